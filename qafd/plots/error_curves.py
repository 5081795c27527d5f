"""Error-rate curves."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qafd.channels import Channel
from qafd.errors import QafdError, check_choice, check_type, notice
from qafd.plots.figures import literal, save_figure
from qafd.support.atomic_files import PathLike
from qafd.sweeps.points import Point, Settings, SweepResult
from qafd.thresholds.search import capacity_alpha, threshold

_LABELS = {"alpha": "alpha", "holevo": "Holevo information (bits)"}
_SHARED = ("code", "field", "support", "backend", "noise", "options")
# The decoders to which each measurement's threshold applies.
_DECODERS = {"affine": "ge", "usd": "ge", "pgm": "bp", "block-pgm": "bp"}
_POPULATION = 10_000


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
    axes, legend = figure.subplots(), dict[str, Line2D]()
    lines: dict[tuple[str, float], list[Line2D]] = defaultdict(list)
    for index, (points, marker) in enumerate(
        zip(_curves(result, x), cycle("osD^Ph*"), strict=False)
    ):
        settings, line = points[0].settings, _draw(axes, points, x, index, marker)
        label = f"{settings.measurement} + {settings.decoder}{_describe(settings, varying)}"
        legend[label + " " * (label in legend) * index] = line
        for name, place in _marks(settings, x) if marks else ():
            if xlim is None or min(xlim) <= place <= max(xlim):
                lines[name, place].append(line)
    for (name, place), curves in lines.items():
        color = "black" if name == "capacity" else curves[0].get_color()
        style = "-." if name == "capacity" else ":"
        # Density evolution is good to three decimals.
        legend[f"{name} {place:.{3 if 'bp' in name else 4}f}"] = axes.axvline(
            place, color=color, ls=style, lw=1.2
        )
    if any(point.failures == 0 for point in result.points):
        legend["no failure: upper bound"] = Line2D(
            [], [], color="grey", marker="v", mfc="none", ls=""
        )
    shared = _describe(result.points[0].settings, [n for n in _SHARED if n not in varying])
    axes.set(yscale="log", xlabel=_LABELS[x], ylabel="frame error rate", xlim=xlim)
    axes.set_ylim(min(p.interval[0] or p.interval[1] for p in result.points) / 1.5, 1.3)
    axes.set_title(literal(title or shared.removeprefix(", ")), fontsize=10)
    axes.grid(alpha=0.25)
    labels = [literal(label) for label in legend]
    columns = 1 if max(map(len, labels)) > 42 else 2
    figure.legend(legend.values(), labels, loc="outside lower center", ncols=columns, fontsize=8)
    if out is not None:
        save_figure(figure, out)
    return figure


def _curves(result: SweepResult, x: str) -> list[list[Point]]:
    """Points that differ only in their channel. Two codes of one name never share a curve."""
    curves = defaultdict[tuple[object, ...], list[Point]](list)
    for point in result.points:
        settings = point.settings
        curves[settings.series, settings.support].append(point)
    return [sorted(each, key=lambda point: getattr(point.settings, x)) for each in curves.values()]


def _describe(settings: Settings, names: Sequence[str]) -> str:
    forms = {"field": "F_{}", "support": "S = {{{}}}"}
    values = ((name, getattr(settings, name)) for name in names)
    return "".join(f", {forms.get(name, '{}').format(value)}" for name, value in values if value)


def _draw(axes: Axes, points: Sequence[Point], x: str, index: int, marker: str) -> Line2D:
    places = np.array([getattr(point.settings, x) for point in points])
    rates = np.array([point.error_rate for point in points])
    low, high = np.array([point.interval for point in points]).T
    seen, color = rates > 0, f"C{index}"
    axes.vlines(places[seen], low[seen], high[seen], color=color, lw=1, alpha=0.7)
    # Curves with as many frames have the same bound, so their triangles nest.
    axes.plot(places[~seen], high[~seen], "v", color=color, mfc="none", ms=5 + 3 * (index % 4))
    return axes.plot(places[seen], rates[seen], color=color, marker=marker, ms=4)[0]


def _marks(settings: Settings, x: str) -> list[tuple[str, float]]:
    q, support = settings.field, tuple(int(s) for s in settings.support.split(",") if s)
    alphas = {"capacity": capacity_alpha(settings.rate, q, support) if support else None}
    usual = "blocks=" not in settings.options and "give_up=" not in settings.options
    if support and settings.regular and usual and settings.measurement in _DECODERS:
        name = f"{settings.measurement} + {_DECODERS[settings.measurement]} threshold"
        alphas[name] = _threshold(settings.regular, settings.measurement, q, support)
    if x == "alpha":
        return [(name, alpha) for name, alpha in alphas.items() if alpha is not None]
    return [("capacity", settings.rate * float(np.log2(q)))] + [
        (name, Channel.two_level(alpha, q, support).holevo_information)
        for name, alpha in alphas.items()
        if alpha is not None and name != "capacity"
    ]


@cache
def _threshold(regular: str, method: str, q: int, support: tuple[int, ...]) -> float | None:
    k, degree = map(int, regular.split(","))
    try:
        found = threshold(
            k, degree, method=method, q=q, support=support, population=_POPULATION, seed=0
        )
    except QafdError as error:
        notice(f"the {method} threshold is not marked: {error}")
        return None
    return found.threshold
