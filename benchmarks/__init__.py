"""Speed, memory and gate counts, each beside a peer. Run them with ``make bench``."""
