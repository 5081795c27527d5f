"""How shots are planned: jobs, Aer's method, the order of steps, and the proof of symmetry."""

from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.backends import exact
from qafd.backends.sampler.jobs import JobLimits, broadcast_cost, split_jobs
from qafd.backends.simulated.aer_methods import CircuitSize, cheapest_method
from qafd.backends.simulated.carried_operator import BrokenSymmetry, CarriedOperator, Factor
from qafd.backends.simulated.itinerary import Collapse, Itinerary
from qafd.backends.simulated.symmetry import find_shifts
from tests.backends.stubs import circuit_of
from tests.support import check_measurement


@pytest.mark.parametrize(
    ("shots", "limits", "expected"),
    [
        ([10, 15, 9], {}, [((1, 0), 15), ((2,), 9)]),
        ([5, 5, 5], {"circuits": 2}, [((0, 1), 5), ((2,), 5)]),
        ([5, 5, 5], {"executions": 10}, [((0, 1), 5), ((2,), 5)]),
        ([5, 5, 5], {"two_qubit_gates": 3}, [((0, 1), 5), ((2,), 5)]),
        ([5, 5, 5], {"broadcasts": 9}, [((0, 1), 5), ((2,), 5)]),
        ([9, 4, 0], {"shots": 4}, [((0, 1), 4), ((0,), 4), ((0,), 1)]),
        ([20, 5, 5], {}, [((0,), 20), ((1, 2), 5)]),
        ([], {}, []),
    ],
)
def test_jobs_are_filled_to_each_limit_and_no_further(shots, limits, expected):
    assert split_jobs(shots, [1, 2, 3], JobLimits(**limits), [4, 5, 6]) == expected


