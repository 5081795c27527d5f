import math
from dataclasses import replace
from types import SimpleNamespace as Stub

import pytest

import qafd
from qafd.backends.simulated.simulation import check_runnable
from qafd.circuits.resources import Resources
from qafd.pipeline import frame_costs
from qafd.pipeline.frame_costs import count_frame, trade_off_curve
from qafd.pipeline.stations import lay_out
from tests.refusals import refusal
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


def stations_of(*blocks):
    return [Stub(symbols=range(count), measurement=None) for count in blocks]


def test_blocks_side_by_side_add_their_counts_and_take_the_longest_time():
    costs = [Resources(1, 2, 3, 9, 5, 6, 7, 1, 2e-6), Resources(1, 1, 1, 4, 1, 1, 1, 8, 1e-6)]
    total = frame_costs.frame_resources(stations_of(2, 3), costs)
    assert total == Resources(5, 7, 9, 9, 13, 15, 17, 8, 2e-6)


def test_a_frame_without_rotations_needs_no_gradient_and_has_no_toffoli_depth():
    stations = lay_out(code_of("00"), two_level(0.5), check_runnable, measurement="pgm")
    total = count_frame(stations, dynamic=False, precision=1e-3, toffoli=True)[1]
    assert (total.qubits, total.toffoli_depth, total.gradient_t_count) == (2, 0, 0)


def test_a_long_ladder_of_trade_offs_is_cut_to_24_steps_and_its_end(monkeypatch):
    """The 24 is a record of today's limit, which only bounds the time to count."""
    monkeypatch.setattr(frame_costs, "compile_measurement", lambda each, dynamic: each)
    monkeypatch.setattr(
        frame_costs, "count_resources", lambda each, **_: Resources(*[each.value] * 7)
    )
    for length, rows in ((24, 24), (25, 13)):
        ladder = [
            Stub(value=50 - n, upper_bound=100, optimal=False, expected_equations=0, outcomes=[])
            for n in range(length)
        ]
        monkeypatch.setattr(frame_costs, "trade_offs", lambda _, ladder=ladder: ladder)
        curve = trade_off_curve(ladder[0])
        assert (len(curve), curve[0]["give_up"]) == (rows, 0.500001)


@pytest.mark.parametrize(
    ("degree", "options", "is_told"),
    [
        (9, {}, True),
        (9, {"backend": "fake_fez"}, False),
        (9, {"dynamic": True}, False),
        (8, {"structured": True}, False),
    ],
)
def test_the_count_of_a_long_check_says_that_decode_measures_it_otherwise(
    degree, options, is_told, caplog
):
    optimum = replace(check_measurement(2, 0.8), code=qafd.single_check(degree))
    frame_costs.note_another_family(optimum, qafd.Options(**options))
    told = "decode gives such a block the structured measurement, which --structured counts"
    assert (told in caplog.text) == is_told


def test_a_circuit_made_to_one_precision_says_so_when_counted_to_another(caplog):
    exact = qafd.compile_measurement(check_measurement(2, 0.5))
    made = exact.to_clifford_t(0.1)
    qafd.count_resources(exact, precision=0.2)
    qafd.count_resources(made)
    qafd.count_resources(made, precision=0.1)
    assert caplog.messages == []
    qafd.count_resources(made, precision=0.2)
    assert caplog.messages == ["this circuit was made to the precision 0.1, and is counted so"]


def test_a_decoder_is_counted_all_to_all_and_compiled_from_a_code_and_its_channel():
    code, channel = qafd.single_check(2), two_level(0.8)
    decoder = qafd.compile_decoder(code, channel)
    assert qafd.count_resources(decoder, target="all") == decoder.resources(1e-10)
    for where in ({"target": "line"}, {"target": Stub()}, {"latency": 1.0}):
        assert "takes no target or latency" in refusal(qafd.count_resources, decoder, **where)
    assert refusal(qafd.compile_decoder, "spc:2", channel).startswith("the code must be")
    assert refusal(qafd.compile_decoder, code, 0.8).startswith("the channel must be")
    assert "unknown measurement" in refusal(qafd.compile_decoder, code, channel, measurement="x")
