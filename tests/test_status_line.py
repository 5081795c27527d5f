"""When the status line opens and closes, what it is told, and how notices share its stream."""

import io
import os
import sys
from contextlib import contextmanager, nullcontext
from types import SimpleNamespace as Stub
from unittest.mock import MagicMock

import pytest

from qafd.errors import notice, print_notices
from qafd.support import progress, ticker


@pytest.fixture
def screen(monkeypatch):
    """All that is shown, against a clock that stands at ``now``."""
    screen = Stub(now=0.0, shown=[])

    @contextmanager
    def status_line():
        screen.shown.append("opened")
        yield screen.shown.append
        screen.shown.append("closed")

    monkeypatch.setattr(progress, "time", Stub(monotonic=lambda: screen.now))
    monkeypatch.setattr(progress, "_status_line", status_line)
    monkeypatch.setattr(progress, "_display", progress._Display())
    return screen


def test_only_the_outermost_bar_that_is_shown_opens_and_closes_the_line(screen):
    with progress.stage("a"), progress.progress_bar("b", None):
        with progress.progress_bar("c", None):
            pass
        assert screen.shown == ["opened", "a, b", "a, b, c", "a, b"]
    assert screen.shown[4:] == ["closed"]


def test_work_without_a_total_or_a_start_has_no_estimate(screen):
    for total, done in ((None, 1), (0, 1), (5, 0)):
        work = progress._Work("a", total, done)
        assert (work.seconds_left(), str(work)) == (None, "a")


def test_an_estimate_is_never_negative_and_never_overflows(screen):
    screen.now = 12
    assert str(progress._Work("a", 4, 1, start=2)) == "a: 25%, ETA 0:00:30"
    assert str(progress._Work("a", 4, 5, start=2)) == "a: 125%, ETA 0:00:00"
    assert str(progress._Work("a", 1, 1e-30, start=2)).startswith("a: 0%, ETA 11574 days")


@pytest.mark.parametrize(
    ("seconds", "total", "options", "is_advised"),
    [
        (4, 47, {}, True),
        (4, 46, {}, False),
        (3, 1000, {}, False),
        (4, None, {}, False),
        (4, 1000, {"shown": False}, False),
        (4, 1000, {"faster": None}, False),
    ],
)
def test_advice_needs_over_three_seconds_of_work_and_over_three_minutes_to_go(
    screen, caplog, seconds, total, options, is_advised
):
    with progress.progress_bar("a", total, **{"faster": "hurry"} | options) as advance:
        progress._display.stack[0].start, screen.now = 100, 100 + seconds
        advance(1)
    assert caplog.messages == ["this may take about 3 minutes; hurry"] * is_advised


def test_the_ticker_gets_each_status_as_one_unbuffered_line_of_ascii(monkeypatch):
    start = MagicMock(return_value=MagicMock(stdin=io.BytesIO()))
    monkeypatch.setattr(progress, "subprocess", Stub(Popen=start, PIPE="pipe", DEVNULL="nowhere"))
    with progress._status_line() as send:
        send("né\na")
    assert start.return_value.stdin.getvalue() == b"n\\xe9\\na\n"
    assert start.call_args.kwargs["bufsize"] == 0


def test_a_notebook_gets_a_status_of_its_own_and_no_process(monkeypatch):
    status = Stub(update=object())
    stream = type("OutStream", (), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(progress, "sys", Stub(stderr=stream))
    monkeypatch.setattr(
        "rich.console.Console", lambda stderr: Stub(status=lambda text: nullcontext(status))
    )
    with progress._status_line() as send:
        assert send is status.update


def test_the_ticker_ignores_an_interrupt_and_takes_80_columns_if_the_width_is_unknown(monkeypatch):
    out, handlers, has_ended = io.StringIO(), {}, iter([False, True])
    stream = Stub(write=out.write, flush=out.flush, isatty=lambda: True, fileno=lambda: 2)
    event = Stub(set=lambda: None, wait=lambda seconds: next(has_ended))
    stubs = {
        "signal": Stub(signal=handlers.__setitem__, SIGINT="interrupt", SIG_IGN="ignore"),
        "threading": Stub(Event=lambda: event, Thread=lambda target, daemon: Stub(start=target)),
        "os": Stub(get_terminal_size=lambda _: os.terminal_size((0, 0))),
        "sys": Stub(stdin=["x" * 100], stderr=stream),
    }
    for name, stub in stubs.items():
        monkeypatch.setattr(ticker, name, stub)
    ticker.main()
    assert handlers == {"interrupt": "ignore"}
    assert out.getvalue().split(ticker.ERASE_LINE) == ["", "/ " + "x" * 77, ""]


@pytest.mark.parametrize("on_terminal", [False, True])
def test_each_notice_is_printed_once_and_erases_a_terminals_status(
    capsys, monkeypatch, on_terminal
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    print_notices()
    for message in "aba":
        notice(message)
    erase = ticker.ERASE_LINE * on_terminal
    assert capsys.readouterr().err == f"{erase}notice: a\n{erase}notice: b\n"
