"""The kernels of belief propagation (the sum-product algorithm) over F_q.

The *factors* are the blocks and the parity checks. A *message* goes from a factor to one of its
symbols, and gives a probability to each of the ``q`` values. ``beliefs[symbol]`` is the normalised
product of all messages into a symbol. A factor divides its own message out, which leaves what the
other factors say. From that it computes a new message, and multiplies it in at once. This serial
schedule needs about half the iterations of flooding.

Only positive numbers are added, so nothing cancels. But the graph has cycles, and a small error
grows each time it goes round one. So every new message is cleaned of two kinds of error:

- Values that only rounding tells apart are made equal. Else a symbol of which nothing is known
  would end up with a confident, arbitrary value.
- A value that is ruled out gets one fixed, tiny probability. Else those tiny numbers would add up
  along a chain of deductions, until a certain symbol looked unknown.

On erasures every message is then uniform or certain, and the algorithm is exactly peeling.

The arrays of beliefs and messages hold either floats, for one frame, or the vectors of `simd`, for
a frame in each lane. The same kernels serve both. Indices are unsigned where that is easy, which
spares the test for a negative one.
"""

import numpy as np

from qafd.algebra.jit import kernel
from qafd.decoders.simd import look_up, numbers, scratch, true_lanes, where
from qafd.support.arrays import Floats, Ints

# No message rules a value out entirely, so it can always be divided out again.
_LEAST_MESSAGE = 1e-20
_LEAST_BELIEF = 1e-250
# A probability below this is ruled out. It leaves room for a sum of 10,000 least messages.
_RULED_OUT = 1e-16
# Two probabilities with a smaller relative difference than this differ by rounding alone.
_ROUNDING = 1e-12

TIE = 1e-9
"""A symbol whose two likeliest values are this close in probability is undecided."""

TINY = 1e-300
"""Stands for a posterior that is too small to hold, but that no reading rules out."""


@kernel
def _clean(probability: float, largest: float) -> float:
    """One entry of a normalised message, cleaned as the module's docstring explains."""
    tied = where(probability > largest * (1 - _ROUNDING), largest, probability)
    cleaned: float = where(probability < _RULED_OUT, _LEAST_MESSAGE, tied)
    return cleaned


@kernel
def divide_out(belief: Floats, message: Floats, into: Floats) -> None:
    """Write the normalised belief without this message to ``into``."""
    total = 0.0
    for value in range(len(belief)):
        into[value] = belief[value] / message[value]
        total += into[value]
    for value in range(len(belief)):
        into[value] /= total


@kernel
def multiply_in(incoming: Floats, message: Floats, belief: Floats) -> None:
    """Normalise the new message, and make the belief its product with ``incoming``."""
    scale, largest, total = _LEAST_BELIEF, 0.0, 0.0
    for value in range(len(belief)):
        scale += message[value]
        largest = max(largest, message[value])
    for value in range(len(belief)):
        message[value] = _clean(message[value] / scale, largest / scale)
        belief[value] = incoming[value] * message[value]
        total += belief[value]
    for value in range(len(belief)):
        belief[value] = belief[value] / total + _LEAST_BELIEF


@kernel
def update_blocks(
    symbols: Ints,
    readings: Floats,
    codewords: Ints,
    likelihood: Floats,
    messages: Floats,
    beliefs: Floats,
    incoming: Floats,
) -> None:
    """Renew the messages of every block of a station, by a sum over its local codewords.

    Args:
        symbols: ``(B, n)``, the positions of each block's symbols.
        readings: ``(B,)``, each block's row of ``likelihood``, held like the beliefs.
        codewords: ``(C, n)``, the local codewords.
        likelihood: ``(R, C)``, P(reading | local codeword), up to a factor for each row.
        messages: ``(B, n, q)``, from each block to its symbols. Updated in place.
        beliefs: ``(N, q)``. Updated in place.
        incoming: ``(B, n, q)``. Receives what the other factors say of each symbol.
    """
    n, q = symbols.shape[1], beliefs.shape[1]
    readings, messages, beliefs = numbers(readings), numbers(messages), numbers(beliefs)
    incoming, before = numbers(incoming), scratch(beliefs, n)
    for block in range(len(symbols)):
        told, message, reading = incoming[block], messages[block], readings[block]
        for i in range(n):
            divide_out(beliefs[symbols[block, i]], message[i], told[i])
            for value in range(q):
                message[i, value] = 0.0
        for word in range(len(codewords)):
            weight = look_up(likelihood, reading, word)
            if not true_lanes(weight > 0):
                continue
            # The message to symbol i leaves out what i was told: it takes the product of the
            # terms before i and of those after it.
            for i in range(n):
                before[i] = weight
                weight *= told[i, codewords[word, i]]
            after = 1.0
            for back in range(n):
                j = np.uint32(n - 1 - back)
                message[j, codewords[word, j]] += before[j] * after
                after *= told[j, codewords[word, j]]
        for i in range(n):
            multiply_in(told[i], message[i], beliefs[symbols[block, i]])


@kernel
def _add(first: int, second: int, q: int) -> int:
    """The sum of two field elements, without the cost of a division."""
    total = first + second
    return total - q if total >= q else total


