"""A program that shows qafd's progress on standard error. It imports only the standard library.

It is a process of its own because Aer keeps Python's interpreter lock for a whole simulation, which
would silence any thread. Each line of its input is a status, and it ends when its input does.
"""

import contextlib
import os
import signal
import sys
import threading
import time

_QUIET_START, _SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FRAMES = 1.0, 2.5, 0.1
_SPINNER = "|/-\\"
ERASE_LINE = "\r\x1b[K"


def main() -> None:
    """Repeat the latest status: in place on a terminal, and otherwise as lines for a log."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    status, ended, start = "", threading.Event(), time.monotonic()

    def listen() -> None:
        nonlocal status
        for line in sys.stdin:
            status = line.strip()
        ended.set()

    threading.Thread(target=listen, daemon=True).start()
    on_terminal, frames = sys.stderr.isatty(), 0
    pause = _QUIET_START if on_terminal else _SECONDS_BETWEEN_LINES - 0.5
    while not ended.wait(pause):
        text = f"{status} ({time.monotonic() - start:.0f} s)"
        if on_terminal:
            frames, pause = frames + 1, _SECONDS_BETWEEN_FRAMES
            room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 3
            print(
                f"{ERASE_LINE}{_SPINNER[frames % 4]} {text[:room]}",
                end="",
                file=sys.stderr,
                flush=True,
            )
        else:
            pause = _SECONDS_BETWEEN_LINES
            print(text, file=sys.stderr, flush=True)
    if frames:
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)


if __name__ == "__main__":
    with contextlib.suppress(OSError):
        main()
