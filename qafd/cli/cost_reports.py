"""Count a block, a frame or a decoder, and print the result with its settings."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qafd
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.cli import parsing
from qafd.cli.forms import FormOptions
from qafd.errors import QafdError
from qafd.support.display import as_text
from qafd.support.progress import progress_bar

if TYPE_CHECKING:
    from qafd.regev.setting import Setting

_DEFAULTS = {"target": "all", "latency": DEFAULT_LATENCY} | asdict(FormOptions())


@dataclass(frozen=True)
class CostReport:
    """How to count, and where the result goes.

    Attributes:
        where: The target and the latency, as ``count_resources`` takes them.
    """

    dynamic: bool
    form: FormOptions
    where: dict[str, Any]
    machine: "qafd.Machine | None"
    settings: dict[str, Any]
    plot: Path | None
    as_json: bool

    def block(self, measurement: "qafd.Measurement") -> None:
        """One block's circuit."""
        with progress_bar("counting", None):
            compiled = qafd.compile_measurement(measurement, dynamic=self.dynamic)
            compiled = self.form.applied_to(compiled)
            cost = qafd.count_resources(compiled, precision=self.form.precision, **self.where)
        self._show({measurement.code.name: cost}, cost)

    def frame(
        self, code: "qafd.LinearCode", channel: "qafd.Channel", options: "qafd.Options"
    ) -> None:
        """Each kind of block in a frame, and all of them together."""
        from qafd.pipeline.frame_costs import count_frame, plan_to_count

        form = {name: getattr(self.form, name) for name in ("clifford_t", "toffoli", "precision")}
        with progress_bar("counting", None):
            plan = plan_to_count(code, channel, options)
            stations = plan.stations
            self.settings.update(blocks=plan.choice, measured=plan.measured)
            costs, total = count_frame(stations, dynamic=self.dynamic, **form, **self.where)
        kinds = [
            {
                "code": station.measurement.code.name,
                "per_frame": len(station.symbols),
                **asdict(cost),
            }
            for station, cost in zip(stations, costs, strict=True)
        ]
        labels = [f"{kind['code']} (x{kind['per_frame']})" for kind in kinds]
        labels = [
            f"{label} #{i}" if labels.count(label) > 1 else label for i, label in enumerate(labels)
        ]
        self._show(dict(zip(labels, costs, strict=True)) | {"frame": total}, total, per_block=kinds)

    def decoder(
        self, code: "qafd.LinearCode", channel: "qafd.Channel", options: "qafd.Options"
    ) -> None:
        """The coherent decoder, there and back."""
        from qafd.pipeline.compiling import compile_planned

        with progress_bar("counting", None):
            decoder, plan = compile_planned(code, channel, options)
            self.settings.update(blocks=plan.choice, measured=plan.measured)
            cost = self.form.applied_to(decoder).resources(self.form.precision)
        self._show({"there and back": cost}, cost)

    def reduction(self, setting: "Setting") -> None:
        """The whole circuit of Regev's reduction."""
        from qafd.regev.optimizing import settings_of

        with progress_bar("counting", None):
            self.settings.update(settings_of(setting))
            reduction: qafd.CoherentDecoder = setting.reduction
            cost = self.form.applied_to(reduction).resources(self.form.precision)
        self._show({"one shot": cost}, cost)

    def trade_off(self, measurement: "qafd.Measurement") -> None:
        """Equations against gates, as directions are dropped."""
        from qafd.pipeline.frame_costs import trade_off_curve

        if measurement.kind != "affine":
            raise QafdError("--trade-off applies to the affine measurement of one block")
        with progress_bar("counting", None):
            curve = trade_off_curve(
                measurement, dynamic=self.dynamic, precision=self.form.precision, **self.where
            )
        keys = ["give_up", "equations", "directions", "qubits", "two_qubit_gates", "depth"]
        if any(not math.isclose(row["value"], row["equations"]) for row in curve):
            keys.insert(1, "value")
        rows = [
            [key.replace("_", " ") for key in keys],
            *([f"{row[key]:.6g}" for key in keys] for row in curve),
        ]
        text = as_text(rows)
        if measurement.symbolwise_value is not None:
            text += f"\n\nsymbol-wise USD gives {measurement.symbolwise_value:.6g} equations"
        self._print(curve[0] | {"trade_off": curve}, text)
        if self.plot is not None:
            from qafd.plots.figures import save_figure, trade_off_figure

            save_figure(trade_off_figure(curve, measurement), self.plot)

    def _show(
        self, columns: dict[str, Any], whole: "qafd.Resources | qafd.DecoderResources", **more: Any
    ) -> None:
        tables = [dict(cost.table()[1:]) for cost in columns.values()]
        rows = [[name, *(table.get(name, "0") for table in tables)] for name in tables[-1]]
        content, text = asdict(whole) | more, as_text([["", *columns], *rows])
        if self.machine is not None:
            with progress_bar("estimating", None):
                physical = qafd.estimate_physical(whole, self.machine)
            content, text = content | asdict(physical), f"{text}\n\n{physical}"
        self._print(content, text)
        if self.plot is not None:
            from qafd.plots.figures import resources_figure, save_figure

            save_figure(resources_figure(columns), self.plot)

    def _print(self, content: dict[str, Any], text: str) -> None:
        content |= {"seed": self.settings["seed"], "settings": self.settings}
        parsing.show(self.as_json, content, f"{self._title()}\n\n{text}")

    def _title(self) -> str:
        from qafd.pipeline.result import describe_measured
        from qafd.pipeline.settings import differences, place_of

        settings = self.settings
        measured = describe_measured(settings["measurement"], settings.get("measured", ""))
        others = "".join(f", {words}" for words in differences(settings, _DEFAULTS))
        return f"{place_of(settings)}: {measured}{others}"
