"""The command that counts resources."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qafd
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.signatures import command
from qafd.errors import QafdError
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.pipeline.options import option_names
from qafd.support.display import as_text
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

if TYPE_CHECKING:
    from qiskit.transpiler import Target

    from qafd.circuits.resources import Resources

_DEFAULTS = {
    "target": "all",
    "precision": p.DEFAULT_PRECISION,
    "clifford_t": False,
    "latency": DEFAULT_LATENCY,
}


@command("dynamic", "blocks")
def resources(
    code: Annotated[
        str, Argument(metavar="CODE", help="A local code, a saved measurement, or a whole code.")
    ],
    channel: ChannelOptions,
    reading: CodeOptions,
    wanted: DesignOptions,
    target: Annotated[
        str, Option(help="all (all-to-all), line, or a device model such as fake_fez.")
    ] = "all",
    precision: p.Precision = p.DEFAULT_PRECISION,
    clifford_t: p.CliffordT = False,
    latency: Annotated[
        float, Option(help="Seconds from a measurement to its branch, for the duration.")
    ] = DEFAULT_LATENCY,
    per_frame: Annotated[
        bool, Option("--per-frame", help="Split CODE into blocks, as is done for any long code.")
    ] = False,
    trade_off: Annotated[
        bool, Option("--trade-off", help="List equations against gates, as directions are dropped.")
    ] = False,
    plot: Annotated[Path | None, Option(help="Also draw the result to this image.")] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Count qubits, gates and depth, for a block or a frame."""
    parsing.check_image(plot)
    seed = settle_seed(seed)
    dynamic, per_frame = options["dynamic"], per_frame or options["blocks"] != "best"
    measurement = wanted.saved(code, reading, channel)
    if measurement is not None and per_frame:
        raise QafdError("--per-frame and --blocks need a code; a saved measurement is one block")
    backend = target if target.startswith("fake_") else "aer"
    chosen = wanted.options(backend=backend, **options)
    if measurement is None:
        parsed = reading.code(code, seed)
        per_frame = per_frame or (parsed.n > MAX_COMPILED_QUBITS and parsed.checks.shape[0] > 1)
        subject, source = (parsed, channel.channel(parsed.q)), reading.settings(code)
    else:
        subject, source = (measurement.code, measurement.channel), {"measurement_file": code}
        chosen = replace(chosen, measurement=measurement.kind, designs=(measurement,))
        chosen = replace(chosen, structured=measurement.structured)
    has_branches = dynamic or (chosen.circuit is not None and chosen.circuit.dynamic)
    if latency != DEFAULT_LATENCY and not (has_branches and backend != "aer"):
        raise QafdError(
            "--latency has no effect here: it needs a dynamic circuit, on a device model"
        )
    if trade_off and per_frame:
        raise QafdError("--trade-off applies to the affine measurement of one block, not a frame")
    if trade_off and clifford_t:
        raise QafdError("--trade-off estimates T gates; give --clifford-t with one --give-up")
    own = {"target": target, "precision": precision, "clifford_t": clifford_t, "latency": latency}
    own |= {"per_frame": per_frame, "trade_off": trade_off, "seed": seed}
    how = {"target": _target_of(target), "precision": precision, "latency": latency}
    settings = source | _settings_of(*subject, chosen) | own
    counting = _Counting(dynamic, clifford_t, how, settings, plot, as_json)
    if per_frame:
        counting.frame(*subject, chosen)
        return
    if measurement is None:
        measurement = wanted.design(parsed, channel, for_circuit=True)
    parsing.check_dynamic(measurement, dynamic)
    if trade_off:
        counting.trade_off(measurement)
    else:
        counting.block(measurement)


