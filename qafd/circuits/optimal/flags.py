"""How outcomes are written as flag bits. The choice decides most of a circuit's cost.

Flag bit ``j`` is set by a rotation that depends on ``y`` and on the bits before it. The rotation
costs about one gate for each pair of those that can occur.
"""

import heapq
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest

import numpy as np

from qafd.algebra.dense import null_space
from qafd.algebra.field import all_vectors
from qafd.measurements.flats import Outcome
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Leaf:
    """A flag value: its joint probability with each ``y``, and the outcome that it names.

    ``outcomes`` has one entry for each value of the direct wire (see :class:`FlagCode`).
    """

    mass: Floats
    outcomes: tuple[int, int]

    @property
    def support(self) -> int:
        """The ``y`` with which it can occur, as a bit mask."""
        return int.from_bytes(np.packbits(self.mass > 0).tobytes())


@dataclass(frozen=True, eq=False)
class FlagCode:
    """``leaves`` by flag value, whose bit 0 is set first.

    An outcome whose direction lies in the hyperplane ``direct . y = 0`` does not need that parity
    in the Fourier basis. If all outcomes with flag bit 0 clear are such, the parity is put on a
    *direct wire*, which for them is read as it is and serves as one more flag bit. Each such
    outcome must lie on one side of the hyperplane. The wire then holds a value that the outcome
    fixes, so its Fourier reading would have been a coin toss, and no soft information is lost.
    """

    leaves: dict[int, Leaf]
    bits: int
    direct: Ints | None = None

    def branches(self, level: int) -> dict[int, Floats]:
        """For each value of the earlier bits, the ``(2, q**k)`` masses with this bit 0 and 1."""
        masses: dict[int, Floats] = {}
        for flag, leaf in self.leaves.items():
            pair = masses.setdefault(flag % 2**level, np.zeros((2, len(leaf.mass))))
            pair[flag >> level & 1] += leaf.mass
        return dict(sorted(masses.items()))

    def estimate(self) -> int:
        """Roughly the gates in a static circuit. Where one half is idle, the other costs double."""
        total = 0
        for level in range(self.bits):
            branches = self.branches(level).items()
            sizes = {prefix: int(pair.any(axis=0).sum()) for prefix, pair in branches}
            cost = sum(sizes.values())
            if level and not any(pair[1].any() for prefix, pair in branches if prefix % 2):
                cost = min(cost, 2 * sum(size for prefix, size in sizes.items() if prefix % 2 == 0))
            total += cost
        return total


def plain_code(outcomes: Sequence[Outcome]) -> FlagCode:
    """Outcome ``i`` is flag value ``i``."""
    return FlagCode(dict(enumerate(_leaves(outcomes))), _bits_for(len(outcomes)))


def static_codes(outcomes: Sequence[Outcome], q: int, tries: int) -> Iterator[FlagCode]:
    """Promising codes of fixed length: balanced, with the widest apart, or with a direct wire."""
    leaves = sorted(_leaves(outcomes), key=lambda leaf: -leaf.support.bit_count())
    # The noise only drives a search. It is fixed, so a compilation is repeatable.
    rng = random.Random(0)
    for _ in range(tries):
        yield FlagCode(_arrange(leaves, _bits_for(len(leaves)), rng), _bits_for(len(leaves)))
        for wide in range(1, min(3, len(leaves) - 1)):
            yield _split(leaves[wide:], leaves[:wide], rng)
        for outcome in outcomes if q == 2 else ():
            d, k = outcome.direction.shape
            if d == k - 1 and d > 0:
                direct = null_space(outcome.direction, 2)[0]
                if any(_would_lose_a_phase(each, direct) for each in outcomes):
                    continue
                inside, crossing = _pair_up(outcomes, direct)
                bits = 1 + _bits_for(max(len(inside), len(crossing)))
                if crossing and bits < _bits_for(len(leaves)):
                    code = _split(inside, crossing, rng)
                    yield FlagCode(code.leaves, code.bits, direct)


def dynamic_code(outcomes: Sequence[Outcome]) -> FlagCode:
    """A prefix code, padded with zeros, that makes the mean shot cheap.

    As in Huffman's method, the pair that is cheapest to tell apart is merged first. The price is
    the pair's probability times the points that it covers.
    """
    # A tree is its probability, the points that it covers, and its leaves by (flag, length).
    # A floor under the probabilities keeps the rarest outcomes from making the tree deep.
    floor = 0.25 / len(outcomes)
    trees = {
        name: (float(leaf.mass.sum()) + floor, leaf.support, {(0, 0): leaf})
        for name, leaf in enumerate(_leaves(outcomes))
    }

    def price(a: int, b: int) -> tuple[float, int, int]:
        covered = (trees[a][1] | trees[b][1]).bit_count()
        return round((trees[a][0] + trees[b][0]) * covered, 9), a, b

    pairs = sorted(price(a, b) for a in trees for b in range(a))
    names = count(len(trees))
    while len(trees) > 1:
        _, a, b = heapq.heappop(pairs)
        if a in trees and b in trees:
            halves, name = (trees.pop(a), trees.pop(b)), next(names)
            words = {
                (2 * flag + bit, length + 1): leaf
                for bit, half in enumerate(halves)
                for (flag, length), leaf in half[2].items()
            }
            others = list(trees)
            trees[name] = (halves[0][0] + halves[1][0], halves[0][1] | halves[1][1], words)
            for other in others:
                heapq.heappush(pairs, price(name, other))
    words = trees.popitem()[1][2]
    return FlagCode({flag: leaf for (flag, _), leaf in words.items()}, max(n for _, n in words))


