"""What programs written against a release rely on. The samples were listed from those releases."""

import inspect
import json
import pickle
from importlib import import_module

import numpy as np
import pytest
import typer.main

import qafd
from qafd.cli.main import app
from tests.support import SAMPLES, assert_exact, check_measurement, reading_law

RELEASES = ("0.1", "c1022ab")
SURFACES = [json.loads((SAMPLES / f"surface-{name}.json").read_text()) for name in RELEASES]


def released(part):
    return [
        pytest.param(name, members, id=f"{release} {name}")
        for release, surface in zip(RELEASES, SURFACES, strict=True)
        for name, members in surface[part].items()
    ]


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_still_imports_from_where_it_was(release):
    missing = []
    for line in (SAMPLES / f"names-{release}.txt").read_text().splitlines():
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


@pytest.mark.parametrize(("name", "arguments"), released("python"))
def test_every_argument_is_still_taken_in_its_place(name, arguments):
    positional, keywords = arguments
    parameters = inspect.signature(getattr(qafd, name)).parameters
    by_position = [n for n, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
    added = {n for n, each in parameters.items() if each.kind is not each.VAR_POSITIONAL}
    added -= {*positional, *keywords}
    assert all(parameters[each].default is not inspect.Parameter.empty for each in added)


@pytest.mark.parametrize(("words", "former_flags"), released("commands"))
def test_every_flag_is_still_taken(words, former_flags):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    assert set(former_flags) <= flags


@pytest.mark.parametrize(("dynamic", "optimize"), [(False, True), (True, False)])
def test_a_circuit_can_still_be_put_together_from_its_released_parts(dynamic, optimize):
    from qafd.circuits.flags import dynamic_code
    from qafd.circuits.qiskit_form import to_circuit
    from qafd.circuits.qubits import Program, Section, lower
    from qafd.circuits.steps import Step, Steps

    best, word = check_measurement(4, 0.8), np.array([1, 1, 0, 0])
    steps = Steps(best, dynamic_code(best.outcomes), dynamic)
    compiled = qafd.CompiledMeasurement(steps, program := lower(steps, optimize=optimize), optimize)
    assert_exact(reading_law(compiled.to_qiskit(word)), compiled.reader, best, word)
    assert program.sections[0].step is Step.INVERSE_FOURIER
    parts = [
        Section(s.step, s.gates, s.condition, s.level, s.probability) for s in program.sections
    ]
    again = Program(program.qubits, program.clbits, tuple(parts), program.shift)
    assert to_circuit(again) == compiled.to_qiskit()


def test_the_steps_of_a_structured_circuit_still_give_its_rule_and_its_law():
    from qafd.circuits.structured_steps import StructuredSteps

    from qafd.backends.simulated.aer_law import noiseless_law

    block, channel = qafd.single_check(4), qafd.Channel.two_level(0.8)
    measurement = qafd.design_measurement(block, channel, structured=True)
    steps, word = StructuredSteps(measurement, False), block.codewords()[3]
    law = noiseless_law(qafd.compile_measurement(measurement).to_qiskit(word))
    assert steps.rule(steps.program.clbits) == steps.reader
    assert steps.likelihood(np.arange(len(law)), word[None])[:, 0] == pytest.approx(law)
