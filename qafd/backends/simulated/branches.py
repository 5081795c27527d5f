"""The exact law of a circuit that measures on its way, by following every branch.

A *branch* is one history of the mid-circuit measurements: the bits that were reported, and the
state that they leave. States are never normalised, so a branch's probability is its state's
squared norm, or its trace. A simulator carries a branch as far as its next measurement. There the
state is projected on each result, and the parts go on separately. So a stretch of the circuit that
many histories share is simulated once. A static circuit is a tree with one branch.

A pure state has one axis for each wire. A mixed state has those axes twice: kets, then bras.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qafd.backends.protocol import IMPOSSIBLE
from qafd.circuits.ir.conditions import Condition
from qafd.support.arrays import Complexes, Floats

_BATCH_ENTRIES = 2**22
"""The states that go to the simulator together hold about this many numbers."""


class Apply(NamedTuple):
    """Run these operations, which are the simulator's own and write no classical bit."""

    operations: list[Any]


class Measure(NamedTuple):
    """Measure the qubit on ``axis`` into ``bit``. ``readout[true, reported]`` is a probability."""

    axis: int
    bit: int
    readout: Floats


class Reset(NamedTuple):
    """Reset the qubit on ``axis`` of a pure state. For a mixed state, a reset is an operation."""

    axis: int


class IfElse(NamedTuple):
    """Follow ``then`` if ``register & mask == value``, and ``otherwise`` if not."""

    mask: int
    value: int
    then: Sequence["Statement"]
    otherwise: Sequence["Statement"] = ()


Statement: TypeAlias = Apply | Measure | Reset | IfElse
"""One step of a circuit, as far as its branching goes."""

Evolve: TypeAlias = Callable[[Sequence[tuple[Complexes, Sequence[Any]]]], list[Complexes]]
"""A simulator: for each pair of a state and some operations, the state after them."""


def add_operation(program: list[Statement], operation: Any) -> None:
    """Append an operation to a program, joining it to the run of operations that ends it."""
    if program and isinstance(program[-1], Apply):
        program[-1].operations.append(operation)
    else:
        program.append(Apply([operation]))


@dataclass
class _Branch:
    """A history so far. ``ahead`` is a stack: its last statement comes next."""

    register: int
    state: Complexes
    ahead: list[Statement]

    def take_operations(self) -> list[Any]:
        """Remove and return the operations up to the next measurement, reset or end."""
        operations: list[Any] = []
        while self.ahead and not isinstance(self.ahead[-1], Measure | Reset):
            statement = self.ahead.pop()
            if isinstance(statement, Apply):
                operations += statement.operations
            elif isinstance(statement, IfElse):
                holds = Condition(statement.mask, statement.value).holds(self.register)
                self.ahead += reversed(statement.then if holds else statement.otherwise)
        return operations


def follow_branches(
    program: Sequence[Statement], shape: tuple[int, ...], evolve: Evolve, *, mixed: bool
) -> Iterator[tuple[int, Floats]]:
    """Run a program from ``|0...0>`` and a register of zeros, through all of its branches.

    Args:
        program: The circuit without its final measurements.
        shape: The dimension of each wire.
        evolve: The simulator. It gets the branches of one level together, as memory allows.
        mixed: Whether states are density matrices.

    Yields:
        For each branch that can occur, its register, and an array of this ``shape``: the joint
        probability of the branch and of each basis state at the end. A register may recur.
    """
    start = np.zeros(shape + shape if mixed else shape, dtype=np.complex128)
    start.flat[0] = 1
    batch_size = max(1, _BATCH_ENTRIES // start.size)
    waiting = [_Branch(0, start, list(reversed(program)))]
    while waiting:
        # The newest branches go first, so that few large states wait at any time.
        waiting, batch = waiting[:-batch_size], waiting[-batch_size:]
        _advance(batch, evolve)
        for branch in batch:
            if not branch.ahead:
                yield branch.register, _populations(branch.state, mixed)
                continue
            for part in _split(branch, mixed):
                if _populations(part.state, mixed).sum() > IMPOSSIBLE:
                    waiting.append(part)


def _advance(batch: list[_Branch], evolve: Evolve) -> None:
    """Carry each branch to its next measurement, reset or end, in one call of the simulator."""
    moving = [(branch, operations) for branch in batch if (operations := branch.take_operations())]
    if moving:
        states = evolve([(branch.state, operations) for branch, operations in moving])
        for (branch, _), state in zip(moving, states, strict=True):
            branch.state = state


def _split(branch: _Branch, mixed: bool) -> Iterator[_Branch]:
    """The branches that leave the measurement or reset at which ``branch`` stands."""
    *ahead, statement = branch.ahead
    assert isinstance(statement, Measure | Reset)
    zero, one = (_project(branch.state, statement.axis, value, mixed) for value in (0, 1))
    if isinstance(statement, Reset):
        # A reset is a measurement whose result is forgotten, and a flip if that was 1.
        yield _Branch(branch.register, zero, list(ahead))
        yield _Branch(branch.register, np.flip(one, statement.axis), list(ahead))
        return
    cleared = branch.register & ~(1 << statement.bit)
    for reported in (0, 1):
        # The qubit collapses to the true bit, but the reported bit steers the rest of the circuit.
        # For a pure state the readout is perfect, so one of these weights is 1 and the other 0.
        state = statement.readout[0, reported] * zero + statement.readout[1, reported] * one
        yield _Branch(cleared | reported << statement.bit, state, list(ahead))


def _project(state: Complexes, axis: int, value: int, mixed: bool) -> Complexes:
    """The part of a state in which the wire on ``axis`` holds ``value``."""
    index: list[int | slice] = [slice(None)] * state.ndim
    index[axis] = value
    if mixed:
        index[axis + state.ndim // 2] = value
    part = np.zeros_like(state)
    part[tuple(index)] = state[tuple(index)]
    return part


def _populations(state: Complexes, mixed: bool) -> Floats:
    """The weight of each basis state, with one axis for each wire."""
    if not mixed:
        return np.asarray(np.abs(state) ** 2)
    shape = state.shape[: state.ndim // 2]
    return np.asarray(state.reshape(math.prod(shape), -1).diagonal().real.reshape(shape))
