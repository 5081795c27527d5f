"""Vectors in a kernel that is compiled afresh, since the cached ones do not compile them again."""

import numba
import numpy as np

from qafd.decoders import simd
from qafd.decoders.simd import look_up, numbers, scratch, true_lanes, where


def every_operation(values, table, results):
    a, b, results = numbers(values)[0], numbers(values)[1], numbers(results)
    row = scratch(results, 2)
    row[0], row[1] = a * b + 0.5, 7 - a / b
    results[0], results[1] = min(row[0], row[1]), max(row[0], row[1])
    results[2], results[3] = where(a < b, a, 9), (a + 4) % b
    results[4] = look_up(table, a, 1) + where(table[0, 0] > 0, look_up(table, 2, 0), 0.5)
    return true_lanes(a > b) + 256 * true_lanes(table[0, 0] > 0)


def test_each_lane_computes_what_python_does_with_plain_floats():
    table = np.arange(1.0, 17).reshape(8, 2)
    values, results = simd.filled((2,), 0, simd.VECTOR), simd.filled((5,), 0, simd.VECTOR)
    values["lanes"] = [[0, 7, 2, 3, 6, 5, 1, 4], [3, 2, 2, 5, 4, 3, 7, 1]]
    bits = numba.njit(every_operation)(values, table, results)
    for lane in range(simd.LANES):
        expected = np.zeros(5)
        is_larger = every_operation(simd.lane_of(values, lane), table, expected) - 256
        assert simd.lane_of(results, lane).tolist() == expected.tolist()
        assert bits >> lane & 1 == is_larger
    assert bits >> simd.LANES == 1


def test_a_filled_array_starts_at_a_cache_line():
    arrays = [simd.filled((size, 3), 2, simd.VECTOR) for size in range(1, 40)]
    assert {each.ctypes.data % 64 for each in arrays} == {0}
