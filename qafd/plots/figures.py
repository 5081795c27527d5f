"""Figures of one run or one circuit, and the saving of any figure. None touches pyplot's state."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from qafd.circuits.resources import Resources
from qafd.errors import QafdError, check_choice
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.pipeline.scoring import StationReport
from qafd.support.atomic_files import PathLike, atomic_writer

_MOST_TICKS = 40
_MOST_PANELS = 4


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


def literal(text: str) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return text.replace("$", r"\$")


def confusion_figure(reports: Sequence[StationReport]) -> Figure:
    """P(reading | local codeword) as measured, on a log scale. White was never seen."""
    reports = [report for report in reports if len(report.pairs)][:_MOST_PANELS]
    if not reports:
        raise QafdError(
            f"a confusion table needs blocks of at most {MAX_SIMULATED_CODEWORDS} codewords"
        )
    figure = Figure(figsize=(5.5 * len(reports), 5.5), layout="constrained")
    for axes, report in zip(
        figure.subplots(1, len(reports), squeeze=False)[0], reports, strict=True
    ):
        readings, table = report.confusion()
        code = report.station.measurement.code
        norm = LogNorm(min(table[table > 0].min(), 0.1), 1)
        image = axes.imshow(table, norm=norm, aspect="auto", interpolation="nearest")
        if table.shape[1] <= _MOST_TICKS:
            words = ["".join(map(str, word)) for word in code.codewords()]
            axes.set_xticks(range(len(words)), words, rotation=90)
        if len(readings) <= _MOST_TICKS:
            bits = int(readings.max()).bit_length()
            axes.set_yticks(range(len(readings)), [f"{reading:0{bits}b}" for reading in readings])
        axes.set(xlabel="local codeword", ylabel="reading", title=literal(code.name))
        figure.colorbar(image, label="P(reading | local codeword)")
    return figure


def resources_figure(costs: Mapping[str, Resources]) -> Figure:
    """One group of bars for each resource, with a bar for each named circuit."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(costs)
    for index, (label, cost) in enumerate(costs.items()):
        names, counts = zip(*cost.table()[1:], strict=True)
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
