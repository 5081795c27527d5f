"""The error floor of Gallager's ensemble beside codes without 4-cycles, and its figure."""

from collections.abc import Iterator
from pathlib import Path

import qafd
from benchmarks.harness import Table

FIGURE = Path(__file__).parents[1] / "docs/figures/regular_3_4.png"
REGULAR = qafd.Regular(3, 4, 1600)
ALPHAS = [percent / 1000 for percent in range(850, 891, 5)]


def tables() -> Iterator[Table]:
    how = {"max_failures": 100, "seed": 0, "workers": 2}
    floors = qafd.sweep([qafd.Gallager(3, 4, 1600), REGULAR], 0.84, frames=40_000, **how)
    rows = [
        [f"`{p.settings.code}`", f"{p.frames:,}", str(p.failures), p.rate_text()]
        for p in floors.points
    ]
    yield [["ensemble", "frames", "failures", "error rate"], *rows]
    curves = qafd.sweep(REGULAR, ALPHAS, measurement=["affine", "usd"], frames=2000, **how)
    qafd.plot_sweep(curves, FIGURE, xlim=(0.847, 0.893))
