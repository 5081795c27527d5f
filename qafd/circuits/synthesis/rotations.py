"""Multiplexed rotations as gates, and what is made of them: phases, and any state."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qafd.circuits.ir.gates import Gate
from qafd.circuits.synthesis.multiplexers import Walk, short_walk, tour
from qafd.circuits.synthesis.walsh import interpolate
from qafd.support.arrays import Complexes, Floats, Ints


class Rotation(NamedTuple):
    """A Y rotation by ``angles[i]`` where the control bits are ``points[i]``. No others occur."""

    points: Ints
    angles: Floats


def rotation(points: Ints, zero: Floats, one: Floats) -> Rotation:
    """From ``|0>`` to the state with these masses on 0 and 1, wherever there is any mass."""
    occurs = zero + one > 0
    return Rotation(points[occurs], 2 * np.arctan2(np.sqrt(one[occurs]), np.sqrt(zero[occurs])))


def multiplex(walk: Walk, controls: Sequence[int], target: int) -> list[Gate]:
    """A multiplexed Y rotation. Between two Hadamards, its CZs are CXs and its angles negated."""
    if walk.cost == 0:
        return [Gate("ry", (target,), sum(walk.angles))]
    frame = Gate("h", (target,))
    return [frame, *_follow(walk, "ry", -1, controls, target), frame]


def from_zero(turn: Rotation, controls: list[int], target: int) -> list[Gate]:
    """A multiplexed rotation of a wire that holds 0."""
    return multiplex(short_walk(*turn, tries=1).reversed(), controls, target)


def in_place(turn: Rotation, controls: list[int], target: int) -> list[Gate]:
    """A multiplexed rotation of a wire in any state."""
    return multiplex(short_walk(*turn, tries=1).closed(), controls, target)


def _follow(
    walk: Walk, name: str, scale: float, controls: Sequence[int], target: int
) -> Iterator[Gate]:
    for flips, angle in walk.moves():
        yield from (Gate("cx", (controls[bit], target)) for bit in flips)
        yield Gate(name, (target,), scale * angle)


def diagonal(phases: Rotation, qubits: Sequence[int], *, prune: bool = True) -> list[Gate]:
    """Multiply each pattern by ``exp(i angle)``, up to a global phase."""
    terms, gates = interpolate(*phases, prune=prune), list[Gate]()
    for top, target in enumerate(qubits):
        # The terms whose highest bit is this one are Z rotations of it, multiplexed on those below.
        lower = {mask ^ 1 << top: value for mask, value in terms.items() if mask >> top == 1}
        if lower:
            gates += _follow(tour(lower).closed(), "rz", -2, qubits, target)
    return gates


def bit_rotation(points: Ints, masses: Floats, bit: int) -> Rotation:
    """The rotation that sets ``bit`` given the bits below it, for a state with these masses."""
    prefixes, groups = np.unique(points % 2**bit, return_inverse=True)
    is_set = points >> bit & 1
    zero, one = (np.bincount(groups, masses * (is_set == value)) for value in (0, 1))
    return rotation(prefixes, zero.astype(float), one.astype(float))


def prepare(points: Ints, amplitudes: Complexes, qubits: Sequence[int]) -> list[Gate]:
    """From ``|0>`` to these amplitudes. Only the angles depend on them, never the gates."""
    # The least positive mass keeps every pattern in play and changes no amplitude.
    masses = np.abs(amplitudes) ** 2 + np.finfo(float).tiny
    gates = []
    for bit, target in enumerate(qubits):
        terms = interpolate(*bit_rotation(points, masses, bit), prune=False)
        gates += multiplex(tour(terms).reversed(), qubits, target)
    return gates + diagonal(Rotation(points, np.angle(amplitudes)), qubits, prune=False)


def controlled_hadamard(control: int, target: int) -> list[Gate]:
    """One CX between two rotations."""
    turn = np.pi / 4
    return [
        Gate("ry", (target,), turn),
        Gate("cx", (control, target)),
        Gate("ry", (target,), -turn),
    ]
