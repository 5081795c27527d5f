"""The LP, from cold, beside HiGHS with and without the symmetry that qafd uses."""

import math
from collections.abc import Iterator

import numpy as np

import qafd
from benchmarks.harness import HEADINGS, Table, alone, cpu_timed, measure, versus

ALPHA = 0.93


def design(degree: int, q: int, alpha: float, support: int) -> tuple[float, float]:
    """With the optimum's flats listed, wherever a circuit could use them."""
    block, channel = qafd.single_check(degree, q), qafd.Channel.two_level(alpha, q, range(support))
    solve = qafd.design_measurement
    seconds, best = cpu_timed(solve, block, channel)
    assert best.optimal
    return seconds + cpu_timed(lambda: best.equation_law)[0], best.value


def dimension_8() -> tuple[float, bool]:
    checks = np.hstack([np.eye(6, dtype=int), np.random.default_rng(0).integers(2, size=(6, 8))])
    seconds, best = cpu_timed(
        qafd.design_measurement, qafd.LinearCode(checks), qafd.Channel.two_level(0.8)
    )
    assert best.optimal
    return seconds, best.optimal


def symmetric_lp() -> tuple[float, float]:
    """HiGHS with our symmetry: a row for each weight class, and equal columns merged.

    Finding the distinct columns is timed, as it is for qafd.
    """
    from scipy.optimize import linprog

    from qafd.algebra.subspaces import reduce_over_flats
    from qafd.measurements.spectrum import spectrum

    p = spectrum(qafd.single_check(8), qafd.Channel.two_level(ALPHA))

    def solve() -> float:
        classes = np.unique(np.log(p).round(9), return_inverse=True)[1]
        # A flat has at most 128 points, so its counts by class are the digits of one number.
        digits = 256 ** np.arange(classes.max() + 1)
        sums = [table.ravel() for _, table in reduce_over_flats(digits[classes], 2, 7, np.add)]
        counts = np.unique(np.concatenate(sums)) // digits[:, None] % 256
        sizes, masses = counts.sum(axis=0), np.bincount(classes, p)
        matrix = counts / sizes / masses[:, None]
        return -linprog(-np.log2(sizes), matrix, np.ones(len(masses)), method="highs").fun

    return cpu_timed(solve)


def whole_lp() -> tuple[float, float]:
    """The solve alone, with each row divided by its p(y)."""
    from scipy import sparse
    from scipy.optimize import linprog

    from qafd.algebra.subspaces import flat_points, reduce_over_flats
    from qafd.measurements.spectrum import spectrum

    p, columns, rewards = spectrum(qafd.single_check(8), qafd.Channel.two_level(ALPHA)), [], []
    for family, table in reduce_over_flats(p, 2, 7, np.add):
        subspaces, cosets = np.indices(table.shape).reshape(2, -1)
        points = flat_points(family.bases(subspaces), family.offsets(cosets), 2)
        starts = np.arange(0, points.size + 1, points.shape[1])
        entries = (1 / p[points].ravel() / points.shape[1], points.ravel(), starts)
        columns.append(sparse.csc_array(entries, (len(p), len(points))))
        rewards += [family.dimension] * len(points)
    matrix = sparse.hstack(columns, format="csc")
    seconds, result = cpu_timed(
        linprog, -np.array(rewards), matrix, np.ones(len(p)), method="highs"
    )
    return seconds, -result.fun


def thresholds() -> tuple[float, list]:
    find = qafd.threshold
    return cpu_timed(lambda: [find(k, degree) for degree in range(4, 9) for k in range(3, degree)])


def tables() -> Iterator[Table]:
    ours, rows = measure(design, 8, 2, ALPHA, 1), [HEADINGS]
    for peer, side in (("HiGHS, by symmetry", symmetric_lp), ("HiGHS, all flats", whole_lp)):
        theirs = measure(side)
        assert math.isclose(ours.result, theirs.result, abs_tol=1e-6)
        rows.append(versus("the LP for a binary check of degree 8", ours, peer, theirs))
    yield [
        *rows,
        alone("the 15 affine thresholds, and where elimination stops", measure(thresholds)),
        alone("binary check of degree 12", measure(design, 12, 2, 0.7, 1)),
        alone("ternary check of degree 6", measure(design, 6, 3, 0.9, 2)),
        alone("quinary check of degree 5", measure(design, 5, 5, 0.9, 3)),
        alone("a random binary [14, 8] code", measure(dimension_8)),
    ]
