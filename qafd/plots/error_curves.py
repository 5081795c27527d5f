"""A sweep's figures of merit as curves, as in the paper's figures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qafd.errors import QafdError, check_choice, check_type, notice
from qafd.plots.axes import FIGURES, NOISE_LEVELS, X_LABELS, place_of, varying_noise, without_level
from qafd.plots.exact_curves import exact_curves
from qafd.plots.figures import save_figure
from qafd.plots.marks import Mark, marks_of
from qafd.support.atomic_files import PathLike
from qafd.support.plot_text import literal
from qafd.sweeps.points import Point, Settings, SweepResult

_SHARED = ("code", "field", "support", "backend", "noise", "options")
_MARKERS = "osD^Ph*"

Legend = list[tuple[Line2D, str]]


def plot_sweep(
    result: SweepResult,
    out: PathLike | None = None,
    *,
    x: str = "alpha",
    y: str = "error_rate",
    marks: bool = True,
    title: str | None = None,
    xlim: tuple[float, float] | None = None,
) -> Figure:
    """Draw a figure of merit, with its 95% intervals. Without failures, only the upper end shows.

    Args:
        x: ``alpha``, ``holevo``, ``photons``, a noise level such as ``readout``, or ``noise`` for
            the level that varies.
        y: ``error_rate``, ``symbol_error_rate``, ``mutual_information`` or ``bits_per_photon``.
        marks: Show the capacity, and the noiseless thresholds of each regular code. A short code
            also gets the exact curves of its PGM and of symbol-wise detection.
        xlim: Gives a close-up, which leaves out the marks beyond it.
    """
    check_type("the result", result, SweepResult)
    check_choice("axis", x, [*X_LABELS, "noise"])
    check_choice("figure", y := y.replace("-", "_"), FIGURES)
    if not result.points:
        raise QafdError("there are no results to plot")
    if x == "alpha" and any(point.settings.alpha is None for point in result.points):
        raise QafdError(
            "some points are of channels without an alpha; plot against holevo or photons"
        )
    x = varying_noise(result.points) if x == "noise" else x
    curves = _curves(result, x, y)
    described = [settings for settings, _ in curves]
    shown = (
        (*_SHARED, "alpha" if described[0].photons is None else "photons")
        if x in NOISE_LEVELS
        else _SHARED
    )
    varying = [name for name in shown if len({getattr(each, name) for each in described}) > 1]
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    axes, legend = figure.subplots(), Legend()
    # Curves may share a mark, which then takes the colour of the first.
    mark_colors: dict[Mark, Any] = {}
    for index, (settings, points) in enumerate(curves):
        line = _draw(axes, points, x, y, index)
        label = f"{settings.label} + {settings.decoder}{_describe(settings, varying)}"
        legend.append((line, label + FIGURES[y].remark(points[0])))
        for mark in (
            marks_of(settings, x) if marks and not (settings.checks and x == "photons") else ()
        ):
            if xlim is None or min(xlim) <= mark.place <= max(xlim):
                mark_colors.setdefault(mark, line.get_color())
    for mark, color in mark_colors.items():
        style = {"color": color, "ls": "--" if mark.is_estimate else ":"}
        style = {"color": "black", "ls": "-."} if mark.is_capacity else style
        legend.append((axes.axvline(mark.place, lw=1.2, **style), mark.label))
    drawn = [point for _, points in curves for point in points]
    exact = _draw_exact_curves(axes, drawn, x, y) if marks else []
    legend += exact
    if (interval := FIGURES[y].interval) is not None:
        if any(FIGURES[y].value(point) == 0 for point in drawn):
            triangle = Line2D([], [], color="grey", marker="v", mfc="none", ls="")
            legend.append((triangle, "no failure: upper bound"))
        lowest = min(low or high for low, high in filter(None, map(interval, drawn)))
        axes.set(yscale="log", ylim=(lowest / (3 if exact else 1.5), 1.3))
    shared = _describe(described[0], [name for name in shown if name not in varying])
    axes.set(xlabel=X_LABELS[x], ylabel=FIGURES[y].label, xlim=xlim)
    axes.set_title(literal(title or shared.removeprefix(", ")), fontsize=10)
    axes.grid(alpha=0.25)
    handles, labels = [line for line, _ in legend], [literal(label) for _, label in legend]
    columns = 1 if max(map(len, labels)) > 42 else 2
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=8)
    if out is not None:
        save_figure(figure, out)
    return figure


def _curves(result: SweepResult, x: str, y: str) -> list[tuple[Settings, list[Point]]]:
    """Points that differ only in ``x``, with what they share."""
    curves: dict[object, tuple[Settings, list[Point]]] = {}
    known = [point for point in result.points if FIGURES[y].value(point) is not None]
    if not known:
        raise QafdError(f"no point has a value of {y}; see docs/receivers.md for when one does")
    if len(known) < len(result.points):
        notice(f"{len(result.points) - len(known)} point(s) have no {y}, and are not drawn")
    for point in sorted(known, key=lambda each: place_of(each.settings, x)):
        shared = without_level(point.settings, x) if x in NOISE_LEVELS else point.settings
        # By their series, two codes of one name never share a curve.
        name = shared if x in NOISE_LEVELS else (shared.series, shared.support, shared.label)
        curves.setdefault(name, (shared, []))[1].append(point)
    first_seen = {id(point): index for index, point in enumerate(known)}
    return sorted(curves.values(), key=lambda curve: min(first_seen[id(p)] for p in curve[1]))


def _describe(settings: Settings, names: Sequence[str]) -> str:
    forms = {
        "field": "F_{}",
        "support": "S = {{{}}}",
        "alpha": "alpha {:g}",
        "photons": "{:g} photons",
    }
    values = ((name, getattr(settings, name)) for name in names)
    return "".join(f", {forms.get(name, '{}').format(value)}" for name, value in values if value)


def _draw(axes: Axes, points: Sequence[Point], x: str, y: str, index: int) -> Line2D:
    places = np.array([place_of(point.settings, x) for point in points])
    values, interval = np.array([FIGURES[y].value(point) for point in points]), FIGURES[y].interval
    color, marker = f"C{index}", _MARKERS[index % len(_MARKERS)]
    if interval is None:
        return axes.plot(places, values, color=color, marker=marker, ms=4)[0]
    (low, high), seen = np.array([interval(point) for point in points]).T, values > 0
    axes.vlines(places[seen], low[seen], high[seen], color=color, lw=1, alpha=0.7)
    # Curves with as many frames have the same bound, so their triangles nest.
    axes.plot(places[~seen], high[~seen], "v", color=color, mfc="none", ms=5 + 3 * (index % 4))
    return axes.plot(places[seen], values[seen], color=color, marker=marker, ms=4)[0]


def _draw_exact_curves(axes: Axes, points: Sequence[Point], x: str, y: str) -> Legend:
    groups, legend = defaultdict[object, list[Settings]](list), Legend()
    for each in (point.settings for point in points if point.settings.checks):
        groups[each.checks, each.field, each.support, x in NOISE_LEVELS and each.holevo].append(
            each
        )
    for index, settings in enumerate(groups.values()):
        curves = exact_curves(settings, [place_of(each, x) for each in settings], x, y)
        for (name, curve), style in zip(curves.items(), ("-", "--"), strict=False):
            [line] = axes.plot(*curve, color=str(0.6 * index / len(groups)), ls=style, lw=1)
            legend.append((line, name + (f", {settings[0].code}" if len(groups) > 1 else "")))
    return legend
