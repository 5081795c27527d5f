"""The command that designs the measurement of one block."""

from pathlib import Path
from typing import Annotated

from typer import Option

from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions, DesignOptions
from qafd.cli.signatures import command
from qafd.support.display import as_text
from qafd.support.seeds import settle_seed


@command()
def design(
    code: p.Block,
    channel: ChannelOptions,
    code_options: CodeOptions,
    wanted: DesignOptions,
    out: Annotated[Path | None, Option(help="Save the measurement as JSON.")] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
) -> None:
    """Find the optimal measurement for a local code."""
    parsing.check_output(out, code)
    seed = settle_seed(seed)
    best = wanted.saved(code, code_options, channel)
    if best is None:
        best = wanted.design(code_options.code(code, seed), channel, for_circuit=False)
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
