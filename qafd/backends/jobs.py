"""Splitting circuits and shots into jobs that a service accepts.

The defaults follow IBM's guide "Job limits". A sampler job may have 10 million executions (circuits
times shots). Its limit on two-qubit gates depends on the options, but 10,000 always pass. The
backend's ``max_shots`` and ``max_experiments`` are no longer enforced, so the limits on shots and
circuits are there for other services. The runtime's sampler wants one number of shots for a job.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from qafd.errors import check_count

_PADDING = 1.5
"""A circuit may get this many times the shots that it needs, in order to share a job."""


@dataclass(frozen=True, kw_only=True)
class JobLimits:
    """The most that one job may hold.

    Attributes:
        executions: Circuits times shots.
        two_qubit_gates: Two-qubit gates, summed over the job's circuits.
        circuits: Circuits, or ``None`` for no limit.
        shots: Shots for each circuit, or ``None`` for no limit.
    """

    executions: int = 10_000_000
    two_qubit_gates: int = 10_000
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


class Job(NamedTuple):
    """The indices of some circuits, and the shots that each of them gets."""

    circuits: tuple[int, ...]
    shots: int


def split_jobs(shots: Sequence[int], gates: Sequence[int], limits: JobLimits) -> list[Job]:
    """Jobs that give circuit ``i``, with its ``gates[i]`` two-qubit gates, at least ``shots[i]``.

    Circuits share a job only if that adds little to their shots. One that is over the limit on
    gates by itself goes alone, for the service to judge.
    """
    most = limits.most_shots
    jobs: list[Job] = []
    for done in range(0, max(shots, default=0), most):
        wanted = [(min(most, n - done), index) for index, n in enumerate(shots) if n > done]
        first = len(jobs)
        for count, index in sorted(wanted, key=lambda pair: -pair[0]):
            circuits = (*jobs[-1].circuits, index) if len(jobs) > first else ()
            if (
                circuits
                and jobs[-1].shots <= _PADDING * count
                and len(circuits) <= (limits.circuits or len(circuits))
                and len(circuits) * jobs[-1].shots <= limits.executions
                and sum(gates[each] for each in circuits) <= limits.two_qubit_gates
            ):
                jobs[-1] = Job(circuits, jobs[-1].shots)
            else:
                jobs.append(Job((index,), count))
    return jobs
