from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.measurements.general.few_directions import cost_of
from qafd.thresholds import bethe
from tests.support import check_measurement

# K, D; where USD stops; where the subcubes alone do; and where the best measurement does.
ESTIMATES = [
    (3, 4, 0.87300, 0.88053, 0.88245),
    (3, 5, 0.79549, 0.81386, 0.81386),
    (3, 6, 0.74408, 0.75852, 0.75960),
    (3, 8, 0.68067, 0.69166, 0.69605),
    (4, 6, 0.83283, 0.84126, 0.84363),
    (6, 7, 0.92857, 0.92996, 0.92996),
]


@pytest.mark.parametrize(("k", "degree", "usd", "subcubes", "best"), ESTIMATES)
def test_the_estimates_meet_the_table(k, degree, usd, subcubes, best):
    assert qafd.threshold(k, degree, method="usd").elimination == pytest.approx(usd, abs=1e-5)
    found = qafd.threshold(k, degree)
    assert subcubes - 1e-5 < found.elimination < min(best + 1e-5, found.threshold + 1e-9)
    assert "estimate" in str(found)


@pytest.mark.parametrize(
    ("k", "degree", "erased"), [(3, 4, 0.6553), (3, 6, 0.3676), (4, 5, 0.7492), (6, 7, 0.8333)]
)
def test_codeword_filtering_stops_at_its_share_of_erasures(k, degree, erased):
    channel = qafd.Channel.two_level(qafd.threshold(k, degree, method="codeword").elimination)
    filtering = qafd.design_measurement(qafd.single_check(degree), channel, kind="codeword")
    assert filtering.equation_law[0] == pytest.approx(erased, abs=1e-4)


@pytest.mark.parametrize(("method", "degree"), [("usd", 6), ("affine", 5)])
def test_over_f3_frames_fail_between_the_estimate_and_the_count(method, degree):
    found = qafd.threshold(3, degree, q=3, method=method)
    code = qafd.Gallager(3, degree, 6000, 3).draw(0)
    # Each alpha is over three of the frame's standard deviations from the estimate.
    below, above = (
        qafd.decode(
            code,
            qafd.Channel.two_level(found.elimination + step, 3),
            measurement=method,
            backend="exact",
            frames=6,
            seed=0,
        ).decoded
        for step in (-0.015, 0.015)
    )
    assert found.elimination < found.threshold - 0.005
    assert below >= 5 and above <= 1


def test_a_tie_goes_to_elimination_only_where_that_costs_nothing():
    free, dear = (
        qafd.design_measurement(qafd.single_check(7), qafd.Channel.two_level(a))
        for a in (0.6, 0.72)
    )
    assert free.breaks_a_tie and not dear.breaks_a_tie
    first = free.orbits.list_flats(free.code, free.spectrum)
    other, unknown = replace(free, listed_flats=first), np.array([0.7])
    assert bethe.after(free)(unknown) < bethe.after(other)(unknown)
    assert cost_of(free.flats, 2) <= cost_of(first, 2)
    gates = [qafd.compile_measurement(each).program.mean_two_qubit_gates for each in (free, other)]
    assert gates[0] <= gates[1]


@pytest.mark.parametrize("degree", [3, 4, 5, 6, 8])
def test_no_other_degree_has_such_ties_as_the_keys_of_sweeps_assume(degree):
    for alpha in np.arange(0.53, 1, 0.06):
        channel = qafd.Channel.two_level(alpha)
        assert not qafd.design_measurement(qafd.single_check(degree), channel).breaks_a_tie


def test_a_long_check_leaves_open_all_that_its_equations_do_not_fix():
    best = check_measurement(9, 0.8)
    assert best.unexpanded_orbits is not None and best.equation_law[0] > 0.01
    # With every symbol unknown to the rest of the frame, all that no equation fixes is open.
    assert bethe.after(best)(np.array([1.0]))[0] == pytest.approx(8 - best.value)
