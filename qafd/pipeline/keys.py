"""The keys under which sweeps store counts. Rows add up exactly when their keys are equal.

So a key must change when the law of the counts does, and at no other time. It covers the task's
options by itself. A change to the *code* that alters the law of some tasks needs a *revision*: a
word that goes into the keys of just those tasks.

No measurement is designed for a key. It would be slow, and would make the key depend on the solver.
Where only a design can tell whether a revision applies, the key takes it to apply.
"""

import hashlib
import json
from collections.abc import Container, Iterable
from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from qafd.backends.calibration import DEFAULT_SHOTS
from qafd.backends.named_backends import describe_noise
from qafd.backends.noise import Noise
from qafd.backends.protocol import Backend
from qafd.channels import Channel
from qafd.circuits.known_families import family_of
from qafd.circuits.own.receivers import Receiver
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.pipeline.options import Options
from qafd.pipeline.setup import Setup

# These have a column each in a results file. All other options share the column "options".
_IN_COLUMNS = ("measurement", "decoder", "backend", "noise")
# Stored keys depend on this order. Options that are not listed follow, as they are declared.
_ORDER = ("dynamic", "blocks", "give_up", "calibration", "iterations", "designs")

# The revisions. Stored keys hold their words, so those cannot change.
# Soft decoders got exact likelihoods for dynamic circuits, and stopped breaking ties by rounding.
_SOFT_DECODERS_KEEP_TIES = "exact ties"
# Checks of degree 7 and 8 got shorter circuits, and so meet less noise.
_SHORTER_CIRCUITS = "counting shortens the circuit"
# Qubits began to relax while they wait.
_WAITING_QUBITS_RELAX = "idle qubits relax"
# Checks of degree 9 to 12 got the structured measurement, where they had been left to USD.
_LONG_CHECKS_ARE_BLOCKS = "long checks are blocks"
# Codeword filtering and the block PGM began to choose blocks by their worth, not their number.
_BLOCKS_BY_WORTH = "blocks by their worth"
# Among the optima for a check of degree 7, the one that suits elimination began to be chosen.
_OPTIMUM_SUITS_ELIMINATION = "elimination breaks ties"
# A user's circuit began to run in its own gates, where it had been respelt and shortened.
_RUNS_AS_WRITTEN = "runs as written"
# Devices that have a mid-circuit measurement began to use it, with its own time and error.
_MID_CIRCUIT_MEASUREMENT = "mid-circuit measurement"
# Soft decoders began to take structured circuits of any degree, and to model their noise.
_STRUCTURED_LIKELIHOODS = "likelihoods by distance"
# A user's Pauli strings and diagonal gates began to meet errors that Aer had skipped.
_NO_GATE_ESCAPES = "pauli and diagonal gates meet noise"

# The values of alpha, in thousandths, at which that choice of optimum gave another measurement than
# before: first and last of each run. It is a record of a past change, and designs nothing.
_CHANGED_OPTIMA = (
    (222, 227), (342, 351), (354, 361), (369, 369), (375, 460), (462, 472), (483, 492),
    (508, 517), (528, 538), (540, 625), (631, 631), (639, 646), (649, 658), (773, 778),
)  # fmt: skip
# Between the thousandths the changes are erratic, but were found only this far from 1/2.
_FARTHEST_CHANGE = 0.3


class _Verdicts(NamedTuple):
    """Whether each of the revisions applies that only a design can settle."""

    long_checks: bool
    optimum: bool
    mid_circuit: bool


def describe_options(task: Setup) -> str:
    """``name=value`` for each option that is not at its default and that affects the counts."""
    ignored = {*_IN_COLUMNS, "each_codeword"}
    if task.decoder_name in ("ge", "coherent"):
        ignored |= {"calibration", "iterations"}
    if task.decoder_name == "ml":
        ignored.add("iterations")
    if task.scheme.on_blocks is None:
        ignored |= {"blocks", "structured"}
    if task.circuit is None:
        ignored.add("turn_inputs")
    changed = task.changed()
    return " ".join(
        f"{name}={_as_text(name, getattr(task, name))}"
        for name in dict.fromkeys([*_ORDER, *changed])
        if name in changed and name not in ignored
    )


