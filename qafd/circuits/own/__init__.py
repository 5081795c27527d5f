"""A user's own circuit in place of a block's measurement. It runs as it was written."""
