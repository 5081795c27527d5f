"""A measurement's POVM as matrices, for small blocks.

The span of the codeword states has the orthonormal basis ``|y> = QFT sum_{Gx = y} a_x |x> /
sqrt(p(y))``. For a flat ``A`` with direction ``U`` and a message ``m``, the element that reports
``U m`` holds the projector on ``sum_{y in A} w^(-m.y) sqrt(P(U | y) / |U|) |y>``.

The ``|y>`` are the paper's character vectors (Lemmas 13 and 16), and this is the POVM that
Theorem 21 builds from the LP's solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qafd.algebra.dense import null_space
from qafd.algebra.equations import Equations
from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_DENSE_WORDS
from qafd.measurements.flats import Outcome, equation_rows
from qafd.support.arrays import Complexes


@dataclass(frozen=True, eq=False)
class PovmElement:
    """A positive ``matrix`` on the block, symbol 0 least significant, and what it reports."""

    equations: Equations
    matrix: Complexes


def povm_elements(
    code: LinearCode, channel: Channel, outcomes: Sequence[Outcome]
) -> list[PovmElement]:
    """The conclusive elements, then the erasure, which also takes all that is outside the span."""
    q, size = code.q, code.q**code.n
    conclusive = [outcome for outcome in outcomes if len(outcome.direction)]
    count = 1 + sum(q ** len(outcome.direction) for outcome in conclusive)
    if 2 * count * size**2 > MAX_DENSE_WORDS:
        raise LimitError(
            f"{count} matrices of size {size} are too large; {MAX_DENSE_WORDS // 2:,} entries fit"
        )
    points = all_vectors(q, code.k)
    basis = _span_basis(code, channel)
    p = np.sum([outcome.mass for outcome in outcomes], axis=0)
    elements = []
    for outcome in conclusive:
        direction = outcome.direction
        rows = equation_rows(code, direction)
        cosets = to_indices(points @ null_space(direction, q).T % q, q)
        share = np.divide(outcome.mass, p, out=np.zeros(len(p)), where=p > 0)
        syndromes = points @ direction.T % q
        for first in np.unique(to_indices(syndromes, q), return_index=True)[1]:
            phases = np.exp(-2j * np.pi * (points @ points[first]) / q)
            amplitudes = phases * np.sqrt(share / q ** len(direction))
            vectors = (basis * amplitudes) @ (cosets[:, None] == np.unique(cosets))
            equations = Equations(rows, syndromes[first])
            elements.append(PovmElement(equations, vectors @ vectors.conj().T))
    erasure = Equations(np.zeros((0, code.n), np.int64), np.zeros(0, np.int64))
    rest = np.eye(size, dtype=complex) - sum(element.matrix for element in elements)
    return [*elements, PovmElement(erasure, rest)]


def _span_basis(code: LinearCode, channel: Channel) -> Complexes:
    """``(q**n, q**k)``: the vectors ``|y>``, with a zero column where ``p(y) = 0``."""
    q, n = code.q, code.n
    y = to_indices(all_vectors(q, n) @ code.generator.T % q, q)
    parts = channel.seed_state(n)[:, None] * (y[:, None] == np.arange(q**code.k))
    norms = np.linalg.norm(parts, axis=0)
    parts /= np.where(norms > 0, norms, 1)
    turned = np.fft.ifftn(parts.reshape(*[q] * n, -1), axes=range(n), norm="ortho")
    return turned.reshape(q**n, -1)
