"""What a plot of a sweep can have on its two axes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from qafd.backends.noise import Noise
from qafd.errors import QafdError
from qafd.sweeps.points import Point, Settings

NOISE_LEVELS = ("depolarizing", "readout", "t1", "t2", "latency")
X_LABELS = {"alpha": "alpha", "holevo": "Holevo information (bits)", "photons": "photons a symbol"}
X_LABELS |= {name: f"noise: {name}" for name in NOISE_LEVELS}


class Merit(NamedTuple):
    """A figure of merit: its label, its value at a point, and its interval if it is sampled.

    ``remark`` is what a curve's legend must add, where the figure has more than one meaning.
    """

    label: str
    value: Callable[[Point], float | None]
    interval: Callable[[Point], tuple[float, float] | None] | None = None
    remark: Callable[[Point], str] = lambda point: ""


def _information(point: Point) -> str:
    return f", {point.information}"


FIGURES = {
    "error_rate": Merit("frame error rate", lambda p: p.error_rate, lambda p: p.interval),
    "symbol_error_rate": Merit(
        "symbol error rate", lambda p: p.symbol_error_rate, lambda p: p.symbol_interval
    ),
    "mutual_information": Merit(
        "mutual information (bits a symbol)", lambda p: p.bits_per_symbol, remark=_information
    ),
    "bits_per_photon": Merit("bits a photon", lambda p: p.bits_per_photon, remark=_information),
}


def varying_noise(points: tuple[Point, ...]) -> str:
    """The one noise level in which the points differ."""
    noises = [_noise(point.settings) for point in points]
    names = [n for n in NOISE_LEVELS if len({getattr(noise, n) for noise in noises}) > 1]
    if len(names) != 1:
        raise QafdError(f"no single noise level varies; name one of {', '.join(NOISE_LEVELS)}")
    return names[0]


def place_of(settings: Settings, x: str) -> float:
    """A point's place on the horizontal axis."""
    place = getattr(_noise(settings) if x in NOISE_LEVELS else settings, x)
    if place is None or not math.isfinite(place):
        raise QafdError(f"some points have no {x}; plot against holevo")
    return float(place)


def without_level(settings: Settings, x: str) -> Settings:
    """What the points of one curve against a noise level share."""
    noise = replace(_noise(settings), **{x: getattr(Noise, x)})
    return replace(settings, key="", series="", noise=str(noise) if noise != Noise() else "")


def _noise(settings: Settings) -> Noise:
    if settings.noise.startswith("model:"):
        raise QafdError("some points have a whole noise model, and so no noise level")
    return Noise.parse(settings.noise)
