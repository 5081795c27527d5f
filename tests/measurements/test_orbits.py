import numpy as np
import pytest

from qafd.algebra.dense import rank
from qafd.algebra.field import all_vectors
from qafd.algebra.subspaces import reduce_over_flats
from qafd.measurements.flats import value_of
from qafd.measurements.general.column_generation import FlatLP
from qafd.measurements.symmetric.census import all_representatives, class_masses
from qafd.measurements.symmetric.delsarte import bounding_prices
from qafd.measurements.symmetric.direct_sums import direct_sum_representatives
from qafd.measurements.symmetric.splitting_bound import splitting_floors
from tests.support import check_measurement


def columns(n):
    shapes = all_representatives(n)
    return np.array([s.profile for s in shapes]).T, np.array([len(s.rows) for s in shapes])


@pytest.mark.parametrize(("n", "count"), [(4, 10), (7, 74), (8, 158), (9, 326), (10, 680)])
def test_the_census_has_the_known_number_of_columns(n, count):
    assert len(all_representatives(n)) == count


def test_the_census_holds_the_profile_of_every_flat():
    weights = all_vectors(2, 6).sum(axis=1)
    digits = 100.0 ** np.minimum(weights, 7 - weights)
    tables = reduce_over_flats(digits, 2, 6, np.add)
    everything = {(family.dimension, key) for family, table in tables for key in table.ravel()}
    profiles, dimensions = columns(7)
    keys = 100.0 ** np.arange(4) @ profiles * 2**dimensions
    assert everything == set(zip(dimensions, keys, strict=True))


@pytest.mark.parametrize(
    "shapes",
    [all_representatives(8), direct_sum_representatives(9), direct_sum_representatives(10)],
)
def test_a_shape_has_the_dimension_and_profile_that_it_claims(shapes):
    for shape in shapes:
        d, n = shape.rows.shape
        assert rank([*shape.rows, [1] * n], 2) == d + 1
        weights = ((all_vectors(2, d) @ shape.rows + shape.offset) % 2).sum(axis=1)
        counts = np.bincount(np.minimum(weights, n - weights), minlength=n // 2 + 1)
        assert np.allclose(counts / 2**d, shape.profile)


@pytest.mark.parametrize(("degree", "alpha"), [(5, 0.2), (6, 0.6), (7, 0.73), (8, 0.66)])
def test_orbits_agree_with_the_lp_over_every_flat(degree, alpha):
    best = check_measurement(degree, alpha)
    assert value_of(FlatLP(best.spectrum, 2, degree - 1).solve()[0]) == pytest.approx(best.value)


def test_expanded_orbits_keep_their_value():
    best = check_measurement(10, 0.9)
    assert value_of(best.flats) == pytest.approx(best.value, rel=1e-9)


@pytest.mark.parametrize("n", [7, 10, 11])
def test_splitting_floors_hold_on_every_flat(n):
    profiles, dimensions = columns(n)
    for costs in np.random.default_rng(n).normal(size=(50, n // 2 + 1)):
        assert np.all(costs @ profiles >= splitting_floors(n, costs)[dimensions] - 1e-12)


@pytest.mark.parametrize("n", [8, 11, 12])
@pytest.mark.parametrize("alpha", [0.5, 0.6, 0.75, 0.9, 1])
def test_the_relaxations_prices_pay_for_every_flat(n, alpha):
    (profiles, dimensions), capacity = columns(n), class_masses(n, [alpha, 1 - alpha])
    prices = bounding_prices(n, capacity, profiles[:, -1:], dimensions[-1:].astype(float))
    assert np.all(prices @ profiles >= dimensions - 1e-9)
    assert capacity @ prices <= 1.02 * check_measurement(n, alpha).value + 1e-9


@pytest.mark.parametrize(("degree", "alpha"), [(16, 0.8), (16, 0.65), (16, 0.6), (32, 0.7)])
def test_a_long_check_is_bracketed_and_not_called_optimal(degree, alpha):
    found = check_measurement(degree, alpha)
    assert found.symbolwise_value < found.value < found.upper_bound < found.value * 1.02
    assert not found.optimal
    assert "optimal" not in str(found)
    used = found.orbits.weights @ np.array([shape.profile for shape in found.orbits.shapes])
    assert np.all(used <= class_masses(degree, [alpha, 1 - alpha]) * (1 + 1e-12))


@pytest.mark.parametrize(("degree", "alpha"), [(16, 0.999), (20, 0.01), (24, 0.98), (16, 1)])
def test_the_bound_stays_close_where_most_classes_have_next_to_no_mass(degree, alpha):
    found = check_measurement(degree, alpha)
    assert found.upper_bound == pytest.approx(found.value, rel=1e-4)
