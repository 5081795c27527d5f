"""The result of one decoding run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qafd.pipeline.counts import Counts
from qafd.pipeline.scoring import StationReport
from qafd.support.display import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, kw_only=True)
class DecodeResult(Counts):
    """The counts of a run, with its settings and a report for each kind of block.

    Attributes:
        calibration_shots: Taken for a soft decoder's likelihoods, apart from ``shots``.
    """

    seed: int
    code: str
    alpha: float | None
    measurement: str
    decoder: str
    backend: str
    noise: str
    calibration_shots: int
    stations: tuple[StationReport, ...] = field(compare=False)

    @property
    def expected_equations_per_block(self) -> float:
        """What the ideal measurements give: for ``affine``, the LP's value."""
        blocks = (report.station for report in self.stations if report.station.is_block)
        total = sum(len(each.symbols) * each.measurement.expected_equations for each in blocks)
        return total / max(self.blocks, 1)

    def plot_confusion(self) -> "Figure":
        """The measured P(reading | local codeword) of each kind of block."""
        from qafd.plots.figures import confusion_figure

        return confusion_figure(self.stations)

    def to_json(self) -> dict[str, Any]:
        settings = ("seed", "code", "alpha", "measurement", "decoder", "backend", "noise")
        return (
            {name: getattr(self, name) for name in settings}
            | super().to_json()
            | {
                "expected_equations_per_block": self.expected_equations_per_block,
                "calibration_shots": self.calibration_shots,
                "stations": [report.to_json() for report in self.stations],
            }
        )

    def __str__(self) -> str:
        alpha = "" if self.alpha is None else f" at alpha {self.alpha:g}"
        noise = f" with {self.noise}" if self.noise else ""
        shots = max(self.shots, 1)
        summary = [
            ["frames", str(self.frames)],
            *map(list, zip(*self.table(), strict=True)),
            ["error rate", self.rate_text()],
            ["a frame", f"{self.blocks} blocks, {self.leftover_symbols} left-over symbols"],
        ]
        if self.blocks:
            measured, ideal = self.equations_per_block, self.expected_equations_per_block
            source = "the LP" if self.measurement == "affine" else "the design"
            summary.append(
                ["equations per block", f"{measured:.4f} measured, {ideal:.4f} from {source}"]
            )
        faults = (self.false_shots / shots, self.erasures / shots, self.leaks / shots)
        summary += [
            [
                "shots",
                f"{self.shots:,}"
                + f" and {self.calibration_shots:,} to calibrate" * bool(self.calibration_shots),
            ],
            [
                "of those",
                "{:.3%} with a false equation, {:.2%} erased, {:.3%} leaked".format(*faults),
            ],
            ["seed", str(self.seed)],
        ]
        laws = [["block", "equations", "measured", "ideal"]]
        for report in map(StationReport.to_json, self.stations):
            laws += [
                [report["code"], str(d), f"{seen:.4f}", f"{ideal:.4f}"]
                for d, (seen, ideal) in enumerate(
                    zip(report["law"], report["ideal_law"], strict=True)
                )
                if seen or ideal
            ]
        title = f"{self.code}{alpha}: {self.measurement} + {self.decoder} on {self.backend}{noise}"
        return f"{title}\n\n{as_text(summary)}\n\n{as_text(laws)}"
