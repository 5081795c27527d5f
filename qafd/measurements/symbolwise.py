"""The baseline: unambiguous discrimination (USD, Definition 4) of each symbol on its own."""

import math
from collections import defaultdict

import numpy as np

from qafd.channels import Channel
from qafd.codes.linear import LinearCode


def usd_probability(channel: Channel) -> float:
    """The probability that the best USD reveals a symbol."""
    return min(1.0, channel.q * float(np.min(np.abs(channel.amplitudes)) ** 2))


def symbolwise_value(code: LinearCode, channel: Channel) -> float:
    """The expected rank of the revealed symbols, as functions on the code."""
    reveal = usd_probability(channel)
    if code.rank <= 1:
        # One check makes one symbol redundant, and only if all its symbols are revealed.
        degree = len(np.unique(code.checks.indices))
        return code.n * reveal - (reveal**degree if degree else 0.0)
    # The state is the set of codewords that vanish on the symbols revealed so far, as a bit mask.
    words = code.codewords()
    law = {(1 << len(words)) - 1: 1.0}
    for column in words.T:
        vanishing = int.from_bytes(np.packbits(column == 0, bitorder="little").tobytes(), "little")
        following = defaultdict[int, float](float)
        for state, probability in law.items():
            following[state] += probability * (1 - reveal)
            following[state & vanishing] += probability * reveal
        law = following
    return sum(
        probability * (code.k - round(math.log(state.bit_count(), code.q)))
        for state, probability in law.items()
    )
