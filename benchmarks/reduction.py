"""Regev's reduction beside its classical rivals, and its time on each backend."""

from collections.abc import Iterator
from pathlib import Path

import qafd
from benchmarks.harness import Table, command, duration, measure

FIGURE = Path(__file__).parents[1] / "docs/figures/satisfied_7_8.png"
VARIABLES = 2520


def instance_of(k: int, degree: int, length: int) -> "qafd.XorSat":
    return qafd.XorSat.of_code(qafd.Gallager(k, degree, length).draw(0))


def shares() -> Table:
    rows = [["K,D", "accepted", "reduction", "Prange", "by blocks", "annealing", "as N grows"]]
    for k, degree in ((3, 4), (3, 6), (5, 6), (7, 8)):
        found = qafd.optimize(instance_of(k, degree, VARIABLES * degree // k), seed=0)
        runs = zip(
            (found.satisfied, *found.baselines.values()),
            (found.reduction, *found.rivals.values()),
            strict=True,
        )
        cells = (f"{share:.4f}, {duration(each.seconds)}" for share, each in runs)
        limit = qafd.ensemble_shares(k, degree).satisfied
        rows.append([f"{k},{degree}", str(found.accepted), *cells, f"{limit:.4f}"])
    found.plot().savefig(FIGURE, dpi=110, metadata={"Software": None})
    return rows


def shots(backend: str) -> tuple[float, None]:
    found = qafd.optimize(instance_of(3, 4, 16), backend=backend, sweeps=1, seed=0)
    return found.reduction.seconds, None


def tables() -> Iterator[Table]:
    seconds, _ = command("-m", "qafd", "optimize", "gallager:7,8,2880,0", "--seed", "0")
    rows = [
        ["job", "time and memory"],
        ["the whole command, `gallager:7,8,2880,0`", duration(seconds)],
    ]
    for backend in ("aer", "sparse", "twin"):
        rows.append([f"1,000 shots on `{backend}`, 16 constraints", str(measure(shots, backend))])
    yield rows
    yield shares()
