import numpy as np
import pytest
from scipy import stats

import qafd
from qafd.backends.named_backends import make_backend
from qafd.decoders.named_decoders import make_decoder
from qafd.pipeline.counts import Counts
from tests.reference import FRAME_ERROR_RATES
from tests.support import FALSE_ALARM, assert_follows, check_measurement, code_of, two_level

SHORT = qafd.Gallager(3, 4, 80).draw(0)
LONG = qafd.Gallager(3, 4, 1600).draw(0)


@pytest.mark.parametrize("measurement", ["affine", "usd"])
@pytest.mark.parametrize("case", FRAME_ERROR_RATES, ids=lambda case: "-".join(map(str, case[:6])))
def test_frame_error_rates_on_aer_are_the_references(case, measurement):
    q, support, k, degree, length, alpha, frames, *rates = case
    code, channel = qafd.Gallager(k, degree, length, q), qafd.Channel.two_level(alpha, q, support)
    result = qafd.decode(code, channel, frames=frames, measurement=measurement, seed=0)
    failures = round(frames * rates[measurement == "usd"])
    table = [[result.failures, result.decoded], [failures, frames - failures]]
    assert stats.fisher_exact(table).pvalue > FALSE_ALARM
    assert result.wrong == result.inconsistent == result.false_shots == 0
    assert result.blocks == (length // degree if measurement == "affine" else 0)
    [report] = result.stations
    assert_follows(report.histogram, report.station.measurement.equation_law)


def test_a_seed_repeats_and_neighbouring_seeds_are_independent():
    runs = [qafd.decode(SHORT, two_level(0.86), frames=20, seed=seed) for seed in range(60)]
    assert runs[7] == qafd.decode(SHORT, two_level(0.86), frames=20, seed=7)
    equations = [run.equations for run in runs]
    assert stats.pearsonr(equations[1:], equations[:-1]).pvalue > FALSE_ALARM
    drawn = qafd.decode(SHORT, two_level(0.86), frames=20)
    assert drawn == qafd.decode(SHORT, two_level(0.86), frames=20, seed=drawn.seed)


def test_batches_use_fresh_codewords_and_shots(monkeypatch):
    monkeypatch.setattr("qafd.pipeline.decoding._MOST_FRAMES_PER_BATCH", 1)
    result = qafd.decode(code_of("1111"), two_level(0.8), frames=300, backend="exact", seed=0)
    [report] = result.stations
    assert_follows(report.histogram, report.station.measurement.equation_law)
    assert_follows(np.bincount(report.pairs % 8, report.tallies), [1 / 8] * 8)


@pytest.mark.parametrize("measurement", ["affine", "codeword", "usd", "pgm", "block-pgm"])
@pytest.mark.parametrize(
    ("alpha", "ending"), [(0, "ambiguous"), (0.5, "decoded"), (1, "ambiguous")]
)
def test_the_ends_of_alphas_range(measurement, alpha, ending):
    result = qafd.decode(SHORT, two_level(alpha), frames=5, measurement=measurement, seed=0)
    assert getattr(result, ending) == 5


@pytest.mark.parametrize("decoder", ["ge", "bp", "bp-osd"])
@pytest.mark.parametrize(
    "code",
    [
        code_of("11100000 11100000 00000000 00010000 00001110 01001000"),
        code_of("1210000 0002200 0011012", 3),
        code_of("12300 00042", 5),
        code_of("110 011 001"),
        code_of("000"),
        qafd.LinearCode(np.zeros((0, 2))),
    ],
    ids=["irregular", "ternary", "quinary", "dimension 0", "empty check", "no check"],
)
def test_untidy_codes_decode(code, decoder):
    clean = qafd.decode(code, two_level(1 - 1 / code.q, code.q), decoder=decoder, frames=8, seed=0)
    assert clean.decoded == 8
    rough = qafd.decode(code, two_level(0.9, code.q), decoder=decoder, frames=30, seed=0)
    assert rough.false_shots == 0
    assert decoder != "ge" or rough.decoded + rough.ambiguous == 30


@pytest.mark.parametrize("options", [{"dynamic": True}, {"backend": "exact", "calibration": 5}])
def test_without_noise_bp_osd_decodes_all_that_elimination_does(options):
    ge, osd = (
        qafd.decode(SHORT, two_level(0.86), decoder=name, seed=0, **options)
        for name in ("ge", "bp-osd")
    )
    assert osd.decoded >= ge.decoded > 30
    assert "calibration" in options or osd.wrong == 0


@pytest.mark.parametrize("backend", ["aer", "cirq", "exact"])
def test_named_blocks_of_several_checks_and_of_dimension_0(backend):
    code = code_of("111100000 000111100 000000011 000000010")
    result = qafd.decode(
        code, two_level(0.7), blocks=[[0, 1], [2, 3]], backend=backend, frames=40, seed=0
    )
    assert (result.blocks, result.leftover_symbols, result.false_shots) == (2, 0, 0)
    assert result.decoded + result.ambiguous == 40


def test_a_check_too_large_for_circuits_is_left_to_usd_but_sampled_exactly(caplog):
    code = qafd.Gallager(3, 14, 700).draw(0)
    on_aer = qafd.decode(code, two_level(0.55), frames=5, seed=0)
    assert (on_aer.blocks, on_aer.leftover_symbols, on_aer.decoded) == (0, 700, 5)
    assert "150 check(s) of degree 14" in caplog.text
    exact = qafd.decode(code, two_level(0.55), frames=20, backend="exact", seed=0)
    assert (exact.blocks, exact.false_shots, exact.decoded) == (50, 0, 20)
    assert "not proven optimal" in caplog.text
    assert_follows(exact.stations[0].histogram, exact.stations[0].station.measurement.equation_law)


def test_a_saved_design_is_used_where_it_fits_and_refused_where_it_does_not():
    cheap = check_measurement(4, 0.8, give_up=1)
    result = qafd.decode(SHORT, two_level(0.8), designs=[cheap], frames=2, seed=0)
    assert result.stations[0].station.measurement is cheap
    with pytest.raises(qafd.QafdError, match="fits no block"):
        qafd.decode(SHORT, two_level(0.81), designs=[cheap])


def test_a_users_backend_and_decoder_plug_in():
    def decoder(code):
        return make_decoder("bp", code, iterations=3)

    result = qafd.decode(
        SHORT, two_level(0.6), backend=make_backend("exact"), decoder=decoder, seed=0
    )
    assert (result.backend, result.decoder) == ("exact", "custom")
    assert result.decoded > 90


@pytest.mark.parametrize(
    ("alpha", "options", "least"),
    [
        (0.82, {"noise": "depolarizing=1e-3"}, 95),
        (0.80, {"noise": "depolarizing=1e-3", "calibration": 2000}, 95),
        (0.76, {"backend": "fake_fez"}, 90),
    ],
)
def test_soft_decoding_survives_noise(alpha, options, least):
    """At an error rate of 1.4%, the worst in docs/noise.md, 3 runs in 1,000 would fail."""
    result = qafd.decode(LONG, two_level(alpha), seed=0, **options)
    assert result.decoder == "bp-osd"
    assert result.decoded >= least


def test_under_noise_elimination_owns_up_to_its_failures():
    result = qafd.decode(LONG, two_level(0.82), noise="depolarizing=1e-3", decoder="ge", seed=0)
    assert result.inconsistent + result.wrong == result.failures > 70
    assert result.false_shots >= result.failures


def test_leakage_is_counted_among_the_erasures():
    result = qafd.decode(
        code_of("000", 3), two_level(0.8, 3), noise="readout=0.1", frames=200, seed=0
    )
    assert 0 < result.leaks < result.erasures


def test_the_block_pgm_beats_the_symbolwise_one():
    code = qafd.Gallager(3, 6, 24_000).draw(0)
    block, symbol = (
        qafd.decode(code, two_level(0.781), measurement=name, frames=20, seed=0).decoded
        for name in ("block-pgm", "pgm")
    )
    assert block >= symbol + 8


@pytest.mark.parametrize(("failures", "frames"), [(0, 10), (3, 50), (7, 7)])
def test_the_interval_is_clopper_and_pearsons(failures, frames):
    expected = stats.binomtest(failures, frames).proportion_ci()
    assert Counts(frames=frames, decoded=frames - failures).interval == pytest.approx(expected)
