"""Progress against a clock that is set, tables and documents."""

import io
import os
from contextlib import nullcontext
from types import SimpleNamespace as Stub

import numpy as np
import pytest

from qafd.errors import check_count
from qafd.pipeline.counts import Counts
from qafd.support import documents, progress, ticker
from qafd.support.arrays import frozen
from qafd.support.display import as_markdown
from qafd.support.seeds import settle_seed
from tests.refusals import refusal


def test_a_bar_shows_its_share_and_the_time_left_and_advises_once(monkeypatch, caplog):
    clock, shown = Stub(now=0.0), []
    monkeypatch.setattr(progress, "time", Stub(monotonic=lambda: clock.now))
    monkeypatch.setattr(progress, "_status_line", lambda: nullcontext(shown.append))
    monkeypatch.setattr(progress, "_display", progress._Display())
    with progress.progress_bar("a", 100, faster="hurry") as advance:
        progress._display.stack[0].start = 0
        for clock.now in (3, 4, 4.05, 8):
            advance(1)
        with progress.stage("b"):
            pass
    last = "a: 4%, ETA 0:03:12"
    assert shown == ["a", "a: 1%, ETA 0:04:57", "a: 2%, ETA 0:03:16", last, f"{last}, b", last]
    for seconds in (180, 181, 7199, 7200):
        progress.announce_long_run(seconds, "hurry")
    times = ("3 minutes", "3 minutes", "120 minutes", "2 hours")
    assert caplog.messages == [f"this may take about {each}; hurry" for each in times]


@pytest.mark.parametrize("on_terminal", [True, False])
def test_the_ticker_spins_in_place_on_a_terminal_and_writes_lines_elsewhere(
    on_terminal, monkeypatch
):
    out, pauses, ended = io.StringIO(), [], []
    stream = Stub(write=out.write, flush=out.flush, isatty=lambda: on_terminal, fileno=lambda: 2)
    event = Stub(set=lambda: ended.append(1), wait=lambda t: pauses.append(t) or len(pauses) > 5)
    stubs = {
        "signal": Stub(signal=lambda *_: None, SIGINT=0, SIG_IGN=0),
        "threading": Stub(Event=lambda: event, Thread=lambda target, daemon: Stub(start=target)),
        "time": Stub(monotonic=lambda: 10 + len(pauses)),
        "os": Stub(get_terminal_size=lambda _: os.terminal_size((10, 1))),
        "sys": Stub(stdin=["old\n", "work\n"], stderr=stream),
    }
    for name, stub in stubs.items():
        monkeypatch.setattr(ticker, name, stub)
    ticker.main()
    assert ended
    if on_terminal:
        frames = [f"{sign} work ({n}" for n, sign in enumerate("/-\\|/", 1)]
        assert out.getvalue().split(ticker.ERASE_LINE) == ["", *frames, ""]
    else:
        assert out.getvalue().splitlines() == [f"work ({n} s)" for n in range(1, 6)]
    assert pauses[:2] == ([1, 0.1] if on_terminal else [2, 2.5])


def test_a_table_is_the_same_in_markdown_and_in_a_notebook():
    assert as_markdown([["a", "b"], ["1", "2"]]) == "| a | b |\n| --- | --- |\n| 1 | 2 |\n"
    html = Counts(frames=3, wrong=3)._repr_html_()
    assert html.endswith(f"<th>wrong</th></tr><tr>{'<td>0</td>' * 3}<td>3</td></tr></table>")


def test_a_document_opens_only_in_its_own_form_and_a_known_version(tmp_path, monkeypatch):
    def entry(form, version, name="x"):
        with documents.open_document(path, form, version) as content:
            return content[name]

    documents.write_document(path := tmp_path / "d", "f", 2, {"x": 5})
    monkeypatch.setattr(documents, "MAX_FILE_BYTES", path.stat().st_size)
    assert entry("f", 2) == entry("f", 3) == 5
    assert refusal(entry, "f", 1).endswith(
        "version 2, but this qafd reads up to version 1; upgrade qafd"
    )
    assert refusal(entry, "g", 2).endswith("is not a g file")
    assert refusal(entry, "f", 2, "y").endswith("is damaged: KeyError: 'y'")
    path.write_text(path.read_text() + " ")
    assert "is too large" in refusal(entry, "f", 2)
    path.write_text("[]")
    assert refusal(entry, "f", 2).endswith("is not a f file")


def test_a_drawn_seed_has_32_bits_and_a_given_one_may_be_zero():
    """The chance that 64 draws all miss the top bit is 5e-20."""
    assert max(settle_seed(None) for _ in range(64)).bit_length() == 32
    assert settle_seed(0) == 0


def test_a_count_is_a_whole_number_within_both_its_bounds():
    assert [check_count("n", value, most=2) for value in (1, 2)] == [1, 2]
    for value in (0, True, 1.0):
        assert refusal(check_count, "n", value).endswith(f"of at least 1, not {value}")
    assert refusal(check_count, "n", 3, most=2) == "n, 3, is too large; up to 2 fit"


def test_a_frozen_array_cannot_be_written_to():
    with pytest.raises(ValueError, match="read-only"):
        frozen(np.zeros(1))[0] = 1
