"""Options that many commands take, spelt out for Typer so that each is declared only once."""

import copy
import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

from typer import Option
from typer.models import OptionInfo

import qafd
from qafd.cli import parsing
from qafd.cli.help_pages import OWN_HELP, choices_of, completer
from qafd.pipeline.options import Options, flag_of, option_names
from qafd.support.progress import progress_bar

Command = Callable[..., None]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_PLACEHOLDERS = {Path: "PATH", int: "N", float: "X", str: "TEXT"}


class _Typed(NamedTuple):
    """How an option is typed on a command line, and how that becomes its value in Python."""

    kind: Any
    parse: Callable[[Any], Any] = lambda value: value


def _load_designs(paths: list[Path] | None) -> "list[qafd.Measurement]":
    return [qafd.load_measurement(path) for path in paths or ()]


# The options of a run that take objects in Python. All others are typed as they are declared.
_AS_TEXT = {
    "blocks": _Typed(str, parse=parsing.blocks_of),
    "designs": _Typed(list[Path] | None, _load_designs),
    "measurement": _Typed(str | None),
    "circuit": _Typed(Path | None),
    "backend": _Typed(str),
    "noise": _Typed(str | None),
    "decoder": _Typed(str | None),
}


def command(*wanted: str, without: Sequence[str] = ()) -> Callable[[Command], Command]:
    """Give a function the signature from which Typer makes a command.

    A parameter whose type is a dataclass becomes one option for each of its fields. ``**options``
    becomes the ``wanted`` options of a run, given by stage or by name, ready for the library.
    The command shows progress from its start.
    """
    shared = option_names(*wanted, without=without)

    def decorate(function: Command) -> Command:
        parameters, groups = [], {}
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind is parameter.VAR_KEYWORD:
                parameters += [_run_option(each) for each in shared]
            elif isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
                groups[name] = parameter.annotation
                parameters += inspect.signature(parameter.annotation).parameters.values()
            else:
                parameters.append(parameter)

        @wraps(function)
        def flat(**values: Any) -> None:
            _check_inputs_are_kept(values)
            for name, group in groups.items():
                values[name] = group(**{each.name: values.pop(each.name) for each in fields(group)})
            with progress_bar(f"qafd {function.__name__}", None):
                for name in _AS_TEXT.keys() & set(shared):
                    values[name] = _AS_TEXT[name].parse(values[name])
                if "measurement" in shared and values["measurement"] is None:
                    del values["measurement"]
                function(**values)

        parameters = [_for_command(each, function.__name__) for each in parameters]
        signature = inspect.Signature([each.replace(kind=_KEYWORD) for each in parameters])
        flat.__signature__ = signature  # type: ignore[attr-defined]
        flat.__annotations__ = {each.name: each.annotation for each in parameters}
        return flat

    return decorate


def _check_inputs_are_kept(values: dict[str, Any]) -> None:
    """Refuse an ``--out`` that is the file of another option."""
    inputs = [values.get("circuit"), values.get("rhs"), *(values.get("designs") or ())]
    if values.get("blocks") not in parsing.BLOCK_CHOICES:
        inputs.append(values.get("blocks"))
    for source in filter(None, inputs):
        parsing.check_output(values.get("out"), str(source))


def _run_option(name: str) -> inspect.Parameter:
    [declared] = (each for each in fields(Options) if each.name == name)
    typed = _AS_TEXT.get(name, _Typed(declared.type))
    option = Option(flag_of(name), help=declared.metadata["help"])
    # Whether a measurement was named matters beside a circuit, so the library fills in its default.
    default = None if name in ("designs", "measurement") else declared.default
    return inspect.Parameter(
        name, _KEYWORD, default=default, annotation=Annotated[typed.kind, option]
    )


def _for_command(parameter: inspect.Parameter, command: str) -> inspect.Parameter:
    """An option as this command shows it: its help, a placeholder, and completion of names."""
    kind, shared = get_args(parameter.annotation)
    if not isinstance(shared, OptionInfo):
        return parameter
    # In an annotation, an option's first argument is its flag, which Typer keeps as the default.
    flag = shared.default if isinstance(shared.default, str) else flag_of(parameter.name)
    option, value = copy.copy(shared), kind
    option.help = OWN_HELP.get(f"{command} {flag}", option.help)
    # The type of one value, as Path is in ``list[Path] | None``.
    while get_args(value):
        value = get_args(value)[0]
    option.metavar = _PLACEHOLDERS.get(value)
    if choices := choices_of(command, flag):
        option.metavar, option.autocompletion = "NAME", completer(choices)
    return parameter.replace(annotation=Annotated[kind, option])
