"""The parts of the bound for long checks, against the full census at small degrees."""

from itertools import product

import numpy as np
import pytest

from qafd.algebra.field import all_vectors
from qafd.measurements.symmetric import delsarte
from qafd.measurements.symmetric.census import _sorted_matrices, all_representatives, class_masses
from qafd.measurements.symmetric.direct_sums import direct_sum_representatives
from qafd.measurements.symmetric.distance_laws import pgm_entropy
from qafd.measurements.symmetric.splitting_bound import _plane_weights, splitting_floors
from tests.support import check_measurement, two_level


def profile_of(rows, offset):
    d, n = rows.shape
    weights = ((all_vectors(2, d) @ rows + offset) % 2).sum(axis=1)
    return np.bincount(np.minimum(weights, n - weights), minlength=n // 2 + 1) / 2**d


def keys_of(flats):
    return {(len(flat.rows), *np.round(flat.profile, 9)) for flat in flats}


def least_means(n, costs):
    flats = all_representatives(n)
    return [min(f.profile @ costs for f in flats if len(f.rows) == d) for d in range(1, n)]


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7])
def test_the_direct_sums_are_all_the_flats_of_their_three_pieces(n):
    words, expected = all_vectors(2, n), set()
    for rest, linked, odd, ones in product(range(n + 1), range(n + 1), (0, 1), range(n + 1)):
        is_in = np.all(words[:, :rest] == (np.arange(rest) < ones), axis=1)
        is_in &= words[:, rest : rest + linked].sum(axis=1) % 2 == odd
        points = np.unique(words[is_in] ^ words[is_in, :1], axis=0)
        if len(points) > 1:
            weights = points.sum(axis=1)
            counts = np.bincount(np.minimum(weights, n - weights), minlength=n // 2 + 1)
            expected.add((len(points).bit_length() - 1, *np.round(counts / len(points), 9)))
    sums = [flat for flat in direct_sum_representatives(n) if len(flat.rows)]
    assert keys_of(sums) == expected <= keys_of(all_representatives(n))
    assert len(sums) == len(expected)
    for flat in sums:
        assert flat.profile == pytest.approx(profile_of(flat.rows, flat.offset))


@pytest.mark.parametrize("n", [5, 6, 7, 8])
def test_every_flat_meets_the_conditions_of_its_own_relaxation(n):
    relaxations = delsarte._relaxations(n)
    kinds = [(d, linear) for d in range(1, n) for linear in (True, False)][:-1]
    assert [each.dimension for each in relaxations] == [d for d, _ in kinds]
    for flat in all_representatives(n):
        own = relaxations[kinds.index((len(flat.rows), flat.profile[0] > 0))]
        both = np.append(flat.profile, profile_of(flat.rows, 0))
        assert np.all(own.matrix @ both <= own.limits + 1e-12)


def test_a_relaxation_caps_the_share_of_light_words_as_splitting_does():
    for c in range(4):
        light = -1.0 * (np.arange(5) <= c)
        floors = splitting_floors(8, light)
        for each in delsarte._relaxations(8):
            is_row = np.all(np.isclose(each.matrix, np.append(-light, 0 * light)), axis=1)
            assert each.limits[is_row].min() <= -floors[each.dimension] + 1e-12


def test_the_conditions_on_a_line_of_four_symbols_are_those_worked_out_by_hand():
    # The classes hold 1, 4 and 3 points. K_2 is 6, 0, -2 on them, and K_4 is 1, -1, 1.
    s, found = 6**-0.5, delsarte.relaxation(4, 1, linear=False)
    equalities = np.array([[1, 1, 1, 0, 0, 0, 1], [0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 0, 0, 0.5]])
    expected = [
        *(sign * row for row in equalities for sign in (1, -1)),
        [1, 0, 0, 1, 0, 0, 0.5],
        [0, 1, 0, 0, 1, 0, 2],
        [0, 0, 1, 0, 0, 1, 1.5],
        s * np.array([6, 0, -2, -6, 0, 2, 0]),
        s * np.array([-6, 0, 2, -6, 0, 2, 0]),
        s * np.array([0, 0, 0, 6, 0, -2, 3]),
        [1, -1, 1, -1, 1, -1, 0],
        [-1, 1, -1, -1, 1, -1, 0],
        [0, 0, 0, 7, -1, -1, 3],
    ]
    assert np.column_stack([found.matrix, found.limits]) == pytest.approx(np.array(expected))
    code = delsarte.relaxation(4, 1, linear=True)
    assert np.column_stack([code.matrix, code.limits])[6:9] == pytest.approx(
        np.array([[1, 0, 0, -1, 0, 0, 0], [-1, 0, 0, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0, 0.5]])
    )


def test_the_floor_from_the_multipliers_is_the_price_of_the_cheapest_profile():
    prices = np.array([5.0, 3, 0.5, 2])
    for each in delsarte._relaxations(7):
        floor, profile = each.cheapest(prices)
        assert (floor, 1) == pytest.approx((prices @ profile, profile.sum()), abs=1e-6)
    loose = delsarte.relaxation(7, 1, linear=False)
    raised = loose.with_floor(prices, 1.25)
    assert (loose.cheapest(prices)[0], raised.cheapest(prices)[0]) == pytest.approx((0.5, 1.25))
    assert raised.limits[-2:] == pytest.approx([-0.25, -0.25])
    assert loose.with_floor(prices, 9).cheapest(prices) == (0.5, None)


@pytest.mark.parametrize("n", [4, 5, 6, 7])
def test_splitting_is_exact_for_lines_and_never_above_a_flat(n):
    for costs in np.random.default_rng(n).normal(size=(10, n // 2 + 1)):
        floors, least = splitting_floors(n, costs), least_means(n, costs)
        assert floors[:2] == pytest.approx([costs.min(), least[0]])
        assert np.all(floors[1:] <= np.array(least) + 1e-12)


def test_the_splitting_floors_are_no_weaker_than_they_were():
    costs = np.array([64.0, 32, 0, 16, 48])
    assert splitting_floors(9, costs).tolist() == [
        0.0,
        0.0,
        0.0,
        6.0,
        8.0,
        16.0,
        20.0,
        23.25,
        30.25,
    ]
    assert splitting_floors(8, -costs).tolist() == [
        -64.0,
        -56.0,
        -52.0,
        -50.0,
        -46.0,
        -39.5,
        -31.75,
        -22.625,
    ]


def test_the_planes_are_every_coset_of_dimension_two():
    n, expected = 6, set()
    for a, b, c in product(range(n + 1), repeat=3):
        if a + b + c <= n and sorted((a, b, c))[1]:
            for x, y, z in product(range(a + 1), range(b + 1), range(c + 1)):
                u, v, w = a - x, b - y, c - z
                weights = sorted([x + y + z, x + v + w, u + y + w, u + v + z])
                expected.add((max(a, b, c), a + b + c, *weights))
    planes = _plane_weights(n).items()
    assert {(*key, *sorted(case)) for key, cases in planes for case in cases.T} == expected


@pytest.mark.parametrize(
    ("n", "alpha", "gap"), [(5, 0.8, 0), (6, 0.7, 0), (7, 0.62, 3.1e-4), (8, 0.75, 0)]
)
def test_the_bound_exceeds_the_optimum_only_by_the_gap_of_its_relaxation(n, alpha, gap):
    flats, capacity = all_representatives(n), class_masses(n, [alpha, 1 - alpha])
    profiles, dimensions = np.array([f.profile for f in flats]).T, [len(f.rows) for f in flats]
    prices = delsarte.bounding_prices(n, capacity, profiles[:, -1:], np.array([n - 1.0]))
    assert np.all(prices @ profiles >= np.array(dimensions) - 1e-9)
    assert capacity @ prices / check_measurement(n, alpha).value == pytest.approx(1 + gap, rel=2e-5)


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 3), (4, 2), (4, 3)])
def test_the_census_lists_just_the_doubly_sorted_matrices(rows, columns):
    def is_sorted(matrix):
        lines = [[column >> bit & 1 for column in matrix] for bit in range(rows)]
        return list(matrix) == sorted(matrix, reverse=True) and lines == sorted(lines)

    odd = [column for column in range(2**rows) if column.bit_count() % 2]
    expected = sorted(filter(is_sorted, product(odd, repeat=columns)))
    assert sorted(map(tuple, _sorted_matrices(rows, columns).tolist())) == expected


