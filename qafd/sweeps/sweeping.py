"""Sweeps: a grid of tasks, run until each has its frames or its failures."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import nullcontext
from itertools import islice, product
from typing import Any, TypeAlias, TypeVar

from qafd.backends.named_backends import NoiseLike
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS
from qafd.errors import QafdError, check_count
from qafd.pipeline.counts import Counts
from qafd.pipeline.stations import Blocks
from qafd.pipeline.task import Task
from qafd.support.atomic_files import PathLike
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed
from qafd.sweeps.batches import Piece, missing_pieces, run_piece
from qafd.sweeps.executors import open_executor
from qafd.sweeps.points import Batch, Point, Settings, SweepResult, distinct
from qafd.sweeps.store import open_store

_T = TypeVar("_T")
OneOrMore: TypeAlias = _T | Iterable[_T]

DEFAULT_FRAMES, DEFAULT_FRAMES_UNTIL_FAILURES = 1000, 10**6


def sweep(
    code: OneOrMore[LinearCode | Gallager],
    alpha: OneOrMore[float | Channel],
    *,
    frames: int | None = None,
    max_failures: int | None = None,
    out: PathLike | None = None,
    support: Sequence[int] = (0,),
    measurement: OneOrMore[str] = "affine",
    decoder: OneOrMore[str | None] = None,
    backend: OneOrMore[str] = "aer",
    noise: "OneOrMore[NoiseLike]" = None,
    dynamic: bool = False,
    blocks: Blocks = "best",
    give_up: float = 0.0,
    calibration: int | None = None,
    iterations: int = DEFAULT_ITERATIONS,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Decode at every combination of the options that take lists. The rest are as in ``decode``.

    Args:
        alpha: Values for the two-level channel with this ``support``, or channels.
        frames: The total that each point should reach, counting what ``out`` holds already.
            By default 1,000, or 1,000,000 with ``max_failures``.
        max_failures: Stop a point after the batch in which it has this many.
        out: A results file, to which each batch is appended as it finishes.
        workers: Local processes. A script that uses them needs ``if __name__ == "__main__"``.
        scheduler: The address of a Dask scheduler, to use instead.
    """
    grid = product(*map(_as_list, (code, measurement, decoder, backend, noise, alpha)))
    tasks = [
        Task(
            code=each,
            channel=at
            if isinstance(at, Channel)
            else Channel.two_level(at, getattr(each, "q", 2), support),
            measurement=measured,
            decoder=decoded,
            backend=run_on,
            noise=noisy,
            dynamic=dynamic,
            blocks=blocks,
            give_up=give_up,
            calibration=calibration,
            iterations=iterations,
        )
        for each, measured, decoded, run_on, noisy, at in grid
    ]
    return run_tasks(
        tasks,
        frames=frames,
        max_failures=max_failures,
        out=out,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )


def run_tasks(
    tasks: Sequence[Task],
    *,
    frames: int | None,
    max_failures: int | None = None,
    out: PathLike | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """:func:`sweep` for any list of tasks."""
    if not tasks:
        raise QafdError("the sweep has no points: one of its lists is empty")
    if not all(isinstance(task.backend, str) and not callable(task.decoder) for task in tasks):
        raise QafdError("a sweep takes backends and decoders by name, since it must hash them")
    if frames is None:
        frames = DEFAULT_FRAMES if max_failures is None else DEFAULT_FRAMES_UNTIL_FAILURES
    frames, seed = check_count("the number of frames", frames), settle_seed(seed)
    failures = None if max_failures is None else check_count("the number of failures", max_failures)
    runs = {task.key: _Run(task, seed, frames, failures) for task in tasks}
    nowhere: tuple[list[Batch], Callable[[Batch], None]] = ([], lambda batch: None)
    with (
        open_executor(workers, scheduler) as (executor, window),
        nullcontext(nowhere) if out is None else open_store(out) as (stored, append),
    ):
        for batch in distinct(stored):
            if batch.settings.key in runs:
                runs[batch.settings.key].add(batch)
        work = ((run, piece) for run in runs.values() for piece in run.pieces())
        flying: dict[Future[Counts], tuple[_Run, Piece]] = {}
        with progress_bar(
            "sweeping", sum(run.left for run in runs.values()), shown=progress
        ) as advance:
            while True:
                for run, piece in islice(work, max(0, window() - len(flying))):
                    flying[executor.submit(run_piece, run.task, run.task.key, seed, piece)] = (
                        run,
                        piece,
                    )
                if not flying:
                    break
                # Successes first, so that an error in one batch loses no other.
                finished = wait(flying, return_when=FIRST_COMPLETED).done
                for future in sorted(finished, key=lambda each: each.exception() is not None):
                    run, piece = flying.pop(future)
                    first, before = piece.first + piece.part.start, run.left
                    batch = Batch(
                        settings=run.settings, seed=seed, first_frame=first, counts=future.result()
                    )
                    append(batch)
                    run.add(batch)
                    advance(before - run.left)
    return SweepResult(
        tuple(Point(settings=r.settings, **r.counts.counts()) for r in runs.values()), seed
    )


class _Run:
    """The state of one point."""

    def __init__(self, task: Task, seed: int, frames: int, failures: int | None) -> None:
        self.task, self.settings, self.counts = task, Settings.of(task), Counts()
        self._seed, self._frames, self._failures = seed, frames, failures
        self._done: list[range] = []

    def add(self, batch: Batch) -> None:
        self.counts += batch.counts
        if batch.seed == self._seed:
            self._done.append(batch.frames)

    @property
    def left(self) -> float:
        """The share of its work that remains."""
        failed = self.counts.failures / self._failures if self._failures else 0.0
        return max(0.0, 1 - max(self.counts.frames / self._frames, failed))

    def pieces(self) -> Iterator[Piece]:
        wanted = self._frames - self.counts.frames
        for piece in missing_pieces(self.settings.length, self._done, wanted):
            if not self.left:
                return
            yield piece


def _as_list(value: Any) -> list[Any]:
    single = isinstance(value, str | numbers.Number) or not isinstance(value, Iterable)
    return [value] if single else list(value)
