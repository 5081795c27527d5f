"""What the soft decoders ask of a station's blocks, whatever form their likelihoods have."""

from collections.abc import Callable, Sequence
from typing import Protocol

from qafd.decoders.distance_factors import DistanceFactors
from qafd.decoders.evidence import Evidence
from qafd.decoders.table_factors import TableFactors
from qafd.support.arrays import Floats, Ints


class BlockFactors(Protocol):
    """The ``B`` blocks of one station, each as the function P(its reading | its ``n`` symbols)."""

    @property
    def group(self) -> Evidence:
        """The station's evidence."""

    @property
    def symbols(self) -> Ints:
        """``(B, n)``, as in the evidence."""

    @property
    def spanning_words(self) -> Ints:
        """Rows of length ``n`` that span the local code."""

    def update(self, readings: Floats, sent: Floats, beliefs: Floats, incoming: Floats) -> None:
        """Renew the messages that the blocks have ``sent``, as `messages.update_blocks` does."""

    def log_likelihood(self, word: Ints, frame: int) -> float:
        """Log P(this station's readings in the frame | the codeword), up to a constant."""

    def scorer(self, words: Ints) -> Callable[[Ints], Floats]:
        """A function from ``F`` readings to ``(F, W)`` log-likelihoods of ``W`` local codewords."""

    def masses(self, frame: int, incoming: Floats, owners: Ints, rows: Ints) -> Floats:
        """The posterior laws of some linear functions, each of one block's symbols.

        Args:
            frame: Whose readings to use.
            incoming: ``(B, n, q)``, what the checks say of each symbol.
            owners: ``(G,)``, the block of each function.
            rows: ``(G, n)``, its coefficients.

        Returns:
            ``(G, q)``, up to a factor for each row. A mass is zero only if the reading rules that
            value out, however sure the checks are.
        """


def factors_of(station: Evidence, q: int) -> BlockFactors:
    """The factors that suit this evidence."""
    if station.distances is not None:
        return DistanceFactors(station, station.distances)
    return TableFactors.of(station, q)


def log_likelihood(stations: Sequence[BlockFactors], word: Ints, frame: int) -> float:
    """Log P(all the frame's readings | the codeword): ``-inf`` if any rules it out."""
    return sum(each.log_likelihood(word, frame) for each in stations)
