"""The command that counts resources."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qafd
from qafd.circuits.latency import DEFAULT_LATENCY
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.signatures import command
from qafd.errors import QafdError
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.support.display import as_text
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

if TYPE_CHECKING:
    from qiskit.transpiler import Target

    from qafd.circuits.resources import Resources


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
    precision: p.Precision = 1e-10,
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
    how = {"target": _target_of(target), "precision": precision, "latency": latency}
    counting = _Counting(options["dynamic"], clifford_t, how, plot, seed, as_json)
    measurement = wanted.saved(code, reading, channel)
    if measurement is None:
        parsed = reading.code(code, seed)
        is_long = parsed.n > MAX_COMPILED_QUBITS and parsed.checks.shape[0] > 1
        if not per_frame and not is_long:
            measurement = wanted.design(parsed, channel, for_circuit=True)
    elif per_frame:
        raise QafdError("--per-frame needs a code; a saved measurement is one block")
    if trade_off and (measurement is None or measurement.kind != "affine"):
        raise QafdError("--trade-off applies to the affine measurement of one block")
    if trade_off and clifford_t:
        raise QafdError("--trade-off estimates T gates; give --clifford-t with one --give-up")
    if measurement is None:
        counting.frame(
            parsed, channel.channel(parsed.q), blocks=options["blocks"], **asdict(wanted)
        )
    elif trade_off:
        counting.trade_off(measurement)
    else:
        counting.block(measurement)


def _target_of(name: str) -> "Target | str":
    if not name.startswith("fake_"):
        return name
    from qafd.backends.devices import device_model

    return device_model(name).target


@dataclass(frozen=True)
class _Counting:
    """How to count, and where the result goes."""

    dynamic: bool
    clifford_t: bool
    how: dict[str, Any]
    plot: Path | None
    seed: int
    as_json: bool

    def block(self, measurement: "qafd.Measurement") -> None:
        with progress_bar("counting", None):
            compiled = qafd.compile_measurement(measurement, dynamic=self.dynamic)
            if self.clifford_t:
                compiled = compiled.to_clifford_t(self.how["precision"])
            cost = qafd.count_resources(compiled, **self.how)
        self._show({measurement.code.name: cost}, asdict(cost) | {"seed": self.seed})

    def frame(self, code: "qafd.LinearCode", channel: "qafd.Channel", **options: Any) -> None:
        from qafd.backends.simulation import LONG_CHECKS, check_runnable
        from qafd.pipeline.frame_costs import count_frame
        from qafd.pipeline.stations import Limits, lay_out

        with progress_bar("counting", None):
            limits = Limits(check_runnable, range(0) if self.dynamic else LONG_CHECKS)
            stations = lay_out(code, channel, limits, **options)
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
        self._show(columns, asdict(total) | {"per_block": kinds, "seed": self.seed})

    def trade_off(self, measurement: "qafd.Measurement") -> None:
        from qafd.pipeline.frame_costs import trade_off_curve

        with progress_bar("counting", None):
            curve = trade_off_curve(measurement, dynamic=self.dynamic, **self.how)
        keys = ["give_up", "equations", "directions", "qubits", "two_qubit_gates", "depth"]
        if any(not math.isclose(row["value"], row["equations"]) for row in curve):
            keys.insert(1, "value")
        rows = [
            [key.replace("_", " ") for key in keys],
            *([f"{row[key]:.6g}" for key in keys] for row in curve),
        ]
        parsing.show(self.as_json, curve[0] | {"trade_off": curve}, as_text(rows))
        if self.plot is not None:
            from qafd.plots.figures import save_figure, trade_off_figure

            save_figure(trade_off_figure(curve, measurement), self.plot)

    def _show(self, columns: "dict[str, Resources]", content: dict[str, Any]) -> None:
        tables = (cost.table()[1:] for cost in columns.values())
        rows = [[cells[0][0], *(cell[1] for cell in cells)] for cells in zip(*tables, strict=True)]
        parsing.show(self.as_json, content, as_text([["", *columns], *rows]))
        if self.plot is not None:
            from qafd.plots.figures import resources_figure, save_figure

            save_figure(resources_figure(columns), self.plot)