def _as_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, tuple):
        content = [each.to_json() for each in value] if name == "designs" else value
        return _hash(content)[:12]
    return str(value)


def series_key(task: Setup) -> str:
    """A hash of all that affects the counts, but for the channel. The code's name does not."""
    return _keys(task, _without_designs(task))[0]


def point_key(task: Setup) -> str:
    """A hash of all that affects the counts. Amplitudes count as equal up to rounding."""
    return _keys(task, _without_designs(task))[1]


def earlier_keys(task: Setup, stored: Container[str]) -> tuple[str, str] | None:
    """The series and the key under which ``stored`` holds this task, if a release made others.

    Keys were once settled by the designs themselves. Those are made only if a stored key may fit.
    """
    possible = (_keys(task, _Verdicts(*each))[1] for each in product((False, True), repeat=3))
    if point_key(task) in stored or not any(key in stored for key in possible):
        return None
    blocks = [each.code for each in task.plan.blocks]
    ties = (task.plan.policy.design(block).breaks_a_tie for block in _checks_of_7(task, blocks))
    early = _may_measure_early(task) and _measures_early(task)
    series, key = _keys(task, _Verdicts(_has_long_checks(task, blocks), any(ties), early))
    return (series, key) if key in stored else None


def _without_designs(task: Setup) -> _Verdicts:
    degrees, early = set(np.diff(task.example.checks.indptr).tolist()), _may_measure_early(task)
    if task.measurement != "affine" or degrees.isdisjoint({7, *task.abilities.long_checks}):
        return _Verdicts(False, False, early)
    blocks = task.plan.candidates
    changed = bool(_checks_of_7(task, blocks)) and _optimum_may_have_changed(task.channel)
    return _Verdicts(_has_long_checks(task, blocks), changed, early)


def _may_measure_early(task: Setup) -> bool:
    """Whether the device's mid-circuit measurement may be used.

    Of our own measurements, only the affine one can have a flag that is needed again.
    """
    may_branch = task.circuit is not None or (task.dynamic and task.measurement == "affine")
    if not may_branch or not task.backend_name.startswith("fake_"):
        return False
    from qafd.backends.simulated.devices import has_mid_circuit_measurement

    # A user's circuit needs no design.
    return has_mid_circuit_measurement(task.backend_name) and (
        task.circuit is None or _measures_early(task)
    )


def _measures_early(task: Setup) -> bool:
    from qafd.circuits.compiled import compile_block
    from qafd.circuits.device.mid_circuit import measures_early

    if task.circuit is not None:
        return measures_early(task.circuit.program)
    designs = (station.measurement for station in task.plan.stations)
    return any(measures_early(compile_block(each, dynamic=True).program) for each in designs)


def _has_long_checks(task: Setup, blocks: Iterable[LinearCode]) -> bool:
    """Whether one of the blocks gets a wide circuit without being asked."""
    if task.structured or not task.abilities.long_checks:
        return False
    return any(block.n > 8 and task.plan.policy.family(block).wide for block in blocks)


def _checks_of_7(task: Setup, blocks: Iterable[LinearCode]) -> list[LinearCode]:
    """Of the binary checks up to degree 8, only these have optima that elimination tells apart."""
    if task.measurement != "affine":
        return []
    return [block for block in blocks if block.n == 7 and is_symmetric(block, task.channel)]


def _optimum_may_have_changed(channel: Channel) -> bool:
    alpha = abs(channel.amplitudes[0]) ** 2
    if abs(1000 * alpha - (nearest := round(1000 * alpha))) > 1e-9:
        return bool(abs(alpha - 0.5) < _FARTHEST_CHANGE)
    return any(first <= nearest <= last for first, last in _CHANGED_OPTIMA)


def _keys(task: Setup, verdicts: _Verdicts) -> tuple[str, str]:
    """Those of the series and of the point."""
    series = _hash([*_settings(task), *_revisions(task, verdicts)])[:16]
    # Adding 0 turns -0.0 into 0.0.
    amplitudes = task.channel.amplitudes.view(np.float64) + 0
    content = [series, [f"{part:.12g}" for part in amplitudes]]
    # These two revisions depend on the channel, so they are not the series'.
    weighs_blocks = task.measurement in ("codeword", "block-pgm") and task.blocks == "best"
    if weighs_blocks and not task.plan.takes_the_most_blocks():
        content.append(_BLOCKS_BY_WORTH)
    if verdicts.optimum:
        content.append(_OPTIMUM_SUITS_ELIMINATION)
    return series, _hash(content)[:24]


