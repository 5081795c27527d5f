from contextlib import nullcontext

import pytest


@pytest.fixture
def without_the_tickers_process(monkeypatch):
    """A command starts a process for its status line, which takes longer than many commands do."""
    monkeypatch.setattr("qafd.support.progress._status_line", lambda: nullcontext(len))
