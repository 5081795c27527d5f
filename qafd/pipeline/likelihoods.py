"""What a reading means: how likely it is for each local codeword, and whether to trust it.

Every run decides this here, whether its shots come from a simulator, a sampler or a folder.

* **Noise.** A simulator by name has just the noise that it was given. Of any other source, the
  calibration shots have the last word.
* **Trust.** Equations are taken as certain if the measurement is unambiguous and there is no noise.
* **Likelihoods.** They are the exact law of the circuit that ran, where that is known: the
  backend's model, or the ideal law of a circuit that ran without noise. Otherwise they are
  estimated from the calibration shots. A reading often says more than its equations, since the
  Fourier reading of an erased block still leans towards the codeword.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtr, bdtrc

from qafd.backends.calibration import Calibration, KnowsIdealLaw
from qafd.backends.protocol import Instrument, Shots
from qafd.circuits.known_families import family_of
from qafd.codes.linear import LinearCode
from qafd.decoders.evidence import Evidence
from qafd.errors import notice
from qafd.limits import MAX_ML_LENGTH
from qafd.measurements.information import information_of
from qafd.pipeline.stations import Station
from qafd.support.arrays import Floats, Ints

Likelihood = Callable[[Ints], Floats]
"""From ``R`` readings to ``(R, q**k)``: P(reading | local codeword)."""

# Likelihoods with a smaller relative difference are one number, rounded in two ways.
_SAME_LIKELIHOOD = 1e-6
_MOST_ENTRIES = 2**22
# The chance that the calibration shots of a noiseless PGM are taken for noisy ones.
_FALSE_ALARM = 1e-6
# Calibration without a fault shows that there is no noise only if it is as long as this many
# frames, and has this many shots. Less could miss noise that spoils every tenth frame.
_CLEAN_FRAMES, _CLEAN_SHOTS = 30, 1000


@dataclass(frozen=True, eq=False)
class Source:
    """A station with where its shots come from, and its calibration shots if it has any."""

    station: Station
    instrument: Instrument
    calibration: Calibration | None


def is_noisy(sources: Sequence[Source], *, declared: bool, known: bool) -> bool:
    """Whether the shots are noisy.

    Args:
        declared: What the backend says of itself.
        known: Whether that is a fact, as for a simulator by name, and not only a plan.
    """
    for source in sources:
        if source.calibration is not None and _shows_noise(source.station, source.calibration):
            if not declared:
                notice(
                    f"{source.calibration.faults:,} of {source.calibration.shots:,} calibration "
                    f"shots on {source.station.measurement.code.name} are false or leaked: the "
                    "shots are noisy, though no noise was declared, so no equation is trusted"
                )
            return True
    if known:
        return declared
    return declared and not all(map(_is_calibrated_at_length, sources))


def _shows_noise(station: Station, calibration: Calibration) -> bool:
    """Whether the calibration's faults are more, or fewer, than the ideal measurement explains."""
    faults, shots = calibration.faults, calibration.shots
    if station.measurement.certain:
        return faults > 0
    # The value of a PGM is the chance that it reads the right codeword.
    ideal_rate = max(0.0, 1 - station.measurement.value)
    at_most = bdtr(faults, shots, ideal_rate)
    at_least = bdtrc(faults - 1, shots, ideal_rate) if faults else 1.0
    return bool(min(at_most, at_least) < _FALSE_ALARM / 2)


def _is_calibrated_at_length(source: Source) -> bool:
    enough = max(_CLEAN_SHOTS, _CLEAN_FRAMES * len(source.station.symbols))
    return source.calibration is not None and source.calibration.shots >= enough


def likelihood_of(source: Source, *, noisy: bool, estimate: bool) -> Likelihood:
    """The likelihoods of a station. With ``estimate``, those of its calibration shots."""
    if source.calibration is None:
        return source.instrument.likelihood
    if not noisy and not estimate and isinstance(source.instrument, KnowsIdealLaw):
        return source.instrument.ideal_likelihood
    return source.calibration.likelihood


def mutual_information(source: Source, *, noisy: bool, soft: bool) -> float | None:
    """The bits of a reading, from an exact law. An estimate from shots would overstate them."""
    measurement, instrument = source.station.measurement, source.instrument
    if not noisy:
        return measurement.mutual_information
    # Only a soft decoder has paid for the law under noise.
    if not soft or source.calibration is not None or family_of(measurement).wide:
        return None
    if instrument.possible_readings * measurement.code.q**measurement.code.k > _MOST_ENTRIES:
        return None
    return information_of(instrument.likelihood(np.arange(instrument.possible_readings)))


def whole_code_information(code: LinearCode, sources: Sequence[Source]) -> float | None:
    """The bits that all the readings of a frame tell of its codeword, if they can be listed.

    The checks between the blocks tie their codewords together, so it is at most the blocks' sum.
    """
    if code.n > MAX_ML_LENGTH or any(family_of(s.station.measurement).wide for s in sources):
        return None
    readings = math.prod(s.instrument.possible_readings ** len(s.station.symbols) for s in sources)
    if readings * code.q**code.k > _MOST_ENTRIES:
        return None
    codewords = code.codewords()
    joint = np.ones((1, len(codewords)))
    for source in sources:
        table = source.instrument.likelihood(np.arange(source.instrument.possible_readings))
        for symbols in source.station.symbols:
            messages = source.station.measurement.code.message_indices(codewords[:, symbols])
            joint = (joint[:, None] * table[:, messages]).reshape(-1, len(codewords))
    return information_of(joint)


def evidence_of(
    station: Station, shots: Shots, likelihood: Likelihood | None, *, noisy: bool = True
) -> Evidence:
    """All that a decoder may see of a station's shots. No codeword enters.

    Without noise, certain equations rule codewords out, however smooth an estimated likelihood is.
    """
    entries = shots.entries.reshape(-1, len(station.symbols))
    evidence = Evidence(station.symbols, entries, shots.equations, registers=shots.readings)
    if likelihood is None:
        return evidence
    block, table = station.measurement.code, with_exact_ties(likelihood(shots.readings))
    if not noisy and station.measurement.certain:
        table = table * shots.equations.satisfied_by(block.codewords(), block.q)
    return replace(evidence, local_codewords=block.codewords(), likelihood=table)


def with_exact_ties(table: Floats) -> Floats:
    """The table, with entries that differ only by rounding made equal.

    Belief propagation amplifies any lean, however slight. Left alone, a simulator's last digits
    would pick among codewords that the readings cannot tell apart.
    """
    values, places = np.unique(table, return_inverse=True)
    starts_a_run = np.diff(values, prepend=-1.0) > _SAME_LIKELIHOOD * values
    first_of_run = values[starts_a_run][np.cumsum(starts_a_run) - 1]
    return np.asarray(first_of_run[places].reshape(table.shape), dtype=np.float64)
