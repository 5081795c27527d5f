"""Where bit 0 stands in the keys of bare counts: last as in Qiskit, or first as elsewhere.

Read the wrong way round, counts look like very noisy ones. But each circuit's codeword is known, so
the two orders can be weighed by the circuit's ideal law.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from qafd.backends.sampler.ideal_lane import LaneLaws
from qafd.backends.sampler.packed import lane_readings
from qafd.circuits.reading import ReadsDistances, reading_array
from qafd.errors import QafdError, notice
from qafd.hardware.folder import Entry, Manifest, PreparedStation, load_circuit
from qafd.support.arrays import Floats, Ints
from qafd.support.atomic_files import PathLike

# An order is settled by this many standard deviations. Counts that favour neither reach them with
# a chance below 1e-3, and those that favour one all but never reach them for the other.
_SETTLED = 4.0
# Past this many, no further circuit is weighed, as each costs a simulation.
_BEYOND_DOUBT = 12.0
# The ideal law is mixed with so much of the uniform one, so that noise cannot mislead.
_NOISE = 0.3
# Log-likelihoods this close differ only by rounding, and favour neither order.
_SAME = 1e-6


def settle_bit_order(
    folder: PathLike,
    manifest: Manifest,
    counts: Mapping[Entry, Mapping[str, int]],
    given: str | None,
) -> str:
    """The order that the shots show. If they show none, the ``given`` one, or else an error."""
    score = _lean_towards_last(folder, manifest, counts)
    if score is None:
        return given or "last"
    shown = "last" if score > 0 else "first"
    if abs(score) < _SETTLED:
        if given is None:
            raise QafdError(
                "the shots are too few or too noisy to show where bit 0 stands in the keys; give "
                "--bit-order last (as in Qiskit) or first (as in Cirq, pytket and Braket)"
            )
        return given
    if given not in (None, shown):
        raise QafdError(f"the bit order {given} was given, but the counts have bit 0 {shown}")
    if given is None and shown == "first":
        notice("the counts fit their circuits only with bit 0 first, and are read so")
    return shown


def _lean_towards_last(
    folder: PathLike, manifest: Manifest, counts: Mapping[Entry, Mapping[str, int]]
) -> float | None:
    """The log-likelihood ratio in standard deviations, or ``None`` if the order changes no law."""
    total, squares, matters = 0.0, 0.0, False
    for entry in sorted(counts, key=lambda each: -each.shots):
        prepared = manifest.stations[entry.station]
        bits, fit = prepared.reader.bits, _fit_of_readings(folder, prepared, entry)
        # Reversing a key also exchanges its lanes, which all hold the same codeword.
        seen = lane_readings(counts[entry], bits, len(prepared.lanes)).ravel() % 2**bits
        ratios = _log_ratios(fit, seen, bits)
        total, squares = total + ratios.sum(), squares + (ratios**2).sum()
        # A rule's flags and symbols would change places, so for it the order always matters.
        has_rule = isinstance(prepared.reader, ReadsDistances)
        matters |= has_rule or bool(_log_ratios(fit, np.arange(2**bits), bits).any())
        if total**2 > _BEYOND_DOUBT**2 * squares:
            break
    if not matters:
        return None
    return total / math.sqrt(squares) if squares else 0.0


def _log_ratios(fit: Callable[[Ints], Floats], readings: Ints, bits: int) -> Floats:
    """How much better each reading fits as it is than reversed."""
    distinct, places = np.unique(readings, return_inverse=True)
    turned = reading_array([int(f"{reading:0{bits}b}"[::-1], 2) for reading in distinct], bits)
    last, first = (np.log((1 - _NOISE) * fit(each) + _NOISE) for each in (distinct, turned))
    return np.where(np.abs(last - first) < _SAME, 0.0, last - first)[places]


def _fit_of_readings(
    folder: PathLike, prepared: PreparedStation, entry: Entry
) -> Callable[[Ints], Floats]:
    """How many times likelier a reading is from this circuit, without noise, than by chance."""
    reader, measurement = prepared.reader, prepared.station.measurement
    if not isinstance(reader, ReadsDistances):
        ideal = LaneLaws([load_circuit(folder, entry)], prepared.lanes[0], reader.bits)
        return lambda readings: ideal.likelihood(readings)[:, 0] * 2**reader.bits
    codeword = measurement.code.codewords_of(entry.message)

    def fit(readings: Ints) -> Floats:
        table = reader.distances(readings, measurement)
        odds = table.likelihood(codeword[None])[:, 0] * 2.0 ** table.compared.sum(axis=1)
        return np.where(reader.equations(readings).leaked, 0.0, odds)

    return fit
