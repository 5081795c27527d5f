"""The schedule of belief propagation: which frame is in which vector lane, and when it ends.

Frames take very different numbers of iterations, so a lane gets the next frame as soon as its own
has ended. No number ever passes between lanes, and a lane computes the same bits as a frame on its
own. So a frame's outcome does not depend on its batch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qafd.algebra.words import Csr
from qafd.decoders import messages
from qafd.decoders.factors import BlockFactors, log_likelihood
from qafd.decoders.simd import FLOAT, LANES, VECTOR, filled, lane_of
from qafd.support.arrays import Floats, Ints

# An iteration in lanes costs about as much as one of this many frames on their own.
_FRAMES_TO_REPAY_LANES = 2
_MOST_BYTES_IN_LANES = 2**28


@dataclass(frozen=True, eq=False)
class Graph:
    """The factors of a batch of frames, on ``n`` symbols over F_q.

    Attributes:
        stations: The blocks, with their readings.
        outer_checks: The checks that pass messages: those that no block enforces.
        all_checks: The checks that a codeword must satisfy.
    """

    n: int
    q: int
    stations: Sequence[BlockFactors]
    outer_checks: Csr
    all_checks: Csr


@dataclass(frozen=True, eq=False)
class Outcome:
    """How belief propagation ended on one frame.

    Attributes:
        frame: Its place in the batch.
        solved: Whether ``word`` is a codeword that the beliefs single out and the readings allow.
        word: ``(N,)``, the likeliest value of each symbol.
        incoming: If the frame is not solved, ``(B, n, q)`` for each station: what the checks last
            said of its symbols.
    """

    frame: int
    solved: bool
    word: Ints
    incoming: Sequence[Floats] = ()


def propagate(graph: Graph, waiting: Iterator[int], iterations: int) -> Iterator[Outcome]:
    """Take frames from ``waiting``, and yield their outcomes in the order in which they end."""
    frames, alone = len(graph.stations[0].group.entries), State(graph, FLOAT)
    in_lanes = frames >= _FRAMES_TO_REPAY_LANES and alone.bytes * LANES <= _MOST_BYTES_IN_LANES
    state = State(graph, VECTOR) if in_lanes else alone
    idle = list(range(LANES if in_lanes else 1))
    # For each busy lane: its frame, and the value of the clock after its last iteration.
    busy: dict[int, tuple[int, int]] = {}
    clock = 0
    while True:
        while idle and (frame := next(waiting, None)) is not None:
            lane = idle.pop()
            alone.start(frame)
            state.copy(alone, source=0, target=lane)
            busy[lane] = frame, clock + iterations
        if not busy:
            return
        settled, clock = state.iterate(), clock + 1
        for lane, (frame, deadline) in list(busy.items()):
            is_settled = settled >> lane & 1
            if not is_settled and clock < deadline:
                continue
            del busy[lane]
            idle.append(lane)
            word = lane_of(state.word, lane).astype(np.int64)
            if is_settled and log_likelihood(graph.stations, word, frame) > -np.inf:
                yield Outcome(frame, True, word)
            else:
                alone.copy(state, source=lane, target=0)
                yield alone.give_up(frame)


class State:
    """The beliefs and messages of one frame, or of one in each lane, as ``kind`` says."""

    def __init__(self, graph: Graph, kind: np.dtype[Any]) -> None:
        self._graph, q = graph, graph.q
        starts, symbols, _ = graph.outer_checks
        shapes = [each.symbols.shape for each in graph.stations]
        self.word = filled((graph.n,), 0, kind)
        self._beliefs = filled((graph.n, q), 1 / q, kind)
        self._from_checks = filled((len(symbols), q), 1, kind)
        self._from_blocks = [filled((*shape, q), 1, kind) for shape in shapes]
        self._readings = [filled(shape[:1], 0, kind) for shape in shapes]
        self._incoming = [filled((*shape, q), 1, kind) for shape in shapes]
        self._work = filled((3, np.diff(starts).max(initial=0) + 1, q), 0, kind)
        # All that one iteration hands to the next.
        self._memory = [self._beliefs, self._from_checks, *self._from_blocks, *self._readings]
        self.bytes = sum(each.nbytes for each in self._memory + self._incoming)

    def start(self, frame: int) -> None:
        """Forget the last frame, and let each block of this one speak once. Not for lanes."""
        self._beliefs[:] = 1 / self._graph.q
        for sent in (self._from_checks, *self._from_blocks):
            sent[:] = 1
        for readings, station in zip(self._readings, self._graph.stations, strict=True):
            readings[:] = station.group.entries[frame]
        self._update_blocks(least_length=1)

    def iterate(self) -> int:
        """Renew every message. Return, as bits, the lanes whose ``word`` is now a codeword."""
        graph = self._graph
        update_checks = messages.update_binary_checks if graph.q == 2 else messages.update_checks
        update_checks(*graph.outer_checks, self._from_checks, self._beliefs, self._work)
        # The message of a block of one symbol is its likelihood, which never changes.
        self._update_blocks(least_length=2)
        return messages.decide(*graph.all_checks, self._beliefs, self.word)

    def give_up(self, frame: int) -> Outcome:
        """The outcome of a frame that is not solved. Not for lanes."""
        self._update_blocks(least_length=1)
        incoming = [each.copy() for each in self._incoming]
        return Outcome(frame, False, self._beliefs.argmax(axis=1), incoming)

    def copy(self, other: "State", *, source: int, target: int) -> None:
        """Bring the frame in the other's lane ``source`` to this one's lane ``target``."""
        if other is not self:
            for ours, theirs in zip(self._memory, other._memory, strict=True):
                lane_of(ours, target)[:] = lane_of(theirs, source)

    def _update_blocks(self, *, least_length: int) -> None:
        arrays = zip(self._readings, self._from_blocks, self._incoming, strict=True)
        for station, (readings, sent, incoming) in zip(self._graph.stations, arrays, strict=True):
            if station.symbols.shape[1] >= least_length:
                station.update(readings, sent, self._beliefs, incoming)
