import numpy as np
import pytest

from qafd.algebra.jit import kernel
from qafd.algebra.subspaces import count_flats, flat_points, reduce_over_flats


def test_the_degree_8_check_has_the_known_number_of_flats():
    assert count_flats(2, 7) == 387_859


@pytest.mark.parametrize(("q", "k"), [(2, 4), (3, 3), (5, 2)])
def test_every_flat_is_visited_once_with_its_own_sum(q, k):
    values, seen = np.random.default_rng(0).random(q**k), []
    for family, table in reduce_over_flats(values, q, k, np.add):
        subspaces, cosets = np.indices(table.shape).reshape(2, -1)
        points = flat_points(family.bases(subspaces), family.offsets(cosets), q)
        assert np.allclose(values[points].sum(axis=1), table.ravel())
        seen += map(frozenset, points.tolist())
    assert len(set(seen)) == len(seen) == count_flats(q, k)


def test_a_kernel_compiles_when_there_is_nowhere_to_cache_it():
    scope = {}
    exec(compile("def double(x): return 2 * x", "/nowhere/kernel.py", "exec"), scope)
    assert kernel(scope["double"])(21) == 42
