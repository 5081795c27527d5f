"""The unit of a sweep's work.

For each seed, a task's frames are numbered from 0 and fall into fixed batches. A frame's fate
depends on the seed, the task's key and its number alone, not on who runs it or when.
"""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from qafd.errors import QafdError
from qafd.pipeline.counts import Counts
from qafd.pipeline.runner import Runner
from qafd.pipeline.task import Task

_FIRST_FRAMES, _MOST_FRAMES, _MOST_SYMBOLS = 25, 400, 2**19

# A Dask worker may run several threads, and a simulator serves only one at a time.
_latest = threading.local()


class Piece(NamedTuple):
    """The frames ``part``, counted from ``first``, of batch ``number``, of ``size`` frames."""

    number: int
    first: int
    size: int
    part: range


def missing_pieces(length: int, done: Iterable[range], wanted: int) -> Iterator[Piece]:
    """The ``wanted`` lowest-numbered frames outside the disjoint ranges ``done``.

    Batches start small, so that a point that fails at once costs little, and then double.
    """
    largest = _MOST_FRAMES
    while largest > 1 and largest * length > _MOST_SYMBOLS:
        largest //= 2
    done_ahead = deque(sorted(done, key=lambda each: each.start))
    first = frame = 0
    for number in count():
        size = min(largest, max(_FIRST_FRAMES, first))
        while frame < first + size and wanted > 0:
            if done_ahead and done_ahead[0].start <= frame:
                frame = max(frame, done_ahead.popleft().stop)
                continue
            end = min(first + size, frame + wanted)
            if done_ahead:
                end = min(end, done_ahead[0].start)
            yield Piece(number, first, size, range(frame - first, end - first))
            wanted -= end - frame
            frame = end
        if wanted <= 0:
            return
        first += size


def run_piece(task: Task, key: str, seed: int, piece: Piece) -> Counts:
    """Decode a piece, on whichever worker this is. ``key`` is the task's, as the parent has it."""
    # Pieces of one point tend to come in a row, and share the work of making a runner.
    if getattr(_latest, "name", None) != (key, seed):
        if task.key != key:
            raise QafdError(
                "a worker has other versions of Qiskit or its runtime, and so another model of the "
                "device; install the same ones there, and the same command resumes"
            )
        _latest.runner = Runner(task, seed, stream=int(key, 16), batches=[piece.size])
        _latest.name = (key, seed)
    runner: Runner = _latest.runner
    return runner.run(piece.number, piece.size, piece.part)[0]
