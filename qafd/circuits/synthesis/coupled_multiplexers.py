"""A multiplexer whose gates all lie along a device's couplers.

As in :mod:`.multiplexers`, the rotation is a sum of terms, each a parity of the controls. Here the
target sits on one wire, its *seat*, and is turned so that its Y rotations become Z rotations. A CX
from a neighbour then moves on to another term. CX gates among the controls change what the
neighbours hold. They are never undone, since the reading table can follow any change of basis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from qafd.circuits.ir.gates import Gate
from qafd.circuits.synthesis.multiplexers import Walk
from qafd.circuits.synthesis.parity_networks import Neighbours, gather, look_ahead
from qafd.circuits.synthesis.pursuit import FIT, LEAST_NOVELTY, Pursuit
from qafd.circuits.synthesis.rotations import Rotation
from qafd.circuits.synthesis.walsh import SAME_ANGLE
from qafd.support.arrays import Floats, Ints

# Any new term is worth 1. It gains a little for the share of the angles that it explains, and one
# that finishes the fit gains the terms that it saves, up to a cap.
_WORTH_OF_FIT, _MOST_TERMS_SAVED = 0.2, 5
# What a wire costs that holds a variable of the ``tidy_mask``. Each try draws one of these.
_TIDINESS = (0.0, 0.2, 0.5)


class GivenTerms:
    """The terms of an all-to-all multiplexer, to be visited in any order."""

    def __init__(self, walk: Walk, variables: int) -> None:
        self._angles = np.bincount(walk.masks, walk.angles, minlength=2**variables)
        self.worth = (np.abs(self._angles) > SAME_ANGLE).astype(np.float64)

    def take(self, mask: int) -> None:
        """Note a visit."""
        self.worth[mask] = 0

    def angles(self) -> Floats | None:
        """The angle of each term, by its mask."""
        return self._angles.astype(np.float64)


class AnyTerms:
    """Whichever terms come up, until they can make the right angle on every pattern that occurs."""

    def __init__(self, turn: Rotation, variables: int) -> None:
        self._turn, self._pursuit = turn, Pursuit(*turn)
        # The squared norm of the part of each term that the terms so far do not span.
        self._novelty = np.full(2**variables, float(len(turn.points)))
        self._halves = hadamard(2 ** (variables // 2)), hadamard(2 ** (variables - variables // 2))
        self.worth = np.ones(2**variables)

    def take(self, mask: int) -> None:
        """Add a term, and value all others by how much they would then help."""
        pursuit = self._pursuit
        self._novelty -= self._overlaps(pursuit.take(mask)) ** 2
        if pursuit.is_done:
            self.worth[:] = 0
            return
        left, residual = pursuit.dimensions_left, pursuit.residual
        usable = self._novelty > LEAST_NOVELTY * left
        fit = self._overlaps(residual) ** 2 / (residual @ residual)
        fit /= np.where(usable, self._novelty, 1)
        saved = np.where(fit > 1 - FIT, min(left, _MOST_TERMS_SAVED), 0)
        self.worth = np.where(usable, 1 + _WORTH_OF_FIT * fit + saved, 0.0)

    def angles(self) -> Floats | None:
        """The angle of each term, by its mask; or ``None`` if rounding spoils the fit."""
        if (coefficients := self._pursuit.coefficients()) is None:
            return None
        by_mask = np.bincount(self._pursuit.masks, coefficients, minlength=len(self.worth))
        return by_mask.astype(np.float64)

    def _overlaps(self, values: Floats) -> Floats:
        """The inner product with every term, by a Walsh-Hadamard transform in two halves."""
        table = np.zeros(len(self._novelty))
        table[self._turn.points] = values
        high, low = self._halves
        return np.asarray((high @ table.reshape(len(high), len(low)) @ low).ravel())


class Multiplexed(NamedTuple):
    """The gates, and each wire's row after them.

    The row of the ``seat`` is the parity of the controls for which a Z is left on the target.
    """

    gates: list[Gate]
    rows: list[int]
    seat: int


def multiplex_along(
    terms: GivenTerms | AnyTerms,
    rows: Sequence[int],
    path: Sequence[int],
    neighbours: Neighbours,
    rng: np.random.Generator,
    *,
    with_zz: bool,
    tidy_mask: int = 0,
) -> Multiplexed | None:
    """Rotate the target on ``path[0]``, and move it along ``path`` to its seat first.

    Args:
        rows: What each wire holds. The target's entry is ignored.
        with_zz: Whether the device has a ZZ rotation, which visits a term and changes no wire.
        tidy_mask: Variables that should spread to few wires.
    """
    state, seat = np.array(rows, dtype=np.int64), path[0]
    state[seat] = 0
    # A rotation's angle is known only at the end, so until then it stands beside its term.
    steps: list[tuple[Gate, int | None]] = []

    def visit(gate: Gate, mask: int) -> None:
        if terms.worth[mask]:
            terms.take(mask)
            steps.append((gate, mask))

    def add(control: int, target: int) -> None:
        state[target] ^= state[control]
        steps.append((Gate("cx", (control, target)), None))
        if target == seat:
            visit(Gate("rz", (seat,)), int(state[seat]))

    visit(Gate("rz", (seat,)), 0)
    for ahead in path[1:]:
        # Two CX gates exchange the wires, and add the control to the target on the way.
        behind, seat = seat, ahead
        add(behind, seat)
        add(seat, behind)
    moves = [(a, b, 0) for a in neighbours if a != seat for b in neighbours[a]]
    if with_zz:
        moves += [(other, seat, 1) for other in neighbours[seat]]
    table, tidiness = np.array(moves, dtype=np.int64), float(rng.choice(_TIDINESS))
    while terms.worth.any():
        salt = int(rng.integers(2**30))
        chosen = look_ahead(state, seat, table, terms.worth, tidy_mask, tidiness, salt)
        for control, target, is_zz in chosen.tolist():
            if is_zz:
                visit(Gate("rzz", (control, target)), int(state[control] ^ state[target]))
            else:
                add(control, target)
        if not len(chosen):
            for pair in gather(_nearest_term(state, seat, terms.worth), seat, neighbours):
                add(*pair)
    angles = terms.angles()
    if angles is None:
        return None
    body = [g if mask is None else g._replace(angle=float(angles[mask])) for g, mask in steps]
    turn_in = [Gate("rz", (path[0],), -np.pi / 2), Gate("h", (path[0],))]
    turn_out = [Gate("h", (seat,)), Gate("rz", (seat,), np.pi / 2)]
    body = [each for gate in body for each in _within_bounds(gate)]
    return Multiplexed([*turn_in, *body, *turn_out], state.tolist(), seat)


def _nearest_term(state: Ints, seat: int, worth: Floats) -> set[int]:
    """The fewest wires whose rows take the seat's to a wanted term."""
    wires, reached = [wire for wire in range(len(state)) if wire != seat], np.array([state[seat]])
    for wire in wires:
        reached = np.concatenate([reached, reached ^ state[wire]])
    subsets = np.flatnonzero(worth[reached])
    best = int(subsets[np.argmin(np.bitwise_count(subsets))])
    return {wire for bit, wire in enumerate(wires) if best >> bit & 1}


def _within_bounds(gate: Gate) -> list[Gate]:
    """A device turns a ZZ rotation by 0 to pi/2 only. One-qubit gates make up the rest."""
    if gate.name != "rzz":
        return [gate]
    half_turns = round(gate.angle / np.pi)
    angle = gate.angle - half_turns * np.pi
    gates = [Gate("rz", (wire,), np.pi) for wire in gate.qubits if half_turns % 2]
    if abs(angle) < SAME_ANGLE:
        return gates
    if angle > 0:
        return [*gates, gate._replace(angle=min(angle, np.pi / 2))]
    flip = Gate("ry", gate.qubits[:1], np.pi)
    return [*gates, flip, gate._replace(angle=min(-angle, np.pi / 2)), flip]
