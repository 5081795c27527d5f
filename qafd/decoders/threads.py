"""Sharing the frames of a batch among the processor's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor


def available_threads() -> int:
    """``OMP_NUM_THREADS``, which a sweep sets for its workers, or else the cores we may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share_out(work: Callable[[Iterator[int]], None], frames: int, threads: int) -> None:
    """Call ``work`` in so many threads, this one included. All take frames from one iterator."""
    waiting = iter(range(frames))

    def work_or_stop_all() -> None:
        try:
            work(waiting)
        finally:
            # After an error or an interrupt, the other threads find nothing left to start.
            deque(waiting, maxlen=0)

    with ThreadPoolExecutor(max(1, threads - 1)) as pool:
        others = [pool.submit(work_or_stop_all) for _ in range(threads - 1)]
        work_or_stop_all()
        for other in others:
            other.result()
