"""Thresholds up to degree 12, and the gap that is left past it."""

from collections.abc import Iterator

import qafd
from benchmarks.harness import Table

ALPHAS = (0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.99)


def gap(degree: int, alpha: float) -> str:
    found = qafd.design_measurement(qafd.single_check(degree), qafd.Channel.two_level(alpha))
    return f"{1 - found.value / found.upper_bound:.2%}"


def tables() -> Iterator[Table]:
    yield [["D", *(f"k = {k}" for k in range(3, 12))]] + [
        [str(d), *(f"{qafd.threshold(k, d).threshold:.6f}" if k < d else "" for k in range(3, 12))]
        for d in range(4, 13)
    ]
    yield [["D", *(f"alpha {alpha}" for alpha in ALPHAS)]] + [
        [str(degree), *(gap(degree, alpha) for alpha in ALPHAS)] for degree in (13, 16, 24, 32)
    ]
