"""The distribution of satisfied constraints, for each method."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qafd.support.arrays import Ints

_MOST_BINS = 60


def satisfied_figure(runs: Mapping[str, Ints], constraints: int, optimum: int | None) -> Figure:
    """A histogram for each method that has a run, and a dotted line at its mean."""
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes, everything = figure.subplots(), np.concatenate(list(runs.values()))
    # A method's counts often share a parity, so a wide bin must be even.
    step = max(1, 2 * (np.ptp(everything) // _MOST_BINS))
    edges = np.arange(everything.min(), everything.max() + step + 1, step) - 0.5
    for number, (name, counts) in enumerate(runs.items()):
        if len(counts):
            shares, colour = np.histogram(counts, edges)[0] / len(counts), f"C{number}"
            label = f"{name}: {counts.mean() / constraints:.4f}"
            axes.stairs(shares, edges, fill=not number, alpha=0.7, color=colour, label=label)
            axes.axvline(counts.mean(), color=colour, linestyle=":")
    if optimum is not None:
        axes.axvline(optimum, color="black", label="optimum")
    axes.set(xlabel=f"satisfied constraints, of {constraints:,}", ylabel="share of runs")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return figure
