"""Commands on one block: its measurement and its circuit."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import qafd
from qafd.cli import options as o
from qafd.cli import parsing
from qafd.cli.request import Request
from qafd.errors import QafdError, check_choice
from qafd.support.display import as_text
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed


def design(
    code: o.Block,
    alpha: o.Alpha = None,
    field: o.Field = None,
    support: o.Support = None,
    kind: o.Kind = "affine",
    give_up: o.GiveUp = 0.0,
    out: Annotated[Path | None, Option(help="Save the measurement as JSON.")] = None,
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Find the optimal measurement for a local code."""
    parsing.check_output(out, code)
    request = Request(code, alpha, field, support, kind, give_up, code_format, settle_seed(seed))
    best = request.saved() or request.design(request.code(), for_circuit=False)
    if out is not None:
        best.save(out)
    content = {
        "value": best.value,
        "upper_bound": best.upper_bound,
        "gap": 0.0 if best.optimal else 1 - best.value / best.upper_bound,
        "optimal": best.optimal,
        "symbolwise_value": best.symbolwise_value,
        "alpha": best.channel.alpha,
        "holevo_information": best.channel.holevo_information,
        "seed": request.seed,
        "equation_law": best.equation_law.tolist(),
    }
    rows = [
        ["upper bound", f"{best.upper_bound:.8f}, a gap of {content['gap']:.3%}"],
        ["symbol-wise USD", f"{best.symbolwise_value or 0:.8f} equations"],
        ["Holevo information", f"{best.channel.holevo_information:.6f} bits a symbol"],
    ]
    shown = rows if best.symbolwise_value is not None else rows[::2]
    parsing.show(as_json, content, f"{best.channel}\n{best}\n\n{as_text(shown)}")


def compile(
    code: o.Block,
    alpha: o.Alpha = None,
    field: o.Field = None,
    support: o.Support = None,
    kind: o.Kind = "affine",
    give_up: o.GiveUp = 0.0,
    dynamic: o.Dynamic = False,
    form: Annotated[
        str | None, Option("--format", help="qasm3, qpy, cirq, text or png.  [default: by suffix]")
    ] = None,
    out: Annotated[
        Path | None, Option(help="The file; its table goes to PATH.table.json.  [default: print]")
    ] = None,
    codeword: Annotated[
        str | None, Option(help="Prepare this codeword's state first: 1,0,1,0.")
    ] = None,
    unitary: Annotated[bool, Option("--unitary", help="Leave out the final measurements.")] = False,
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write a measurement's circuit, with the table that reads it."""
    from qafd.circuits import export

    form = form or ("text" if out is None else export.format_of(out))
    check_choice("format", form, export.SUFFIXES)
    if out is None and (as_json or form in ("qpy", "png")):
        raise QafdError(
            f"give --out: {'--json' if as_json else form} leaves no room to print a circuit"
        )
    word = None if codeword is None else parsing.integers(codeword, "the codeword")
    parsing.check_output(out, code)
    request = Request(code, alpha, field, support, kind, give_up, code_format, settle_seed(seed))
    measurement = request.saved() or request.design(request.code(), for_circuit=True)
    with progress_bar("compiling", None):
        compiled = qafd.compile_measurement(measurement, dynamic=dynamic)
    if out is None:
        sys.stdout.buffer.write(export.render(compiled, form, codeword=word, measure=not unitary))
        return
    table = export.export(compiled, out, form, codeword=word, measure=not unitary)
    content = {
        "circuit": str(out),
        "table": str(table),
        "seed": request.seed,
        "qubits": compiled.program.qubits,
        "two_qubit_gates": compiled.program.mean_two_qubit_gates,
    }
    parsing.show(as_json, content, f"{compiled.caption()}\nwrote {out} and {table}")