def _leaves(outcomes: Sequence[Outcome]) -> list[Leaf]:
    return [Leaf(outcome.mass, (index, index)) for index, outcome in enumerate(outcomes)]


def _bits_for(values: int) -> int:
    return (values - 1).bit_length()


def _sides(direct: Ints) -> Ints:
    """For each ``y``, its side of the hyperplane: the parity ``direct . y``."""
    return np.asarray(all_vectors(2, len(direct)) @ direct % 2)


def _would_lose_a_phase(outcome: Outcome, direct: Ints) -> bool:
    """Whether an outcome along the hyperplane has mass on both sides, with a phase between them."""
    side = _sides(direct)
    is_along = not np.any(outcome.direction @ direct % 2)
    return is_along and all(outcome.mass[side == value].any() for value in (0, 1))


def _pair_up(outcomes: Sequence[Outcome], direct: Ints) -> tuple[list[Leaf], list[Leaf]]:
    """Leaves that hold an outcome from each side of the hyperplane, and those that cross it."""
    side = _sides(direct)
    crossing, sides = [], (list[Leaf](), list[Leaf]())
    for leaf, outcome in zip(_leaves(outcomes), outcomes, strict=True):
        if np.any(outcome.direction @ direct % 2):
            crossing.append(leaf)
            continue
        # It lies on one side only, or it would lose a phase.
        for value in (0, 1):
            if leaf.mass[side == value].any():
                sides[value].append(leaf)
    nothing = Leaf(np.zeros(len(side)), (-1, -1))
    inside = [
        Leaf(even.mass + odd.mass, (even.outcomes[0], odd.outcomes[1]))
        for even, odd in zip_longest(*sides, fillvalue=nothing)
    ]
    return inside, crossing


def _split(clear: Sequence[Leaf], marked: Sequence[Leaf], rng: random.Random) -> FlagCode:
    """Bit 0 tells the two sets apart, and each is arranged on as few further bits as it needs."""
    leaves = {
        2 * flag + bit: leaf
        for bit, half in enumerate((clear, marked))
        for flag, leaf in _arrange(half, _bits_for(len(half)), rng).items()
    }
    return FlagCode(leaves, 1 + _bits_for(max(len(clear), len(marked))))


def _arrange(leaves: Sequence[Leaf], bits: int, rng: random.Random) -> dict[int, Leaf]:
    """Anneal the leaves' places in a binary tree, so that its inner nodes cover few points."""
    size = 2**bits
    slots: list[Leaf | None] = [*leaves, *[None] * (size - len(leaves))]
    # Node i has the children 2i and 2i + 1.
    covered = [0] * size + [leaf.support if leaf else 0 for leaf in slots]
    for node in range(size - 1, 0, -1):
        covered[node] = covered[2 * node] | covered[2 * node + 1]

    def swap(a: int, b: int) -> int:
        """Exchange two slots, and return how many more points the inner nodes then cover."""
        slots[a], slots[b] = slots[b], slots[a]
        covered[size + a], covered[size + b] = covered[size + b], covered[size + a]
        change, left, right = 0, (size + a) // 2, (size + b) // 2
        while left != right:
            for node in (left, right):
                change -= covered[node].bit_count()
                covered[node] = covered[2 * node] | covered[2 * node + 1]
                change += covered[node].bit_count()
            left, right = left // 2, right // 2
        return change

    moves = min(10 * size**2, 30_000) if size > 2 else 0
    temperature = min(leaf.support.bit_count() for leaf in leaves[: len(leaves) // 2 + 1]) / 2
    for move in range(moves):
        a, b = rng.randrange(size), rng.randrange(size)
        # Metropolis' rule, cooling linearly: a swap that costs too much is undone.
        tolerated = -temperature * (1 - move / moves) * math.log(1 - rng.random())
        if swap(a, b) > tolerated:
            swap(a, b)
    # Flag bit 0 is set first and so is the top of the tree: a flag is its slot's bits reversed.
    flags = (int(f"{slot:0{bits}b}"[::-1], 2) for slot in range(size))
    return {flag: leaf for flag, leaf in zip(flags, slots, strict=True) if leaf}
