"""What programs written against release 0.1 rely on. The samples were listed from that release."""

import inspect
import json
import pickle
from importlib import import_module

import pytest
import typer.main

import qafd
from qafd.cli.main import app
from tests.support import SAMPLES

SURFACE = json.loads((SAMPLES / "surface-0.1.json").read_text())


def test_every_name_still_imports_from_where_it_was():
    missing = []
    for line in (SAMPLES / "names-0.1.txt").read_text().splitlines():
        module, *names = line.split()
        missing += [f"{module}:{n}" for n in names if not hasattr(import_module(module), n)]
    assert missing == []


def test_a_former_path_gives_the_very_same_objects():
    from qafd.experiments import counts
    from qafd.experiments.result import DecodeResult

    assert (counts.Counts, DecodeResult) == (qafd.Counts, qafd.DecodeResult)
    assert pickle.loads(b"cqafd.experiments.sweeps.points\nPoint\n.") is qafd.Point
    with pytest.raises(ImportError):
        from qafd.experiments.result import Misspelt  # noqa: F401


@pytest.mark.parametrize("name", SURFACE["python"])
def test_every_argument_is_still_taken_in_its_place(name):
    positional, keywords = SURFACE["python"][name]
    parameters = inspect.signature(getattr(qafd, name)).parameters
    by_position = [n for n, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
    added = set(parameters) - {*positional, *keywords}
    assert all(parameters[each].default is not inspect.Parameter.empty for each in added)


@pytest.mark.parametrize("words", SURFACE["commands"])
def test_every_flag_is_still_taken(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    assert set(SURFACE["commands"][words]) <= flags
