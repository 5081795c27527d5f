"""Elimination's dense core beside M4RI (Debian's libm4ri-dev) and FLINT, and the longest frames."""

import ctypes
import ctypes.util
from collections.abc import Iterator

import numpy as np

from benchmarks.commands import run
from benchmarks.harness import HEADINGS, Table, alone, cpu_timed, measure, versus

# The size of the core of a (3,4) frame of length 160,000.
ROWS, COLUMNS = 13_700, 11_300
# That of a ternary (3,4) frame of length 20,000, roughly.
TERNARY_SIDE = 2_800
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


def ternary_matrix() -> np.ndarray:
    return np.random.default_rng(0).integers(3, size=(TERNARY_SIDE, TERNARY_SIDE), dtype=np.uint8)


def ours_ternary() -> tuple[float, int]:
    from qafd.algebra.words import layout

    trits = layout(3)
    trits.echelon(trits.pack(ternary_matrix()[:10]), TERNARY_SIDE)
    seconds, pivots = cpu_timed(trits.echelon, trits.pack(ternary_matrix()), TERNARY_SIDE)
    return seconds, len(pivots)


def flint_ternary() -> tuple[float, int]:
    import flint

    flint.nmod_mat(ternary_matrix()[:10].tolist(), 3).rank()
    return cpu_timed(flint.nmod_mat(ternary_matrix().tolist(), 3).rank)


def tables() -> Iterator[Table]:
    job, own = f"echelon form of {ROWS:,} x {COLUMNS:,} over F_2", measure(ours)
    rows = [HEADINGS, alone(job, own)]
    if ctypes.util.find_library("m4ri"):
        theirs, method = min((measure(m4ri, method), method) for method in M4RI_METHODS)
        assert own.result == theirs.result
        rows[-1] = versus(job, own, f"M4RI `{method}`", theirs)
    own, theirs = measure(ours_ternary), measure(flint_ternary)
    assert own.result == theirs.result
    job = f"echelon form of {TERNARY_SIDE:,} x {TERNARY_SIDE:,} over F_3"
    rows.append(versus(job, own, "FLINT rank", theirs))
    for code in ("160000", "1000000", "160000 --field 3 --support 0,1 --alpha 0.99"):
        line = f"decode gallager:3,4,{code} --frames 1 --seed 0"
        rows.append(alone(f"`qafd {line}`", measure(run, line)))
    yield rows
