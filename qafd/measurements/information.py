"""What receivers achieve without noise, exactly: their information, and their chance of success."""

import numpy as np
from scipy.special import entr

from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.measurements.spectrum import pgm_errors
from qafd.support.arrays import Floats


def entropy(law: Floats) -> float:
    """In bits."""
    return float(entr(law).sum() / np.log(2))


def information_of(likelihood: Floats) -> float:
    """The bits that a reading tells of the codeword, from ``(R, C)`` P(reading | codeword)."""
    return max(0.0, entropy(likelihood.mean(axis=1)) - entropy(likelihood) / likelihood.shape[1])


def information_of_outcome(mass: Floats, q: int, k: int) -> float:
    """An outcome's share of the mutual information. Its reading is the message plus an offset."""
    chance = float(mass.sum())
    if not chance:
        return 0.0
    offsets = np.abs(np.fft.ifftn(np.sqrt(mass / chance).reshape((q,) * k), norm="ortho")) ** 2
    return chance * max(0.0, k * float(np.log2(q)) - entropy(offsets))


def symbolwise_success(code: LinearCode, channel: Channel) -> float:
    """The chance of the right codeword from the PGM on each symbol, then maximum likelihood.

    The decoder is right for one likeliest error of each coset, however it breaks ties.
    """
    errors = all_vectors(code.q, code.n)
    chances = np.prod(pgm_errors(single_symbol(code.q), channel)[errors], axis=1)
    cosets = to_indices(
        (errors - errors[:, code.information_set] @ code.generator) % code.q, code.q
    )
    likeliest = np.zeros(len(errors))
    np.maximum.at(likeliest, cosets, chances)
    return float(likeliest.sum())
