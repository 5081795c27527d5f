"""Say at the start of a run that it will be long, and what would be faster."""

from collections.abc import Sequence

from qafd.backends.abilities import facts_of
from qafd.backends.calibration import DEFAULT_SHOTS
from qafd.backends.protocol import Instrument
from qafd.pipeline.stations import Station
from qafd.pipeline.task import Task
from qafd.support.progress import announce_long_run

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
        seconds_for, block = facts_of(instrument).seconds_for, station.measurement.code
        seconds += sum(seconds_for(size * len(station.symbols), with_law=False) for size in batches)
        if soft and instrument.has_model and task.calibration is None:
            seconds += seconds_for(0, with_law=True)
        elif soft:
            shots = (task.calibration or DEFAULT_SHOTS) * block.q**block.k
            seconds += seconds_for(shots, with_law=False)
    announce_long_run(seconds, _faster_option(task))


def _faster_option(task: Task) -> str:
    if task.each_codeword:
        return "without --each-codeword, one circuit may do for all the codewords"
    if not task.make_backend().noisy:
        return "--backend exact gives the same law without circuits"
    if not task.dynamic:
        return "--dynamic needs fewer qubits, and --give-up makes a smaller circuit"
    if task.backend == "aer":
        return (
            "--backend statevector draws from the exact law, and --give-up makes a smaller circuit"
        )
    return "--give-up makes a smaller circuit"
