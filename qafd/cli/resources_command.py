"""The command that counts resources."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qafd
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.cost_reports import CostReport
from qafd.cli.forms import FormOptions, MachineOptions
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.instance_arguments import check_sides, setting_of
from qafd.cli.signatures import command
from qafd.errors import QafdError
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.pipeline.options import option_names
from qafd.support.seeds import settle_seed

if TYPE_CHECKING:
    from qiskit.transpiler import Target


@command("dynamic", "blocks")
def resources(
    code: Annotated[
        str, Argument(metavar="CODE", help="A local code, a saved measurement, or a whole code.")
    ],
    channel: ChannelOptions,
    code_options: CodeOptions,
    wanted: DesignOptions,
    form: FormOptions,
    correcting: MachineOptions,
    target: Annotated[
        str, Option(help="all (all-to-all), line, or a device model such as fake_fez.")
    ] = "all",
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
    rhs: p.Sides = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Count the qubits and gates of a block, a frame or a decoder."""
    from qafd.pipeline.frame_costs import note_another_family

    parsing.check_image(plot)
    seed = settle_seed(seed)
    dynamic, machine = options["dynamic"], correcting.machine()
    per_frame = per_frame or options["blocks"] != "best" or form.coherent or form.regev
    check_sides(rhs, regev=form.regev)
    _check_agree(form, machine, target=target, trade_off=trade_off)
    measurement = wanted.saved(code, code_options, channel)
    if measurement is not None and per_frame:
        raise QafdError(
            "--per-frame, --blocks, --coherent and --regev need a code; "
            "a saved measurement is one block"
        )
    backend = target if target.startswith("fake_") else "aer"
    chosen = wanted.options(backend=backend, **options)
    setting = setting_of(code, code_options, rhs, channel, chosen, seed) if form.regev else None
    if setting is not None:
        subject = (setting.instance.code, channel.channel(2))
        source = code_options.settings(code) | {"rhs_file": rhs and str(rhs)}
    elif measurement is None:
        parsed = code_options.code(code, seed)
        per_frame = per_frame or (parsed.n > MAX_COMPILED_QUBITS and parsed.checks.shape[0] > 1)
        subject, source = (parsed, channel.channel(parsed.q)), code_options.settings(code)
    else:
        subject, source = (measurement.code, measurement.channel), {"measurement_file": code}
        chosen = replace(
            chosen,
            measurement=measurement.kind,
            designs=(measurement,),
            structured=measurement.structured,
        )
    has_branches = dynamic or (chosen.circuit is not None and chosen.circuit.dynamic)
    if latency != DEFAULT_LATENCY and not (has_branches and backend != "aer"):
        raise QafdError(
            "--latency has no effect here: it needs a dynamic circuit, on a device model"
        )
    if trade_off and per_frame:
        raise QafdError("--trade-off applies to the affine measurement of one block, not a frame")
    own = {"target": target, **asdict(form), "latency": latency, "per_frame": per_frame}
    own |= {"trade_off": trade_off, "physical": machine is not None, "seed": seed}
    settings = source | _settings_of(*subject, chosen) | own | (asdict(machine) if machine else {})
    where = {"target": _target_of(target), "latency": latency}
    report = CostReport(dynamic, form, where, machine, settings, plot, as_json)
    if setting is not None:
        report.reduction(setting)
    elif form.coherent:
        report.decoder(*subject, chosen)
    elif per_frame:
        report.frame(*subject, chosen)
    else:
        if measurement is None:
            measurement = wanted.design(parsed, channel, for_circuit=True)
            note_another_family(measurement, chosen)
        parsing.check_dynamic(measurement, dynamic)
        if trade_off:
            report.trade_off(measurement)
        else:
            report.block(measurement)


def _check_agree(
    form: FormOptions, machine: "qafd.Machine | None", *, target: str, trade_off: bool
) -> None:
    if trade_off and not form.is_exact:
        flag = "--toffoli" if form.toffoli else "--clifford-t"
        raise QafdError(f"--trade-off estimates T gates; give {flag} with one --give-up")
    if trade_off and machine is not None:
        raise QafdError("--physical is for one circuit, not a --trade-off; give one --give-up")
    if target != "all" and machine is not None:
        raise QafdError("--physical lays out the logical qubits itself, so it takes no --target")
    if target != "all" and (form.coherent or form.regev):
        raise QafdError("a coherent decoder is counted all-to-all, so it takes no --target")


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
