"""The dense core of elimination beside M4RI (Debian's libm4ri-dev), and the longest frames."""

import ctypes
import ctypes.util
from collections.abc import Iterator

import numpy as np

from benchmarks.commands import run
from benchmarks.harness import HEADINGS, Table, alone, cpu_timed, measure, versus

# The size of the core of a (3,4) frame of length 160,000.
ROWS, COLUMNS = 13_700, 11_300
# None of them is asked for the reduced form.
M4RI_METHODS = ("mzd_echelonize", "mzd_echelonize_m4ri", "mzd_echelonize_pluq")


def matrix(rows: int = ROWS) -> np.ndarray:
    return np.random.default_rng(0).integers(2, size=(rows, COLUMNS), dtype=np.uint8)


def ours() -> tuple[float, int]:
    from qafd.algebra.words import layout

    bits = layout(2)
    bits.echelon(bits.pack(matrix(2000)), COLUMNS)
    seconds, pivots = cpu_timed(bits.echelon, bits.pack(matrix()), COLUMNS)
    return seconds, len(pivots)


def m4ri(method: str) -> tuple[float, int]:
    library = ctypes.CDLL(ctypes.util.find_library("m4ri"))
    library.mzd_from_str.restype = ctypes.c_void_p
    theirs = ctypes.c_void_p(library.mzd_from_str(ROWS, COLUMNS, (matrix() + ord("0")).tobytes()))
    return cpu_timed(getattr(library, method), theirs, 0, 0)


def tables() -> Iterator[Table]:
    job, own = f"echelon form of {ROWS:,} x {COLUMNS:,} over F_2", measure(ours)
    rows = [HEADINGS, alone(job, own)]
    if ctypes.util.find_library("m4ri"):
        theirs, method = min((measure(m4ri, method), method) for method in M4RI_METHODS)
        assert own.result == theirs.result
        rows[-1] = versus(job, own, f"M4RI `{method}`", theirs)
    for length in (160_000, 1_000_000):
        line = f"decode gallager:3,4,{length} --frames 1 --seed 0"
        rows.append(alone(f"`qafd {line}`", measure(run, line)))
    yield rows
