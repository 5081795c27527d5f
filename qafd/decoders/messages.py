"""The kernels of belief propagation.

``beliefs[symbol]`` is the normalised product of all messages into a symbol. A factor divides its
own message out, computes a new one, and multiplies that in at once (a serial schedule, which
needs about half the iterations of flooding). Only positive numbers are added, so nothing cancels.
"""

import numpy as np

from qafd.algebra.jit import kernel
from qafd.support.arrays import Floats, Ints

# No message rules a value out entirely, so it can always be divided out again.
_LEAST_MESSAGE = 1e-20
_LEAST_BELIEF = 1e-250

TIE = 1e-9
"""A symbol whose two likeliest values are this close in probability is undecided."""


@kernel
def _divide(belief: Floats, message: Floats, into: Floats) -> None:
    total = 0.0
    for value in range(len(belief)):
        into[value] = belief[value] / message[value]
        total += into[value]
    for value in range(len(belief)):
        into[value] /= total


@kernel
def _multiply(incoming: Floats, message: Floats, belief: Floats) -> None:
    """Normalise the new message, and make the belief its product with ``incoming``."""
    scale, total = _LEAST_BELIEF, 0.0
    for value in range(len(belief)):
        scale += message[value]
    for value in range(len(belief)):
        message[value] = message[value] / scale + _LEAST_MESSAGE
        belief[value] = incoming[value] * message[value]
        total += belief[value]
    for value in range(len(belief)):
        belief[value] = belief[value] / total + _LEAST_BELIEF


@kernel
def update_blocks(
    symbols: Ints,
    readings: Ints,
    codewords: Ints,
    likelihood: Floats,
    messages: Floats,
    beliefs: Floats,
    incoming: Floats,
) -> None:
    """Sum over each block's local codewords. ``incoming`` keeps what the blocks were told."""
    n, q = symbols.shape[1], beliefs.shape[1]
    before = np.empty(n)
    for block in range(len(symbols)):
        told, message = incoming[block], messages[block]
        for i in range(n):
            _divide(beliefs[symbols[block, i]], message[i], told[i])
            for value in range(q):
                message[i, value] = 0.0
        for word in range(len(codewords)):
            weight = likelihood[readings[block], word]
            if weight == 0:
                continue
            for i in range(n):
                before[i] = weight
                weight *= told[i, codewords[word, i]]
            after = 1.0
            for i in range(n - 1, -1, -1):
                message[i, codewords[word, i]] += before[i] * after
                after *= told[i, codewords[word, i]]
        for i in range(n):
            _multiply(told[i], message[i], beliefs[symbols[block, i]])


@kernel
def update_checks(
    indptr: Ints, indices: Ints, data: Ints, messages: Floats, beliefs: Floats, work: Floats
) -> None:
    """Convolve forwards and backwards along each check. ``work`` is ``(3, degree + 1, q)``."""
    q = beliefs.shape[1]
    told, before, after = work[0], work[1], work[2]
    for check in range(len(indptr) - 1):
        start, degree = indptr[check], indptr[check + 1] - indptr[check]
        for total in range(q):
            before[0, total] = after[degree, total] = total == 0
        # before[i, t]: the terms below i sum to t. after[i, t]: those from i on sum to -t.
        for i in range(degree):
            _divide(beliefs[indices[start + i]], messages[start + i], told[i])
            for total in range(q):
                before[i + 1, total] = 0.0
            term = 0
            for value in range(q):
                for total in range(q):
                    ahead = total + term - q * (total + term >= q)
                    before[i + 1, ahead] += before[i, total] * told[i, value]
                term += data[start + i] - q * (term + data[start + i] >= q)
        for i in range(degree - 1, -1, -1):
            for total in range(q):
                after[i, total] = 0.0
            term = 0
            for value in range(q):
                mass = 0.0
                for total in range(q):
                    rest = after[i + 1, total + term - q * (total + term >= q)]
                    mass += before[i, total] * rest
                    after[i, total] += told[i, value] * rest
                messages[start + i, value] = mass
                term += data[start + i] - q * (term + data[start + i] >= q)
            _multiply(told[i], messages[start + i], beliefs[indices[start + i]])


@kernel
def update_binary_checks(
    indptr: Ints, indices: Ints, data: Ints, messages: Floats, beliefs: Floats, work: Floats
) -> None:
    """:func:`update_checks` written out for q = 2."""
    for check in range(len(indptr) - 1):
        start, degree = indptr[check], indptr[check + 1] - indptr[check]
        even, odd = 1.0, 0.0
        for i in range(degree):
            symbol = indices[start + i]
            zero = beliefs[symbol, 0] * messages[start + i, 1]
            one = beliefs[symbol, 1] * messages[start + i, 0]
            scale = 1 / (zero + one)
            zero, one = zero * scale, one * scale
            work[0, i, 0], work[0, i, 1], work[1, i, 0], work[1, i, 1] = zero, one, even, odd
            even, odd = even * zero + odd * one, even * one + odd * zero
        even, odd = 1.0, 0.0
        for i in range(degree - 1, -1, -1):
            symbol, zero, one = indices[start + i], work[0, i, 0], work[0, i, 1]
            says_zero = work[1, i, 0] * even + work[1, i, 1] * odd + _LEAST_MESSAGE
            says_one = work[1, i, 0] * odd + work[1, i, 1] * even + _LEAST_MESSAGE
            messages[start + i, 0], messages[start + i, 1] = says_zero, says_one
            scale = 1 / (zero * says_zero + one * says_one)
            beliefs[symbol, 0] = zero * says_zero * scale + _LEAST_BELIEF
            beliefs[symbol, 1] = one * says_one * scale + _LEAST_BELIEF
            even, odd = even * zero + odd * one, even * one + odd * zero


@kernel
def decide(indptr: Ints, indices: Ints, data: Ints, beliefs: Floats, word: Ints) -> bool:
    """Write the likeliest values to ``word``. True if none is tied and all the checks hold."""
    for symbol in range(len(beliefs)):
        best, first, second = 0, 0.0, 0.0
        for value in range(beliefs.shape[1]):
            belief = beliefs[symbol, value]
            best = value if belief > first else best
            first, second = max(first, belief), max(second, min(first, belief))
        if first - second < TIE:
            return False
        word[symbol] = best
    for check in range(len(indptr) - 1):
        total = 0
        for entry in range(indptr[check], indptr[check + 1]):
            total += data[entry] * word[indices[entry]]
        if total % beliefs.shape[1]:
            return False
    return True


@kernel
def log_likelihood(
    symbols: Ints, readings: Ints, codewords: Ints, likelihood: Floats, word: Ints
) -> float:
    """The sum over the blocks of ``word``. It is ``-inf`` if one could not give its reading."""
    total = 0.0
    for block in range(len(symbols)):
        chance = 0.0
        for local in range(len(codewords)):
            i = 0
            while i < symbols.shape[1] and codewords[local, i] == word[symbols[block, i]]:
                i += 1
            if i == symbols.shape[1]:
                chance = likelihood[readings[block], local]
        total += np.log(chance)
    return total
