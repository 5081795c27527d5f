"""Errors that name a mistake in the input, checks that raise them, and notices to the user."""

import importlib
import logging
import numbers
import sys
from collections.abc import Iterable
from types import ModuleType

from qafd.support.ticker import ERASE_LINE


class QafdError(ValueError):
    """A mistake in the input. The message is one line that names the cause."""


class LimitError(QafdError):
    """The input is valid but too large. The message says what would fit."""


class MissingExtraError(QafdError, ImportError):
    """An optional dependency is absent. The message gives the line that installs it."""


def notice(message: str) -> None:
    """Tell the user of a decision made for them, through the ``qafd`` logger."""
    logging.getLogger("qafd").warning(message)


def print_notices() -> None:
    """Send each distinct notice to standard error, once."""
    logging.getLogger("qafd").handlers = [_Once()]


class _Once(logging.Handler):
    """Prints a message the first time that it is logged."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._seen:
            self._seen.add(message)
            # On a terminal, the notice takes the place of the status line.
            erase = ERASE_LINE if sys.stderr.isatty() else ""
            print(f"{erase}notice: {message}", file=sys.stderr)


def check_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a name that is not among ``choices``, and list them."""
    choices = list(choices)
    if value not in choices:
        raise QafdError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def check_type(what: str, value: object, *kinds: type) -> None:
    """Refuse an argument that is of none of these types."""
    if not isinstance(value, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise QafdError(f"{what} must be a {names}, not {type(value).__name__}")


def check_count(what: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    """Return ``value`` as an int if it is a whole number from ``least`` to ``most``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise QafdError(f"{what} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise LimitError(f"{what}, {value}, is too large; up to {most:,} fit")
    return int(value)


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import a module that only the named extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}; in qafd's source folder, run: pip install '.[{extra}]'"
        ) from error
