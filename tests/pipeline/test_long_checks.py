"""Soft decoding of structured blocks: the closed form, the model of noise, and every path."""

import json

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2

import qafd
from qafd.backends.calibration import take_calibration
from qafd.backends.named_backends import make_backend
from qafd.backends.protocol import draw_from
from qafd.backends.simulated.aer_law import circuit_law
from qafd.circuits.device.routing import simple_target
from qafd.measurements.design import design_structured
from qafd.measurements.information import information_of
from qafd.measurements.symmetric.distance_laws import pattern_chances, patterns_by_weight
from qafd.measurements.symmetric.structured import choices_of, pgm_success
from qafd.pipeline.keys import _STRUCTURED_LIKELIHOODS, _revisions, _without_designs
from qafd.pipeline.task import Task
from tests.support import assert_follows, code_of, two_level

SEED, ROLES = np.random.SeedSequence(0), ("frames", "calibration")


def structured(degree, alpha, kind="affine"):
    return design_structured(qafd.single_check(degree), two_level(alpha), kind=kind, bound=False)


@pytest.mark.parametrize("degree", [9, 20, 32])
def test_the_closed_form_is_sure_of_what_a_kind_reveals_and_has_the_pgms_success(degree):
    best = structured(degree, 0.58)
    for choice in choices_of(degree, best.channel, best.orbits):
        chances = pattern_chances(choice)
        support = {"symbols": {0}, "sums": {0, len(chances) - 1}}.get(choice.reveals)
        assert support is None or set(np.flatnonzero(chances)) == support
    [pgm] = choices_of(degree, best.channel, None)
    assert pattern_chances(pgm)[0] == pytest.approx(pgm_success(degree, best.channel))


@pytest.mark.parametrize("kind", ["affine", "block-pgm"])
def test_exact_and_aer_draw_kinds_and_distances_by_the_closed_form(kind):
    best = structured(9, 0.75, kind)
    choices, words = choices_of(9, best.channel, best.orbits), best.code.random_codewords(4000, 1)
    law = np.zeros((len(choices), 10))
    for row, choice in zip(law, choices, strict=True):
        chances = pattern_chances(choice)
        row[: len(chances)] = choice.probability * chances * patterns_by_weight(len(chances) - 1)
    for backend in ("exact", "aer"):
        instrument = make_backend(backend).load(best)
        shots = instrument.sample(words, SEED)
        r, kinds, compared, leaked = instrument.reader.split(shots.readings[shots.entries])
        wrong = compared & (r != words)
        assert not leaked.any()
        assert_follows(np.bincount(10 * kinds + wrong.sum(axis=1), None, law.size), law.ravel())
        # No symbol is hidden or wrong more often than another. The last may follow from the rest.
        for marks in (wrong, ~compared):
            marked = marks[:, :8][marks[:, :8].sum(axis=1) == 1].sum(axis=0)
            if marked.any():
                assert_follows(marked, np.full(8, 1 / 8))


def test_exact_reads_nothing_of_a_hidden_symbol_even_past_62_bits():
    best = structured(32, 0.55)
    instrument, words = make_backend("exact").load(best), best.code.random_codewords(300, 2)
    shots = instrument.sample(words, SEED)
    r, _, compared, _ = instrument.reader.split(shots.readings)
    assert instrument.reader.bits > 62 and not r[~compared].any()
    assert not shots.are_false(words, 2).any()
    assert_follows(np.bincount(shots.equations.counts[shots.entries], None, 32), best.equation_law)


@pytest.mark.parametrize(
    ("degree", "alpha", "kind", "noise"),
    [
        (4, 0.7, "affine", "depolarizing=0.005"),
        (4, 0.7, "affine", "readout=0.03"),
        (5, 0.7, "block-pgm", "depolarizing=0.003"),
    ],
)
def test_the_model_keeps_nearly_all_the_information_of_the_exact_noisy_law(
    degree, alpha, kind, noise
):
    """A decoder that goes by the model gets the mismatched information, at most the true one."""
    best, backend = structured(degree, alpha, kind), make_backend("aer", noise=noise)
    instrument, words = backend.load(best), best.code.codewords()
    law = circuit_law(instrument._scheduled(words[0]), backend.noise)
    readings = np.arange(len(law))
    shifted = instrument.shifts.apply(readings[:, None], np.arange(len(words)), inverse=True)
    true, rule = np.maximum(law, 0)[shifted], instrument.reader
    # The shots are drawn from that law, as matrix product states would take a run for each.
    instrument.draw = lambda message, shots, seed: draw_from(true[:, 0], shots, seed)
    model = take_calibration(instrument, best, None, SEED)
    assumed = model.blur(rule.distances(readings, best), rule.sorts(readings)).likelihood(words)
    mismatched = np.sum(true * np.log2(assumed / assumed.mean(axis=1, keepdims=True))) / len(words)
    assert 0.98 * information_of(true) < mismatched <= information_of(true)
    assert model.faults and assumed.min() > 0


@pytest.mark.parametrize(("degree", "alpha"), [(12, 0.62), (32, 0.545)])
def test_bp_osd_solves_the_frames_of_long_checks_that_elimination_does(degree, alpha):
    code = qafd.Gallager(3, degree, 10 * degree).draw(0)
    how = {"structured": True, "backend": "exact", "frames": 30, "seed": 0}
    hard, soft = (qafd.decode(code, two_level(alpha), decoder=d, **how) for d in ("ge", "bp-osd"))
    assert 0 < hard.decoded <= soft.decoded and hard.equations == soft.equations
    assert (hard.likelihoods, soft.likelihoods) == (None, "exact")
    assert soft.measured == "structured affine"


