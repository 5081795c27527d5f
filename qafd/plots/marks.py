"""The vertical lines beside a curve: the channel's capacity, and the ensemble's threshold."""

import math
from functools import cache
from typing import NamedTuple

from qafd.channels import Channel
from qafd.errors import QafdError, notice
from qafd.sweeps.points import Settings
from qafd.thresholds.search import capacity_alpha, threshold

# The decoder to which each measurement's threshold applies.
_DECODERS = {"affine": "ge", "usd": "ge", "pgm": "bp", "block-pgm": "bp"}
# A threshold holds for the optimal measurement on one band of checks, which these options change.
_OTHER_BLOCKS = {"blocks", "give_up", "designs"}
_POPULATION = 10_000


class Mark(NamedTuple):
    """A line at ``place`` on the horizontal axis, known to so many ``decimals``."""

    name: str
    place: float
    decimals: int = 4
    is_capacity: bool = False

    @property
    def label(self) -> str:
        """Its text in the legend."""
        return f"{self.name} {self.place:.{self.decimals}f}"


def marks_of(settings: Settings, x: str) -> list[Mark]:
    """The marks of a curve against ``alpha`` or ``holevo``, for what was really measured."""
    support = tuple(int(symbol) for symbol in settings.support.split(",") if symbol)
    marks = [_capacity(settings, support, x), _threshold(settings, support, x)]
    return [mark for mark in marks if mark is not None]


def _capacity(settings: Settings, support: tuple[int, ...], x: str) -> Mark | None:
    place: float | None = settings.rate * math.log2(settings.field)
    if x == "alpha":
        place = capacity_alpha(settings.rate, settings.field, support)
    name = "capacity at the design rate" if settings.has_design_rate else "capacity"
    return None if place is None else Mark(name, place, is_capacity=True)


def _threshold(settings: Settings, support: tuple[int, ...], x: str) -> Mark | None:
    method = settings.measured or settings.measurement
    if not support or not settings.regular or method not in _DECODERS:
        return None
    if settings.option_names & _OTHER_BLOCKS:
        return None
    alpha = _threshold_alpha(settings.regular, method, settings.field, support)
    if alpha is None:
        return None
    channel = Channel.two_level(alpha, settings.field, support)
    # Density evolution is good to three decimals.
    decimals = 3 if _DECODERS[method] == "bp" else 4
    place = alpha if x == "alpha" else channel.holevo_information
    return Mark(f"{method} + {_DECODERS[method]} threshold", place, decimals)


@cache
def _threshold_alpha(regular: str, method: str, q: int, support: tuple[int, ...]) -> float | None:
    column_weight, degree = map(int, regular.split(","))
    try:
        found = threshold(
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
    return found.threshold
