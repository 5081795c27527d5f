"""Functions of earlier releases whose place the present design has taken. qafd uses none.

``support/former_names.csv`` serves each under its released path.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qafd.backends.abilities import abilities_of
from qafd.backends.calibration import Calibration
from qafd.backends.protocol import Backend, Instrument
from qafd.circuits.ir import program as ir
from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.optimal import lowering
from qafd.circuits.structured.rule import Rule
from qafd.circuits.synthesis.clifford_t import t_gate_estimate
from qafd.codes.linear import LinearCode
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints
from qafd.support.atomic_files import PathLike

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def section(
    step: str,
    gates: tuple[Gate, ...],
    condition: int | None = None,
    level: int = 0,
    probability: float = 1.0,
    mask: int | None = None,
) -> ir.Section:
    """A section. Without a ``mask``, its ``condition`` is on the whole register."""
    when = ALWAYS if condition is None else Condition(-1 if mask is None else mask, condition)
    return ir.Section(str(step), gates, when, probability)


def program(
    qubits: int,
    clbits: int,
    sections: tuple[ir.Section, ...],
    shift: int,
    dearest_path: frozenset[int] | None = None,
) -> ir.Program:
    """A program on one register."""
    bounded, written = [], 0
    for each in sections:
        mask = written if each.when.mask < 0 else each.when.mask
        bounded.append(replace(each, when=Condition(mask, each.when.value)))
        written |= sum({1 << gate.clbit for gate in each.gates if gate.name == "measure"})
    paths = () if dearest_path is None else (ir.BranchPath(dearest_path, 1.0),)
    return lowering.Lowered((ir.Register("q", qubits),), clbits, tuple(bounded), paths, shift)


def lower(steps: Any, *, optimize: bool) -> ir.Program:
    """The gates of the five steps. The steps then read this very program."""
    vars(steps).pop("reader", None)
    lowered = vars(steps)["program"] = lowering.lower(steps, optimize=optimize)
    return lowered


def estimate_t_gates(compiled: Any, precision: float) -> tuple[float, float]:
    """A shot's mean rotations and T gates."""
    return t_gate_estimate(compiled.program, precision)


def depths_of(circuit: "QuantumCircuit") -> Any:
    """The depths of a circuit without branches."""
    from qafd.circuits.interop import depth, instructions

    return depth.depths_of(instructions.listed(circuit))


def condition_on(circuit: "QuantumCircuit", value: int, mask: int | None) -> Any:
    """That the register has this value; or, with a ``mask``, that those bits of it do."""
    from qafd.circuits.interop.qiskit_conditions import qiskit_condition

    return qiskit_condition(circuit, Condition(mask or 2**circuit.num_clbits - 1, value))


def tested_bits(condition: Any) -> dict[Any, int] | None:
    """The value that each bit must have, or ``None`` if the condition is not of that form."""
    from qafd.circuits.interop.qiskit_conditions import condition_of

    places: dict[Any, int] = defaultdict(lambda: len(places))
    when = condition_of(condition, places)
    if when is None or not when.is_possible:
        return None
    return {bit: when.bits[place] for bit, place in places.items()}


def channel_circuit(steps: Any, codeword: Ints) -> Any:
    """The preparation of the state of ``codeword``, in Cirq."""
    return steps.cirq_preparation(codeword)


def measurement_circuit(steps: Any, program: ir.Program) -> Any:
    """The measurement in Cirq."""
    return steps.to_cirq(program if steps.measurement.code.q == 2 else steps.program)


def to_readings(steps: Any, measurements: Mapping[str, Ints]) -> Ints:
    """The readings in a Cirq result's ``measurements``."""
    from qafd.circuits.interop.cirq_form import readings_in

    return readings_in(measurements, steps.cirq_keys)


def qubit_circuit(program: ir.Program) -> Any:
    """A program in Cirq, with the key ``c<i>`` for bit ``i``."""
    from qafd.circuits.interop.cirq_form import to_cirq

    return to_cirq(program, {f"c{bit}": [bit] for bit in range(program.clbits)})


def qubit_readings(bits: int, measurements: Mapping[str, Ints]) -> Ints:
    """The readings in the ``measurements`` of such a circuit."""
    from qafd.circuits.interop.cirq_form import readings_in

    return readings_in(measurements, {f"c{bit}": [bit] for bit in range(bits)})


def structured_rule(steps: Any, bits: int) -> Rule:
    """How to read a structured circuit's register of so many bits."""
    return Rule.of(steps.choices, bits)


def structured_likelihood(steps: Any, readings: Ints, codewords: Ints) -> Floats:
    """``(R, C)``: P(kind, flags, r | codeword) in the static circuit, without noise."""
    n, rule = steps.n, Rule.of(steps.choices)
    _, kinds, _, leaked = rule.split(readings)
    # A kind's chance is spread evenly over its sets of flags, and the bits of the unread symbols.
    shares = [
        each.probability / math.comb(n, each.unrevealed) / 2 ** max(each.unrevealed, 1)
        for each in steps.choices
    ]
    table = rule.distances(readings, steps.measurement).likelihood(codewords)
    return np.asarray(table * (np.array(shares)[kinds] * ~leaked)[:, None])


def long_checks_of(backend: Backend) -> range | None:
    """The degrees that it runs as structured measurements unasked, or ``None`` if it runs none."""
    abilities = abilities_of(backend)
    return abilities.long_checks if abilities.runs_wide else None


def measurement_to_json(measurement: Measurement) -> dict[str, Any]:
    """The measurement as plain data."""
    return measurement.to_json()


def save_measurement(measurement: Measurement, path: PathLike) -> None:
    """Write the measurement to a file."""
    measurement.save(path)


def is_json_object(source: str) -> bool:
    """Whether a text starts as one does, and not as Mathematica's ``{{``."""
    return re.match(r'\s*\{\s*["}]', source) is not None


def calibrate(instrument: Instrument, block: LinearCode, shots: int, seed: Any) -> Calibration:
    """Take ``shots`` shots on every codeword of the block."""
    messages = np.arange(block.q**block.k).repeat(shots)
    taken = instrument.sample(block.codewords_of(messages), seed)
    return Calibration.of(taken, messages, block, instrument.possible_readings)
