"""Keeps the import paths of earlier releases working, so that the code needs no aliases.

``former_names.csv`` has a row for each module that has moved, as in ``files`` to
``support.atomic_files``, and for each name that has, as in ``codes.blocks:BlockGroup`` to
``codes.blocks:StationBlocks``. A class's attribute that was renamed has a row such as
``module:Class.old`` to ``module:Class.new``, under the class's present place. A method that is gone
has a row to a function that takes its place.
"""

import csv
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any


def keep_former_names() -> None:
    """Let Python's import system find them."""
    sys.meta_path.insert(0, _Finder())


@cache
def _moves() -> dict[str, str]:
    lines = Path(__file__).with_suffix(".csv").read_text().splitlines()
    return {f"qafd.{row['former']}": f"qafd.{row['present']}" for row in csv.DictReader(lines)}


def _look_up(module: str, name: str) -> Any:
    """The ``__getattr__`` of a module that has moved, or that has lost a name."""
    if f"{module}:{name}" in _moves():
        home, present_name = _moves()[f"{module}:{name}"].split(":")
        return getattr(import_module(home), present_name)
    if f"{module}.{name}" in _moves():
        return import_module(f"{module}.{name}")
    if module in _moves() and not name.startswith("__"):
        return getattr(import_module(_moves()[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _method(module: str, name: str, instance: object) -> object:
    """The function that stands for a method, bound to an instance."""
    return partial(_look_up(module, name), instance)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("qafd."):
            return None
        if name in _moves():
            is_package = any(former.startswith(f"{name}.") for former in _moves())
            return ModuleSpec(name, _MovedModule(name, ""), is_package=is_package)
        if any(former.startswith(f"{name}:") for former in _moves()):
            spec = PathFinder.find_spec(name, path)
            if spec is not None and spec.origin is not None:
                spec.loader = _ModuleThatLostNames(name, spec.origin)
            return spec
        return None


class _Forwarding(ModuleType):
    """Setting a name in a module that has moved sets it where the code now reads it."""

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__") or isinstance(value, ModuleType):
            super().__setattr__(name, value)
        else:
            setattr(import_module(_moves()[self.__name__]), name, value)


class _MovedModule(SourceFileLoader):
    """An empty module that hands every name on."""

    def exec_module(self, module: ModuleType) -> None:
        module.__class__ = _Forwarding
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)


class _ModuleThatLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for former, present in _moves().items():
            home, _, name = former.partition(":")
            if home == module.__name__ and "." in name:
                owner, attribute = name.split(".")
                renamed = present.partition(f":{owner}.")[2]
                getter = attrgetter(renamed) if renamed else partial(_method, home, name)
                setattr(getattr(module, owner), attribute, property(getter))
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)
