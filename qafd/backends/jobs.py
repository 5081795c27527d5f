"""Splitting circuits and shots into jobs that a service accepts.

IBM's guide "Job limits" allows a sampler job 10 million executions (circuits times shots) and
5 million two-qubit gates. It says that ``max_shots`` and ``max_experiments`` are no longer enforced,
so limits on the shots of one circuit and on the number of circuits are there for other services.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from qafd.errors import LimitError, check_count


@dataclass(frozen=True, kw_only=True)
class JobLimits:
    """The most that one job may hold. ``shots`` is for each circuit, and ``None`` is no limit."""

    executions: int = 10_000_000
    two_qubit_gates: int = 5_000_000
    circuits: int | None = None
    shots: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if getattr(self, field.name) is not None:
                check_count(f"a job's limit on {field.name}", getattr(self, field.name))


class Run(NamedTuple):
    """Some shots of the circuit with this index."""

    circuit: int
    shots: int


def split_jobs(shots: Sequence[int], gates: Sequence[int], limits: JobLimits) -> list[list[Run]]:
    """Jobs that give circuit ``i``, which has ``gates[i]`` two-qubit gates, ``shots[i]`` shots.

    A sampler may run all the circuits of a job with its largest number of shots, so that is what
    counts towards the executions. No job holds a circuit twice, as a seeded sampler would repeat it.
    """
    if max(gates, default=0) > limits.two_qubit_gates:
        raise LimitError(
            f"a circuit has {max(gates):,} two-qubit gates, but a job takes "
            f"{limits.two_qubit_gates:,}; use fewer lanes"
        )
    most = min(limits.shots or limits.executions, limits.executions)
    jobs: list[list[Run]] = []
    for done in range(0, max(shots, default=0), most):
        for run in (Run(i, min(most, n - done)) for i, n in enumerate(shots) if n > done):
            job = [*jobs[-1], run] if jobs else []
            if (
                job
                and job[-2].circuit < run.circuit
                and len(job) <= (limits.circuits or len(job))
                and len(job) * max(each.shots for each in job) <= limits.executions
                and sum(gates[each.circuit] for each in job) <= limits.two_qubit_gates
            ):
                jobs[-1] = job
            else:
                jobs.append([run])
    return jobs
