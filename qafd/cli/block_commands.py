"""Commands on one block: its measurement and its circuit."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.signatures import command
from qafd.errors import QafdError, check_choice
from qafd.support.display import as_text
from qafd.support.progress import close_display
from qafd.support.seeds import settle_seed


@command()
def design(
    code: p.Block,
    channel: ChannelOptions,
    reading: CodeOptions,
    wanted: DesignOptions,
    out: Annotated[Path | None, Option(help="Save the measurement as JSON.")] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
) -> None:
    """Find the optimal measurement for a local code."""
    parsing.check_output(out, code)
    seed = settle_seed(seed)
    best = wanted.saved(code, reading, channel)
    if best is None:
        best = wanted.design(reading.code(code, seed), channel, for_circuit=False)
    if out is not None:
        best.save(out)
    content = {
        "value": best.value,
        "upper_bound": best.upper_bound,
        "gap": 0.0 if best.optimal else 1 - best.value / best.upper_bound,
        "optimal": best.optimal,
        "symbolwise_value": best.symbolwise_value,
        "structured": best.structured,
        "gain_kept": best.gain_kept,
        "alpha": best.channel.alpha,
        "photons": best.channel.photons,
        "mutual_information": best.mutual_information,
        "bits_per_photon": best.bits_per_photon,
        "holevo_information": best.channel.holevo_information,
        "seed": seed,
        "equation_law": best.equation_law.tolist(),
    }
    rows = [["upper bound", f"{best.upper_bound:.8f}, a gap of {content['gap']:.3%}"]]
    if best.symbolwise_value is not None:
        rows.append(["symbol-wise USD", f"{best.symbolwise_value:.8f} equations"])
    if best.structured and best.gain_kept is not None:
        rows.append(["gain kept", f"{best.gain_kept:.1%} of the bound's gain over USD"])
    if best.mutual_information is not None:
        a_photon = f", {best.bits_per_photon:.4f} a photon" if best.channel.photons else ""
        rows.append(["mutual information", f"{best.mutual_information:.6f} bits a block{a_photon}"])
    rows.append(["Holevo information", f"{best.channel.holevo_information:.6f} bits a symbol"])
    parsing.show(as_json, content, f"{best.channel}\n{best}\n\n{as_text(rows)}")


@command("dynamic")
def compile(
    code: p.Block,
    channel: ChannelOptions,
    reading: CodeOptions,
    wanted: DesignOptions,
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
    clifford_t: p.CliffordT = False,
    precision: p.Precision = p.DEFAULT_PRECISION,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Write a measurement's circuit, with the table that reads it."""
    from qafd.circuits import export

    form = form or ("text" if out is None else export.format_of(out))
    check_choice("format", form, export.SUFFIXES)
    if out is None and (as_json or form in ("qpy", "png")):
        raise QafdError(
            f"give --out: {'--json' if as_json else form} leaves no room to print a circuit"
        )
    if precision != p.DEFAULT_PRECISION and not clifford_t:
        raise QafdError("--precision has no effect here: without --clifford-t the circuit is exact")
    word = None if codeword is None else parsing.integers(codeword, "the codeword")
    parsing.check_output(out, code)
    seed = settle_seed(seed)
    measurement = wanted.saved(code, reading, channel)
    if measurement is None:
        measurement = wanted.design(reading.code(code, seed), channel, for_circuit=True)
    parsing.check_dynamic(measurement, options["dynamic"])
    compiled = qafd.compile_measurement(measurement, **options)
    if clifford_t:
        compiled = compiled.to_clifford_t(precision)
    if out is None:
        text = export.render(compiled, form, codeword=word, measure=not unitary)
        close_display()
        sys.stdout.buffer.write(text)
        return
    table = export.export(compiled, out, form, codeword=word, measure=not unitary)
    content = {
        "circuit": str(out),
        "table": str(table),
        "seed": seed,
        "qubits": compiled.program.qubits,
        "two_qubit_gates": compiled.program.mean_two_qubit_gates,
    }
    caption = compiled.caption()
    if clifford_t:
        cost = qafd.count_resources(compiled)
        content |= {
            "t_count": cost.t_count,
            "toffoli_count": cost.toffoli_count,
            "precision": precision,
        }
        caption += f", {cost.t_count:,} T and {cost.toffoli_count} Toffoli gates, to {precision:g}"
    parsing.show(as_json, content, f"{caption}\nwrote {out} and {table}")