def test_the_entropy_of_a_checks_pgm_is_that_of_its_listed_errors():
    words = all_vectors(2, 4)
    ones = words.sum(axis=1)
    p = 0.8 ** (5 - ones) * 0.2**ones + 0.8**ones * 0.2 ** (5 - ones)
    law = ((-1.0) ** (words @ words.T) @ np.sqrt(p)) ** 2 / 16
    assert pgm_entropy(5, two_level(0.8)) == pytest.approx(-law @ np.log2(law))


@pytest.mark.parametrize(
    ("n", "alpha", "bounds"), [(5, 0.8, [4, 2.6384, 2.2144]), (6, 0.95, [5, 4.034295, 0.612959])]
)
def test_each_round_proves_a_bound_no_weaker_than_recorded(monkeypatch, n, alpha, bounds):
    """A record of today's behaviour, which starts from the whole space alone."""
    flats, capacity = all_representatives(n), class_masses(n, [alpha, 1 - alpha])
    for rounds, bound in enumerate(bounds):
        monkeypatch.setattr(delsarte, "_MOST_ROUNDS", rounds)
        start = flats[-1].profile[:, None], np.array([n - 1.0])
        prices = delsarte.bounding_prices(n, capacity, *start)
        assert all(flat.profile @ prices >= len(flat.rows) - 1e-9 for flat in flats)
        assert capacity @ prices <= bound + 1e-6
