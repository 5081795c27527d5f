"""The contract of the pipeline: the same physics gives the same law, whichever path it takes.

A path is a backend with a static or a dynamic circuit, or a folder. The comparison has two halves.
The first is exact: every path gives a decoder the same law of evidence. The second runs frames
through every measurement and decoder, and compares how they end.
"""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2
from scipy import stats

import qafd
from qafd.algebra.field import all_vectors
from qafd.backends.named_backends import make_backend
from qafd.circuits.device.routing import simple_target
from qafd.circuits.optimal.flags import static_codes
from qafd.measurements.flats import Outcome
from qafd.pipeline.counts import ENDINGS
from qafd.pipeline.likelihoods import with_exact_ties
from qafd.pipeline.options import MEASUREMENTS
from tests.support import FALSE_ALARM, check_measurement, two_level

CODE, FRAMES = qafd.Gallager(2, 3, 18).draw(0), 400
CHANNEL = two_level(0.8)
CIRCUITS = [
    ("aer", False), ("aer", True), ("statevector", False), ("statevector", True),
    ("sparse", True), ("cirq", False), ("cirq", True),
]  # fmt: skip
SETTINGS = [{"measurement": name} for name in MEASUREMENTS] + [{"give_up": 0.3}]


def law_of_evidence(instrument):
    """The chance of each posterior over the local codewords. Readings' names do not matter."""
    table = with_exact_ties(instrument.likelihood(np.arange(instrument.possible_readings)))
    law = defaultdict(float)
    for row in table[table.any(axis=1)]:
        law[tuple(np.round(row / row.sum() + 1e-11, 6))] += row.mean()
    return {posterior: chance for posterior, chance in law.items() if chance > 1e-12}


@pytest.mark.parametrize(("backend", "dynamic"), CIRCUITS)
@pytest.mark.parametrize(
    ("degree", "q", "options"),
    [(3, 2, {}), (4, 2, {"give_up": 0.3}), (4, 2, {"kind": "codeword"}),
     (4, 2, {"kind": "block-pgm"}), (2, 3, {})],
)  # fmt: skip
def test_every_circuit_gives_a_decoder_the_evidence_of_the_povm(
    backend, dynamic, degree, q, options
):
    measurement = check_measurement(degree, 0.84, q, **options)
    instrument = make_backend(backend, dynamic=dynamic).load(measurement)
    assert instrument.compiled.steps.direct_wire is None
    expected = law_of_evidence(make_backend("exact").load(measurement))
    assert law_of_evidence(instrument) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("alpha", [0.6, 0.87])
def test_a_directly_read_wire_loses_no_soft_information(alpha):
    measurement = check_measurement(4, alpha)
    static = make_backend("aer").load(measurement)
    assert static.compiled.steps.direct_wire is not None
    expected = law_of_evidence(make_backend("exact").load(measurement))
    assert law_of_evidence(static) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("on_both_sides", [False, True])
def test_no_wire_is_read_directly_where_that_would_lose_some(on_both_sides):
    unit, upper = np.eye(3, dtype=np.int64), all_vectors(2, 3)[:, 2]
    outcomes = [
        Outcome(unit, np.ones(8)),
        Outcome(unit[2:], np.ones(8)),
        Outcome(unit[:2], 1.0 - upper + on_both_sides),
        Outcome(unit[:1], 1.0 - upper),
        Outcome(unit[1:2], 1.0 * upper),
    ]
    has_direct_wire = any(code.direct is not None for code in static_codes(outcomes, 2, tries=1))
    assert has_direct_wire != on_both_sides


def decoders_for(settings):
    certain = MEASUREMENTS[settings.get("measurement", "affine")].certain
    return ["ge", "bp", "bp-osd"] if certain else ["bp", "bp-osd"]


@cache
def reference(decoder, **settings):
    return qafd.decode(
        CODE, CHANNEL, frames=5 * FRAMES, backend="exact", decoder=decoder, seed=0, **settings
    )


def assert_same_law(one, other):
    """Fisher's test on each way that a frame can end, at the rate FALSE_ALARM over all four."""
    for ending in ENDINGS:
        table = [[getattr(r, ending), r.frames - getattr(r, ending)] for r in (one, other)]
        assert stats.fisher_exact(table).pvalue > FALSE_ALARM / len(ENDINGS), (one, other, ending)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize(("backend", "dynamic"), CIRCUITS)
def test_frames_end_alike_on_every_backend(backend, dynamic, settings):
    # Cirq simulates a dynamic circuit shot by shot.
    frames = FRAMES // 20 if (backend, dynamic) == ("cirq", True) else FRAMES
    options = {"backend": backend, "dynamic": dynamic, "frames": frames, "seed": 1, **settings}
    for decoder in decoders_for(settings):
        result = qafd.decode(CODE, CHANNEL, decoder=decoder, **options)
        assert_same_law(result, reference(decoder, **settings))


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("dynamic", [False, True])
def test_frames_end_alike_through_a_folder(tmp_path, dynamic, settings):
    options = {"frames": FRAMES, "calibration": 50, "width": 3, "dynamic": dynamic, **settings}
    qafd.prepare_experiment(tmp_path, CODE, CHANNEL, target="aer", seed=2, **options)
    qafd.run_experiment(tmp_path)
    for decoder in decoders_for(settings):
        result = qafd.analyze_experiment(tmp_path, decoder=decoder)
        assert_same_law(result, reference(decoder, **settings))


@pytest.mark.parametrize("decoder", [None, "bp"])
def test_a_sampler_whose_calibration_shows_no_noise_is_trusted(decoder):
    backend = qafd.SamplerBackend(SamplerV2(), simple_target(3))
    result = qafd.decode(CODE, CHANNEL, frames=FRAMES, backend=backend, decoder=decoder, seed=3)
    assert (result.trusted, result.decoder) == (True, decoder or "ge")
    assert_same_law(result, reference(decoder or "ge", measurement="affine"))


def test_a_short_calibration_does_not_clear_a_sampler():
    backend = qafd.SamplerBackend(SamplerV2(), simple_target(3))
    result = qafd.decode(CODE, CHANNEL, frames=5, backend=backend, calibration=20, seed=3)
    assert (result.trusted, result.decoder) == (False, "bp-osd")


@pytest.mark.parametrize("settings", [{"give_up": 0.3}, {"measurement": "codeword"}], ids=str)
def test_a_dynamic_circuit_keeps_what_an_erasure_says(settings):
    code = qafd.Gallager(3, 4, 400).draw(0)
    options = {"frames": 100, "decoder": "bp-osd", "seed": 0, **settings}
    static, dynamic = (qafd.decode(code, two_level(0.84), dynamic=d, **options) for d in (0, 1))
    assert_same_law(static, dynamic)
    assert dynamic.decoded > 30


def test_a_simulators_rounding_breaks_no_tie():
    code = qafd.Gallager(3, 6, 240).draw(0)
    on_aer, exact = (
        qafd.decode(code, two_level(0.72), frames=500, decoder="bp", backend=name, seed=0)
        for name in ("aer", "exact")
    )
    assert_same_law(on_aer, exact)
    assert on_aer.wrong == exact.wrong == 0


def test_only_rounding_is_taken_for_a_tie():
    table = np.array([[0.25, 0.25 + 3e-14, 0.2501], [0.0, 1e-13, 2e-13]])
    assert with_exact_ties(table).tolist() == [[0.25, 0.25, 0.2501], [0.0, 1e-13, 2e-13]]
