"""Splitting circuits and shots into jobs that a service accepts.

The defaults follow IBM's guides "Job limits" and "Execute dynamic circuits". The runtime's sampler
wants one number of shots for all the circuits of a job.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from qafd.errors import LimitError, check_count

# A circuit joins a job only if that multiplies its shots by no more than this.
_PADDING = 1.5


@dataclass(frozen=True, kw_only=True)
class JobLimits:
    """The most that one job may hold. ``None`` is no limit.

    Attributes:
        executions: Circuits times shots.
        static_gates: Two-qubit gates in one static circuit.
        dynamic_gates: Two-qubit gates in one dynamic circuit.
        broadcasts: How often measured bits are sent to the controller, in the whole job, counted
            in broadcasts of one bit. One of 60 bits counts as eight.
        two_qubit_gates: In the whole job. IBM has no such limit, nor the next two.
        circuits: In the whole job.
        shots: For each circuit.
    """

    executions: int = 10_000_000
    static_gates: int | None = 400_000
    dynamic_gates: int | None = 100_000
    broadcasts: int | None = 2400
    two_qubit_gates: int | None = None
    circuits: int | None = None
    shots: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if getattr(self, field.name) is not None:
                check_count(f"a job's limit on {field.name}", getattr(self, field.name))

    @property
    def most_shots(self) -> int:
        """The most shots that one circuit can get in one job."""
        return min(self.shots or self.executions, self.executions)

    def most_to_ask(self, taken: Callable[[int], int]) -> int:
        """The most shots to ask of a sampler that takes ``taken(n)`` when it is asked for ``n``."""
        most = bisect_right(range(1, self.most_shots + 1), self.most_shots, key=taken)
        if not most:
            raise LimitError(
                f"the sampler's twirling gives a circuit at least {taken(1):,} shots, and a job "
                f"takes {self.most_shots:,}"
            )
        return most

    def check_circuit(self, gates: int, broadcasts: float) -> None:
        """Refuse a circuit that no job could hold. One with broadcasts is dynamic."""
        in_a_circuit = self.dynamic_gates if broadcasts else self.static_gates
        most = min(filter(None, (in_a_circuit, self.two_qubit_gates)), default=None)
        if not _within(gates, most):
            raise LimitError(
                f"a circuit has {gates:,} two-qubit gates, and a job takes {most:,} in one; use a "
                "smaller width"
            )
        if not _within(broadcasts, self.broadcasts):
            raise LimitError(
                f"a circuit has {broadcasts:,.0f} broadcasts, and a job takes {self.broadcasts:,}"
            )


class Job(NamedTuple):
    """The indices of some circuits, and the shots that each of them gets."""

    circuits: tuple[int, ...]
    shots: int


def broadcast_cost(bits: int) -> float:
    """What a broadcast of so many bits counts for. IBM allows 2,400 of 1 bit, or 300 of 60."""
    return 1 + 7 * (bits - 1) / 59


def split_jobs(
    shots: Sequence[int],
    gates: Sequence[int],
    limits: JobLimits,
    broadcasts: Sequence[float] = (),
    taken: Callable[[int], int] = int,
) -> list[Job]:
    """Jobs that give circuit ``i`` at least ``shots[i]``.

    It has ``gates[i]`` two-qubit gates and, if dynamic, ``broadcasts[i]``. Circuits share a job
    only if that adds little to their shots. The limits hold for the ``taken(n)`` shots that the
    sampler takes when it is asked for ``n``.
    """
    costs, most = broadcasts or [0.0] * len(shots), limits.most_to_ask(taken)

    def has_room(job: Job, index: int, count: int) -> bool:
        together = (*job.circuits, index)
        return (
            job.shots <= _PADDING * count
            and _within(len(together), limits.circuits)
            and _within(len(together) * taken(job.shots), limits.executions)
            and _within(sum(gates[each] for each in together), limits.two_qubit_gates)
            and _within(sum(costs[each] for each in together), limits.broadcasts)
        )

    jobs: list[Job] = []
    # A circuit with more shots than one job can give it goes into several rounds.
    for done in range(0, max(shots, default=0), most):
        wanted = [(min(most, n - done), i) for i, n in enumerate(shots) if n > done]
        this_round: list[Job] = []
        for count, index in sorted(wanted, key=lambda pair: -pair[0]):
            if this_round and has_room(last := this_round[-1], index, count):
                this_round[-1] = Job((*last.circuits, index), last.shots)
            else:
                this_round.append(Job((index,), count))
        jobs += this_round
    return jobs


def _within(amount: float, limit: int | None) -> bool:
    return limit is None or amount <= limit
