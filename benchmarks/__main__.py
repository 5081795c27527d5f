"""``python -m benchmarks [NAME ...]`` prints each benchmark's table as Markdown."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from qafd.support.display import as_markdown

NAMES = (
    "kernels",
    "commands",
    "design",
    "reach",
    "gates",
    "long_checks",
    "dense",
    "simulation",
    "devices",
    "blocks",
    "floor",
    "survival",
    "noise",
)

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if not set(chosen) <= set(NAMES):
        sys.exit(f"choose from {', '.join(NAMES)}")
    packages = ("numpy", "numba", "highspy", "qiskit", "qiskit-aer", "ldpc", "python-flint")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    for name in chosen:
        print(f"\n## {name}", flush=True)
        for table in import_module(f"benchmarks.{name}").tables():
            print("\n" + as_markdown(table), end="", flush=True)
