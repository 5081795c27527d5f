"""Blocks side by side: their circuits, their readings, and the jobs of a sampler that runs them."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2 as AerSampler

import qafd
from qafd.backends.sampler import packed as packing
from qafd.backends.sampler import sampler_backend
from qafd.backends.sampler.ideal_lane import LaneLaws
from qafd.backends.sampler.jobs import Job, broadcast_cost
from qafd.backends.sampler.packed import Packed, deal_lanes, lane_readings
from qafd.circuits.device.routing import simple_target, simulator_target
from qafd.circuits.device.schedule import Timing
from tests.backends.stubs import Zeros, circuit_of, job_of, own_measurement, result_of, timed_target
from tests.refusals import refusal

STATIC, DYNAMIC, SEED = own_measurement(), own_measurement(dynamic=True), np.random.SeedSequence(0)


@pytest.mark.parametrize(("width", "lanes"), [(1, 1), (3, 1), (4, 2), (7, 3), (None, 4)])
def test_as_many_lanes_run_as_the_width_holds_and_at_least_one(width, lanes):
    packed = Packed(STATIC, simulator_target(9), width, False)
    assert (len(packed.lanes), packed.two_qubit_gates, packed.broadcasts) == (lanes, 2 * lanes, 0)
    assert packed.circuit(1).num_qubits == 9
    assert packed.circuit(1, whole_device=False).num_qubits == 2 * lanes


def test_a_dynamic_circuit_has_one_lane_and_broadcasts_its_register():
    packed = Packed(DYNAMIC, simulator_target(9), None, False)
    assert (len(packed.lanes), packed.broadcasts) == (1, broadcast_cost(2))


def test_a_codeword_gets_the_shots_that_give_each_of_its_blocks_a_lane(monkeypatch):
    packed, messages = Packed(STATIC, simulator_target(6), None, False), np.repeat([1, 0], [7, 3])
    monkeypatch.setattr(packing, "MAX_CODEWORD_CIRCUITS", 2)
    assert packed.shots_by_message(messages) == {0: 1, 1: 3}
    monkeypatch.setattr(packing, "MAX_CODEWORD_CIRCUITS", 1)
    assert "hold 2 different codewords" in refusal(packed.shots_by_message, messages)


def test_a_shot_has_a_duration_if_the_device_or_the_noise_gives_times():
    untimed = Packed(STATIC, simulator_target(2), None, False)
    assert untimed.duration() is None
    assert untimed.duration(timing=Timing(lambda name, qubits: len(qubits) - 1)) == 2
    # Two CX gates and a measurement, after a few short gates that prepare the state.
    assert 1.2e-6 < Packed(STATIC, timed_target(), None, False).duration() < 1.25e-6


def test_a_lanes_number_stands_above_its_bits_however_many_they_are():
    readings = lane_readings({"1" * 62 + "0" * 124: 1}, 62, 3)
    assert readings.tolist() == [[0, 2**62, 2**63 + 2**62 - 1]]


def test_all_lanes_have_one_table_and_one_ideal_law():
    readings, reader = np.array([0b0001, 0b0110, 0b1011]), SimpleNamespace(bits=2, equations=list)
    shots = deal_lanes(np.ones(3, int), {1: readings}, reader, SEED)
    assert (shots.readings.tolist(), shots.equations) == (readings.tolist(), [1, 2, 3])
    circuits = [circuit_of(f"x q[{i}]; measure q[2]->a[0]; measure q[1]->b[0];") for i in (1, 2)]
    table = LaneLaws(circuits, [2, 1], 3).likelihood(np.array([1, 2, 8 + 1, 16 + 2]))
    assert table.tolist() == [[0, 1], [1, 0], [0, 1], [1, 0]]


def test_a_sampler_backend_refuses_what_cannot_work_before_it_sends_anything():
    def load(sampler, **options):
        return qafd.SamplerBackend(sampler, simple_target(2), **options).load(STATIC)

    assert "must be a Qiskit SamplerV2, not int" in refusal(load, 1)
    assert "must be a Target, not str" in refusal(qafd.SamplerBackend, Zeros(), "fake_fez")
    backend = qafd.SamplerBackend(Zeros(), simple_target(2))
    assert "too large to run" in refusal(backend.check, qafd.single_check(9))
    assert "a job takes 1 in one" in refusal(load, Zeros(), limits=qafd.JobLimits(static_gates=1))
    assert "init_qubits" in refusal(load, Zeros(execution={"init_qubits": False}))
    one_shot = {"enable_measure": True, "num_randomizations": 1, "shots_per_randomization": 1}
    instrument = load(sampler := Zeros(twirling=one_shot))
    words = STATIC.code.codewords()[[0, 1, 1]]
    assert "1 x 1 shots, but a circuit needs 2" in refusal(instrument.sample, words, SEED)
    assert not sampler.jobs


@pytest.mark.parametrize(
    ("limits", "jobs"),
    [({}, [(2, 3)]), ({"two_qubit_gates": 3}, [(1, 3)] * 2), ({"broadcasts": 2}, [(1, 3)] * 2)],
)
def test_a_backends_circuits_share_a_job_while_their_gates_and_broadcasts_fit(limits, jobs):
    sampler = Zeros()
    backend = qafd.SamplerBackend(sampler, simple_target(2), limits=qafd.JobLimits(**limits))
    backend.load(DYNAMIC).sample(DYNAMIC.code.codewords()[[0, 1] * 3], SEED)
    assert sampler.jobs == jobs


def test_a_simulator_gets_one_circuit_to_a_job():
    limits = qafd.JobLimits(circuits=5, shots=7)
    assert sampler_backend.limits_for(AerSampler(), limits) == qafd.JobLimits(circuits=1, shots=7)
    assert sampler_backend.limits_for(Zeros(), limits) == limits


def test_a_seed_fixes_how_a_samplers_shots_are_taken_and_dealt(monkeypatch):
    """A record of today's behaviour, on which the repeat of a stored result depends."""
    seeds = []

    def submit(sampler, circuits, shots, seed, *_):
        seeds.append(seed)
        return job_of([result_of({"00": 1, "01": 1, "10": 1, "11": 1})] * len(circuits))

    monkeypatch.setattr(sampler_backend, "submit", submit)
    instrument = qafd.SamplerBackend(Zeros(), simple_target(2)).load(STATIC)
    shots = instrument.sample(STATIC.code.codewords()[[0, 1] * 4], SEED)
    assert (seeds, shots.entries.tolist()) == ([2937467307694268567], [2, 3, 3, 0, 1, 1, 0, 2])


