"""The result of one optimisation: the reduction's shots, beside those of its classical rivals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from qafd.support.arrays import Ints
from qafd.support.display import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_ADVANTAGE = (
    "This shows no quantum advantage: the twin is a classical algorithm with the same law, and on "
    "large instances Prange's method by blocks does better."
)
NAMES = {"prange": "Prange", "block_prange": "Prange by blocks", "annealing": "annealing"}


class Runs(NamedTuple):
    """How many constraints each run of a method satisfied, and the seconds of all the runs."""

    satisfied: Ints
    seconds: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimized:
    """What ``optimize`` found.

    Attributes:
        backend: What ran: ``aer``, ``sparse`` or ``twin``.
        constraints: Those of the instance.
        variables: Likewise.
        shots: How many were taken.
        reduction: The accepted shots, after each block's flip. The time leaves out the choice of
            the seed.
        assignment: That of the best shot, or ``None`` if none was accepted.
        rivals: The runs of ``prange``, ``block_prange`` and ``annealing``. One that the instance is
            too large for is absent.
        optimum: The most constraints that can be satisfied, for a tiny instance.
        seed: Repeats the run.
        settings: All that affects the result.
    """

    backend: str
    constraints: int
    variables: int
    shots: int
    reduction: Runs
    assignment: Ints | None
    rivals: Mapping[str, Runs]
    optimum: int | None
    seed: int
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def accepted(self) -> int:
        """The shots that the decoder solved."""
        return len(self.reduction.satisfied)

    @property
    def satisfied(self) -> float | None:
        """The mean share of the constraints, over the accepted shots."""
        return self._share(self.reduction)

    @property
    def best(self) -> int | None:
        """The most constraints that a shot satisfied."""
        return int(self.reduction.satisfied.max()) if self.accepted else None

    @property
    def baselines(self) -> dict[str, float | None]:
        """The mean share for each rival."""
        return {name: self._share(self.rivals.get(name)) for name in NAMES}

    def _share(self, runs: Runs | None) -> float | None:
        if runs is None or not len(runs.satisfied):
            return None
        return float(runs.satisfied.mean() / self.constraints)

    def plot(self) -> "Figure":
        """Draw the distribution of satisfied constraints, beside the baselines'."""
        from qafd.regev.histogram import satisfied_figure

        runs = {name: each.satisfied for name, each in self._methods().items()}
        return satisfied_figure(runs, self.constraints, self.optimum)

    def _methods(self) -> dict[str, Runs]:
        rivals = {NAMES[name]: runs for name, runs in self.rivals.items()}
        return {f"reduction, on {self.backend}": self.reduction} | rivals

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        names = ("backend", "constraints", "variables", "shots", "accepted", "satisfied", "best")
        details = {
            name: {"runs": len(counts), "best": int(counts.max()), "seconds": seconds}
            for name, (counts, seconds) in self.rivals.items()
        }
        return {name: getattr(self, name) for name in names} | {
            "assignment": None if self.assignment is None else self.assignment.tolist(),
            "seconds": self.reduction.seconds,
            "baselines": self.baselines,
            "baseline_runs": details,
            "optimum": self.optimum,
            "remark": NO_ADVANTAGE,
            "seed": self.seed,
            "settings": dict(self.settings),
        }

    def __str__(self) -> str:
        from qafd.pipeline.settings import differences, place_of

        rows = [["method", "runs", "mean share", "best", "seconds"]]
        for name, runs in self._methods().items():
            counts, share = runs.satisfied, self._share(runs)
            found = ["-", "-"] if share is None else [f"{share:.4f}", str(counts.max())]
            rows.append([name, f"{len(counts):,}", *found, f"{runs.seconds:.2f}"])
        if self.optimum is not None:
            most = self.optimum
            rows.append(["optimum", "", f"{most / self.constraints:.4f}", str(most), ""])
        settings = self.settings
        others = "".join(f", {words}" for words in differences(settings))
        return (
            f"{place_of(settings)}: {settings['measured']}{others}\n"
            f"{self.constraints:,} constraints on {self.variables:,} variables; {self.accepted:,} "
            f"of {self.shots:,} shots accepted; seed {self.seed}\n\n"
            f"{as_text(rows)}\n\n{NO_ADVANTAGE}"
        )

    def __repr__(self) -> str:
        return f"<{self.accepted} of {self.shots} shots accepted, best {self.best}>"
