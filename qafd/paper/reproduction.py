"""One call for all of the paper's tables and figures."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.paper.tables import local_code_rows, printed_rows, threshold_rows, write_table
from qafd.pipeline.task import Task
from qafd.plots.error_curves import plot_sweep
from qafd.support.atomic_files import PathLike
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed
from qafd.sweeps.points import SweepResult
from qafd.sweeps.sweeping import run_tasks
from qafd.thresholds.search import DEFAULT_POPULATION


@dataclass(frozen=True)
class Effort:
    """How finely to reproduce: every ``stride``-th alpha, and so many frames at each."""

    stride: int
    frames: int
    max_failures: int
    population: int


QUICK = Effort(stride=2, frames=25, max_failures=25, population=8_000)
FULL = Effort(stride=1, frames=1000, max_failures=100, population=DEFAULT_POPULATION)


@dataclass(frozen=True)
class Figure:
    """One of the paper's figures, for the ensemble with each symbol in ``k`` checks.

    ``alphas`` gives, for each measurement, the first and last alpha and the step.
    """

    name: str
    k: int
    degree: int
    q: int
    lengths: tuple[int, ...]
    alphas: dict[str, tuple[float, float, float]]

    def tasks(self, stride: int) -> list[Task]:
        """Its points, on Aer. Over F_3 the support has two symbols."""
        return [
            Task(
                code=Gallager(self.k, self.degree, length, self.q),
                channel=Channel.two_level(round(float(alpha), 6), self.q, range(self.q - 1)),
                measurement=measurement,
            )
            for measurement, (first, last, step) in self.alphas.items()
            for length in self.lengths
            for alpha in np.arange(first, last + step / 2, step)[::stride]
        ]


_LENGTHS = (399, 798, 1596)
FIGURES = (
    Figure("3_4_F2", 3, 4, 2, (1600,), {
        "affine": (0.845, 0.895, 0.005), "usd": (0.845, 0.895, 0.005), "pgm": (0.835, 0.885, 0.005),
    }),
    Figure("4_5_F2", 4, 5, 2, (1600,), {
        "affine": (0.88, 0.92, 0.005), "usd": (0.875, 0.915, 0.005), "pgm": (0.835, 0.875, 0.005),
    }),
    Figure("6_7_F2", 6, 7, 2, _LENGTHS, {
        "affine": (0.91, 0.94, 0.005), "usd": (0.91, 0.94, 0.005),
    }),
    Figure("6_7_F2_close_up", 6, 7, 2, _LENGTHS, {"affine": (0.925, 0.935, 0.00125)}),
    Figure("3_4_F3", 3, 4, 3, (1600,), {
        "affine": (0.992, 1.0, 0.001), "usd": (0.895, 0.925, 0.005), "pgm": (0.97, 1.0, 0.005),
    }),
    Figure("4_5_F3", 4, 5, 3, (1600,), {
        "affine": (0.996, 1.0, 0.0005), "usd": (0.915, 0.945, 0.005), "pgm": (0.965, 0.995, 0.005),
    }),
)  # fmt: skip


def reproduce(
    out: PathLike,
    *,
    quick: bool = False,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Path]:
    """Write both tables and all six figures into the folder ``out``, and return the files.

    The figures' counts go to ``sweep.csv`` there, so an interrupted run resumes, and a full run
    tops up a ``quick`` one.
    """
    effort, folder, seed = QUICK if quick else FULL, Path(out), settle_seed(seed)
    tasks = {figure.name: figure.tasks(effort.stride) for figure in FIGURES}
    swept = run_tasks(
        [task for each in tasks.values() for task in each],
        frames=effort.frames,
        max_failures=effort.max_failures,
        out=folder / "sweep.csv",
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    points, paths = {point.settings.key: point for point in swept.points}, [folder / "sweep.csv"]
    thresholds = []
    with progress_bar(
        "tables and figures", len(tasks) + len(printed_rows("thresholds")), shown=progress
    ) as advance:
        for name, own in tasks.items():
            paths.append(folder / f"figure_{name}.png")
            alphas = [task.channel.alpha or 0.0 for task in own]
            xlim = (min(alphas) - 0.001, max(alphas) + 0.001) if "close_up" in name else None
            plot_sweep(SweepResult(tuple(points[task.key] for task in own)), paths[-1], xlim=xlim)
            advance(1)
        for row in threshold_rows(effort.population, seed):
            thresholds.append(row)
            advance(1)
    paths += write_table(thresholds, folder / "table_thresholds")
    return paths + write_table(list(local_code_rows()), folder / "table_local_codes")
