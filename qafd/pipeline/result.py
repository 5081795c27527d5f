"""The result of one decoding run: its counts, and what really ran to give them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qafd.backends.named_backends import describe_noise
from qafd.pipeline.counts import ENDINGS, Counts
from qafd.pipeline.likelihoods import ORIGINS
from qafd.pipeline.runner import Runner
from qafd.pipeline.scoring import StationReport
from qafd.pipeline.settings import differences, place_of
from qafd.pipeline.stations import is_one_block
from qafd.support.display import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = (
    "seed", "code", "alpha", "photons", "measurement", "measured", "decoder", "backend",
    "noise", "trusted",
)  # fmt: skip


def describe_measured(measurement: str, measured: str) -> str:
    """A measurement's name for tables and legends, with any fallback to single symbols.

    >>> describe_measured("affine", "usd"), describe_measured("affine", "affine+usd")
    ('usd (in place of affine)', 'affine (partly usd)')
    """
    if measured in (measurement, ""):
        return measurement
    if measured.endswith(f" {measurement}"):
        return measured
    on_blocks, _, on_the_rest = measured.partition("+")
    if on_the_rest:
        return f"{on_blocks} (partly {on_the_rest})"
    return f"{measured} (in place of {measurement})"


@dataclass(frozen=True, repr=False, kw_only=True)
class DecodeResult(Counts):
    """The ``Counts`` of a run, with its settings and a report for each station.

    Attributes:
        seed: Repeats the run.
        code: The code's name.
        alpha: That of a two-level channel, else ``None``.
        photons: Those of phase-shift keying, else ``None``.
        measurement: What was asked for.
        measured: What ran. Where checks were too large to be blocks, it is ``usd`` or ``pgm``, or
            for example ``affine+usd`` if only some were.
        decoder: The decoder's name.
        backend: Where the shots came from.
        noise: The noise that was simulated, as text. A device's own is not listed.
        trusted: Whether the equations are known to be true: no PGM, and no noise.
        calibration_shots: Taken apart from ``shots``, to judge the noise and estimate likelihoods.
        doubt: Why the code may not be the one that was meant, if there is a reason.
        stations: What the shots of each station gave.
        information: What ``bits_per_symbol`` is of: the ``whole code``, if the frame is one block,
            and otherwise ``uncoded``.
        code_bits_per_symbol: The information of the whole code, where it can be computed.
        settings: All that affects the result, as it took effect. ``repeat`` runs it again.
    """

    seed: int
    code: str
    alpha: float | None
    photons: float | None = None
    measurement: str
    measured: str = ""
    decoder: str
    backend: str
    noise: str
    trusted: bool = False
    calibration_shots: int
    doubt: str = ""
    stations: tuple[StationReport, ...] = field(compare=False)
    information: str = "uncoded"
    code_bits_per_symbol: float | None = field(default=None, compare=False)
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        runner: Runner,
        counts: Counts,
        reports: Sequence[StationReport],
        *,
        measured: str,
        settings: Mapping[str, Any] | None = None,
    ) -> "DecodeResult":
        """Label what a runner counted with what it ran."""
        task, bits = runner.task, runner.code_information()
        ran = {"decoder": runner.decoder_name, "frames": counts.frames, "seed": runner.seed}
        return cls(
            **counts.all_counts(),
            seed=runner.seed,
            code=task.code.name,
            alpha=task.channel.alpha,
            photons=task.channel.photons,
            measurement=task.measurement,
            measured=measured,
            decoder=runner.decoder_name,
            backend=task.backend_name,
            noise=describe_noise(task.noise),
            trusted=runner.trusted,
            calibration_shots=runner.calibration_shots,
            doubt=task.doubt,
            stations=tuple(reports),
            information="whole code" if is_one_block(task.example, runner.stations) else "uncoded",
            code_bits_per_symbol=None if bits is None else bits / task.example.n,
            settings={**(settings or {}), **ran, "measured": measured},
        )

    @property
    def expected_equations_per_block(self) -> float:
        """What the ideal measurements give: for ``affine``, the LP's value."""
        stations = (report.station for report in self.stations if report.station.is_block)
        total = sum(len(each.symbols) * each.measurement.expected_equations for each in stations)
        return total / max(self.blocks, 1)

    @property
    def likelihoods(self) -> str | None:
        """Where a soft decoder's came from, for the station at which they are least faithful."""
        origins = {report.likelihoods for report in self.stations}
        return next((origin for origin in reversed(ORIGINS) if origin in origins), None)

    def plot_confusion(self) -> "Figure":
        """Draw the measured P(reading | local codeword) of each station."""
        from qafd.pipeline.confusion import confusion_figure

        return confusion_figure(self.stations)

    def to_json(self) -> dict[str, Any]:
        """The settings, the counts and the rates, as ``--json`` prints them."""
        return (
            {name: getattr(self, name) for name in _LABELS}
            | super().to_json()
            | {
                "expected_equations_per_block": self.expected_equations_per_block,
                "calibration_shots": self.calibration_shots,
                "likelihoods": self.likelihoods,
                "doubt": self.doubt,
                "information": self.information,
                "code_bits_per_symbol": self.code_bits_per_symbol,
                "stations": [report.to_json() for report in self.stations],
                "settings": dict(self.settings),
            }
        )

    def __str__(self) -> str:
        doubt = f"\nwarning: {self.doubt}" if self.doubt else ""
        return f"{self._title()}{doubt}\n\n{as_text(self._summary())}\n\n{as_text(self._laws())}"

    def _title(self) -> str:
        place = place_of({"code": self.code, "alpha": self.alpha, "photons": self.photons})
        noise = f" with {self.noise}" if self.noise else ""
        measured = describe_measured(self.measurement, self.measured)
        others = "".join(f", {words}" for words in differences(self.settings))
        return f"{place}: {measured} + {self.decoder} on {self.backend}{noise}{others}"

    def _summary(self) -> list[list[str]]:
        rows = [[name, str(getattr(self, name))] for name in ("frames", *ENDINGS)]
        low, high = self.symbol_interval or (0, 1)
        rows += [
            ["error rate", self.rate_text()],
            ["symbol error rate", f"{self.symbol_error_rate:.3g} (about {low:.3g} to {high:.3g})"],
            ["a frame", f"{self.blocks} blocks, {self.leftover_symbols} left-over symbols"],
        ]
        if self.blocks:
            seen, ideal = self.equations_per_block, self.expected_equations_per_block
            designs = [report.station.measurement for report in self.stations]
            is_optimum = all(each.kind == "affine" and each.optimal for each in designs)
            source = "the LP" if is_optimum else "the design"
            rows.append(["equations per block", f"{seen:.4f} measured, {ideal:.4f} from {source}"])
        known = {"whole code": self.code_bits_per_symbol, self.information: self.bits_per_symbol}
        for of_what, bits in known.items():
            if bits is not None:
                a_photon = f", {bits / self.photons:.4f} a photon" if self.photons else ""
                rows.append(
                    ["mutual information", f"{bits:.4f} bits a symbol{a_photon}, {of_what}"]
                )
        shots = f"{self.shots:,}"
        if self.calibration_shots:
            shots += f" and {self.calibration_shots:,} to calibrate"
        false, erased, leaked = (
            count / max(self.shots, 1) for count in (self.false_shots, self.erasures, self.leaks)
        )
        faults = f"{false:.3%} with a false equation, {erased:.2%} erased, {leaked:.3%} leaked"
        rows += [["shots", shots], ["of those", faults]]
        if self.likelihoods:
            rows.append(["likelihoods", ORIGINS[self.likelihoods]])
        for report in self.stations:
            if report.duration is not None:
                block = report.station.measurement.code.name
                rows.append([f"duration, {block}", f"{report.duration * 1e6:.3g} us"])
        return [*rows, ["seed", str(self.seed)]]

    def _laws(self) -> list[list[str]]:
        """For each station, the law of the number of equations beside the ideal one."""
        rows = [["block", "equations", "measured", "ideal"]]
        for report in map(StationReport.to_json, self.stations):
            laws = zip(report["law"], report["ideal_law"], strict=True)
            for equations, (seen, ideal) in enumerate(laws):
                if seen or ideal:
                    rows.append([report["code"], str(equations), f"{seen:.4f}", f"{ideal:.4f}"])
        return rows
