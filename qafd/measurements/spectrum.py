"""The spectrum of a block: all that its measurement needs to know about the channel.

The paper diagonalises the Gram matrix of the codeword states by the characters of the code, with
eigenvalues ``kappa`` (Lemmas 13 and 14). We name a character by a point ``y`` of F_q^k, and use
``p(y) = kappa / |C|``, which by Lemma 15 is a probability distribution.
"""

import math

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_type
from qafd.limits import MAX_BLOCK_LENGTH, MAX_COMPILED_FIELD, MAX_LISTED_CODEWORDS
from qafd.support.arrays import Floats


def check_measurable(q: int) -> None:
    """Refuse a field in which not even one symbol can be measured."""
    if q > MAX_LISTED_CODEWORDS:
        raise LimitError(
            f"F_{q} is too large to measure; field sizes up to {MAX_LISTED_CODEWORDS:,} fit, "
            f"and circuits go up to F_{MAX_COMPILED_FIELD}"
        )


def check_block(code: LinearCode, channel: Channel) -> None:
    """Refuse a block that the channel does not fit, or that is too long to be one."""
    check_type("the block", code, LinearCode)
    check_type("the channel", channel, Channel)
    check_measurable(code.q)
    if code.q != channel.q:
        raise QafdError(f"the code is over F_{code.q}, but the channel is over F_{channel.q}")
    if code.n > MAX_BLOCK_LENGTH:
        raise LimitError(
            f"a block of {code.n} symbols is too large; up to {MAX_BLOCK_LENGTH} fit, "
            "and a long code is measured block by block when it is decoded"
        )
    if not channel.is_iid:
        channel.seed_state(code.n)


def is_listable(code: LinearCode) -> bool:
    """Whether arrays over the block's codewords are within the limit."""
    return bool(code.q**code.k <= MAX_LISTED_CODEWORDS)


def check_listable(code: LinearCode) -> None:
    """Refuse a block whose codewords are too many to list."""
    if not is_listable(code):
        most = int(math.log(MAX_LISTED_CODEWORDS + 0.5, code.q))
        raise LimitError(
            f"a block with {code.q}^{code.k} codewords is too large; up to "
            f"{MAX_LISTED_CODEWORDS:,} fit, which is dimension {most} over F_{code.q}"
        )


def spectrum(code: LinearCode, channel: Channel) -> Floats:
    """``p(y)``: the mass of the seed state on the ``x`` with ``G x = y``, in index order.

    The Gram matrix of the codeword states has the eigenvalues ``q**k * p(y)``. Only positive
    terms are added, so each entry has full relative precision and a zero is exact.
    """
    check_block(code, channel)
    check_listable(code)
    q, k = code.q, code.k
    masses = np.abs(channel.amplitudes) ** 2
    if not channel.is_iid:
        y = to_indices(all_vectors(q, code.n) @ code.generator.T % q, q)
        return np.bincount(y, masses, minlength=q**k).astype(float)
    points = all_vectors(q, k)
    # The information symbols give y directly. Each other symbol adds a multiple of its column.
    p = np.prod(masses[points], axis=1)
    for column in np.delete(code.generator, code.information_set, axis=1).T:
        p = sum(masses[x] * p[to_indices((points - x * column) % q, q)] for x in range(q))
    return np.asarray(p)


def pgm_errors(code: LinearCode, channel: Channel) -> Floats:
    """The law of ``r - m`` when the pretty good measurement reads ``r`` for the message ``m``."""
    roots = np.sqrt(spectrum(code, channel)).reshape((code.q,) * code.k)
    law = np.abs(np.fft.ifftn(roots, norm="ortho")).ravel() ** 2
    return np.asarray(law / law.sum())
