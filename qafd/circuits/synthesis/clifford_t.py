"""A program in Clifford and T gates alone, with its rotations from Qiskit's ``gridsynth_rz``."""

import math
import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from qafd.circuits.ir.gates import Gate, spell
from qafd.circuits.ir.program import Program
from qafd.errors import QafdError
from qafd.support.progress import stage

DEFAULT_PRECISION = 1e-10

ON_THE_GRID = 1e-12
"""An angle so near a multiple of pi/4, in units of it, needs no synthesis."""

# The gates for each multiple of pi/4 about the Z axis.
_EXACT = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
# Angles are doubles, so a rotation cannot be asked for more closely than this.
_FINEST = 1e-15
# A refusal suggests nothing finer than this, which also suits a block's Toffoli form.
_ALWAYS_FITS_A_GRADIENT = 1e-12


class TooFineError(QafdError):
    """A precision that angles in double precision cannot give. It is ``factor`` times too fine."""

    def __init__(self, precision: float, factor: float) -> None:
        self.factor = factor
        fits = max(10.0 ** math.ceil(math.log10(precision * factor)), _ALWAYS_FITS_A_GRADIENT)
        super().__init__(
            f"the precision {precision:g} is too fine for angles in double precision; {fits:g} fits"
        )

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """From a worker it comes as a plain error, since pickle keeps only the message."""
        return QafdError, (str(self),)


def check_precision(precision: object) -> None:
    """Refuse a precision outside 0 to 1."""
    if not isinstance(precision, numbers.Real) or not 0 < float(precision) < 1:
        raise QafdError(f"the precision must lie between 0 and 1, not {precision}")


@contextmanager
def shared_by(circuits: float, precision: float) -> Iterator[float]:
    """The precision that is left for each of so many circuits. A refusal of it names the whole."""
    check_precision(precision)
    try:
        yield precision / circuits
    except TooFineError as error:
        raise TooFineError(precision, error.factor) from None


def needs_synthesis(gate: Gate) -> bool:
    """Whether it is a rotation by an angle that is no multiple of pi/4."""
    eighths = gate.angle / (np.pi / 4)
    return abs(eighths - round(eighths)) > ON_THE_GRID


def t_gate_estimate(program: Program, precision: float) -> tuple[float, float]:
    """A shot's mean rotations that need synthesis, and an estimate of its mean T gates.

    Such a rotation takes about ``3 log2(1 / error)`` T gates. The rotations of one shot share the
    ``precision``, so each path through the branches has its own cost for one.
    """
    check_precision(precision)
    program = program.rewritten(lambda gate: spell(gate) if gate.foreign else [gate])
    rotations, t_gates = program.mean_cost(needs_synthesis), program.mean_cost(_exact_t_gates)
    if rotations:
        counts, chances = _rotations_by_path(program)
        bits = np.log2(np.maximum(counts, 1) / precision)
        t_gates += 3 * rotations * np.average(bits, weights=np.multiply(counts, chances))
    return rotations, float(t_gates)


def _exact_t_gates(gate: Gate) -> int:
    """Those of a gate that needs no synthesis. A rotation by an odd multiple of pi/4 has one."""
    if gate.type.turns and not needs_synthesis(gate):
        return round(gate.angle / (np.pi / 4)) % 2
    return gate.type.t_gates


def _rotations_by_path(program: Program) -> tuple[list[int], list[float]]:
    """How many rotations each path has to synthesise, and its chance.

    A path that is not listed may have more than any that is. One bound then stands for them all.
    """
    if program.has_unlisted_branches:
        return [program.cost_bound(needs_synthesis)], [1.0]
    counts = [sum(map(needs_synthesis, program.gates_on(path))) for path in program.paths]
    return counts, [path.chance for path in program.paths]


def to_clifford_t(program: Program, precision: float, most_rotations: int | None = None) -> Program:
    """The program within ``precision`` in operator norm, on every path through its branches.

    Args:
        most_rotations: Those that share the precision. By default the most that a shot runs.
    """
    return synthesise_rotations(program.rewritten(spell), precision, most_rotations)


def synthesise_rotations(
    program: Program, precision: float, most_rotations: int | None = None
) -> Program:
    """The same for its Y and Z rotations alone. Toffolis and ANDs stay as they are."""
    check_precision(precision)
    if most_rotations is None:
        most_rotations = max(_rotations_by_path(program)[0])
    each = precision / max(most_rotations, 1)
    if each < _FINEST:
        raise TooFineError(precision, _FINEST / each)
    with stage("synthesising rotations", sum(1 for _ in program.gates())) as advance:

        def synthesise(gate: Gate) -> list[Gate]:
            advance(1)
            return _synthesised(gate, each)

        return program.rewritten(synthesise)


def _synthesised(gate: Gate, precision: float) -> list[Gate]:
    if gate.name not in ("ry", "rz"):
        return [gate]
    if needs_synthesis(gate):
        names = _approximate(gate.angle % (2 * np.pi), precision)
    else:
        names = _EXACT[round(gate.angle / (np.pi / 4)) % 8]
    if gate.name == "ry":
        names = ("sdg", "h", *names, "h", "s")
    return [Gate(name, gate.qubits) for name in names]


@cache
def _approximate(angle: float, precision: float) -> tuple[str, ...]:
    from qiskit import synthesis

    if not hasattr(synthesis, "gridsynth_rz"):
        raise QafdError("a Clifford+T circuit needs gridsynth, from Qiskit 2.3 on; upgrade Qiskit")
    _forget_earlier_rotations(precision)
    return tuple(item.name for item in synthesis.gridsynth_rz(angle, precision).data)


def _forget_earlier_rotations(precision: float) -> None:
    """Clear gridsynth's global caches, or a T count would depend on what the process did before.

    Qiskit has no function for that, but this pass of its later versions does it first.
    """
    from qiskit import QuantumCircuit
    from qiskit.converters import circuit_to_dag
    from qiskit.transpiler import passes

    if hasattr(passes, "SynthesizeRZRotations"):
        no_turn = QuantumCircuit(1)
        no_turn.rz(0.0, 0)
        clearing = passes.SynthesizeRZRotations(synthesis_error=precision, cache_error=precision)
        clearing.run(circuit_to_dag(no_turn))
