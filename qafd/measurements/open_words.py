"""The local codewords that an outcome leaves open, once some symbols are known from elsewhere."""

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.codes.linear import LinearCode
from qafd.support.arrays import Floats, Ints


def open_dimensions(code: LinearCode, direction: Ints) -> Floats:
    """``(n + 1,)``: the open dimension, summed over the sets of unknown symbols of each size.

    The open words vanish outside the set, and along the outcome's ``direction``.
    """
    messages = all_vectors(code.q, code.k)
    words = messages[~np.any(messages @ direction.T % code.q, axis=1)] @ code.generator % code.q
    inside = np.bincount(to_indices(words != 0, 2), minlength=2**code.n).reshape((2,) * code.n)
    # A sum along each axis turns the words on exactly a set into those on any part of it.
    for axis in range(code.n):
        inside = np.cumsum(inside, axis=axis)
    dimensions = np.round(np.log(inside.ravel()) / np.log(code.q))
    return np.bincount(np.bitwise_count(np.arange(2**code.n)), dimensions).astype(np.float64)