@kernel
def update_checks(
    indptr: Ints, indices: Ints, data: Ints, messages: Floats, beliefs: Floats, work: Floats
) -> None:
    """Renew the messages of every check, by convolving forwards and backwards along it.

    Args:
        indptr: With ``indices`` and ``data``, the checks in compressed sparse rows.
        indices: The symbol of each entry.
        data: The coefficient of each entry.
        messages: ``(entries, q)``, from each check to its symbols. Updated in place.
        beliefs: ``(N, q)``. Updated in place.
        work: ``(3, largest degree + 1, q)``, scratch space.
    """
    messages, beliefs, work = numbers(messages), numbers(beliefs), numbers(work)
    q = beliefs.shape[1]
    told, before, after = work[0], work[1], work[2]
    for check in range(len(indptr) - 1):
        start, degree = indptr[check], indptr[check + 1] - indptr[check]
        for total in range(q):
            before[0, total] = after[degree, total] = 1.0 if total == 0 else 0.0
        # A term is a coefficient times a value. The arrays hold the chances that, for
        # before[i, t]: the terms below i sum to t. after[i, t]: those from i on sum to -t.
        for i in range(degree):
            divide_out(beliefs[indices[start + i]], messages[start + i], told[i])
            for total in range(q):
                before[i + 1, total] = 0.0
            term = 0
            for value in range(q):
                for total in range(q):
                    before[i + 1, _add(total, term, q)] += before[i, total] * told[i, value]
                term = _add(term, data[start + i], q)
        for i in range(degree - 1, -1, -1):
            for total in range(q):
                after[i, total] = 0.0
            term = 0
            for value in range(q):
                mass = 0.0
                for total in range(q):
                    rest = after[i + 1, _add(total, term, q)]
                    mass += before[i, total] * rest
                    after[i, total] += told[i, value] * rest
                messages[start + i, value] = mass
                term = _add(term, data[start + i], q)
            multiply_in(told[i], messages[start + i], beliefs[indices[start + i]])


@kernel
def update_binary_checks(
    indptr: Ints, indices: Ints, data: Ints, messages: Floats, beliefs: Floats, work: Floats
) -> None:
    """`update_checks` written out for q = 2.

    ``even`` and ``odd`` are the chances of each parity of the symbols passed so far. ``work[0]``
    keeps what each symbol was told by the others, and ``work[1]`` the parity of those before it.
    """
    messages, beliefs, work = numbers(messages), numbers(beliefs), numbers(work)
    for check in range(len(indptr) - 1):
        start, degree = indptr[check], indptr[check + 1] - indptr[check]
        even, odd = 1.0, 0.0
        for i in range(degree):
            symbol = np.uint32(indices[start + i])
            zero = beliefs[symbol, 0] * messages[start + i, 1]
            one = beliefs[symbol, 1] * messages[start + i, 0]
            scale = 1 / (zero + one)
            zero, one = zero * scale, one * scale
            work[0, i, 0], work[0, i, 1], work[1, i, 0], work[1, i, 1] = zero, one, even, odd
            even, odd = even * zero + odd * one, even * one + odd * zero
        even, odd = 1.0, 0.0
        for i in range(degree - 1, -1, -1):
            symbol, zero, one = np.uint32(indices[start + i]), work[0, i, 0], work[0, i, 1]
            says_zero = work[1, i, 0] * even + work[1, i, 1] * odd
            says_one = work[1, i, 0] * odd + work[1, i, 1] * even
            largest = max(says_zero, says_one)
            says_zero, says_one = _clean(says_zero, largest), _clean(says_one, largest)
            messages[start + i, 0], messages[start + i, 1] = says_zero, says_one
            scale = 1 / (zero * says_zero + one * says_one)
            beliefs[symbol, 0] = zero * says_zero * scale + _LEAST_BELIEF
            beliefs[symbol, 1] = one * says_one * scale + _LEAST_BELIEF
            even, odd = even * zero + odd * one, even * one + odd * zero


@kernel
def decide(indptr: Ints, indices: Ints, data: Ints, beliefs: Floats, word: Floats) -> int:
    """Write the likeliest values to ``word``, and return the lanes in which that is a decision.

    Bit ``i`` of the result is set if, in lane ``i``, no value is tied and all the checks hold.
    """
    beliefs, word = numbers(beliefs), numbers(word)
    # No belief is zero, so this starts with every lane that there is.
    q, settled = beliefs.shape[1], true_lanes(beliefs[0, 0] > 0)
    for symbol in range(len(beliefs)):
        best, first, second = 0, 0.0, 0.0
        for value in range(q):
            belief = beliefs[symbol, value]
            best = where(belief > first, value, best)
            first, second = max(first, belief), max(second, min(first, belief))
        word[symbol] = best
        settled &= ~true_lanes(first - second < TIE)
        if not settled:
            return 0
    for check in range(len(indptr) - 1):
        total = 0.0
        for entry in range(indptr[check], indptr[check + 1]):
            total += data[entry] * word[indices[entry]]
        settled &= ~true_lanes(total % q > 0)
        if not settled:
            return 0
    return settled


@kernel
def log_likelihood(
    symbols: Ints, readings: Ints, codewords: Ints, likelihood: Floats, word: Ints
) -> float:
    """Log P(readings | ``word``) for one station: ``-inf`` if a block rules the word out."""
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
