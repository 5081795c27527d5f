"""Long binary checks, whose likelihoods depend only on the distance from what was read.

A sum over the ``2**(n - 1)`` local codewords is taken one symbol at a time. All that the later
symbols need to know of the earlier ones is a *state*: their distance from the reading so far, and
their parity. There are ``2 (n + 1)`` states, so a block costs of the order of ``n**2`` steps. As
with a table, only positive numbers are added, so a word that is ruled out adds exactly nothing.
"""

from collections.abc import Callable

import numpy as np

from qafd.algebra.distances import DistanceTable
from qafd.algebra.jit import kernel
from qafd.decoders.evidence import Evidence
from qafd.decoders.messages import TINY, divide_out, multiply_in
from qafd.decoders.simd import filled, look_up, numbers, where
from qafd.support.arrays import Floats, Ints


class DistanceFactors:
    """The `factors.BlockFactors` of a station that has `Evidence.distances`."""

    def __init__(self, group: Evidence, table: DistanceTable) -> None:
        self.group, self.symbols = group, np.array(group.symbols, dtype=np.int64, order="C")
        # steps[r, i, v] is what the value v of symbol i adds to the distance from reading r.
        differs = table.symbols[:, :, None] != np.arange(2)
        self._steps = np.ascontiguousarray(differs & table.compared[:, :, None], dtype=np.uint8)
        largest = table.by_distance.max(axis=1, keepdims=True)
        scaled = table.by_distance / np.where(largest > 0, largest, 1)
        self._by_distance = np.ascontiguousarray(scaled, dtype=np.float64)

    @property
    def spanning_words(self) -> Ints:
        """The words with two neighbouring ones."""
        n = self.symbols.shape[1]
        return np.eye(n - 1, n, dtype=np.int64) + np.eye(n - 1, n, 1, dtype=np.int64)

    def update(self, readings: Floats, sent: Floats, beliefs: Floats, incoming: Floats) -> None:
        """Renew the messages that the blocks have ``sent``."""
        n = self.symbols.shape[1]
        table = self._steps.reshape(-1, 2 * n), self._by_distance
        work = filled((n + 2, n + 1, 2), 0, beliefs.dtype)
        _update(self.symbols, readings, *table, sent, beliefs, incoming, work)

    def log_likelihood(self, word: Ints, frame: int) -> float:
        """Log P(this station's readings in the frame | ``word``), up to a constant."""
        readings, local = self.group.entries[frame], word[self.symbols]
        distances = self._steps[readings[:, None], np.arange(local.shape[1]), local].sum(axis=1)
        chances = self._by_distance[readings, distances] * (local.sum(axis=1) % 2 == 0)
        with np.errstate(divide="ignore"):
            return float(np.log(chances).sum())

    def scorer(self, words: Ints) -> Callable[[Ints], Floats]:
        """Hold each word as the bits of one number, so that a distance is a count of bits."""
        powers = np.uint64(1) << np.arange(words.shape[1], dtype=np.uint64)
        ones = words.astype(np.uint64) @ powers

        def score(readings: Ints) -> Floats:
            against_zero, against_one = (powers @ self._steps[readings]).T[:, :, None]
            distances = np.bitwise_count(against_zero & ~ones | against_one & ones)
            with np.errstate(divide="ignore"):
                return np.take_along_axis(np.log(self._by_distance[readings]), distances, axis=1)

        return score

    def masses(self, frame: int, incoming: Floats, owners: Ints, rows: Ints) -> Floats:
        """``(G, 2)``: the posterior of the local codewords on which a function has each value."""
        readings, rows = self.group.entries[frame][owners], rows.astype(np.uint8, order="C")
        steps, by_distance = self._steps[readings], self._by_distance[readings]
        masses = _masses(rows, steps, by_distance, incoming[owners])
        # A product of many small beliefs can round to zero. Only the reading may rule a value out,
        # so where a mass is zero, count the words that the reading allows.
        unsure = np.flatnonzero(~masses.all(axis=1))
        allowed, no_beliefs = np.sign(by_distance[unsure]), np.ones(steps[unsure].shape)
        possible = masses > 0
        possible[unsure] = _masses(rows[unsure], steps[unsure], allowed, no_beliefs) > 0
        totals = masses.sum(axis=1, keepdims=True)
        return np.where(possible, masses / np.where(totals > 0, totals, 1) + TINY, 0.0)


