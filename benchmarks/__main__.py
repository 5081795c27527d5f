"""``python -m benchmarks [NAME ...]`` prints each benchmark's table as Markdown."""

import os
import platform
import subprocess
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
    "coherent",
    "reduction",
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
    if len(chosen) > 1:
        # A process inherits its parent's peak of memory, so each benchmark gets a fresh parent.
        for name in chosen:
            subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
        sys.exit()
    packages = ("numpy", "numba", "highspy", "qiskit", "qiskit-aer", "ldpc", "python-flint")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    print(f"\n## {chosen[0]}", flush=True)
    for table in import_module(f"benchmarks.{chosen[0]}").tables():
        print("\n" + as_markdown(table), end="", flush=True)
