"""The waits and the mid-circuit measurements that a device gives a circuit, worked out by hand."""

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction, Measure
from qiskit.transpiler import InstructionProperties, Target

from qafd.circuits.device.mid_circuit import mid_circuit_errors, with_mid_circuit_measurements
from qafd.circuits.device.schedule import Timing, has_times, schedule

SECONDS = {"x": 1, "cx": 4, "measure": 10}
TIMING = Timing(lambda name, qubits: SECONDS[name], latency=100)


def waits(items):
    return [(item.qubits[0], item.operation.duration) for item in items if item.name == "delay"]


def target_with(operation, properties):
    target = Target(num_qubits=4)
    target.add_instruction(operation, {(qubit,): each for qubit, each in properties.items()})
    return target


def test_gates_run_as_late_as_they_can_and_only_an_idle_qubit_waits():
    circuit = QuantumCircuit(4, 2)
    circuit.x([0, 0, 0, 1])
    circuit.cx(0, 1)
    circuit.x(1)
    circuit.cx(1, 2)
    circuit.measure([0, 2], [0, 1])
    scheduled = schedule(circuit, TIMING)
    assert scheduled.seconds == 3 + 4 + 1 + 4 + 10
    assert waits(scheduled.items) == [(2, 8), (1, 2), (0, 5), (1, 10)]
    assert schedule(circuit, TIMING, lambda qubit, seconds: None).circuit == circuit


def test_a_branch_waits_for_the_latency_and_takes_as_long_as_its_longer_side():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.x(1)
    with otherwise:
        circuit.x([1, 1, 1])
    circuit.x(0)
    scheduled = schedule(circuit, TIMING)
    assert (scheduled.seconds, scheduled.branch_seconds) == (10 + 100 + 1, (3,))
    assert scheduled.mean_seconds([0.25]) == 111.75
    [branch] = (item for item in scheduled.items if item.blocks)
    assert [waits(block) for block in branch.blocks] == [[(0, 1)], [(0, 3)]]


def test_a_time_is_that_of_the_lanes_qubit_and_0_if_the_device_gives_none():
    target = target_with(Measure(), {1: InstructionProperties(7.0), 2: None})
    duration = Timing.of(target, [2, 1]).duration
    assert [duration("measure", (0,)), duration("measure", (1,)), duration("x", (1,))] == [0, 7, 0]
    assert has_times(target)
    assert not has_times(target_with(Measure(), {2: None}))
    assert not has_times(Target(num_qubits=1))


def test_a_mid_circuit_measurement_is_used_and_errs_only_where_the_device_has_it():
    errors = {1: InstructionProperties(error=0.0), 2: InstructionProperties(error=0.25), 3: None}
    target = target_with(Instruction("measure_2", 1, 1, []), errors)
    assert mid_circuit_errors(target, [2, 0, 3, 1]) == {0: 0.25, 3: 0.0}
    assert mid_circuit_errors(Target(num_qubits=1), [0]) == {}
    circuit = QuantumCircuit(3, 3)
    circuit.measure(range(3), range(3))
    circuit.x([0, 1])
    names = [item.name for item in with_mid_circuit_measurements(circuit, target, [2, 0, 1]).data]
    assert names == ["measure_2", "measure", "measure", "x", "x"]
