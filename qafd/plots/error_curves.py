"""A sweep's frame error rates as curves, as in the paper's figures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qafd.errors import QafdError, check_choice, check_type
from qafd.plots.figures import save_figure
from qafd.plots.marks import Mark, marks_of
from qafd.support.atomic_files import PathLike
from qafd.support.plot_text import literal
from qafd.sweeps.points import Point, Settings, SweepResult

_LABELS = {"alpha": "alpha", "holevo": "Holevo information (bits)"}
_SHARED = ("code", "field", "support", "backend", "noise", "options")
_MARKERS = "osD^Ph*"


def plot_sweep(
    result: SweepResult,
    out: PathLike | None = None,
    *,
    x: str = "alpha",
    marks: bool = True,
    title: str | None = None,
    xlim: tuple[float, float] | None = None,
) -> Figure:
    """The frame error rate with its 95% intervals, against ``alpha`` or ``holevo`` information.

    A point without failures is drawn as the upper end of its interval. With ``marks``, lines show
    the capacity, and the noiseless threshold of each curve whose code is regular. ``xlim``
    gives a close-up, which leaves out the marks beyond it.
    """
    check_type("the result", result, SweepResult)
    check_choice("axis", x, _LABELS)
    if not result.points:
        raise QafdError("there are no results to plot")
    if x == "alpha" and any(point.settings.alpha is None for point in result.points):
        raise QafdError("some points are of channels without an alpha; plot against holevo")
    varying = [n for n in _SHARED if len({getattr(p.settings, n) for p in result.points}) > 1]
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    axes, legend = figure.subplots(), list[tuple[Line2D, str]]()
    # Curves may share a mark, which then takes the colour of the first.
    mark_colors: dict[Mark, Any] = {}
    for index, points in enumerate(_curves(result, x)):
        settings, line = points[0].settings, _draw(axes, points, x, index)
        legend.append(
            (line, f"{settings.label} + {settings.decoder}{_describe(settings, varying)}")
        )
        for mark in marks_of(settings, x) if marks else ():
            if xlim is None or min(xlim) <= mark.place <= max(xlim):
                mark_colors.setdefault(mark, line.get_color())
    for mark, color in mark_colors.items():
        style = {"color": "black", "ls": "-."} if mark.is_capacity else {"color": color, "ls": ":"}
        legend.append((axes.axvline(mark.place, lw=1.2, **style), mark.label))
    if any(point.failures == 0 for point in result.points):
        triangle = Line2D([], [], color="grey", marker="v", mfc="none", ls="")
        legend.append((triangle, "no failure: upper bound"))
    shared = _describe(result.points[0].settings, [n for n in _SHARED if n not in varying])
    axes.set(yscale="log", xlabel=_LABELS[x], ylabel="frame error rate", xlim=xlim)
    axes.set_ylim(min(p.interval[0] or p.interval[1] for p in result.points) / 1.5, 1.3)
    axes.set_title(literal(title or shared.removeprefix(", ")), fontsize=10)
    axes.grid(alpha=0.25)
    handles, labels = [line for line, _ in legend], [literal(label) for _, label in legend]
    columns = 1 if max(map(len, labels)) > 42 else 2
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=8)
    if out is not None:
        save_figure(figure, out)
    return figure


def _curves(result: SweepResult, x: str) -> list[list[Point]]:
    """Points that differ only in their channel. Two codes of one name never share a curve."""
    curves = defaultdict[tuple[object, ...], list[Point]](list)
    for point in result.points:
        settings = point.settings
        curves[settings.series, settings.support, settings.label].append(point)
    return [sorted(each, key=lambda point: getattr(point.settings, x)) for each in curves.values()]


def _describe(settings: Settings, names: Sequence[str]) -> str:
    forms = {"field": "F_{}", "support": "S = {{{}}}"}
    values = ((name, getattr(settings, name)) for name in names)
    return "".join(f", {forms.get(name, '{}').format(value)}" for name, value in values if value)


def _draw(axes: Axes, points: Sequence[Point], x: str, index: int) -> Line2D:
    places = np.array([getattr(point.settings, x) for point in points])
    rates = np.array([point.error_rate for point in points])
    low, high = np.array([point.interval for point in points]).T
    seen, color, marker = rates > 0, f"C{index}", _MARKERS[index % len(_MARKERS)]
    axes.vlines(places[seen], low[seen], high[seen], color=color, lw=1, alpha=0.7)
    # Curves with as many frames have the same bound, so their triangles nest.
    axes.plot(places[~seen], high[~seen], "v", color=color, mfc="none", ms=5 + 3 * (index % 4))
    return axes.plot(places[seen], rates[seen], color=color, marker=marker, ms=4)[0]
