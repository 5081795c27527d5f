"""A check matrix at a glance, with the symbols and the checks of its blocks picked out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from qafd.codes.blocks import StationBlocks
from qafd.codes.linear import LinearCode
from qafd.support.plot_text import literal


def matrix_figure(code: LinearCode, stations: Sequence[StationBlocks], title: str) -> Figure:
    """Each nonzero entry as a dot: in its station's colour if its whole check lies in one block."""
    entries, checks = code.checks.tocoo(), max(code.checks.shape[0], 1)
    figure = Figure(
        figsize=(8, float(np.clip(7 * checks / code.n + 1.6, 3, 9))), layout="constrained"
    )
    axes, size = figure.subplots(), float(np.clip(330 / max(code.n, checks), 1, 18))
    groups, left = {}, np.ones(entries.nnz, dtype=bool)
    for index, station in enumerate(stations):
        block_of = np.full(code.n, -1)
        block_of[station.symbols] = np.arange(len(station.symbols))[:, None]
        blocks = block_of[entries.col]
        strays = (blocks < 0) | (blocks != blocks[code.checks.indptr[entries.row]])
        inside = np.bincount(entries.row, strays, checks)[entries.row] == 0
        groups[f"{len(station.symbols)} block(s) of {station.code.name}", f"C{index}"] = inside
        left &= ~inside
    for (label, color), chosen in ({("other checks", "0.35"): left} | groups).items():
        style: dict[str, Any] = {
            "ms": size,
            "mew": 0,
            "color": color,
            "label": literal(label),
            "rasterized": True,
        }
        axes.plot(entries.col[chosen], entries.row[chosen], "s", **style)
    axes.set(xlim=(-0.5, code.n - 0.5), ylim=(checks - 0.5, -0.5), xlabel="symbol", ylabel="check")
    axes.set_title(literal(title), fontsize=10)
    figure.legend(loc="outside lower center", ncols=3, markerscale=8 / size, fontsize=8)
    return figure
