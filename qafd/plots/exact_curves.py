"""The two receivers that any other is judged by, on a code short enough to work them out."""

from collections.abc import Callable, Sequence

import numpy as np

from qafd.channels import Channel
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.measurements.design import design_measurement
from qafd.measurements.information import symbolwise_success
from qafd.measurements.spectrum import is_listable, pgm_errors
from qafd.sweeps.points import Settings

WHOLE, SYMBOLWISE = "PGM of the whole code, exact", "symbol-wise PGM + ml, exact"
_STEPS = 60


def exact_curves(
    settings: Sequence[Settings], places: Sequence[float], x: str, y: str
) -> dict[str, tuple[list[float], list[float]]]:
    """The noiseless curves over the range of these points, which are of one code."""
    code = settings[0].short_code()
    channels = [each.channel() for each in settings]
    if code is None or not is_listable(code) or y == "symbol_error_rate":
        return {}
    if x in ("alpha", "photons") and len(set(places)) > 1:
        spaced = np.geomspace if x == "photons" and min(places) > 0 else np.linspace
        places = spaced(min(places), max(places), _STEPS).tolist()
        support = settings[0].support_symbols
        channels = [
            Channel.psk(at, code.q) if x == "photons" else Channel.two_level(at, code.q, support)
            for at in places
        ]
    curves = {}
    for name, figure in _figures(code, y).items():
        pairs = sorted(
            (at, figure(each)) for at, each in zip(places, channels, strict=True) if each
        )
        if y == "bits_per_photon":
            photons = {at: each.photons for at, each in zip(places, channels, strict=True) if each}
            pairs = [(at, bits / (photons[at] or np.nan)) for at, bits in pairs]
        if pairs:
            curves[name] = [at for at, _ in pairs], [value for _, value in pairs]
    return curves


def _figures(code: LinearCode, y: str) -> dict[str, Callable[[Channel], float]]:
    if y == "error_rate":
        return {
            WHOLE: lambda channel: 1 - float(pgm_errors(code, channel)[0]),
            SYMBOLWISE: lambda channel: 1 - symbolwise_success(code, channel),
        }

    def bits(block: LinearCode, channel: Channel) -> float:
        pgm = design_measurement(block, channel, kind="block-pgm")
        return (pgm.mutual_information or 0.0) / block.n

    return {
        WHOLE: lambda channel: bits(code, channel),
        "PGM of one symbol, uncoded, exact": lambda channel: bits(single_symbol(code.q), channel),
    }
