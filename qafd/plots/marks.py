"""The vertical lines beside a curve: the channel's capacity, and the ensemble's threshold."""

import math
from functools import cache
from typing import NamedTuple

from qafd.channels import Channel
from qafd.errors import QafdError, notice
from qafd.sweeps.points import Settings
from qafd.thresholds.search import Threshold, capacity_alpha, threshold

# The decoder to which each measurement's threshold applies.
_DECODERS = {"affine": "ge", "codeword": "ge", "usd": "ge", "pgm": "bp", "block-pgm": "bp"}
# A threshold holds for the optimal measurement on one band of checks, which these options change.
_OTHER_BLOCKS = {"blocks", "give_up", "designs", "structured"}
_POPULATION = 10_000


class Mark(NamedTuple):
    """A line at ``place`` on the horizontal axis, known to so many ``decimals``."""

    name: str
    place: float
    decimals: int = 4
    is_capacity: bool = False
    is_estimate: bool = False

    @property
    def label(self) -> str:
        """Its text in the legend."""
        return f"{self.name} {self.place:.{self.decimals}f}"


def marks_of(settings: Settings, x: str) -> list[Mark]:
    """The marks of a curve against its channel, for what was really measured."""
    if x not in ("alpha", "holevo", "photons") or (x == "photons" and settings.field > 2):
        return []
    marks = [_capacity(settings, x), *_thresholds(settings, x)]
    return [mark for mark in marks if mark is not None and math.isfinite(mark.place)]


def _place(alpha: float, settings: Settings, x: str) -> float:
    if x == "photons":
        return -math.log(2 * alpha - 1) / 2 if alpha > 0.5 else math.inf
    if x == "holevo":
        return Channel.two_level(alpha, settings.field, settings.support_symbols).holevo_information
    return alpha


def _capacity(settings: Settings, x: str) -> Mark | None:
    name = "capacity at the design rate" if settings.has_design_rate else "capacity"
    if x == "holevo":
        return Mark(name, settings.rate * math.log2(settings.field), is_capacity=True)
    alpha = capacity_alpha(settings.rate, settings.field, settings.support_symbols)
    return None if alpha is None else Mark(name, _place(alpha, settings, x), is_capacity=True)


def _thresholds(settings: Settings, x: str) -> list[Mark]:
    method, support = settings.measured or settings.measurement, settings.support_symbols
    if not support or not settings.regular or method not in _DECODERS:
        return []
    if settings.option_names & _OTHER_BLOCKS:
        return []
    found = _threshold(settings.regular, method, settings.field, support)
    if found is None:
        return []
    marks, counted = [], math.inf
    if found.threshold is not None:
        # Density evolution is good to three decimals.
        decimals = 3 if _DECODERS[method] == "bp" else 4
        name, counted = f"{method} + {_DECODERS[method]} threshold", found.threshold
        marks.append(Mark(name, _place(counted, settings, x), decimals))
    if found.elimination is not None and counted - found.elimination > 1e-4:
        place = _place(found.elimination, settings, x)
        marks.append(Mark(f"{method}: elimination stops near", place, is_estimate=True))
    return marks


@cache
def _threshold(regular: str, method: str, q: int, support: tuple[int, ...]) -> Threshold | None:
    column_weight, degree = map(int, regular.split(","))
    try:
        return threshold(
            column_weight,
            degree,
            method=method,
            q=q,
            support=support,
            population=_POPULATION,
            seed=0,
        )
    except QafdError as error:
        notice(f"the {method} threshold is not marked: {error}")
        return None
