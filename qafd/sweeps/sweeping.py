"""Sweeps: a grid of tasks, run until each has its frames or its failures."""

import numbers
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice, product
from typing import Any, TypeAlias, TypeVar

from qafd.channels import Channel
from qafd.circuits.own.receivers import as_receiver, is_circuit
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_count, check_type
from qafd.measurements.measurement import Measurement
from qafd.pipeline.counts import Counts
from qafd.pipeline.idle_options import idle_options, refuse_idle
from qafd.pipeline.keys import earlier_keys
from qafd.pipeline.options import Options, takes_options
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

_FASTER = "--workers uses more cores, and --max-failures ends a point early; a sweep can be resumed"

# The options that take a list, and so span the grid with the codes and the channels.
_AXES = ("measurement", "decoder", "backend", "noise")


@takes_options("design", "run", "decode")
def sweep(
    code: OneOrMore[LinearCode | Gallager],
    alpha: OneOrMore[float | Channel],
    *,
    frames: int | None = None,
    max_failures: int | None = None,
    out: PathLike | None = None,
    support: Sequence[int] = (0,),
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> SweepResult:
    """Decode at every combination of the codes, the channels and the options that are lists.

    Args:
        code: One code or ensemble, or several.
        alpha: Values for the two-level channel with this ``support``, or channels.
        frames: The total that each point should reach, counting what ``out`` holds already.
            By default 1,000, or 1,000,000 with ``max_failures``.
        max_failures: Stop a point after the batch in which it has this many.
        out: A results file, to which each batch is appended as it finishes.
        support: The symbols that share ``alpha``.
        seed: Fixes everything random. By default one is drawn, and reported in the result.
        workers: Local processes. A script that uses them needs ``if __name__ == "__main__"``.
        scheduler: The address of a Dask scheduler, to use instead.
        progress: Show progress on standard error.
        **options: Those of ``Options``. Of them, ``measurement``, ``decoder``, ``backend`` and
            ``noise`` may be lists. A list of measurements may hold circuits. Any other option
            must have an effect at some point. A saved design serves the points that it fits.
    """
    own, designs = options.pop("circuit", None), tuple(options.pop("designs", ()))
    if own is not None:
        # The circuit runs where the list says "circuit", and else beside the list.
        named = _as_list(options.get("measurement", []))
        named += [] if "circuit" in named else ["circuit"]
        options["measurement"] = [as_receiver(own) if each == "circuit" else each for each in named]
    axes = [_as_list(options.pop(name, getattr(Options, name))) for name in _AXES]
    support, places = list(support) if isinstance(support, Iterator) else support, _as_list(alpha)
    if places and all(isinstance(at, Channel) for at in places) and support not in ([0], (0,)):
        refuse_idle({"support": "it goes with values of alpha, and these are whole channels"})
    tasks: list[Task] = []
    for each, *chosen, at in product(_as_list(code), *axes, places):
        check_type("the code", each, LinearCode, Gallager)
        channel = at if isinstance(at, Channel) else Channel.two_level(at, each.q, support)
        point = {"code": each, "channel": channel, **dict(zip(_AXES, chosen, strict=True))}
        # The first task has read the shared options, which may be iterators, and the rest copy it.
        tasks.append(
            replace(tasks[0], **point, circuit=None) if tasks else Task(**point, **options)
        )
    tasks = _with_designs(tasks, designs)
    _refuse_idle_everywhere(tasks)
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


def _with_designs(tasks: list[Task], designs: Sequence[Measurement]) -> list[Task]:
    """The tasks, each with the saved designs that fit its channel, its measurement and a block."""
    for design in designs:
        check_type("each design", design, Measurement)

    def fits(design: Measurement, task: Task) -> bool:
        if design.channel != task.channel or design.kind != task.scheme.on_blocks:
            return False
        return any(each.code == design.code for each in replace(task, designs=[design]).plan.blocks)

    fitting = [[design for design in designs if fits(design, task)] for task in tasks]
    for design in designs:
        if tasks and not any(design in own for own in fitting):
            raise QafdError(
                f"the saved {design.kind} design for {design.code.name} on {design.channel} fits "
                "no point of the sweep"
            )
    pairs = zip(tasks, fitting, strict=True)
    return [replace(task, designs=own) if own else task for task, own in pairs]


def _refuse_idle_everywhere(tasks: Sequence[Task]) -> None:
    """Refuse an option that has no effect at any of the points that have it."""
    idle = [idle_options(task) for task in tasks]
    for name, why in ChainMap(*idle).items():
        pairs = zip(tasks, idle, strict=True)
        if all(name in own for task, own in pairs if name in task.changed()):
            refuse_idle({name: why})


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
    points = {task.key: _PointInProgress(task, seed, frames, failures) for task in tasks}
    no_file: tuple[list[Batch], Callable[[Batch], None]] = ([], lambda batch: None)
    with (
        open_executor(workers, scheduler) as (executor, window),
        nullcontext(no_file) if out is None else open_store(out) as (stored, append),
    ):
        stored_keys = {batch.settings.key for batch in stored}
        for each in points.values():
            each.keep_earlier_key(stored_keys)
        points = {each.settings.key: each for each in points.values()}
        for batch in distinct(stored):
            point = points.get(batch.settings.key)
            if point is not None and point.settings.identity == batch.settings.identity:
                point.add(batch)
        work_left = sum(point.share_left for point in points.values())
        with progress_bar("sweeping", work_left, shown=progress, faster=_FASTER) as advance:
            for point, batch in _run_batches(points.values(), executor, window):
                append(batch)
                before = point.share_left
                point.add(batch)
                advance(before - point.share_left)
    finished = (Point(settings=p.settings, **p.counts.all_counts()) for p in points.values())
    return SweepResult(tuple(finished), seed)


class _PointInProgress:
    """A task, with the counts that it has so far and those that it should reach."""

    def __init__(self, task: Task, seed: int, frames: int, failures: int | None) -> None:
        self.task, self.seed, self.settings, self.counts = task, seed, Settings.of(task), Counts()
        self._frames, self._failures = frames, failures
        self._done: list[range] = []

    def keep_earlier_key(self, stored: set[str]) -> None:
        """Go on under the key that an earlier release gave this point, if its rows are stored."""
        if stored and (keys := earlier_keys(self.task, stored)):
            series, key = keys
            self.settings = replace(self.settings, series=series, key=key)

    def add(self, batch: Batch) -> None:
        self.counts += batch.counts
        if batch.seed == self.seed:
            self._done.append(batch.frames)

    @property
    def share_left(self) -> float:
        """The share of its work that remains."""
        share_done = self.counts.frames / self._frames
        if self._failures:
            share_done = max(share_done, self.counts.failures / self._failures)
        return max(0.0, 1 - share_done)

    def pieces(self) -> Iterator[Piece]:
        """The work that is missing. It ends early once the point has its failures."""
        wanted = self._frames - self.counts.frames
        for piece in missing_pieces(self.settings.length, self._done, wanted):
            if not self.share_left:
                return
            yield piece


def _run_batches(
    points: Iterable[_PointInProgress], executor: Executor, window: Callable[[], int]
) -> Iterator[tuple[_PointInProgress, Batch]]:
    """Keep ``window()`` pieces running, and yield each one's batch as it finishes."""
    waiting = ((point, piece) for point in points for piece in point.pieces())
    running: dict[Future[Counts], tuple[_PointInProgress, Piece]] = {}
    while True:
        for point, piece in islice(waiting, max(0, window() - len(running))):
            future = executor.submit(run_piece, point.task, point.task.key, point.seed, piece)
            running[future] = (point, piece)
        if not running:
            return
        finished = wait(running, return_when=FIRST_COMPLETED).done
        # Successes first, so that an error in one batch loses no other.
        for future in sorted(finished, key=_has_failed):
            point, piece = running.pop(future)
            first, counts = piece.first + piece.part.start, future.result()
            batch = Batch(
                settings=point.settings, seed=point.seed, first_frame=first, counts=counts
            )
            yield point, batch


def _has_failed(future: Future[Counts]) -> bool:
    return future.cancelled() or future.exception() is not None


def _as_list(value: Any) -> list[Any]:
    single = isinstance(value, str | numbers.Number) or not isinstance(value, Iterable)
    single = single or is_circuit(value)
    return [value] if single else list(value)
