"""What ``--help`` and the shell's completion know: groups of options, choices, and examples."""

from collections.abc import Callable
from typing import Any

from typer import Typer
from typer.core import TyperCommand
from typer.main import get_command

# A command shows the groups in this order. An option that none of them names is in the first.
GROUPS = {
    "Options": "",
    "The channel": "--alpha --support --photons --overlap --amplitudes",
    "The measurement": (
        "--measurement --structured --give-up --blocks --design --circuit --turn-inputs"
    ),
    "The form of the circuit": "--coherent --regev --clifford-t --toffoli --precision --unitary",
    "How the circuits run": (
        "--backend --target --noise --latency --dynamic --each-codeword --calibration --width "
        "--max-shots --max-circuits"
    ),
    "The decoder": "--decoder --iterations",
    "Error correction": "--physical --error-rate --gate-time --measurement-time --failure-budget",
    "Workers": "--workers --scheduler",
    "How to read the code": (
        "--field --code-format --transpose --generator --variable --lift --shift-set --scale-from "
        "--length"
    ),
    "Output": "--out --format --plot --confusion --title --json",
    "General": "--seed --help",
}

_DEVICES = "fake_fez fake_torino fake_sherbrooke"
# By flag, or by command and flag. The library has these lists too, but loading it would be slow.
CHOICES = {
    "--measurement": "affine codeword usd pgm block-pgm",
    "--decoder": "ge bp bp-osd ml coherent",
    "--blocks": "best greedy whole",
    "--backend": f"aer sparse statevector cirq exact {_DEVICES}",
    "--target": f"all line {_DEVICES}",
    "--code-format": (
        "alist alist-transposed alist-short qc peg mtx dense rows pairs xorsat neal octave shifts "
        "edges dvb dvb-counted"
    ),
    "--method": "affine codeword usd pgm block-pgm bpqm",
    "--bit-order": "first last",
    "--x": "alpha holevo photons noise depolarizing readout t1 t2 latency",
    "--y": "error_rate symbol_error_rate mutual_information bits_per_photon",
    "analyze --decoder": "ge bp bp-osd ml",
    "compile --format": "qasm3 qasm2 braket qpy cirq text png",
    "convert --format": "alist mtx",
    "optimize --backend": "aer sparse twin",
    "optimize --measurement": "affine codeword usd",
    "prepare --backend": f"aer {_DEVICES}",
    "prepare --format": "qasm3 qasm2 braket",
    "sweep --measurement": "affine codeword usd pgm block-pgm circuit",
}

# By command and flag, where a shared option's usual help would be untrue.
OWN_HELP = {
    "analyze --decoder": "ge, bp, bp-osd or ml.  [default: suits the measurement and noise]",
    "optimize --alpha": "The seed state's mass on the support.  [default: the best seed state]",
    "optimize --measurement": "affine, codeword or usd.  [default: affine]",
    "prepare --each-codeword": "Always so here: each codeword has its own circuit.",
    "sweep --measurement": (
        "affine, codeword, usd, pgm, block-pgm, or circuit for that of --circuit.  "
        "[default: affine, or your circuit]"
    ),
}

# In this order, each finds the files that it needs.
EXAMPLES = {
    "decode": "decode gallager:3,4,400 --alpha 0.8 --noise depolarizing=1e-3 --frames 20",
    "convert": "convert gallager:3,6,96 --out code.alist",
    "info": "info code.alist --alpha 0.7",
    "design": "design spc:4 --alpha 0.87 --out best.json",
    "compile": "compile spc:4 --alpha 0.87 --out check.qasm",
    "resources": "resources spc:5 --alpha 0.9 --dynamic",
    "optimize": "optimize gallager:3,4,40 --shots 100 --sweeps 100",
    "threshold": "threshold 3,4 --method affine",
    "sweep": "sweep gallager:3,4,80 --alpha 0.8:0.9:0.05 --frames 50 --out runs.csv",
    "plot": "plot runs.csv --out runs.png",
    "prepare": "experiment prepare spc:3 --backend aer --calibration 100 --out trial",
    "run": "experiment run trial",
    "analyze": "experiment analyze trial --decoder ml",
    "reproduce": "reproduce --quick --out paper",
}


def choices_of(command: str, flag: str) -> list[str]:
    """The names that an option of this command takes. Some options take others too."""
    return CHOICES.get(f"{command} {flag}", CHOICES.get(flag, "")).split()


def completer(choices: list[str]) -> Callable[[str], list[str]]:
    """What the shell calls with the letters that were typed so far, which may end a list."""

    def complete(incomplete: str) -> list[str]:
        listed, comma, last = incomplete.rpartition(",")
        return [listed + comma + name for name in choices if name.startswith(last)]

    return complete


def help_asked_for(app: Typer, arguments: list[str]) -> str | None:
    """The help, if the arguments only name a command and ask for it.

    Typer would give the same text, but would first load its validators, which takes as long again.
    """
    if not arguments or arguments[-1] not in ("-h", "--help"):
        return None
    command: Any = get_command(app)
    context = command.context_class(command, info_name="qafd", **command.context_settings)
    for name in arguments[:-1]:
        if (command := getattr(command, "commands", {}).get(name)) is None:
            return None
        context = command.context_class(command, parent=context, info_name=name)
    return str(command.get_help(context))


class GroupedCommand(TyperCommand):
    """A command whose help has its options in ``GROUPS``, and ends with its example."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, and then each group that has options."""
        group_of = {flag: title for title, flags in GROUPS.items() for flag in flags.split()}
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *GROUPS)}
        for parameter in self.get_params(ctx):
            if (row := parameter.get_help_record(ctx)) is None:
                continue
            if parameter.param_type_name == "argument":
                rows["Arguments"].append((str(parameter.metavar), row[1]))
            else:
                rows[group_of.get(max(parameter.opts, key=len), "Options")].append(row)
        for title, own in rows.items():
            if own:
                with formatter.section(title):
                    formatter.write_dl(own)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Write the example on one line, so that it can be pasted."""
        with formatter.section("Example"):
            formatter.write(f"  qafd {EXAMPLES[str(self.name)]}\n")
