import numpy as np
import pytest
from qiskit_ibm_runtime import SamplerV2

import qafd
from qafd.backends.sampler.jobs import split_jobs
from qafd.backends.sampler.packed import Packed, lane_readings
from qafd.backends.sampler.simulators import is_simulator
from qafd.backends.simulated.devices import device_model
from tests.support import check_measurement, two_level


@pytest.mark.parametrize("seed", range(20))
def test_jobs_keep_within_every_limit_and_lose_no_shot(seed):
    rng = np.random.default_rng(seed)
    shots, gates = rng.integers(3000, size=12), rng.integers(100, size=12)
    limits = qafd.JobLimits(
        executions=5000, two_qubit_gates=250, circuits=4, shots=int(rng.integers(100, 9000))
    )
    given = np.zeros(12)
    for job in split_jobs(shots.tolist(), gates.tolist(), limits):
        assert len(set(job.circuits)) == len(job.circuits) <= 4
        assert job.shots <= min(limits.shots, 5000 / len(job.circuits))
        assert gates[list(job.circuits)].sum() <= 250
        given[list(job.circuits)] += job.shots
    assert np.all((shots <= given) & (given <= 1.5 * shots))


def test_lane_0_is_at_the_right_of_a_key():
    assert lane_readings({"1001": 2}, 2, 2).tolist() == [[0b001, 0b110]] * 2


def test_a_wide_device_takes_many_blocks_side_by_side():
    packed = Packed(check_measurement(4, 0.8), device_model("fake_fez").target, None, False)
    qubits = [qubit for lane in packed.lanes for qubit in lane]
    assert len(set(qubits)) == len(qubits) >= 40
    assert packed.circuit(1).num_clbits == 4 * len(packed.lanes)


def test_the_runtimes_sampler_decodes_on_a_local_device_model():
    device = device_model("fake_guadalupe")
    sampler = SamplerV2(device)
    unseeded = sampler.options.simulator.seed_simulator
    backend = qafd.SamplerBackend(sampler, device.target, width=6)
    code = qafd.Gallager(2, 3, 30).draw(0)
    result = qafd.decode(code, two_level(0.55), backend=backend, frames=40, calibration=300, seed=0)
    assert is_simulator(sampler)
    assert sampler.options.simulator.seed_simulator is unseeded
    assert (result.decoder, result.calibration_shots) == ("bp-osd", 1200)
    assert result.false_shots > 0
    assert result.decoded > 20
    assert result.stations[0].confusion()[0].max() >= 8, "the second lane was not used"