def test_the_structured_pgm_of_a_long_check_is_decoded(run_line):
    line = "decode gallager:3,16,320 --alpha 0.6 --structured --measurement block-pgm --seed 0"
    result = run_line(f"{line} --backend exact --json")
    assert result["measured"] == "structured block-pgm" and result["decoder"] == "bp"
    # A frame has 20 blocks, and most frames with a false one are mended.
    assert result["frames"] - result["decoded"] < result["false_shots"] / 3


def test_a_soft_decoder_of_ones_own_gets_a_long_check_only_if_it_says_so():
    class Own:
        soft = True

        def __init__(self, code):
            self.code = code

    how = {"structured": True, "backend": "exact", "decoder": Own}
    with pytest.raises(qafd.QafdError, match="takes_long_checks"):
        qafd.decode(qafd.single_check(10), two_level(0.7), **how)


@pytest.mark.parametrize(
    ("options", "origin"),
    [
        ("", None),
        ("--decoder bp", "exact"),
        ("--decoder bp --calibration 20", "estimated"),
        ("--decoder bp --structured", "exact"),
        ("--decoder bp --structured --calibration 20", "model"),
        ("--structured --noise readout=0.02", "model"),
    ],
)
def test_a_result_says_where_its_likelihoods_came_from(run_line, options, origin):
    result = run_line(f"decode spc:3 --alpha 0.7 --frames 50 --seed 0 --json {options}")
    assert result["likelihoods"] == result["stations"][0]["likelihoods"] == origin
    # Without noise, no smoothing lets a decoder go against a certain equation.
    assert "noise" in options or not result["false_shots"]


@pytest.mark.parametrize(
    ("degree", "options", "is_new"),
    [
        (4, {"decoder": "bp"}, False),
        (4, {"decoder": "bp", "backend": "exact", "calibration": 9}, False),
        (12, {"decoder": "ge", "noise": "readout=0.01"}, False),
        (4, {"decoder": "bp", "calibration": 9}, True),
        (4, {"noise": "readout=0.01"}, True),
        (12, {"decoder": "bp", "backend": "exact"}, True),
    ],
)
def test_only_points_whose_likelihoods_changed_get_new_keys(degree, options, is_new):
    code = qafd.single_check(degree)
    task = Task(code=code, channel=two_level(0.7), structured=True, **options)
    assert (_STRUCTURED_LIKELIHOODS in _revisions(task, _without_designs(task))) == is_new


def test_a_sampler_runs_a_long_check_and_calibrates_on_a_sample_of_its_codewords():
    sampler = SamplerV2(options={"backend_options": {"method": "matrix_product_state"}})
    backend = qafd.SamplerBackend(sampler, simple_target(14))
    how = {"measurement": "block-pgm", "structured": True, "decoder": "ml", "calibration": 70}
    result = qafd.decode(qafd.single_check(9), two_level(0.7), backend=backend, frames=6, **how)
    assert result.calibration_shots == 16 * 70 and result.frames == 6
    assert result.likelihoods == "model" and result.measured == "structured block-pgm"


@pytest.mark.parametrize(("degree", "kind"), [(6, "block-pgm"), (4, "affine")])
def test_a_folder_holds_the_codewords_it_needs_and_reads_either_bit_order(tmp_path, degree, kind):
    code, folder = qafd.single_check(degree), tmp_path / "run"
    how = {"structured": True, "measurement": kind, "calibration": 130, "frames": 5, "seed": 0}
    manifest = qafd.prepare_experiment(folder, code, two_level(0.7), target="aer", **how)
    held = {role: [e.message for e in manifest.circuits if e.role == role] for role in ROLES}
    assert held["frames"] == np.unique(code.message_indices(manifest.codewords(folder))).tolist()
    assert len(held["calibration"]) == min(16, 2**code.k)
    qafd.run_experiment(folder)
    own = qafd.analyze_experiment(folder, decoder="ml")
    assert own.trusted == (kind == "affine") and own.likelihoods == "ideal"
    counts = {
        path.stem: {key[::-1]: n for key, n in json.loads(path.read_text())["counts"].items()}
        for path in (folder / "results").iterdir()
    }
    turned = qafd.analyze_experiment(folder, counts=counts, decoder="ml")
    assert (turned.equations, turned.decoded) == (own.equations, own.decoded)


def test_a_symbol_beside_a_structured_block_gets_its_own_default_calibration(tmp_path):
    how = {"structured": True, "measurement": "block-pgm", "frames": 2, "target": "aer", "seed": 0}
    manifest = qafd.prepare_experiment(tmp_path / "run", code_of("1110"), two_level(0.7), **how)
    shots = {(e.station, e.shots) for e in manifest.circuits if e.role == "calibration"}
    assert shots == {(0, 250), (1, 4000)}
    assert manifest.settings["calibration"] is None


def test_frames_with_too_many_codewords_for_circuits_are_refused(tmp_path):
    how = {"structured": True, "measurement": "block-pgm", "frames": 3000}
    device = simple_target(30)
    with pytest.raises(qafd.LimitError, match="send fewer frames"):
        qafd.prepare_experiment(
            tmp_path / "run", qafd.single_check(16), two_level(0.6), target=device, **how
        )


def test_a_device_model_that_is_wide_enough_runs_a_structured_circuit():
    how = {"structured": True, "measurement": "block-pgm", "backend": "fake_guadalupe"}
    result = qafd.decode(qafd.single_check(3), two_level(0.6), frames=200, seed=0, **how)
    assert result.likelihoods == "model" and result.stations[0].duration > 0
    # A blind guess would get a quarter of the frames, and a noiseless circuit all but 1%.
    assert 100 < result.decoded < 200