def _settings(task: Setup) -> list[object]:
    is_ensemble = isinstance(task.code, Gallager)
    code = [task.code.name, task.code.q] if is_ensemble else task.example.digest
    # One library brings a device's errors, and the other chooses where on it a circuit runs.
    on_device = task.backend_name.startswith("fake_")
    libraries = [version("qiskit-ibm-runtime"), version("qiskit")] if on_device else ""
    soft_defaults = [] if task.decoder_name == "ge" else [Options.iterations, DEFAULT_SHOTS]
    names = [task.measurement, task.decoder_name, task.backend_name, describe_noise(task.noise)]
    # The leading 1 is the first revision, which every task has.
    return [1, code, *names, describe_options(task), libraries, soft_defaults]


def _revisions(task: Setup, verdicts: _Verdicts) -> list[str]:
    """A word for each change of method that has altered the law of this task's counts."""
    revisions = []
    relaxes = task.backend_name.startswith("fake_") or getattr(task.noise, "relaxes", False)
    if task.decoder_name != "ge":
        revisions.append(_SOFT_DECODERS_KEEP_TIES)
    if task.noise is not None and task.code.q == 2 and _has_checks_that_count(task):
        revisions.append(_SHORTER_CIRCUITS)
    if relaxes:
        revisions.append(_WAITING_QUBITS_RELAX)
    if verdicts.long_checks:
        revisions.append(_LONG_CHECKS_ARE_BLOCKS)
    if verdicts.mid_circuit:
        revisions.append(_MID_CIRCUIT_MEASUREMENT)
    if _weighs_structured_readings_anew(task):
        revisions.append(_STRUCTURED_LIKELIHOODS)
    if task.circuit is not None and (relaxes or _noise_sees_the_spelling(task.circuit, task.noise)):
        revisions.append(f"{_RUNS_AS_WRITTEN} {task.circuit.written_digest}")
    if task.circuit is not None and _aer_would_skip_an_error(task.circuit, task.make_backend()):
        revisions.append(_NO_GATE_ESCAPES)
    return revisions


def _weighs_structured_readings_anew(task: Setup) -> bool:
    """Whether a wide block's likelihoods are other than the exact table that short ones had."""
    wide_designs = [each.code for each in task.designs if family_of(each).wide]
    if not (task.structured or wide_designs) or task.scheme.on_blocks is None or not task.is_soft:
        return False
    is_estimated = task.make_backend().noisy or task.calibration is not None
    if is_estimated and task.abilities.runs_gates:
        return True
    blocks = task.plan.candidates if task.structured else wide_designs
    return any(block.q**block.k > MAX_SIMULATED_CODEWORDS for block in blocks)


def _noise_sees_the_spelling(own: Receiver, noise: Any) -> bool:
    """Whether gate noise acts otherwise on a circuit than on its spelling in rotations and CX."""
    if noise is None or isinstance(noise, Noise):
        return bool(noise and noise.depolarizing) and not own.spells_one_for_one
    from qafd.backends.simulated.aer_noise import AerNoise

    gates = AerNoise(noise).noisy_gates
    return bool(gates) and not (gates == {"cx"} and own.has_only_cx)


def _aer_would_skip_an_error(own: Receiver, backend: Backend) -> bool:
    """Whether the circuit has a noisy gate that meets its error only as a matrix."""
    from qafd.backends.simulated.aer_backend import AerBackend
    from qafd.backends.simulated.aer_runs import loses_its_tag
    from qafd.circuits.interop.instructions import leaves, listed

    if not isinstance(backend, AerBackend) or (noise := backend.noise) is None:
        return False
    gates = filter(loses_its_tag, leaves(listed(noise.tagged(own.program))))
    return any(noise.kraus(gate.tag, gate.qubits) is not None for gate in gates)


def _has_checks_that_count(task: Setup) -> bool:
    return task.measurement != "usd" and bool({7, 8} & set(np.diff(task.example.checks.indptr)))


def _hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
