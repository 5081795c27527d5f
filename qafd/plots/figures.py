"""Figures of a circuit's cost, and the saving of any figure. None touches pyplot's state."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from qafd.circuits.resources import Resources
from qafd.errors import check_choice
from qafd.measurements.measurement import Measurement
from qafd.support.atomic_files import PathLike, atomic_writer
from qafd.support.plot_text import literal


def check_figure_path(path: PathLike) -> str:
    """The image format that a path's suffix names."""
    form = Path(path).suffix.lower().lstrip(".")
    known = sorted(
        {"png", "pdf", "svg", "eps", "jpg"} & set(FigureCanvasBase.get_supported_filetypes())
    )
    check_choice(f"image format for {path},", form, known)
    return form


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure atomically, in the format that the suffix names."""
    form = check_figure_path(path)
    with atomic_writer(path) as stream:
        figure.savefig(stream, format=form, dpi=130)


def resources_figure(costs: Mapping[str, Resources]) -> Figure:
    """One group of bars for each resource, with a bar for each named circuit."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(costs)
    for index, (label, cost) in enumerate(costs.items()):
        # A time and a chance are no counts, and would not show on their scale.
        rows = (row for row in cost.table()[1:] if not row[0].startswith(("duration", "failure")))
        names, counts = zip(*rows, strict=True)
        places = np.arange(len(names)) + index * height
        bars = axes.barh(places, [float(count) for count in counts], height, label=literal(label))
        axes.bar_label(bars, counts, padding=2)
    axes.set_yticks(np.arange(len(names)) + 0.4 - height / 2, names)
    axes.set(xscale="symlog", xlabel="count")
    axes.margins(x=0.2)
    axes.invert_yaxis()
    axes.legend()
    return figure


def trade_off_figure(curve: Sequence[Mapping[str, Any]], measurement: Measurement) -> Figure:
    """Expected equations against two-qubit gates. A label is the number of directions."""
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    axes = figure.subplots()
    points = [(row["two_qubit_gates"], row["equations"]) for row in curve]
    axes.plot(*zip(*points, strict=True), "o-", label="affine filtering (labels: directions)")
    for point, row in zip(points, curve, strict=True):
        axes.annotate(row["directions"], point, (4, -10), textcoords="offset points", fontsize=8)
    if measurement.symbolwise_value is not None:
        axes.axhline(measurement.symbolwise_value, color="grey", ls="--", label="symbol-wise USD")
    title = literal(f"{measurement.code.name}, {measurement.channel}")
    axes.set(xlabel="two-qubit gates", ylabel="expected equations", title=title)
    axes.legend(loc="lower right")
    return figure
