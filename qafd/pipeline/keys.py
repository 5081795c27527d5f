"""The keys under which sweeps store counts. Rows add up exactly when their keys are equal.

So a key must change when the law of the counts does, and at no other time. It covers the task's
options by itself. A change to the *code* that alters the law of some tasks needs a line in
:func:`_revisions` that picks those tasks.
"""

import hashlib
import json
from dataclasses import fields
from importlib.metadata import version
from typing import TYPE_CHECKING

import numpy as np

from qafd.backends.calibration import DEFAULT_SHOTS
from qafd.backends.named_backends import describe_noise
from qafd.codes.families import Gallager
from qafd.measurements.design import design_measurement
from qafd.measurements.saving import measurement_to_json
from qafd.pipeline.options import Options

if TYPE_CHECKING:
    from qafd.pipeline.task import Task

# These have a column each in a results file. All other options share the column "options".
_IN_COLUMNS = ("measurement", "decoder", "backend", "noise")
# Stored keys depend on this order. Options that are not listed follow, as they are declared.
_ORDER = ("dynamic", "blocks", "give_up", "calibration", "iterations", "designs")


def describe_options(task: "Task") -> str:
    """``name=value`` for each option that is not at its default and that affects the counts."""
    ignored = {*_IN_COLUMNS, "each_codeword"}
    if task.decoder_name == "ge":
        ignored |= {"calibration", "iterations"}
    if task.decoder_name == "ml":
        ignored.add("iterations")
    if task.scheme.on_blocks is None:
        ignored |= {"blocks", "structured"}
    defaults = {each.name: each.default for each in fields(Options)}
    return " ".join(
        f"{name}={_as_text(name, getattr(task, name))}"
        for name in dict.fromkeys([*_ORDER, *defaults])
        if name not in ignored and getattr(task, name) != defaults[name]
    )


def _as_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, tuple):
        content = [measurement_to_json(each) for each in value] if name == "designs" else value
        return _hash(content)[:12]
    return str(value)


def series_key(task: "Task") -> str:
    """A hash of all that affects the counts, but for the channel. The code's name does not."""
    return _hash([*_settings(task), *_revisions(task)])[:16]


def point_key(task: "Task") -> str:
    """A hash of all that affects the counts. Amplitudes count as equal up to rounding."""
    # Adding 0 turns -0.0 into 0.0.
    amplitudes = task.channel.amplitudes.view(np.float64) + 0
    content = [task.series, [f"{part:.12g}" for part in amplitudes]]
    # Which blocks are worth most depends on the channel, so this revision is not the series'.
    weighs_blocks = task.measurement in ("codeword", "block-pgm") and task.blocks == "best"
    if weighs_blocks and not task.plan.takes_the_most_blocks():
        content.append("blocks by their worth")
    # Of the binary checks up to degree 8, only this one has optima that elimination tells apart.
    if (
        task.measurement == "affine"
        and task.code.q == 2
        and 7 in np.diff(task.example.checks.indptr)
    ):
        blocks = [each.code for each in task.plan.blocks if each.code.n == 7]
        if any(design_measurement(block, task.channel).breaks_a_tie for block in blocks):
            content.append("elimination breaks ties")
    return _hash(content)[:24]


def _settings(task: "Task") -> list[object]:
    is_ensemble = isinstance(task.code, Gallager)
    code = [task.code.name, task.code.q] if is_ensemble else task.example.digest
    # One library brings a device's errors, and the other chooses where on it a circuit runs.
    on_device = task.backend_name.startswith("fake_")
    libraries = [version("qiskit-ibm-runtime"), version("qiskit")] if on_device else ""
    soft_defaults = [] if task.decoder_name == "ge" else [Options.iterations, DEFAULT_SHOTS]
    names = [task.measurement, task.decoder_name, task.backend_name, describe_noise(task.noise)]
    # The leading 1 is the first revision, which every task has.
    return [1, code, *names, task.options, libraries, soft_defaults]


def _revisions(task: "Task") -> list[str]:
    """A word for each change of method that has altered the law of this task's counts."""
    revisions = []
    if task.decoder_name != "ge":
        # It covers the likelihoods, those of dynamic circuits too, and belief propagation itself.
        revisions.append("exact ties")
    if task.noise is not None and task.code.q == 2 and _has_checks_that_count(task):
        revisions.append("counting shortens the circuit")
    if task.backend_name.startswith("fake_") or getattr(task.noise, "relaxes", False):
        revisions.append("idle qubits relax")
    if task.plan.is_structured_by_default:
        revisions.append("long checks are blocks")
    return revisions


def _has_checks_that_count(task: "Task") -> bool:
    return task.measurement != "usd" and bool({7, 8} & set(np.diff(task.example.checks.indptr)))


def _hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
