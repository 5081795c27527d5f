"""The ``qafd`` program. Commands import what they need when they run, so help is instant."""

import sys
from contextlib import suppress
from typing import Annotated

import typer

from qafd import __version__
from qafd.cli import (
    block_commands,
    code_commands,
    compile_command,
    experiment_commands,
    optimize_command,
    resources_command,
    study_commands,
)
from qafd.cli.help_pages import EXAMPLES, GroupedCommand, help_asked_for
from qafd.errors import QafdError, print_notices

app = typer.Typer(
    epilog=f"\b\nExample:\n  qafd {EXAMPLES['design']}",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    code_commands.decode,
    code_commands.info,
    code_commands.convert,
    block_commands.design,
    compile_command.compile,
    resources_command.resources,
    optimize_command.optimize,
    study_commands.threshold,
    study_commands.sweep,
    study_commands.plot,
    study_commands.reproduce,
):
    app.command(cls=GroupedCommand)(command)
app.add_typer(experiment_commands.app, name="experiment")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"qafd {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Quantum decoders for linear codes, run as real circuits.

    CODE is a parity-check file, spc:D (one check of degree D), or a random code of length N with
    each symbol in K checks of degree D: gallager:K,D,N, or regular:K,D,N without short cycles.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake ends with one line and status 2."""
    print_notices()
    if (text := help_asked_for(app, sys.argv[1:] if arguments is None else arguments)) is not None:
        # As in ``qafd --help | head``, the reader may have gone. Closing leaves nothing to flush.
        try:
            print(text, flush=True)
        except BrokenPipeError:
            with suppress(BrokenPipeError):
                sys.stdout.close()
        sys.exit(0)
    try:
        app(arguments, prog_name="qafd")
    except (QafdError, OSError) as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        print(f"error: out of memory: {error}", file=sys.stderr)
        sys.exit(2)