def _settings_of(
    code: "qafd.LinearCode", channel: "qafd.Channel", options: "qafd.Options"
) -> dict[str, Any]:
    from qafd.backends.abilities import abilities_of
    from qafd.backends.named_backends import make_backend
    from qafd.pipeline import settings

    libraries: tuple[str, ...] = ("qiskit",)
    if options.backend != "aer":
        libraries = abilities_of(make_backend(str(options.backend))).libraries
    return {
        "command": "resources",
        **settings.code_settings(code),
        **settings.channel_settings(channel),
        **settings.option_settings(options, option_names("design", "dynamic")),
        "versions": settings.versions(libraries),
    }


def _target_of(name: str) -> "Target | str":
    if not name.startswith("fake_"):
        return name
    from qafd.backends.simulated.devices import device_model

    return device_model(name).target


@dataclass(frozen=True)
class _Counting:
    """How to count, and where the result goes."""

    dynamic: bool
    clifford_t: bool
    how: dict[str, Any]
    settings: dict[str, Any]
    plot: Path | None
    as_json: bool

    def block(self, measurement: "qafd.Measurement") -> None:
        with progress_bar("counting", None):
            compiled = qafd.compile_measurement(measurement, dynamic=self.dynamic)
            if self.clifford_t:
                compiled = compiled.to_clifford_t(self.how["precision"])
            cost = qafd.count_resources(compiled, **self.how)
        self._show({measurement.code.name: cost}, asdict(cost))

    def frame(
        self, code: "qafd.LinearCode", channel: "qafd.Channel", options: "qafd.Options"
    ) -> None:
        from qafd.pipeline.frame_costs import count_frame, plan_to_count

        with progress_bar("counting", None):
            plan = plan_to_count(code, channel, options)
            stations = plan.stations
            self.settings.update(blocks=plan.choice, measured=plan.measured)
            costs, total = count_frame(
                stations, dynamic=self.dynamic, clifford_t=self.clifford_t, **self.how
            )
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
        columns = dict(zip(labels, costs, strict=True)) | {"frame": total}
        self._show(columns, asdict(total) | {"per_block": kinds})

    def trade_off(self, measurement: "qafd.Measurement") -> None:
        from qafd.pipeline.frame_costs import trade_off_curve

        if measurement.kind != "affine":
            raise QafdError("--trade-off applies to the affine measurement of one block")
        with progress_bar("counting", None):
            curve = trade_off_curve(measurement, dynamic=self.dynamic, **self.how)
        keys = ["give_up", "equations", "directions", "qubits", "two_qubit_gates", "depth"]
        if any(not math.isclose(row["value"], row["equations"]) for row in curve):
            keys.insert(1, "value")
        rows = [
            [key.replace("_", " ") for key in keys],
            *([f"{row[key]:.6g}" for key in keys] for row in curve),
        ]
        self._print(curve[0] | {"trade_off": curve}, rows)
        if self.plot is not None:
            from qafd.plots.figures import save_figure, trade_off_figure

            save_figure(trade_off_figure(curve, measurement), self.plot)

    def _print(self, content: dict[str, Any], rows: list[list[str]]) -> None:
        content |= {"seed": self.settings["seed"], "settings": self.settings}
        parsing.show(self.as_json, content, f"{self._title()}\n\n{as_text(rows)}")

    def _title(self) -> str:
        from qafd.pipeline.result import describe_measured
        from qafd.pipeline.settings import differences, place_of

        settings = self.settings
        measured = describe_measured(settings["measurement"], settings.get("measured", ""))
        others = "".join(f", {words}" for words in differences(settings, _DEFAULTS))
        return f"{place_of(settings)}: {measured}{others}"

    def _show(self, columns: "dict[str, Resources]", content: dict[str, Any]) -> None:
        tables = (cost.table()[1:] for cost in columns.values())
        rows = [[cells[0][0], *(cell[1] for cell in cells)] for cells in zip(*tables, strict=True)]
        self._print(content, [["", *columns], *rows])
        if self.plot is not None:
            from qafd.plots.figures import resources_figure, save_figure

            save_figure(resources_figure(columns), self.plot)
