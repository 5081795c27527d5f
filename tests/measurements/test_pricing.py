"""The pricing of flats, and the searches for fewer directions, against lists of every flat."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from qafd.algebra.subspaces import flat_points
from qafd.measurements.flats import Flat, value_of
from qafd.measurements.general import column_generation, packing_lp, trade_offs
from qafd.measurements.general.column_generation import FlatLP
from qafd.measurements.general.few_directions import cost_of, thin
from tests.measurements.test_lp_parts import CAPACITY, SHARES
from tests.support import check_measurement

P = np.array([0.4, 0.3, 0.2, 0.1])


def points_of(flats, q=2):
    return sorted(sorted(flat_points(each.direction, each.offset, q).tolist()) for each in flats)


def test_a_point_without_mass_is_priced_to_pay_for_the_dearest_flat():
    def rewards(bases):
        return np.where(bases.any(axis=1)[:, 0], 1.0, 50.0)

    # Only the lines through the two empty points are dear.
    p = np.array([0.5, 0.5, 0, 0])
    lp = FlatLP(p, 2, 2, rewards)
    prices = lp.solve()[1]
    assert min(prices[[0, 2]].mean(), prices[[1, 3]].mean()) >= 50
    assert p @ prices == pytest.approx(1)


def test_prices_must_pay_for_every_coset():
    assert not FlatLP(P, 2, 2).is_bounded_by(np.array([0.5, 9, 9, 0.5]))


def test_tight_flats_leave_out_those_without_room_or_reward():
    p, free = np.array([0.5, 0.3, 0.2, 0]), np.zeros(4)
    assert points_of(FlatLP(p, 2, 2).tight_flats(free)) == [[0, 1], [0, 2], [1, 2]]
    planes_only = FlatLP(P, 2, 2, lambda bases: np.full(len(bases), bases.shape[1] - 1.0))
    assert points_of(planes_only.tight_flats(free)) == [[0, 1, 2, 3]]


@pytest.mark.parametrize(("most", "count"), [(7, 7), (6, 4)])
def test_too_many_tight_flats_are_thinned_to_every_second(monkeypatch, most, count):
    monkeypatch.setattr(column_generation, "MOST_CANDIDATES", most)
    assert len(FlatLP(P, 2, 2).tight_flats(np.zeros(4))) == count


def test_a_round_adds_the_most_profitable_flats_and_one_for_each_point():
    p = np.random.default_rng(0).dirichlet(np.full(32, 9))
    lp = FlatLP(p, 2, 5, lambda bases: np.full(len(bases), float(bases.shape[1] == 1)))
    # The 36 lines among the nine heaviest points have most room, and the 28 among eight more so.
    nine, eight = (list(combinations(sorted(np.argsort(p)[-n:]), 2)) for n in (9, 8))
    joining = set(map(tuple, points_of(lp._most_profitable(np.zeros(32), 1e-9)[0])))
    assert set(eight) < joining <= set(nine)


def test_the_solver_is_silent_and_tries_interior_points_only_if_simplex_gives_up(capfd):
    for gives_up in (False, True):
        lp = packing_lp.packing_of(CAPACITY, SHARES, np.array([1.0, 3, 2]))
        if gives_up:
            lp._highs.setOptionValue("simplex_iteration_limit", 0)
        assert lp.solve()[0] == pytest.approx([0.5, 0.5, 0], abs=1e-7)
        assert (lp._highs.getInfo().ipm_iteration_count > 0) == gives_up
    assert capfd.readouterr().out == ""


def test_a_row_without_capacity_shuts_out_its_columns():
    with np.errstate(all="raise"):
        lp = packing_lp.packing_of(np.array([1.0, 0]), SHARES, np.array([1.0, 3, 2]))
    assert lp.solve()[0] == pytest.approx([1, 0, 0])


def test_a_packing_costs_its_points_and_four_for_each_direction():
    line, plane, origin = np.eye(1, 2, dtype=int), np.eye(2, dtype=int), np.zeros(2, int)
    flats = [Flat(line, origin, 1), Flat(line, plane[1], 1), Flat(plane, origin, 2)]
    assert cost_of(flats, 3) == 3 + 3 + 9 + 2 * 4


def test_the_cosets_of_a_direction_cover_each_point_once():
    flat = Flat(np.array([[2, 1, 0, 0], [1, 0, 2, 1]]), np.zeros(4, int), 2)
    assert np.sort(points_of(trade_offs._cosets(flat, 3, 4), 3), axis=None).tolist() == [*range(81)]


@pytest.mark.parametrize("add", [False, True])
def test_directions_are_only_dropped_where_others_cannot_be_priced(monkeypatch, add):
    best = check_measurement(3, 0.9, 3)
    monkeypatch.delattr(trade_offs, "FlatLP")
    if add:
        monkeypatch.setattr(column_generation, "MAX_LP_POINTS", 8)
    ladder = trade_offs.cheaper_packings(best.flats, best.spectrum, 3, 2, add=add)
    directions = [{flat.direction.tobytes() for flat in each} for each in (best.flats, *ladder)]
    assert all(later < earlier for earlier, later in pairwise(directions))
    assert len(directions[-1]) == 1 and value_of(ladder[-1]) > 0


@pytest.mark.parametrize(("k", "costs"), [(4, [24, 20, 32, 24]), (5, [144, 196, 52, 180])])
def test_thinning_a_random_choice_of_lines_and_planes_is_no_worse_than_recorded(k, costs):
    """A record of today's behaviour. Every exact cover of the points is an optimum."""
    p = np.full(2**k, 0.5**k)
    lp = FlatLP(p, 2, k, lambda bases: np.full(len(bases), float(bases.shape[1] < 3)))
    flats = lp.tight_flats(np.ones(2**k))
    for seed, cost in enumerate(costs):
        order = np.random.default_rng(seed).permutation(len(flats))
        packing = thin([flats[index] for index in order[: 5 * 2**k]], p, 2, k)
        assert value_of(packing) == pytest.approx(1) and cost_of(packing, 2) <= cost
