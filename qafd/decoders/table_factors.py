"""Blocks whose likelihoods are a table, with a column for each local codeword."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qafd.algebra.jit import kernel
from qafd.decoders import messages
from qafd.decoders.evidence import Evidence
from qafd.errors import QafdError
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class TableFactors:
    """The `factors.BlockFactors` that answer each question by a sum over the local codewords.

    Attributes:
        group: The station's evidence.
        q: The size of the field.
        symbols: ``(B, n)``, as in the evidence.
        codewords: ``(C, n)``, the local codewords.
        likelihood: ``(R, C)``, scaled so that the largest number in each row is 1.
    """

    group: Evidence
    q: int
    symbols: Ints
    codewords: Ints
    likelihood: Floats

    @classmethod
    def of(cls, group: Evidence, q: int) -> "TableFactors":
        """Arrange evidence in the array types that the kernels take."""
        if group.local_codewords is None or group.likelihood is None:
            raise QafdError("a soft decoder needs the likelihood of each reading")
        symbols, codewords = (
            np.array(each, dtype=np.uint32, order="C")
            for each in (group.symbols, group.local_codewords)
        )
        largest = group.likelihood.max(axis=1, keepdims=True)
        likelihood = np.ascontiguousarray(group.likelihood / np.where(largest > 0, largest, 1))
        return cls(group, q, symbols, codewords, likelihood)

    @property
    def spanning_words(self) -> Ints:
        """All the local codewords."""
        return self.codewords

    def readings(self, frame: int) -> Ints:
        """The row of ``likelihood`` for each block."""
        return self.group.entries[frame].astype(np.int32)

    def update(self, readings: Floats, sent: Floats, beliefs: Floats, incoming: Floats) -> None:
        """Renew the messages that the blocks have ``sent``."""
        table = self.codewords, self.likelihood
        messages.update_blocks(self.symbols, readings, *table, sent, beliefs, incoming)

    def log_likelihood(self, word: Ints, frame: int) -> float:
        """Log P(this station's readings in the frame | ``word``), up to a constant."""
        arrays = (self.symbols, self.readings(frame), self.codewords, self.likelihood)
        return messages.log_likelihood(*arrays, word)

    def scorer(self, words: Ints) -> Callable[[Ints], Floats]:
        """Find each word's column once, for all the readings to come."""
        local = self.codewords.astype(words.dtype)
        column_of = {word.tobytes(): column for column, word in enumerate(local)}
        columns = np.array([column_of[word.tobytes()] for word in words])

        def score(readings: Ints) -> Floats:
            with np.errstate(divide="ignore"):
                return np.log(self.likelihood[readings])[:, columns]

        return score

    def masses(self, frame: int, incoming: Floats, owners: Ints, rows: Ints) -> Floats:
        """``(G, q)``: the posterior of the local codewords on which a function has each value."""
        posterior, rows = self._posterior(frame, incoming), rows.astype(np.int64, order="C")
        return _masses(posterior, np.ascontiguousarray(owners), rows, self.codewords, self.q)

    def _posterior(self, frame: int, incoming: Floats) -> Floats:
        """``(B, C)``: each local codeword's posterior, unscaled. Zero only if its likelihood is."""
        likelihood = self.likelihood[self.readings(frame)]
        symbols = np.arange(self.symbols.shape[1])
        logs = np.log(incoming)[:, symbols, self.codewords].sum(axis=2)
        logs += np.log(likelihood + messages.TINY)
        posterior = np.exp(logs - logs.max(axis=1, keepdims=True)) + messages.TINY
        return np.where(likelihood > 0, posterior, 0.0)


@kernel
def _masses(posterior: Floats, owners: Ints, rows: Ints, codewords: Ints, q: int) -> Floats:
    """``(G, q)``: for each function, its block's ``posterior`` summed by the function's value."""
    masses = np.zeros((len(rows), q))
    for g in range(len(rows)):
        for word in range(len(codewords)):
            mass = posterior[owners[g], word]
            if mass > 0:
                value = 0
                for i in range(rows.shape[1]):
                    value += rows[g, i] * codewords[word, i]
                masses[g, value % q] += mass
    return masses
