"""``--help`` and the shell's completion, for every command."""

import os
import re
import subprocess

import pytest
from typer.main import get_command

from qafd.backends import named_backends
from qafd.circuits.export import SUFFIXES
from qafd.circuits.interop.qasm import DIALECTS
from qafd.cli.help_pages import EXAMPLES, GROUPS, choices_of
from qafd.cli.main import app
from qafd.codes import reading_files
from qafd.decoders import named_decoders
from qafd.pipeline.options import MEASUREMENTS
from qafd.plots.error_curves import FIGURES, X_LABELS
from qafd.regev.optimizing import BACKENDS
from qafd.thresholds.search import METHODS
from tests.support import COMMAND

TOP = get_command(app).commands
COMMANDS = {name: each for name, each in TOP.items() if name != "experiment"}
COMMANDS |= {f"experiment {name}": each for name, each in TOP["experiment"].commands.items()}


@pytest.mark.parametrize("line", ["", "experiment", *COMMANDS])
def test_help_ends_with_an_example_and_cuts_nothing_short(run_line, line):
    text = run_line(f"{line} --help")
    assert re.search(rf"Example:(\n +qafd {line}.*)+\n$", text)
    assert not re.search(r"<\w+|\w\.\.\.$", text.split("\n", 2)[2], re.M)


@pytest.mark.parametrize("line", COMMANDS)
def test_help_has_groups_and_lists_every_choice(run_line, line):
    text, command = run_line(f"{line} --help"), COMMANDS[line]
    for title, flags in GROUPS.items():
        section = "".join(re.findall(rf"^{title}:\n(.*?)\n\n", text, re.M | re.S))
        assert len(re.findall(r"^  -", section, re.M)) <= 9
        for option in command.params:
            assert option.opts[0] not in flags.split() or f"  {option.opts[0]}" in section
    for option in command.params:
        names = {each for each in choices_of(command.name, option.opts[0]) if "fake" not in each}
        assert names <= set(re.findall(r"[\w-]+", option.help or "")), option.opts


def test_the_choices_are_those_of_the_library():
    layouts = [*reading_files.READERS, *reading_files.SHIFT_LAYOUTS, *reading_files.ADDRESS_LAYOUTS]
    for command, flag, names in [
        ("decode", "--measurement", MEASUREMENTS),
        ("decode", "--decoder", [*named_decoders.NAMES, "coherent"]),
        ("decode", "--backend", named_backends.NAMES),
        ("decode", "--code-format", layouts),
        ("analyze", "--decoder", named_decoders.NAMES),
        ("compile", "--format", SUFFIXES),
        ("prepare", "--format", DIALECTS),
        ("optimize", "--backend", BACKENDS),
        ("threshold", "--method", METHODS),
        ("plot", "--x", [*X_LABELS, "noise"]),
        ("plot", "--y", FIGURES),
    ]:
        assert {name for name in choices_of(command, flag) if "fake" not in name} == set(names)


def test_the_examples_run(run_line):
    for name, example in EXAMPLES.items():
        # tests/paper runs this one, which takes long.
        if name != "reproduce":
            assert run_line(example)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("qafd de", "decode design"),
        ("qafd decode --dec", "--decoder"),
        ("qafd decode --decoder b", "bp bp-osd"),
        ("qafd sweep --measurement affine,c", "affine,codeword affine,circuit"),
        ("qafd experiment prepare --format q", "qasm3 qasm2"),
    ],
)
def test_the_shell_completes_commands_options_and_choices(typed, offered):
    words = {"COMP_WORDS": typed, "COMP_CWORD": str(len(typed.split()) - 1)}
    asked = os.environ | words | {"_QAFD_COMPLETE": "complete_bash"}
    assert subprocess.check_output(COMMAND, env=asked, text=True).split() == offered.split()


@pytest.mark.parametrize(
    ("line", "untrue"),
    [
        ("optimize", "pgm"),
        ("optimize", "0.86"),
        ("experiment analyze", "coherent"),
        ("experiment prepare", "use no symmetry"),
        ("sweep", "...}..."),
        ("plot", "...}..."),
    ],
)
def test_help_says_nothing_that_holds_only_for_other_commands(run_line, line, untrue):
    assert untrue not in " ".join(run_line(f"{line} --help").split())


def test_a_population_that_no_method_uses_gets_a_notice(run_line, caplog):
    run_line("threshold 3,4 --method usd")
    assert "--population" not in caplog.text
    run_line("threshold 3,4 --method usd --population 5000")
    assert "--population has no effect" in caplog.text


def test_help_ends_quietly_if_its_reader_has_gone():
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([*COMMAND, "decode", "-h"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (0, b"")
