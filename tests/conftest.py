import gc
import json
import logging
import os
import shlex
from functools import cache

import pytest
import typer.main

# The suite runs one process to a core, and idle threads of these libraries would spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# With so many libraries loaded, Python's usual collections would take a tenth of the time.
gc.set_threshold(50_000, 20, 50)

# Typer builds its parser anew for each command line, which takes longer than many commands do.
typer.main.get_command = cache(typer.main.get_command)

pytest.register_assert_rewrite("tests.support")


@pytest.fixture(autouse=True)
def _plain_logger():
    """The command installs a handler that remembers what it has printed."""
    yield
    logging.getLogger("qafd").handlers = []


@pytest.fixture
def run_line(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and gives its JSON, its text or its error."""
    from qafd.cli.main import main

    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        with pytest.raises(SystemExit) as caught:
            main(shlex.split(line))
        out, err = capsys.readouterr()
        assert caught.value.code in (status if isinstance(status, tuple) else (status,)), err
        return err if caught.value.code else json.loads(out) if "--json" in line else out

    return command


@pytest.fixture
def run_words(run_line):
    """The JSON of a command, given word by word. ``run_command`` would start a process for it."""
    return lambda *words: run_line(shlex.join([*map(str, words), "--json"]))
