"""Progress on standard error, for work that turns out to be long.

The outermost ``progress_bar`` opens the display. Library code names its ``stage``, which shows
within any bar that is open, and costs nothing otherwise.
"""

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import timedelta

from qafd.errors import notice
from qafd.support import ticker

Advance = Callable[[float], None]

LONG_RUN = 180
"""A run of more seconds than this says so, and names the faster option."""

_SECONDS_BETWEEN_UPDATES = 0.1
# An estimate needs so many seconds of work to go by.
_SECONDS_TO_JUDGE = 3


@dataclass
class _Work:
    label: str
    total: float | None
    done: float = 0.0
    start: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float | None:
        if not self.total or not self.done:
            return None
        # A tiny share can give an estimate that overflows a timedelta.
        return min(max(0.0, (time.monotonic() - self.start) * (self.total / self.done - 1)), 1e9)

    def __str__(self) -> str:
        left = self.seconds_left()
        if left is None or not self.total:
            return self.label
        return f"{self.label}: {self.done / self.total:.0%}, ETA {timedelta(seconds=round(left))}"


class _Display(threading.local):
    """The work that is under way, outermost first, and where its status goes."""

    def __init__(self) -> None:
        self.stack = list[_Work]()
        self.show: Callable[[str], None] | None = None
        self.closer, self.updated = ExitStack(), 0.0

    def update(self) -> None:
        if self.show is not None:
            self.updated = time.monotonic()
            self.show(", ".join(map(str, self.stack)))


_display = _Display()


@contextmanager
def progress_bar(
    label: str, total: float | None, *, shown: bool = True, faster: str | None = None
) -> Iterator[Advance]:
    """Yield a function that adds to the work done. With no ``total``, only the time is shown.

    ``faster`` is the advice to give once, if the work turns out to be long.
    """
    opens, work = shown and _display.show is None, _Work(label, total)
    if opens:
        _display.show = _display.closer.enter_context(_status_line())

    def advance(amount: float) -> None:
        nonlocal faster
        work.done += amount
        if time.monotonic() - _display.updated > _SECONDS_BETWEEN_UPDATES:
            _display.update()
        left = work.seconds_left() or 0
        if (
            shown
            and faster
            and left > LONG_RUN
            and time.monotonic() - work.start > _SECONDS_TO_JUDGE
        ):
            announce_long_run(left, faster)
            faster = None

    _display.stack.append(work)
    try:
        _display.update()
        yield advance
    finally:
        _display.stack.pop()
        if opens:
            close_display()
        _display.update()


@contextmanager
def stage(label: str, total: float | None = None) -> Iterator[Advance]:
    """Name a stage of the work, for any bar that is open. It also decorates a function."""
    with progress_bar(label, total, shown=False) as advance:
        yield advance


def close_display() -> None:
    """Take the status line away, so that a result can be printed."""
    _display.show = None
    _display.closer.close()


def announce_long_run(seconds: float, faster: str) -> None:
    """Say that a run will be long, if it will, and what would be faster."""
    if seconds > LONG_RUN:
        length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
        notice(f"this may take about {length}; {faster}")


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    if type(sys.stderr).__module__.startswith("ipykernel"):
        from rich.console import Console

        with Console(stderr=True).status("") as status:
            yield status.update
        return
    try:
        command = [sys.executable, "-I", "-S", ticker.__file__]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=sys.stderr, bufsize=0
        )
    except OSError:
        # Standard error is no file, or no process can be started. The work goes on without.
        yield lambda text: None
        return

    def send(text: str) -> None:
        assert process.stdin is not None
        with suppress(OSError):
            process.stdin.write(ascii(text)[1:-1].encode() + b"\n")

    with process:
        yield send
