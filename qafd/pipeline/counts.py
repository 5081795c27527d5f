"""Counts that add up, and the rates that follow from them."""

from dataclasses import dataclass, fields
from typing import Any

from scipy.special import betaincinv

from qafd.support.display import Tabular

CONFIDENCE = 0.95
ENDINGS = ("decoded", "ambiguous", "inconsistent", "wrong")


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
        tail, failures, successes = (1 - CONFIDENCE) / 2, self.failures, self.decoded
        low = float(betaincinv(failures, successes + 1, tail)) if failures else 0.0
        high = float(betaincinv(failures + 1, successes, 1 - tail)) if successes else 1.0
        return low, high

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
        """The counts by name."""
        return {name: getattr(self, name) for name in COUNTS}

    def to_json(self) -> dict[str, Any]:
        """The counts and the rates, as ``--json`` prints them."""
        shots = max(self.shots, 1)
        return self.counts() | {
            "error_rate": self.error_rate,
            "interval": list(self.interval),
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
