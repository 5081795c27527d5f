"""What every backend must do."""

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import qafd
from qafd.backends.named_backends import make_backend
from qafd.circuits.routing import simple_target
from tests.support import assert_follows, check_measurement

BACKENDS = {
    "aer": lambda: make_backend("aer"),
    "aer, dynamic": lambda: make_backend("aer", dynamic=True),
    "statevector": lambda: make_backend("statevector"),
    "statevector, dynamic": lambda: make_backend("statevector", dynamic=True),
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
    assert_follows([*np.bincount(shots.entries), 0], [*law, 1 - law.sum()])
