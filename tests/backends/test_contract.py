"""What every backend must do."""

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import qafd
from qafd.backends.named_backends import make_backend
from qafd.circuits.device.routing import simple_target
from tests.support import assert_follows, check_measurement, code_of, two_level

BACKENDS = {
    "aer": lambda: make_backend("aer"),
    "aer, dynamic": lambda: make_backend("aer", dynamic=True),
    "statevector": lambda: make_backend("statevector"),
    "statevector, dynamic": lambda: make_backend("statevector", dynamic=True),
    "sparse": lambda: make_backend("sparse"),
    "sparse, dynamic": lambda: make_backend("sparse", dynamic=True),
    "cirq": lambda: make_backend("cirq"),
    "exact": lambda: make_backend("exact"),
    "aer's sampler": lambda: qafd.SamplerBackend(
        SamplerV2(seed=1), simple_target(9), limits=qafd.JobLimits(shots=90)
    ),
    "qiskit's sampler": lambda: qafd.SamplerBackend(StatevectorSampler(seed=1), simple_target(9)),
    "backend sampler": lambda: qafd.SamplerBackend(
        BackendSamplerV2(backend=AerSimulator()), simple_target(9)
    ),
}


@pytest.fixture(scope="module", params=[(name, q) for name in BACKENDS for q in (2, 3)], ids=str)
def loaded(request):
    name, q = request.param
    measurement = check_measurement(6 - q, 0.85, q)
    codewords = measurement.code.random_codewords(2000, 0)
    return measurement, BACKENDS[name]().load(measurement), codewords


def test_equations_are_true_and_follow_the_lp(loaded):
    measurement, instrument, codewords = loaded
    shots = instrument.sample(codewords, np.random.SeedSequence(0))
    true = shots.equations.satisfied_by(codewords, measurement.code.q)
    assert true[shots.entries, np.arange(len(codewords))].all()
    counts = shots.equations.counts[shots.entries]
    # Any stretch of blocks must follow the law, not only all of them together.
    for part in (counts, counts[:400]):
        assert_follows(
            np.bincount(part, minlength=measurement.code.k + 1), measurement.equation_law
        )


def test_a_seed_repeats_and_its_neighbour_does_not(loaded):
    _, instrument, codewords = loaded
    same = codewords[[0] * 300]
    first, again, other = (instrument.sample(same, np.random.SeedSequence(s)) for s in (5, 5, 6))
    assert np.array_equal(first.readings[first.entries], again.readings[again.entries])
    assert not np.array_equal(
        np.sort(first.readings[first.entries]), np.sort(other.readings[other.entries])
    )


def test_the_model_predicts_the_readings(loaded):
    measurement, instrument, _ = loaded
    if not instrument.has_model:
        assert instrument.possible_readings > 1
        return
    shots = instrument.sample(measurement.code.codewords()[[3] * 4000], np.random.SeedSequence(1))
    law = instrument.likelihood(shots.readings)[:, 3]
    assert_follows([*np.bincount(shots.entries, minlength=len(law)), 0], [*law, 1 - law.sum()])


NOISELESS = [("exact", False)] + [(name, dyn) for name in ("aer", "cirq") for dyn in (False, True)]


@pytest.mark.parametrize(("name", "dynamic"), NOISELESS)
def test_a_noiseless_reading_is_impossible_where_its_equations_are_false(name, dynamic):
    measurement = check_measurement(4, 0.76)
    codewords = measurement.code.codewords()
    instrument = make_backend(name, dynamic=dynamic).load(measurement)
    shots = instrument.sample(np.repeat(codewords, 100, axis=0), np.random.SeedSequence(0))
    false = ~shots.equations.satisfied_by(codewords, 2)
    assert false.any()
    assert np.all(instrument.likelihood(shots.readings)[false] == 0)


@pytest.mark.parametrize(("name", "dynamic"), NOISELESS)
def test_a_tiny_noiseless_probability_is_kept(name, dynamic):
    """The PGM on two nearly orthogonal states errs with probability (1 - 2 sqrt(a (1 - a))) / 2."""
    excess = 1e-8  # With a = 1/2 + excess, that is excess**2 to 16 digits.
    pgm = qafd.design_measurement(code_of("0"), two_level(0.5 + excess), kind="block-pgm")
    table = make_backend(name, dynamic=dynamic).load(pgm).likelihood(np.arange(2))
    assert table[1, 0] == pytest.approx(excess**2, rel=1e-6, abs=0)
