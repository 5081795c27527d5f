"""A program in Clifford and T gates alone, with its rotations from Qiskit's ``gridsynth_rz``."""

import numbers
from dataclasses import replace
from functools import cache

import numpy as np

from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program
from qafd.errors import QafdError
from qafd.support.progress import stage

DEFAULT_PRECISION = 1e-10

ON_THE_GRID = 1e-12
"""An angle so near a multiple of pi/4, in units of it, needs no synthesis."""

# The gates for each multiple of pi/4 about the Z axis.
_EXACT = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
# Angles are doubles, so a rotation cannot be asked for more closely than this.
_FINEST = 1e-15


def check_precision(precision: object) -> None:
    """Refuse a precision outside 0 to 1."""
    if not isinstance(precision, numbers.Real) or not 0 < float(precision) < 1:
        raise QafdError(f"the precision must lie between 0 and 1, not {precision}")


def needs_synthesis(gate: Gate) -> bool:
    """Whether it is a rotation by an angle that is no multiple of pi/4."""
    eighths = gate.angle / (np.pi / 4)
    return abs(eighths - round(eighths)) > ON_THE_GRID


def to_clifford_t(program: Program, precision: float, most_rotations: int) -> Program:
    """The program within ``precision`` in operator norm, if no shot has more rotations."""
    each = precision / max(most_rotations, 1)
    if each < _FINEST:
        raise QafdError(
            f"the precision {precision:g} is too fine for {most_rotations:,} rotations in double "
            f"precision; {_FINEST * most_rotations:.0e} fits"
        )
    sections = []
    with stage("synthesising rotations", len(program.sections)) as advance:
        for section in program.sections:
            body = tuple(part for gate in section.gates for part in _spell(gate, each))
            sections.append(replace(section, gates=body))
            advance(1)
    return replace(program, sections=tuple(sections))


def _spell(gate: Gate, precision: float) -> list[Gate]:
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
    return tuple(item.name for item in synthesis.gridsynth_rz(angle, precision).data)
