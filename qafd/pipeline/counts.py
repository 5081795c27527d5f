"""Counts that add up, and the rates that follow from them."""

from dataclasses import dataclass, fields
from typing import Any

from scipy.special import betaincinv

from qafd.support.display import Tabular

CONFIDENCE = 0.95
ENDINGS = ("decoded", "ambiguous", "inconsistent", "wrong")
_NO_VARIANCE = 1e-40


def _clopper_pearson(failures: float, successes: float) -> tuple[float, float]:
    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(failures, successes + 1, tail)) if failures else 0.0
    high = float(betaincinv(failures + 1, successes, 1 - tail)) if successes else 1.0
    return low, high


def _quantile_of_mean(total: float, squares: float, count: int, level: float) -> float:
    """Of the mean of ``count`` shares under uniformly random weights, from their sum and squares.

    It is that of the beta law with the same mean and variance. For shares that are all 0 or 1 that
    law is exact, and gives the bounds of Clopper and Pearson.
    """
    mean = total / count
    variance = (squares / count - mean**2) / (count + 1)
    if not 0 < mean < 1 or variance < _NO_VARIANCE:
        return min(mean, 1.0)
    size = mean * (1 - mean) / variance - 1
    return float(betaincinv(mean * size, (1 - mean) * size, level))


@dataclass(frozen=True, repr=False, kw_only=True)
class Counts(Tabular):
    """How frames ended, and what their shots gave.

    Attributes:
        frames: The codewords that were sent.
        decoded: Frames for which the decoder returned the codeword that was sent.
        ambiguous: Frames on which it settled on no single codeword.
        inconsistent: Frames whose equations contradict each other.
        wrong: Frames for which it returned another codeword.
        shots: One for each block and each left-over symbol of each frame.
        block_shots: The shots on blocks.
        equations: The equations that the shots on blocks returned.
        false_shots: Shots with at least one false equation.
        erasures: Shots with no equation.
        leaks: The erasures that only noise can cause.
        scored_frames: Frames whose symbol errors were counted: all, but for results of version 1.
        symbols: Those of the scored frames.
        symbol_errors: Those at which the decoder's answer or best guess was wrong.
        squared_symbol_errors: The sum over frames of the square of that number, for its variance.
        rated_symbols: Symbols whose measurement has a known mutual information.
        nanobits: That information in all, as a whole number so that any order of adding agrees.
    """

    frames: int = 0
    decoded: int = 0
    ambiguous: int = 0
    inconsistent: int = 0
    wrong: int = 0
    shots: int = 0
    block_shots: int = 0
    equations: int = 0
    false_shots: int = 0
    erasures: int = 0
    leaks: int = 0
    scored_frames: int = 0
    symbols: int = 0
    symbol_errors: int = 0
    squared_symbol_errors: int = 0
    rated_symbols: int = 0
    nanobits: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{name: getattr(self, name) + getattr(other, name) for name in COUNTS})

    @property
    def failures(self) -> int:
        """The frames that were not decoded."""
        return self.frames - self.decoded

    @property
    def error_rate(self) -> float:
        """The frame error rate."""
        return self.failures / max(self.frames, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95% interval for the frame error rate."""
        return _clopper_pearson(self.failures, self.decoded)

    @property
    def symbol_error_rate(self) -> float | None:
        """The share of symbols that came back wrong. An unsolved frame counts by its best guess."""
        return self.symbol_errors / self.symbols if self.symbols else None

    @property
    def symbol_interval(self) -> tuple[float, float] | None:
        """A 95% interval for it, which allows for bursts of errors that have not been seen yet.

        Frames are independent, and a frame's share of wrong symbols lies between 0 and 1. Each end
        is Gaffke's bound for the mean of such shares: a quantile of their mean under uniformly
        random weights, with one more frame. That is all wrong for the upper end, and all right for
        the lower.
        """
        if not self.symbols:
            return None
        length, tail = self.symbols / self.scored_frames, (1 - CONFIDENCE) / 2
        shares, squares = self.symbol_errors / length, self.squared_symbol_errors / length**2
        low = _quantile_of_mean(shares, squares, self.scored_frames + 1, tail)
        return low, _quantile_of_mean(shares + 1, squares + 1, self.scored_frames + 1, 1 - tail)

    @property
    def bits_per_symbol(self) -> float | None:
        """The mutual information of each block and its reading, summed over a frame's blocks.

        Unless the frame is one block it is *uncoded*: it ignores the checks between the blocks, and
        may exceed the code's rate.
        """
        return self.nanobits / 1e9 / self.rated_symbols if self.rated_symbols else None

    @property
    def blocks(self) -> int:
        """Blocks in a frame."""
        return self.block_shots // max(self.frames, 1)

    @property
    def leftover_symbols(self) -> int:
        """Symbols of a frame that are measured one by one."""
        return (self.shots - self.block_shots) // max(self.frames, 1)

    @property
    def equations_per_block(self) -> float:
        """The measured mean, or 0 where there are no blocks."""
        return self.equations / max(self.block_shots, 1)

    def counts(self) -> dict[str, int]:
        """The counts of frames and of shots by name. They do not depend on a decoder's guesses."""
        return {name: getattr(self, name) for name in COUNTS[: COUNTS.index("scored_frames")]}

    def all_counts(self) -> dict[str, int]:
        """Those, and the counts of symbols."""
        return {name: getattr(self, name) for name in COUNTS}

    def to_json(self) -> dict[str, Any]:
        """The counts and the rates, as ``--json`` prints them."""
        shots = max(self.shots, 1)
        return self.all_counts() | {
            "error_rate": self.error_rate,
            "interval": list(self.interval),
            "symbol_error_rate": self.symbol_error_rate,
            "symbol_interval": self.symbol_interval and list(self.symbol_interval),
            "bits_per_symbol": self.bits_per_symbol,
            "blocks": self.blocks,
            "leftover_symbols": self.leftover_symbols,
            "equations_per_block": self.equations_per_block,
            "false_equation_rate": self.false_shots / shots,
            "erasure_rate": self.erasures / shots,
            "leakage_rate": self.leaks / shots,
        }

    def rate_text(self) -> str:
        """The error rate with its interval."""
        low, high = self.interval
        return f"{self.error_rate:.3g} ({CONFIDENCE:.0%} interval {low:.3g} to {high:.3g})"

    def caption(self) -> str:
        """How many frames were decoded, and the error rate."""
        return f"{self.decoded} of {self.frames} frames decoded, error rate {self.rate_text()}"

    def table(self) -> list[list[str]]:
        """How many frames ended in each way."""
        return [list(ENDINGS), [str(getattr(self, ending)) for ending in ENDINGS]]


COUNTS = tuple(field.name for field in fields(Counts))
