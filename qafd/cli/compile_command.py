"""The command that writes a circuit: that of one block, or the whole decoder."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.forms import FormOptions
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.instance_arguments import check_sides, setting_of
from qafd.cli.signatures import command
from qafd.errors import QafdError, check_choice
from qafd.support.atomic_files import atomic_writer
from qafd.support.progress import close_display
from qafd.support.seeds import settle_seed


@command("dynamic", "blocks")
def compile(
    code: p.Block,
    channel: ChannelOptions,
    code_options: CodeOptions,
    wanted: DesignOptions,
    gates: FormOptions,
    form: Annotated[
        str | None,
        Option(
            "--format", help="qasm3, qasm2, braket, qpy, cirq, text or png.  [default: by suffix]"
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The file; its table goes to PATH.table.json.  [default: print]")
    ] = None,
    codeword: Annotated[
        str | None, Option(help="Prepare this codeword's state first: 1,0,1,0.")
    ] = None,
    unitary: Annotated[bool, Option("--unitary", help="Leave out the final measurements.")] = False,
    rhs: p.Sides = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Write the circuit of a measurement, or of the whole decoder.

    A measurement's circuit comes with the table that reads it.
    """
    from qafd.circuits import export

    form = form or ("text" if out is None else export.format_of(out))
    check_choice("format", form, export.SUFFIXES)
    if out is None and (as_json or form in ("qpy", "png")):
        raise QafdError(
            f"give --out: {'--json' if as_json else form} leaves no room to print a circuit"
        )
    if gates.precision != p.DEFAULT_PRECISION and gates.is_exact:
        raise QafdError(
            "--precision has no effect here: without --clifford-t or --toffoli the circuit is exact"
        )
    word = None if codeword is None else parsing.integers(codeword, "the codeword")
    parsing.check_output(out, code)
    seed = settle_seed(seed)
    check_sides(rhs, regev=gates.regev)
    measurement = wanted.saved(code, code_options, channel)
    if measurement is not None and (gates.coherent or gates.regev):
        raise QafdError("--coherent and --regev need a code; a saved measurement is one block")
    if gates.regev:
        if unitary:
            raise QafdError("--regev ends in measurements; --coherent gives its unitary decoder")
        setting = setting_of(code, code_options, rhs, channel, wanted.options(**options), seed)
        written = _write_decoder(setting.reduction, gates, form, out, word)
    elif gates.coherent:
        from qafd.pipeline.compiling import compile_planned

        whole = code_options.code(code, seed)
        decoder, _ = compile_planned(whole, channel.channel(whole.q), wanted.options(**options))
        written = _write_decoder(decoder, gates, form, out, word)
    else:
        if options["blocks"] != "best":
            raise QafdError("--blocks has no effect here: without --coherent, CODE is the block")
        if measurement is None:
            measurement = wanted.design(code_options.code(code, seed), channel, for_circuit=True)
        parsing.check_dynamic(measurement, options["dynamic"])
        compiled = qafd.compile_measurement(measurement, dynamic=options["dynamic"])
        written = _write_block(compiled, gates, form, out, word, measure=not unitary)
    if written is not None:
        content, text = written
        parsing.show(as_json, {"circuit": str(out), **content, "seed": seed}, text)


def _write_block(
    compiled: "qafd.CompiledMeasurement",
    gates: FormOptions,
    form: str,
    out: Path | None,
    word: list[int] | None,
    *,
    measure: bool,
) -> tuple[dict[str, Any], str] | None:
    """Return what to say of the file, as JSON and as text; or print the circuit, without a file."""
    from qafd.circuits import export

    compiled = gates.applied_to(compiled)
    if out is None:
        text = export.render(compiled, form, codeword=word, measure=measure)
        close_display()
        sys.stdout.buffer.write(text)
        return None
    cost = None if gates.is_exact else qafd.count_resources(compiled)
    table = export.export(compiled, out, form, codeword=word, measure=measure)
    content = {
        "table": str(table),
        "qubits": compiled.program.qubits,
        "two_qubit_gates": compiled.program.mean_two_qubit_gates,
    }
    caption = compiled.caption()
    if cost is not None:
        counts = ("t_count", "toffoli_count", "toffoli_depth", "gradient_t_count")
        content |= {name: getattr(cost, name) for name in counts} | {"precision": gates.precision}
        caption += (
            f", {cost.t_count:,} T and {cost.toffoli_count} Toffoli gates, to {gates.precision:g}"
        )
    return content, f"{caption}\nwrote {out} and {table}"


def _write_decoder(
    decoder: "qafd.CoherentDecoder",
    gates: FormOptions,
    form: str,
    out: Path | None,
    word: list[int] | None,
) -> tuple[dict[str, Any], str] | None:
    """The same for the whole decoder."""
    from qafd.coherent.streaming import check_writable, write_decoder

    check_writable(decoder, form)
    decoder = gates.applied_to(decoder)
    if out is None:
        close_display()
        write_decoder(decoder, sys.stdout.buffer, form, word)
        return None
    cost = decoder.resources(gates.precision)
    with atomic_writer(out) as stream:
        write_decoder(decoder, stream, form, word)
    content = asdict(cost) | {"precision": gates.precision}
    return content, f"{decoder.caption()}, {cost.toffoli_count:,} Toffolis\nwrote {out}"