@pytest.mark.parametrize(
    ("shots", "cause"),
    [
        ([], "0 of 2 results, with 0 of 5 shots"),
        ([5], "1 of 2 results, with 5 of 5 shots"),
        ([6, 4], "2 of 2 results, with 4 of 5 shots"),
    ],
)
def test_a_job_must_give_all_its_results_with_all_their_shots(shots, cause):
    job = job_of([result_of({"0": count}) for count in shots])
    assert refusal(sampler_backend._checked_counts, job, Job((0, 1), 5)) == f"job job0 gave {cause}"


def test_an_interruption_names_the_jobs_that_were_sent_and_a_refusal_of_the_first_none(caplog):
    def sample(error, at):
        class Failing(Zeros):
            def run(self, circuits, *, shots):
                if len(self.jobs) == at:
                    raise error
                return super().run(circuits, shots=shots)

        limits = qafd.JobLimits(circuits=1)
        instrument = qafd.SamplerBackend(Failing(), simple_target(2), limits=limits).load(STATIC)
        instrument.sample(STATIC.code.codewords(), SEED)

    assert refusal(sample, ValueError("no"), 0) == "the sampler refused a job: ValueError: no"
    with pytest.raises(KeyboardInterrupt):
        sample(KeyboardInterrupt(), 1)
    assert caplog.messages == ["job job0 is done"]
