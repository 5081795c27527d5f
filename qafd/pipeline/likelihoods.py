"""What a reading means: how likely it is for each local codeword, and whether to trust it.

Every run decides this here, whether its shots come from a simulator, a sampler or a folder.

* **Noise.** A simulator by name has just the noise that it was given. Of any other source, the
  calibration shots have the last word.
* **Trust.** Equations are taken as certain if the measurement is unambiguous and there is no noise.
* **Likelihoods.** They are the exact law of the circuit that ran, where that is known: the
  backend's model, or the ideal law of a circuit that ran without noise. Otherwise they are
  estimated from the calibration shots, for a structured circuit through a model. A reading often
  says more than its equations, since the Fourier reading of an erased block still leans towards the
  codeword.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import bdtr, bdtrc

from qafd.algebra.distances import DistanceTable
from qafd.backends.abilities import rule_of
from qafd.backends.calibration import Calibration, KnowsIdealLaw
from qafd.backends.flip_model import FlipModel
from qafd.backends.protocol import Instrument, Shots
from qafd.circuits.known_families import family_of
from qafd.circuits.reading import ReadsDistances
from qafd.codes.linear import LinearCode
from qafd.decoders.evidence import Evidence
from qafd.errors import notice
from qafd.limits import MAX_ML_LENGTH, MAX_SIMULATED_CODEWORDS
from qafd.measurements.information import information_of
from qafd.measurements.measurement import Measurement
from qafd.pipeline.setup import Setup
from qafd.pipeline.stations import Station
from qafd.support.arrays import Floats, Ints

Likelihood = Callable[[Ints], Floats | DistanceTable]
"""From ``R`` readings to P(reading | local codeword): ``(R, q**k)``, or by distance."""

ORIGINS = {
    "exact": "exact",
    "ideal": "those without noise, since calibration showed none",
    "estimated": "estimated from the calibration shots",
    "model": "estimated by a model of flipped symbols, fitted to the calibration shots",
}
"""Where likelihoods can come from, from the most to the least faithful, in a word and in full."""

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
    calibration: Calibration | FlipModel | None


def needs_calibration(setup: Setup, station: Station, instrument: Instrument) -> bool:
    """On request, where the block allows it; or if a soft decoder has nothing else to go by."""
    block, has_rule = station.measurement.code, rule_of(instrument) is not None
    if setup.calibration is not None:
        return has_rule or setup.is_soft or block.q**block.k <= MAX_SIMULATED_CODEWORDS
    if has_rule:
        return setup.is_soft and setup.make_backend().noisy
    return setup.is_soft and not instrument.has_model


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


def _shows_noise(station: Station, calibration: Calibration | FlipModel) -> bool:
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


def origin_of_likelihoods(source: Source, *, noisy: bool, estimate: bool) -> str:
    """The key in ``ORIGINS`` for a station. With ``estimate``, its calibration shots are used."""
    if source.calibration is None:
        return "exact"
    instrument = source.instrument
    knows_ideal_law = rule_of(instrument) is not None or isinstance(instrument, KnowsIdealLaw)
    if knows_ideal_law and not noisy and not estimate:
        return "ideal"
    return "model" if isinstance(source.calibration, FlipModel) else "estimated"


def likelihood_of(source: Source, *, noisy: bool, estimate: bool) -> Likelihood:
    """The likelihoods of a station, from where ``origin_of_likelihoods`` says."""
    origin = origin_of_likelihoods(source, noisy=noisy, estimate=estimate)
    instrument, calibration = source.instrument, source.calibration
    if (rule := rule_of(instrument)) is not None:
        model = calibration if isinstance(calibration, FlipModel) and origin == "model" else None
        return partial(_by_distance, rule, source.station.measurement, model, noisy)
    if isinstance(instrument, KnowsIdealLaw) and origin == "ideal":
        return instrument.ideal_likelihood
    return calibration.likelihood if isinstance(calibration, Calibration) else instrument.likelihood


def _by_distance(
    rule: ReadsDistances,
    measurement: Measurement,
    model: FlipModel | None,
    noisy: bool,
    readings: Ints,
) -> DistanceTable:
    ideal = rule.distances(readings, measurement)
    if model is None:
        return ideal
    blurred = model.blur(ideal, rule.sorts(readings))
    if noisy or not measurement.certain:
        return blurred
    return replace(blurred, by_distance=blurred.by_distance * (ideal.by_distance > 0))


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
    block, table = station.measurement.code, likelihood(shots.readings)
    if isinstance(table, DistanceTable):
        if block.q**block.k > MAX_SIMULATED_CODEWORDS:
            tied = replace(table, by_distance=with_exact_ties(table.by_distance))
            return replace(evidence, distances=tied)
        table = table.likelihood(block.codewords())
    table = with_exact_ties(table)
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
