import math

import pytest

import qafd
from qafd.backends.simulated.simulation import check_runnable
from qafd.pipeline.frame_costs import count_frame, trade_off_curve
from qafd.pipeline.stations import lay_out
from tests.support import check_measurement, code_of, two_level


def frame_cost(code):
    stations = lay_out(code, two_level(0.86), check_runnable)
    return count_frame(stations, dynamic=False, target="all", precision=1e-3)[1]


def test_the_rotations_of_a_whole_frame_share_the_precision():
    """Each block of degree 4 also has two rotations by pi/4, which are one T gate each."""
    assert frame_cost(qafd.Gallager(3, 4, 1600).draw(0)).t_count == 207_453 + 2 * 400
    mixed = frame_cost(code_of("11110000 00001110"))
    assert mixed.t_count == round(3 * mixed.rotations * math.log2(mixed.rotations / 1e-3)) + 2


@pytest.mark.parametrize(
    "reward", [lambda rows: len(rows) ** 0.5, lambda rows: len(rows) if len(rows) == 2 else 0]
)
def test_a_saved_design_is_traded_off_by_its_own_reward(tmp_path, reward):
    check_measurement(5, 0.8, reward=reward).save(tmp_path / "own.json")
    saved = qafd.load_measurement(tmp_path / "own.json")
    curve = trade_off_curve(saved)
    assert len(curve) > 2
    for row in curve[1:]:
        assert row["give_up"] == pytest.approx(1 - row["value"] / saved.value, abs=2e-6)
        assert row["give_up"] > 1e-3
    for cheaper in qafd.measurements.design.trade_offs(saved):
        earned = sum(reward(each.direction) * each.probability for each in cheaper.outcomes)
        assert cheaper.value == pytest.approx(earned)
