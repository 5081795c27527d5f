"""One circuit for all the codewords has the law of one circuit for each, or is not used."""

import numpy as np
import pytest
from qiskit_aer import noise as aer

import qafd
from qafd.backends.named_backends import make_backend
from tests.support import assert_follows, check_measurement, code_of, two_level


def model(gates, error=None, readout=None):
    made = aer.NoiseModel()
    made.add_all_qubit_quantum_error(error, gates)
    if readout:
        made.add_all_qubit_readout_error(readout)
    return made


PAULI = aer.pauli_error([("XZ", 0.02), ("IY", 0.01), ("II", 0.97)])
DAMPING = aer.amplitude_damping_error(0.02)
OVERROTATION = aer.coherent_unitary_error(np.diag(np.exp([0, 0, 0, 0.1j])))

# Each case: the measurement, the noise, whether it is dynamic, and whether one circuit will do.
CASES = {
    "noiseless": ((4, 0.87), None, False, True),
    "dynamic": ((5, 0.8), None, True, True),
    "ternary": ((3, 0.9, 3), None, False, True),
    "ternary dynamic": ((3, 0.9, 3), None, True, True),
    "quinary": ((2, 0.9, 5), None, False, True),
    "depolarizing": ((4, 0.87), "depolarizing=1e-2", False, True),
    "readout, dynamic": ((4, 0.87), "depolarizing=1e-2,readout=0.02", True, True),
    "depolarizing, dynamic": ((5, 0.87), "depolarizing=2e-2", True, True),
    "noisy reset": ((4, 0.87), model(["reset", "sx"], aer.depolarizing_error(0.1, 1)), True, None),
    "Pauli noise": ((3, 0.8), model(["cx"], PAULI), False, True),
    "pure dephasing": ((3, 0.8), "t2=1e-5", False, True),
    "relaxation": ((3, 0.8), "t1=1e-5", False, False),
    "relaxation, dynamic": ((4, 0.8), "t1=1e-5", True, False),
    "a misread flag over a direct wire": ((4, 0.87), "readout=0.02", False, False),
    "asymmetric readout": ((3, 0.8), model(["cx"], PAULI, [[1, 0], [0.1, 0.9]]), False, False),
    "damping as it is measured": ((3, 0.8), model(["measure"], DAMPING), False, False),
    "noise on a qutrit's qubits": ((2, 0.9, 3), "depolarizing=1e-2", False, False),
    "a coherent error that commutes": ((3, 0.8), model(["cx"], OVERROTATION), False, None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_law_is_that_of_each_codewords_own_circuit(case):
    design, noise, dynamic, is_symmetric = CASES[case]
    measurement = check_measurement(*design)
    one, each = (
        make_backend("aer", noise=noise, dynamic=dynamic, each_codeword=flag).load(measurement)
        for flag in (False, True)
    )
    readings, words = np.arange(one.possible_readings), measurement.code.codewords()
    assert each.circuits_simulated == len(words)
    assert is_symmetric is None or (one.circuits_simulated == 1) == is_symmetric
    law = each.likelihood(readings)
    assert one.likelihood(readings) == pytest.approx(law, abs=1e-12)
    for shots in (3, 1500):
        taken = one.sample(np.tile(words[[1, -1]], (shots, 1)), np.random.SeedSequence(0))
        seen = taken.readings[taken.entries].reshape(shots, 2)
        assert_follows(np.bincount(seen[:, 1], minlength=len(readings)), law[:, -1])


def test_a_block_of_several_checks_with_a_complex_seed_state_is_symmetric_too():
    channel = qafd.Channel.from_amplitudes([0.8, 0.6j])
    measurement = qafd.design_measurement(code_of("11100 00111"), channel)
    one, each = (
        make_backend("aer", each_codeword=flag).load(measurement) for flag in (False, True)
    )
    readings = np.arange(one.possible_readings)
    assert one.circuits_simulated == 1
    assert one.likelihood(readings) == pytest.approx(each.likelihood(readings), abs=1e-12)


def test_every_shot_is_one_of_aers_and_is_used_once(monkeypatch):
    from qafd.backends.simulated import aer as backend

    taken, run_on_aer = [], backend.run_on_aer

    def counting(simulator, circuit, **options):
        taken.append(options["shots"])
        return run_on_aer(simulator, circuit, **options)

    monkeypatch.setattr(backend, "run_on_aer", counting)
    for each_codeword, circuits in ((False, 1), (True, 8)):
        taken.clear()
        result = qafd.decode(
            code_of("1111"), two_level(0.8), frames=500, each_codeword=each_codeword
        )
        assert (len(taken), sum(taken)) == (circuits, result.shots)
        assert result.to_json()["stations"][0]["circuits_simulated"] == circuits
