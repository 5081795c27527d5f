"""Exact maximum likelihood, by weighing every codeword of a short code."""

from collections.abc import Sequence

import numpy as np

from qafd.algebra.field import symbol_dtype
from qafd.codes.linear import LinearCode
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.decoders.factors import factors_of
from qafd.errors import LimitError
from qafd.limits import MAX_ML_CODEWORDS, MAX_ML_LENGTH

# Log-likelihoods that differ by less are one number, summed in two orders.
_TIE = 1e-9
_SCORES_AT_ONCE = 2**21


def is_short(code: LinearCode) -> bool:
    """Whether its codewords can all be weighed."""
    return code.n <= MAX_ML_LENGTH and code.q**code.k <= MAX_ML_CODEWORDS


class MaximumLikelihood:
    """The decoder ``ml``: the likeliest codeword, and among equals a random one.

    No decoder gets more frames right from the same readings. It never calls a frame ambiguous.

    Args:
        code: The code that was sent.
    """

    soft = True
    takes_long_checks = True

    def __init__(self, code: LinearCode) -> None:
        if not is_short(code):
            raise LimitError(
                f"the decoder ml takes up to {MAX_ML_CODEWORDS:,} codewords and {MAX_ML_LENGTH} "
                f"symbols, and {code.name} has more; use bp-osd"
            )
        self._q = code.q
        self._words = code.codewords().astype(symbol_dtype(code.q))

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Decide each frame. Where the evidence has no ``coins``, a tie goes to the first."""
        frames, coins = len(evidence[0].entries), evidence[0].coins
        coins = np.zeros(frames) if coins is None else coins
        blocks = [
            (readings, factors.scorer(self._words[:, symbols]))
            for factors in (factors_of(station, self._q) for station in evidence)
            for readings, symbols in zip(factors.group.entries.T, factors.symbols, strict=True)
        ]
        chosen, verdicts = np.zeros(frames, np.int64), np.zeros(frames, np.int8)
        step = max(1, _SCORES_AT_ONCE // len(self._words))
        for part in (slice(start, start + step) for start in range(0, frames, step)):
            scores = np.zeros((len(coins[part]), len(self._words)))
            for readings, score in blocks:
                scores += score(readings[part])
            best = scores.max(axis=1)
            tied_so_far = np.cumsum(scores >= best[:, None] - _TIE, axis=1)
            chosen[part] = np.argmax(
                tied_so_far > (coins[part] * tied_so_far[:, -1])[:, None], axis=1
            )
            verdicts[part] = np.where(best > -np.inf, Verdict.SOLVED, Verdict.INCONSISTENT)
        return Decisions(verdicts, self._words[chosen])
