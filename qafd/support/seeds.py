"""The seed of a run."""

import secrets

from qafd.errors import check_count


def settle_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one for the result to report."""
    return secrets.randbits(32) if seed is None else check_count("the seed", seed, least=0)