@kernel
def _update(
    symbols: Ints,
    readings: Floats,
    steps: Ints,
    by_distance: Floats,
    messages: Floats,
    beliefs: Floats,
    incoming: Floats,
    work: Floats,
) -> None:
    """`messages.update_blocks`, by one pass backwards through the states and one forwards.

    ``after[i, d, p]`` is the total weight of the ways to finish a codeword from symbol ``i`` on, if
    those before it have distance ``d`` and parity ``p``. It includes the likelihood, and starts as
    zero. ``before[d, p]`` is the chance that the symbols passed so far are in that state.
    """
    readings, messages, beliefs = numbers(readings), numbers(messages), numbers(beliefs)
    incoming, after, before = numbers(incoming), numbers(work)[:-1], numbers(work)[-1]
    n = symbols.shape[1]
    for block in range(len(symbols)):
        told, message, reading = incoming[block], messages[block], readings[block]
        for d in range(n + 1):
            after[n, d, 0] = look_up(by_distance, reading, d)
        for i in range(n - 1, -1, -1):
            divide_out(beliefs[symbols[block, i]], message[i], told[i])
            zero, one, rest = told[i, 0], told[i, 1], after[i + 1]
            zero_differs = look_up(steps, reading, 2 * i) > 0
            one_differs = look_up(steps, reading, 2 * i + 1) > 0
            for d in range(i + 1):
                for p in range(2):
                    if_zero = where(zero_differs, rest[d + 1, p], rest[d, p])
                    if_one = where(one_differs, rest[d + 1, 1 - p], rest[d, 1 - p])
                    after[i, d, p] = zero * if_zero + one * if_one
        before[0, 0], before[0, 1] = 1.0, 0.0
        for i in range(n):
            zero, one, rest = told[i, 0], told[i, 1], after[i + 1]
            zero_differs = look_up(steps, reading, 2 * i) > 0
            one_differs = look_up(steps, reading, 2 * i + 1) > 0
            before[i + 1, 0], before[i + 1, 1] = 0.0, 0.0
            says_zero, says_one, nearer_even, nearer_odd = 0.0, 0.0, 0.0, 0.0
            for d in range(i + 2):
                # A value arrives at distance d from d - 1 if it differs, and else from d.
                even, odd = before[d, 0], before[d, 1]
                even_by_zero = where(zero_differs, nearer_even, even)
                odd_by_zero = where(zero_differs, nearer_odd, odd)
                even_by_one = where(one_differs, nearer_odd, odd)
                odd_by_one = where(one_differs, nearer_even, even)
                says_zero += even_by_zero * rest[d, 0] + odd_by_zero * rest[d, 1]
                says_one += even_by_one * rest[d, 0] + odd_by_one * rest[d, 1]
                before[d, 0] = zero * even_by_zero + one * even_by_one
                before[d, 1] = zero * odd_by_zero + one * odd_by_one
                nearer_even, nearer_odd = even, odd
            message[i, 0], message[i, 1] = says_zero, says_one
            multiply_in(told[i], message[i], beliefs[symbols[block, i]])


@kernel
def _masses(rows: Ints, steps: Ints, by_distance: Floats, told: Floats) -> Floats:
    """``(G, 2)``: the weight of each value of each function. Every argument has a row for each.

    A state here also holds the function's value so far: ``chances[2 * value + parity, distance]``.
    """
    functions, n = rows.shape
    masses = np.zeros((functions, 2))
    chances, following = np.empty((4, n + 1)), np.empty((4, n + 1))
    for g in range(functions):
        for state in range(4):
            chances[state, 0] = state == 0
        for i in range(n):
            flip = 2 * rows[g, i] + 1
            step_zero, step_one = steps[g, i, 0], steps[g, i, 1]
            zero, one = told[g, i, 0], told[g, i, 1]
            for state in range(4):
                following[state, 0] = following[state, i + 1] = 0.0
                for d in range(i + 1):
                    following[state, d + step_zero] = zero * chances[state, d]
                for d in range(i + 1):
                    following[state, d + step_one] += one * chances[state ^ flip, d]
            chances, following = following, chances
        for value in range(2):
            for d in range(n + 1):
                masses[g, value] += chances[2 * value, d] * by_distance[g, d]
    return masses
