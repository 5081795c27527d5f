"""Say at the start of a run that it will be long, and what would be faster."""

from collections.abc import Sequence

from qafd.backends.abilities import facts_of
from qafd.backends.calibration import CalibrationPlan
from qafd.backends.noise import Noise
from qafd.backends.protocol import Instrument
from qafd.limits import MAX_TREE_DEGREE
from qafd.pipeline.likelihoods import needs_calibration
from qafd.pipeline.stations import Station
from qafd.pipeline.task import Task
from qafd.support.progress import announce_long_run

_SPARSE = "--backend sparse runs the same circuits, often several times as fast"
# Elimination on a binary (3,4) code of a million symbols, and how much longer F_3 and larger
# fields take.
_SECONDS_A_MILLION_SYMBOLS, _WITH_TWO_BIT_PLANES, _WITHOUT_PACKED_BITS = 100, 40, 500


def announce_slow_elimination(task: Task, frames: int) -> None:
    """Its time grows with the cube of the length. Drawing codewords takes one elimination more."""
    each = _SECONDS_A_MILLION_SYMBOLS * (task.example.n / 1e6) ** 3
    if task.code.q > 2:
        each *= _WITH_TWO_BIT_PLANES if task.code.q == 3 else _WITHOUT_PACKED_BITS
    eliminations = 1 if task.decoder_name == "bp" else 1 + frames
    announce_long_run(each * eliminations, "a code of half the length takes an eighth of that")


def announce_slow_simulation(
    task: Task, loaded: Sequence[tuple[Station, Instrument]], batches: Sequence[int], *, soft: bool
) -> None:
    """Add up what the instruments expect for the frames, their likelihoods and any calibration."""
    seconds = 0.0
    for station, instrument in loaded:
        facts = facts_of(instrument)
        seconds_for = facts.seconds_for
        seconds += sum(seconds_for(size * len(station.symbols), with_law=False) for size in batches)
        if needs_calibration(task, station, instrument):
            plan = CalibrationPlan.of(station.measurement.code, facts.reader, task.calibration)
            seconds += seconds_for(len(plan.messages) * plan.shots, with_law=False)
        elif soft and instrument.has_model:
            seconds += seconds_for(0, with_law=True)
    announce_long_run(seconds, _faster_option(task))


def _faster_option(task: Task) -> str:
    if task.each_codeword:
        return "without --each-codeword, one circuit may do for all the codewords"
    if not task.make_backend().noisy:
        exact = "--backend exact gives the same law without circuits"
        return f"{exact}, and {_SPARSE}" if task.dynamic and _suits_sparse(task) else exact
    if _suits_sparse(task):
        return _SPARSE
    if task.structured:
        return "--dynamic runs fewer gates" if not task.dynamic else "a lower degree is faster"
    if not task.dynamic:
        return "--dynamic needs fewer qubits, and --give-up makes a smaller circuit"
    if task.backend == "aer":
        return (
            "--backend statevector draws from the exact law, and --give-up makes a smaller circuit"
        )
    return "--give-up makes a smaller circuit"


def _suits_sparse(task: Task) -> bool:
    """Whether Aer runs structured circuits that ``sparse`` takes too. It is no faster on others."""
    if task.backend != "aer" or not task.structured:
        return False
    if task.noise is not None and (not isinstance(task.noise, Noise) or task.noise.relaxes):
        return False
    return all(block.n <= MAX_TREE_DEGREE for block in task.plan.candidates)
