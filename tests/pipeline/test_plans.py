"""Which blocks a frame gets, which options go together, and what is said of them."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest
from pytest import approx
from qiskit import QuantumCircuit

import qafd
from qafd.backends.named_backends import make_backend
from qafd.errors import LimitError
from qafd.pipeline.idle_options import idle_in_decoder, idle_options
from qafd.pipeline.policy import BlockPolicy, Limits, design_block
from qafd.pipeline.policy import check_measurement as check_measurement_options
from qafd.pipeline.settings import code_settings, option_settings
from qafd.pipeline.setup import Setup
from qafd.pipeline.stations import lay_out
from qafd.pipeline.summary import describe, summarize
from tests.refusals import refusal
from tests.support import check_measurement, code_of, two_level

CHANNEL, PAIR = two_level(0.8), qafd.Channel.joint([0.5] * 4)


def setup_of(checks, channel=CHANNEL, **options):
    code = code_of(checks, channel.q) if isinstance(checks, str) else checks
    return Setup(code=code, channel=channel, **options)


def reading(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.measure_all()
    return circuit


def up_to(length):
    def admit(block):
        if block.n > length:
            raise LimitError("too long")

    return admit


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": "spc:3"}, "the code must be a LinearCode or Gallager, not str"),
        ({"channel": 0.8}, "the channel must be a Channel, not float"),
        ({"backend": 3}, "the backend must be a str or Backend, not int"),
        ({"blocks": 3}, "blocks must be a str or Iterable, not int"),
        ({"blocks": "all"}, "unknown choice of blocks 'all'"),
        ({"blocks": [[0], [1, 0.5]]}, "block 1 must be a list"),
        ({"blocks": [""]}, "block 0 must be a list"),
        ({"designs": 3}, "designs must be a Iterable, not int"),
        ({"designs": ["file"]}, "each design must be a Measurement, not str"),
        ({"decoder": "best"}, "unknown decoder 'best'"),
        ({"decoder": "coherent", "dynamic": True}, "cannot be dynamic"),
        ({"give_up": 2}, "share"),
        ({"give_up": 0.1, "measurement": "codeword"}, "only the affine measurement can give up"),
        ({"give_up": 0.1, "designs": [check_measurement(3, 0.8)]}, "is used as it is"),
        ({"channel": two_level(0.8, 3)}, "the code is over F_2, but the channel is over F_3"),
        ({"channel": PAIR, "measurement": "usd"}, "usd needs a channel on one symbol"),
        ({"code": qafd.Gallager(2, 3, 6), "blocks": "whole"}, "not an ensemble"),
        ({"backend": make_backend("exact"), "dynamic": True}, "an object has its own"),
        ({"backend": make_backend("exact"), "noise": "readout=0.1"}, "an object has its own"),
        ({"backend": "statevector", "structured": True}, "do not run on statevector"),
        ({"noise": "time1=1e-8,time2=1e-7"}, "the noise's time1 has no effect"),
        ({"measurement": reading(3), "circuit": reading(3)}, "not as both"),
        ({"circuit": reading(3), "structured": True}, "no other: --structured"),
        ({"circuit": reading(3), "measurement": "usd"}, "no other: --measurement usd"),
    ],
)
def test_a_run_is_refused_as_soon_as_it_is_described(options, cause):
    assert cause in refusal(Setup, **{"code": code_of("111"), "channel": CHANNEL} | options)


def test_gate_times_are_taken_with_relaxation_and_any_function_as_a_decoder():
    assert setup_of("11", noise="time2=1e-7,t1=1e-3").noise.time2 == 1e-7
    assert setup_of("11", decoder=print).choose_decoder(noisy=False) == "custom"


def test_your_own_circuit_gets_ml_only_on_a_short_code_and_unless_you_choose():
    def decoder(length, **options):
        return setup_of("11".ljust(length, "0"), circuit=reading(2), **options).decoder_name

    assert [decoder(2), decoder(2, decoder="bp"), decoder(65)] == ["ml", "bp", "bp"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"measurement": "circuit"}, "needs your circuit"),
        ({"structured": True, "give_up": 0.1}, "takes no share to give up"),
        ({"turn_inputs": True}, "--turn-inputs has no effect"),
        ({"measurement": "best"}, "unknown measurement"),
    ],
)
def test_one_block_refuses_the_options_that_a_frame_does(options, cause):
    given = qafd.Options(**options)
    assert cause in refusal(design_block, code_of("11"), CHANNEL, given, for_circuit=False)


def test_a_structured_measurement_is_refused_from_f3_on():
    ternary = setup_of("11", two_level(0.8, 3), structured=True)
    assert refusal(lambda: ternary.plan).endswith("needs F_2, not F_3")


def test_only_a_block_for_a_circuit_must_be_small_enough_to_compile():
    long, options = qafd.single_check(9, 3), qafd.Options(measurement="block-pgm")
    short = design_block(
        qafd.single_check(2, 67), qafd.Channel.psk(1, 67), options, for_circuit=False
    )
    assert "61" in refusal(design_block, short.code, short.channel, options, for_circuit=True)
    assert "8 symbols" in refusal(design_block, long, two_level(0.8, 3), options, for_circuit=True)


def test_a_policy_takes_a_saved_design_only_for_its_own_channel_and_kind():
    saved = check_measurement(3, 0.8)

    def is_used(channel, kind):
        policy = BlockPolicy(channel, kind, qafd.Options(designs=[saved]), Limits(up_to(3)))
        return policy.design(saved.code) is saved

    assert is_used(CHANNEL, "affine")
    assert not (is_used(two_level(0.7), "affine") or is_used(CHANNEL, "codeword"))


def test_a_joint_seed_admits_only_blocks_of_its_own_length():
    policy = BlockPolicy(PAIR, "affine", qafd.Options(), Limits(up_to(3)))
    policy.admit(code_of("11"))
    assert refusal(policy.admit, code_of("111")) == "the channel's seed spans 2 symbols"


@pytest.mark.parametrize(
    ("checks", "options", "idle"),
    [
        ("111", {"each_codeword": True}, []),
        ("111", {"each_codeword": True, "backend": "exact"}, ["each_codeword"]),
        ("1" * 8, {"calibration": 5, "measurement": "codeword", "backend": "exact"}, []),
        (
            "1" * 9,
            {"calibration": 5, "measurement": "codeword", "backend": "exact"},
            ["calibration"],
        ),
        ("111", {"turn_inputs": True}, ["turn_inputs"]),
        ("111", {"turn_inputs": True, "circuit": reading(3)}, []),
        ("111", {"dynamic": True, "circuit": reading(3)}, ["dynamic"]),
        ("111", {"dynamic": True}, []),
        ("111", {"measurement": "pgm"}, []),
    ],
)
def test_an_option_is_idle_just_where_it_changes_nothing(checks, options, idle, caplog):
    assert list(idle_options(setup_of(checks, **options))) == idle
    assert "no flag" not in caplog.text


def test_iterations_are_idle_for_any_decoder_but_belief_propagation():
    options = qafd.Options(iterations=5)
    assert [bool(idle_in_decoder(options, name)) for name in ("bp", "ml")] == [False, True]


@pytest.mark.parametrize(
    ("checks", "measurement", "expected"),
    [
        ("11", "affine", True),
        ("11", "block-pgm", False),
        ("110", "block-pgm", False),
        ("00", "usd", True),
    ],
)
def test_a_frame_has_a_dynamic_form_if_any_station_has_a_flag(checks, measurement, expected):
    assert setup_of(checks, measurement=measurement).plan.has_dynamic_form == expected


@pytest.mark.parametrize(
    ("degree", "q", "options", "ending"),
    [
        (8, 2, {}, None),
        (9, 2, {"decoder": "ge"}, None),
        (9, 2, {"structured": True}, None),
        (9, 2, {}, "128 codewords; --decoder ge takes more, as does --structured"),
        (6, 3, {}, "128 codewords; --decoder ge takes more"),
    ],
)
def test_a_soft_decoder_takes_over_128_codewords_only_of_a_structured_block(
    degree, q, options, ending
):
    how = {"measurement": "codeword", "backend": "exact", "decoder": "bp"} | options
    setup = setup_of("1" * degree, two_level(0.8, q), **how)
    if ending is None:
        assert setup.plan.measured.endswith("codeword")
    else:
        assert refusal(setup.plan.policy.admit, setup.code).endswith(ending)


def test_a_soft_decoder_takes_a_single_symbol_of_any_field():
    setup = setup_of("0", qafd.Channel.two_level(0.8, 131), backend="exact", decoder="bp")
    assert setup._check_decodable(setup.code) is None
    assert "128 codewords" in refusal(setup._check_decodable, qafd.single_check(2, 131))


@pytest.mark.parametrize(
    ("code", "options", "is_told"),
    [
        ("110", {}, True),
        ("111", {}, False),
        ("000", {}, False),
        ("110", {"blocks": "greedy"}, False),
        ("110", {"structured": True}, False),
        ("1100 0011", {"channel": PAIR}, False),
        (qafd.Gallager(2, 3, 6), {}, False),
        (qafd.LinearCode(np.eye(16)[1:] + np.eye(16)[:-1]), {}, True),
        (qafd.LinearCode(np.eye(17)[1:] + np.eye(17)[:-1]), {}, False),
    ],
)
def test_a_short_code_in_several_blocks_is_told_that_it_would_fit_as_one(
    code, options, is_told, caplog
):
    plan = setup_of(code, measurement="codeword", backend="exact", **options).plan
    assert len(plan.blocks) <= 1
    assert ("would fit as one block" in caplog.text) == is_told


def test_a_code_that_the_backend_cannot_take_whole_is_not_told_so_and_is_not_taken_whole(caplog):
    code = code_of("1100 0011")
    [station] = lay_out(code, CHANNEL, up_to(2))
    assert (station.symbols.shape, caplog.messages) == ((2, 2), [])
    for blocks in ("whole", [[0, 1]]):
        assert refusal(lay_out, code, CHANNEL, up_to(2), blocks=blocks) == "too long"
    assert refusal(lay_out, code, CHANNEL, up_to(0), measurement="usd") == "too long"
    assert "unknown choice" in refusal(lay_out, code, CHANNEL, up_to(2), blocks="all")
    assert "spans 2 symbols" in refusal(lay_out, code, PAIR, up_to(4), blocks="whole")


def test_a_circuit_as_wide_as_the_code_takes_it_whole_unless_blocks_are_chosen():
    assert setup_of("110 011", circuit=reading(3)).plan.choice == "whole"
    assert setup_of("110 011", circuit=reading(3), blocks="greedy").plan.choice == "greedy"
    ensemble = setup_of(qafd.Gallager(2, 3, 6), circuit=reading(6))
    assert "another code in each frame" in refusal(lambda: ensemble.plan.choice)


def test_an_option_on_blocks_is_refused_with_the_reason_that_no_block_takes_it():
    def reason(checks, **options):
        return refusal(lay_out, code_of(checks), CHANNEL, up_to(2), **options)

    assert reason("111", give_up=0.1).endswith("with these options; spc:3: too long")
    assert reason("00", give_up=0.1).endswith("it has no such check")
    saved = [check_measurement(2, 0.8)]
    assert reason("11", structured=True, designs=saved).endswith("each has a saved design")
    assert "has 0 that fit" in reason("00000", circuit=reading(2))


def test_a_frame_is_partly_symbolwise_only_if_a_refused_check_leaves_symbols_over():
    long = "1" * 40
    for checks, measured in (("110", "affine"), (f"{long} {'11'.ljust(40, '0')}", "affine+usd")):
        assert setup_of(checks).plan.measured == measured
    covered = qafd.LinearCode([*np.repeat(np.eye(20), 2, axis=1), [1] * 40])
    assert setup_of(covered).plan.measured == "affine"


def test_the_candidates_are_the_admitted_checks_or_else_the_blocks_that_were_named():
    def degrees(**options):
        return sorted(each.n for each in setup_of("110 111", **options).plan.candidates)

    assert [degrees(), degrees(blocks=[[1]]), degrees(measurement="usd")] == [[2, 3], [3], []]


@pytest.mark.parametrize(
    ("checks", "expected"),
    [
        ("111", True),
        ("11000 00111", True),
        ("111111 110000 001100", False),
    ],
)
def test_a_plan_knows_whether_its_blocks_are_also_the_most(checks, expected):
    plan = setup_of(checks, two_level(0.6), measurement="codeword").plan
    assert plan.takes_the_most_blocks() == expected


def test_blocks_are_the_most_only_if_every_kind_is_as_counting_chooses_it(monkeypatch):
    plan = setup_of("11000 00111", measurement="codeword").plan
    first, second = plan.blocks
    for most in ([first], [first, first], [first, second, second]):
        monkeypatch.setattr(
            "qafd.pipeline.stations.choose_blocks", lambda *_, most=most, **__: most
        )
        assert not plan.takes_the_most_blocks()


def test_a_summary_has_the_degrees_and_the_equations_to_six_decimals():
    found = summarize(code_of("110 000"), two_level(0.81234))
    overlap = 2 * 0.81234 - 1
    assert found["expected_equations"] == round(2 - overlap**2 - overlap, 6)
    assert (found["check_degrees"], found["symbol_degrees"]) == ([[0, 1], [2, 1]], [[0, 1], [1, 2]])
    assert (found["checks"], found["doubt"], found["settings"]["command"]) == (2, None, "info")
    assert "dimension 0" in describe(code_of("10 01"), CHANNEL)[0]["doubt"]


def test_a_run_warns_of_a_doubtful_code_and_takes_a_square_one(caplog):
    qafd.decode(code_of("10 01"), CHANNEL, measurement="usd", backend="exact", frames=1)
    assert "so no frame can fail" in caplog.text


@pytest.mark.parametrize(("nonzeros", "is_held"), [(50_000, True), (50_001, False)])
def test_settings_hold_the_checks_of_a_code_with_up_to_50_000_nonzeros(nonzeros, is_held):
    code = qafd.LinearCode(np.ones((1, nonzeros), int), name="long")
    assert (code_settings(code)["checks"] is not None) == is_held


def test_a_code_that_its_name_gives_needs_no_checks_in_the_settings():
    assert code_settings(qafd.single_check(3))["checks"] is None


def test_a_misspelt_keyword_gets_one_suggestion_and_a_missing_argument_names_the_function():
    assert refusal(qafd.decode, None, None, decodr=1).count("did you mean") == 1
    assert refusal(qafd.sweep, None, None, schedulers=1).count("did you mean") == 1
    assert refusal(qafd.decode, None, None, seedy=1).endswith("takes no seedy; did you mean seed?")
    assert "settled when" in refusal(qafd.analyze_experiment, None, backend="aer")
    assert "did you mean target" in refusal(qafd.prepare_experiment, None, None, None, targt=1)
    with pytest.raises(TypeError, match=r"^decode\(\) missing a required argument: 'channel'"):
        qafd.decode(None)


def test_a_block_is_admitted_only_if_it_can_be_designed_and_a_field_if_it_can_be_measured():
    policy = BlockPolicy(CHANNEL, "affine", qafd.Options(), Limits(up_to(64)))
    with pytest.raises(LimitError):
        policy.admit(qafd.single_check(40))
    with pytest.raises(LimitError):
        check_measurement_options(1_000_003, Stub(q=1_000_003, is_iid=True), "affine", 0)


def test_one_block_gets_the_kind_of_its_scheme_and_a_bound_unless_it_is_for_a_circuit(monkeypatch):
    family = Stub(design=lambda *asked: asked, check_compilable=lambda block: None)
    monkeypatch.setattr("qafd.pipeline.policy.family_for", lambda *_: family)
    for name, for_circuit, expected in (
        ("codeword", False, (3, "codeword", True)),
        ("pgm", True, (1, "block-pgm", False)),
    ):
        options = qafd.Options(measurement=name)
        block, _, request = design_block(code_of("111"), CHANNEL, options, for_circuit=for_circuit)
        assert (block.n, request.kind, request.bound) == expected


def test_your_own_circuit_measures_a_code_and_may_have_its_inputs_turned():
    """Read in the Fourier basis, the states of all codewords look alike."""
    turned = qafd.circuit_measurement(reading(2), code_of("11"), CHANNEL, turn_inputs=True)
    assert turned.value == approx(0.5)
    assert "must be a LinearCode" in refusal(qafd.circuit_measurement, reading(2), "11", CHANNEL)


def test_a_setup_makes_the_decoder_that_is_named_and_plans_no_coherent_one_to_tell_its_kind():
    setup = setup_of("11")
    assert [setup.make_decoder(setup.code, name).soft for name in (None, "bp")] == [False, True]
    coherent = setup_of("11", decoder="coherent")
    assert not coherent.is_soft and "plan" not in vars(coherent)


def test_an_ensemble_is_planned_on_its_draw_for_the_seed_zero():
    assert setup_of(ensemble := qafd.Gallager(2, 3, 12)).example == ensemble.draw(0)


def test_your_own_circuit_meets_a_blocks_symbols_in_the_frames_order():
    """These two checks are one local code only if the second block's symbols are reordered."""
    setup = setup_of("112000 000211", two_level(0.8, 3), circuit=reading(6))
    assert "has 2 that fit" in refusal(lambda: setup.plan.blocks)


def test_a_circuit_without_a_file_is_named_by_its_hash():
    setup = setup_of("11", circuit=reading(2))
    assert option_settings(setup, ["circuit"])["circuit"] == setup.circuit.written_digest


def test_a_frame_with_a_long_check_is_labelled_by_that_alone():
    plan = setup_of("11000000000 00111111111", blocks="greedy").plan
    assert plan.measured == "structured affine"


def test_a_refused_check_is_no_candidate_and_any_block_can_give_up_a_share():
    plan = setup_of(f"{'1' * 40} {'11'.ljust(40, '0')}", give_up=0.1).plan
    assert [each.n for each in plan.candidates] == [each.code.n for each in plan.blocks] == [2]