def test_the_default_limits_are_ibms():
    limits = JobLimits()
    assert (limits.most_shots, broadcast_cost(1), broadcast_cost(60)) == (10**7, 1, 8)
    limits.check_circuit(400_000, 0)
    limits.check_circuit(100_000, 2400)
    for gates, broadcasts in ((400_001, 0), (100_001, 1), (1, 2401)):
        with pytest.raises(qafd.LimitError, match="a job takes"):
            limits.check_circuit(gates, broadcasts)
    with pytest.raises(qafd.QafdError, match="limit on circuits"):
        JobLimits(circuits=0)
    assert JobLimits(shots=10).most_to_ask(lambda n: -(-n // 4) * 4) == 8
    assert JobLimits(shots=10, executions=1).most_to_ask(int) == 1
    with pytest.raises(qafd.LimitError, match="at least 11 shots"):
        JobLimits(shots=10).most_to_ask(lambda n: 11 * n)


@pytest.mark.parametrize("broadcasts", [0, 1])
@pytest.mark.parametrize(("in_a_circuit", "in_a_job"), [(None, 5), (9, 5), (5, 9), (5, None)])
def test_one_circuit_must_keep_to_the_gates_of_a_whole_job_too(in_a_circuit, in_a_job, broadcasts):
    limits = JobLimits(
        static_gates=in_a_circuit, dynamic_gates=in_a_circuit, two_qubit_gates=in_a_job
    )
    limits.check_circuit(5, broadcasts)
    with pytest.raises(qafd.LimitError, match="has 6 two-qubit gates, and a job takes 5"):
        limits.check_circuit(6, broadcasts)
    JobLimits(static_gates=None, dynamic_gates=None).check_circuit(10**9, broadcasts)


def test_a_circuits_size_counts_its_branches_by_their_chances():
    assert CircuitSize.of(circuit_of("h q;"), []) == (3, 3, 1)
    assert CircuitSize.of(circuit_of("reset q[0];"), []) == (3, 1, 2)
    assert CircuitSize.of(circuit_of("if(a==1) x q[0]; if(b==1) x q[0];"), [0.5, 0.25]) == (
        3,
        2.75,
        6,
    )
    seconds = [CircuitSize(10, 5, 1).seconds(3, mixed=mixed) for mixed in (False, True)]
    assert seconds == pytest.approx([15 * (1e-6 + 4e-9 * 2**10), 15 * (1e-6 + 16e-9 * 4**10)])


@pytest.mark.parametrize(
    ("qubits", "histories", "shots", "is_perfect", "states", "is_mixed", "shares"),
    [
        (4, 1, 100, None, 1, False, False),
        (4, 6, 100, None, 6, False, True),
        (4, 2, 1, None, 1, False, True),
        (4, 1, 100, False, 1, True, False),
        (4, 6, 100, True, 6, True, True),
        (4, 6, 100, False, 100, False, False),
        (12, 1, 10**9, True, 1, True, False),
        (13, 32, 10**9, True, 10**9, False, False),
        (13, 33, 10**9, True, 10**9, False, True),
    ],
)
def test_aer_takes_the_cheapest_method(
    qubits, histories, shots, is_perfect, states, is_mixed, shares
):
    size = CircuitSize(qubits, 10, histories)
    noise = None if is_perfect is None else SimpleNamespace(has_perfect_measurements=is_perfect)
    seconds, options = cheapest_method(size, shots, noise)
    assert seconds == size.seconds(states, mixed=is_mixed)
    assert options["method"] == ("density_matrix" if is_mixed else "statevector")
    assert ("shot_branching_enable" in options) == shares


def test_a_qubit_is_measured_as_soon_as_it_is_settled():
    def steps(width):
        text = "h q; cx q[0],q[1]; barrier q; cx q[1],q[2]; h q[0]; t q[0]; measure q[0]->a[0];"
        return [
            (step.qubit, step.bit) if isinstance(step, Collapse) else [g.name for g in step.gates]
            for step in Itinerary(circuit_of(text), None, width).steps
        ]

    assert steps(3) == [
        ["h", "h", "h", "cx"],
        (1, None),
        ["h"],
        (0, None),
        ["t", "cx"],
        (2, None),
        (0, 0),
    ]
    assert steps(2) == [
        ["h", "h"],
        ["h"],
        ["cx"],
        (1, None),
        ["h"],
        (0, None),
        ["t"],
        ["cx"],
        (2, None),
        (0, 0),
    ]


READ = "measure q[0]->a[0]; measure q[1]->b[0];"


@pytest.mark.parametrize(
    ("text", "shift"),
    [
        (READ, 0b11),
        ("cx q[0],q[1];" + READ, 0b01),
        ("h q[0];" + READ, 0b10),
        ("reset q[1];" + READ, 0b01),
        ("h q[0]; measure q[0]->a[0]; if(a==1) x q[1]; measure q[1]->b[0];", 0b10),
        ("h q[2]; measure q[2]->a[0];" + READ + "h q[2];", 0b11),
        ("ry(0.3) q[0];" + READ, None),
        (READ + "x q[0];", None),
        (READ + "measure q[0]->c[0];", None),
        (READ + "measure q[2]->a[0];", None),
        (READ + "if(a==1) x q[2];", None),
        ("if(c==1) h q[0];" + READ, None),
        ("if(c==1) cx q[0],q[2];" + READ, None),
        ("if(c==1) measure q[2]->c[0];" + READ, None),
        ("crz(1) q[0],q[2]; reset q[2];" + READ, None),
    ],
)
def test_a_shift_is_found_only_where_the_gates_show_it(text, shift):
    def prepared(word):
        return circuit_of("x q[0]; x q[1];" * int(word[0]) + "id q[2]; barrier q;" + text)

    shifts = find_shifts(check_measurement(2, 0.8), prepared, None)
    found = shifts and shifts.apply(np.array([0, 0]), np.array([0, 1])).tolist()
    assert found == (None if shift is None else [0, shift])


@pytest.mark.parametrize(
    "text", ["barrier q;", "x q[0]; barrier q;", "x q;", "x q; cx q[0],q[1]; barrier q;"]
)
def test_no_shift_is_found_if_the_states_are_not_shifts_of_each_other(text):
    def prepared(word):
        return circuit_of((text if word[0] else "barrier q;") + READ)

    assert find_shifts(check_measurement(2, 0.8), prepared, None) is None


def test_a_carried_operator_keeps_its_factors_small():
    x, z, cx = np.eye(2)[::-1] + 0j, np.diag([1.0 + 0j, -1]), np.eye(4)[[0, 3, 2, 1]]
    flip, sign = Factor((0,), x[None]), Factor((1,), z[None])
    assert flip.equals(Factor((0,), 1j * x[None])) and not flip.equals(flip._replace(qubits=(1,)))
    assert not flip.equals(Factor((0,), 2 * x[None])) and not flip.equals(Factor((0,), z[None]))
    assert Factor((0,), np.diag([0, 1j])[None]).is_projector and not sign.is_projector
    operator = CarriedOperator([flip, sign, Factor((2,), 1j * np.eye(2)[None])])
    asked = [("cx", (1, 2)), ("cx", (2, 1)), ("cz", (2, 1)), ("rz", (0,)), ("h", (2,)), ("h", (1,))]
    assert [operator.is_idle_under(*each) for each in asked] == [1, 0, 1, 0, 1, 0]
    for expected in ([(0,), (1,), (2,)], [(0,), (1,)]):
        operator.conjugate(cx, (0, 2))
        assert [factor.qubits for factor in operator.factors()] == expected
    assert operator.joined(range(6)).qubits == tuple(range(6))
    with pytest.raises(BrokenSymmetry):
        operator.joined(range(7))


@pytest.mark.parametrize(
    "text",
    ["readout=1.01", "depolarizing=-0.01", "t1=0", "time2=inf", "t2=-1", "latency=-1e-9",
     "latency=inf", "t1=1,t2=2.01", "t1=1,t1=1", "t1", "t3=1", "time_measure=-1e-9",
     "time_measure=nan", "time_reset=inf"],
)  # fmt: skip
def test_noise_past_its_range_is_refused(text):
    with pytest.raises(qafd.QafdError):
        qafd.Noise.parse(text)


def test_noise_may_lie_at_the_ends_of_its_range_and_has_its_times():
    assert qafd.Noise.parse("readout=1,t1=1,t2=2,latency=0,time_measure=0,time_reset=0")
    assert [
        bool(qafd.Noise.parse(f"{name}=0.1"))
        for name in ("depolarizing", "readout", "t1", "t2", "time1")
    ] == [1, 1, 1, 1, 0]
    timing, times = qafd.Noise(t1=5, time1=1, time2=2, time_measure=3, time_reset=4).idling()[:2]
    asked = [("rz", (0,)), ("x", (0,)), ("cx", (0, 1)), ("measure", (0,)), ("reset", (0,))]
    assert [timing.duration(*each) for each in asked] == [0, 1, 2, 3, 4]
    assert times(0) == (5, 10)


def test_a_table_of_just_the_most_likelihoods_is_made(monkeypatch):
    monkeypatch.setattr(exact, "MAX_DENSE_WORDS", 27)
    instrument = exact.ExactBackend().load(check_measurement(3, 0.9, 3))
    assert instrument.likelihood(np.arange(3)).shape == (3, 9)
    with pytest.raises(qafd.LimitError, match="4 readings by 9 codewords"):
        instrument.likelihood(np.arange(4))
