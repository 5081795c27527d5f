"""The *structured* family: measurements of a binary check whose circuits have polynomial size.

An outcome leaves a uniformly random set of ``t`` symbols unrevealed. Of the others it reveals
either each symbol (a subcube), or only their sums in pairs (a subcube's words of one parity). With
``t = 0`` these are the whole codeword, and the two cosets of fixed parity. Its mass on
a word depends only on the word's weight, so a circuit has only to count. See docs/long-checks.md.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from qafd.channels import Channel
from qafd.measurements.general.packing_lp import packing_of
from qafd.measurements.symmetric.census import Representative, class_masses, fold
from qafd.measurements.symmetric.orbits import Orbits
from qafd.support.arrays import Floats

Reveals = Literal["symbols", "sums", "nothing"]

# Left-over mass below this share is the solver's rounding, as in flats.py.
_ROUNDING = 1e-8
# An outcome costs gates, so it must add this share of the value.
_LEAST_GAIN = 1e-9


class Choice(NamedTuple):
    """A kind of outcome: what it ``reveals``, and how many symbols it hides.

    Attributes:
        unrevealed: ``t``. With 0, the check's last symbol follows from the others.
        mass: ``(n + 1,)``: its joint probability with one word ``x`` of each weight. With
            ``t = 0`` that is a word whose last symbol is 0, which stands for ``y``.
    """

    reveals: Reveals
    unrevealed: int
    mass: Floats

    @property
    def probability(self) -> float:
        """The chance of an outcome of this kind."""
        free = len(self.mass) - 1 if self.unrevealed else len(self.mass) - 2
        return float(sum(math.comb(free, w) * mass for w, mass in enumerate(self.mass)))


def solve_structured(n: int, channel: Channel) -> Orbits:
    """The best measurement in the family. Its prices are the trivial ones."""
    capacity, flats = class_masses(n, np.abs(channel.amplitudes) ** 2), list(_family(n))
    shares = sparse.csc_array(np.array([flat.profile for flat in flats]).T)
    rewards = np.array([len(flat.rows) for flat in flats], dtype=float)
    lp = packing_of(capacity, shares, rewards)
    weights = lp.solve()[0]
    used = np.flatnonzero(weights * rewards > _LEAST_GAIN * (weights @ rewards))
    return Orbits(tuple(flats[i] for i in used), weights[used], np.full(len(capacity), n - 1.0))


def _family(n: int) -> Iterator[Representative]:
    """One flat of each orbit. It is free on the first ``size`` symbols, and 0 on the others."""
    unit = np.eye(n, dtype=np.int64)
    for size in range(n - 1, 0, -1):
        by_weight = np.array([math.comb(size, w) for w in range(n + 1)]) / 2**size
        yield Representative(unit[:size], 0 * unit[0], fold(by_weight))
        for odd in (0, 1) if size > 1 else ():
            matching = np.where(np.arange(n + 1) % 2 == odd, 2 * by_weight, 0.0)
            yield Representative(unit[1:size] + unit[0], odd * unit[0], fold(matching))


def point_masses(n: int, channel: Channel) -> Floats:
    """``(n,)``: ``p(y)`` for one ``y`` of each weight, which is a word and its complement."""
    words = word_masses(n, channel)
    return np.asarray(words + words[::-1])[:n]


def word_masses(n: int, channel: Channel) -> Floats:
    """``(n + 1,)``: the seed state's mass on one word of each weight."""
    zero, one = np.abs(channel.amplitudes) ** 2
    return np.array([zero ** (n - w) * one**w for w in range(n + 1)])


def pgm_success(n: int, channel: Channel) -> float:
    """The chance that the pretty good measurement of the check reads the right codeword."""
    roots = np.sqrt(point_masses(n, channel))
    return float(
        sum(math.comb(n - 1, v) * root for v, root in enumerate(roots)) ** 2 / 2 ** (n - 1)
    )


def on_points(choice: Choice) -> Floats:
    """``(n,)``: a choice's joint probability with one ``y`` of each weight."""
    return np.asarray(choice.mass + choice.mass[::-1] if choice.unrevealed else choice.mass)[:-1]


def choices_of(n: int, channel: Channel, orbits: Orbits | None) -> list[Choice]:
    """The kinds of outcome, likeliest first. Without ``orbits``, the one of the PGM."""
    p = point_masses(n, channel)
    if orbits is None:
        return [Choice("symbols", 0, np.append(p, 0.0))]
    masses = defaultdict[tuple[Reveals, int], Floats](lambda: np.zeros(n + 1))
    for flat, weight in zip(orbits.representatives, orbits.weights, strict=True):
        size = int(np.count_nonzero(flat.rows.any(axis=0)))
        reveals: Reveals = "symbols" if size == len(flat.rows) else "sums"
        # Such a flat on all symbols but one is the same whichever is hidden, so none is chosen.
        is_fixed = size == n - 1 and (reveals == "symbols" or n % 2 == 0)
        for w in range(size + 1):
            if reveals == "symbols" or w % 2 == flat.offset.sum():
                covers = 1 if is_fixed else math.comb(n - w, size - w) / math.comb(n, size)
                masses[reveals, 0 if is_fixed else n - size][w] += (
                    weight * covers / 2 ** len(flat.rows)
                )
    choices = [Choice(*kind, mass) for kind, mass in masses.items()]
    rest = p - sum(map(on_points, choices), np.zeros(n))
    rest[rest <= _ROUNDING * p] = 0
    if rest.any():
        choices.append(Choice("nothing", 0, np.append(rest, 0.0)))
    return sorted(choices, key=lambda choice: -choice.probability)
