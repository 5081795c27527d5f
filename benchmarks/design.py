"""The LP, from cold, beside HiGHS on all of its columns."""

import math
from collections.abc import Iterator

import numpy as np

import qafd
from benchmarks.harness import HEADINGS, Table, alone, measure, timed, versus

ALPHA = 0.93


def design(degree: int, q: int, alpha: float, support: int) -> tuple[float, float]:
    """With the optimum's flats listed, wherever a circuit could use them."""
    block, channel = qafd.single_check(degree, q), qafd.Channel.two_level(alpha, q, range(support))
    solve = qafd.design_measurement
    seconds, best = timed(solve, block, channel)
    assert best.optimal
    return seconds + timed(lambda: best.equation_law)[0], best.value


def dimension_8() -> tuple[float, bool]:
    checks = np.hstack([np.eye(6, dtype=int), np.random.default_rng(0).integers(2, size=(6, 8))])
    seconds, best = timed(
        qafd.design_measurement, qafd.LinearCode(checks), qafd.Channel.two_level(0.8)
    )
    assert best.optimal
    return seconds, best.optimal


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
    seconds, result = timed(linprog, -np.array(rewards), matrix, np.ones(len(p)), method="highs")
    return seconds, -result.fun


def thresholds() -> tuple[float, list]:
    find = qafd.threshold
    return timed(lambda: [find(k, degree) for degree in range(4, 9) for k in range(3, degree)])


def tables() -> Iterator[Table]:
    ours, theirs = measure(design, 8, 2, ALPHA, 1), measure(whole_lp)
    assert math.isclose(ours.result, theirs.result, abs_tol=1e-6)
    yield [
        HEADINGS,
        versus("the LP for a binary check of degree 8", ours, "HiGHS, all flats", theirs),
        alone("the 15 affine thresholds", measure(thresholds)),
        alone("binary check of degree 12", measure(design, 12, 2, 0.7, 1)),
        alone("ternary check of degree 6", measure(design, 6, 3, 0.9, 2)),
        alone("quinary check of degree 5", measure(design, 5, 5, 0.9, 3)),
        alone("a random binary [14, 8] code", measure(dimension_8)),
    ]
