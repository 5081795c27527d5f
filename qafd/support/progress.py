"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

Advance = Callable[[float], None]

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress_bar(label: str, total: float | None, *, shown: bool = True) -> Iterator[Advance]:
    """Yield a function that adds to the work done. With no ``total``, only the time is shown.

    Where standard error is a file or a pipe, a plain line is written every few seconds instead.
    """
    if not shown:
        yield lambda amount: None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        from rich import progress
        from rich.console import Console

        columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
        with progress.Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        yield _Lines(label, total).advance


class _Lines:
    """Progress as plain lines, for a log."""

    def __init__(self, label: str, total: float | None) -> None:
        self._label, self._total, self._done = label, total, 0.0
        self._start = self._last = time.monotonic()

    def advance(self, amount: float) -> None:
        self._done += amount
        now = time.monotonic()
        if self._total and self._done and now - self._last >= _SECONDS_BETWEEN_LINES:
            self._last, share = now, self._done / self._total
            seconds_left = max(0.0, (now - self._start) * (1 / share - 1))
            # A tiny share can give an estimate that overflows a timedelta.
            left = timedelta(seconds=round(min(seconds_left, 1e9)))
            print(f"{self._label}: {share:.0%}, ETA {left}", file=sys.stderr, flush=True)
