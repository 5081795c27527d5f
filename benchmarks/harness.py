"""Timing in a fresh process for each side, so that its peak memory is its own."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

Table = list[list[str]]
HEADINGS = ["job", "qafd", "peer", "peer's time", "speed-up"]


class Sample(NamedTuple):
    seconds: float
    megabytes: float
    result: Any

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.megabytes:.0f} MB"


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e3), ("us", 1e6)):
        if seconds * scale >= 1:
            return f"{float(f'{seconds * scale:.3g}'):g} {unit}"
    return f"{seconds * 1e9:.0f} ns"


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def cpu_timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """CPU time, which other load on the machine changes less than it does wall time."""
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def median_time(function: Callable[[Any], Any], inputs: Iterable[Any]) -> tuple[float, list[Any]]:
    """The median CPU time over the inputs, after a call that warms up, and all the results."""
    inputs = list(inputs)
    function(inputs[0])
    times, results = zip(*(cpu_timed(function, each) for each in inputs), strict=True)
    return statistics.median(times), list(results)


def measure(side: Callable[..., tuple[float, Any]], *arguments: Any) -> Sample:
    """Run ``side``, which returns its own time and a result, in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, side, *arguments).result()


def command(*arguments: str, repeats: int = 1, **options: Any) -> tuple[float, bytes]:
    """The median wall time of a whole Python process, and its output."""
    runs = [
        timed(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True, **options
        )
        for _ in range(repeats)
    ]
    return statistics.median(seconds for seconds, _ in runs), runs[-1][1].stdout


def versus(job: str, ours: Sample, peer: str, theirs: Sample) -> list[str]:
    ratio = float(f"{theirs.seconds / ours.seconds:.2g}")
    return [job, str(ours), peer, str(theirs), f"{ratio:g}x"]


def alone(job: str, ours: Sample) -> list[str]:
    return [job, str(ours), "", "", ""]


def _with_memory(side: Callable[..., tuple[float, Any]], *arguments: Any) -> Sample:
    seconds, result = side(*arguments)
    return Sample(seconds, max(_own_peak(), _peak(resource.RUSAGE_CHILDREN)), result)


def _own_peak() -> float:
    """In megabytes. On Linux, ``getrusage`` would never report less than the parent's peak."""
    if sys.platform != "linux":
        return _peak(resource.RUSAGE_SELF)
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 2**10


def _peak(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
