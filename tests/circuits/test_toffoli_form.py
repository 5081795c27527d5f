"""The Toffoli form, simulated gate by gate at a small precision, and counted at a fine one."""

import numpy as np
import pytest
import qblaze

import qafd
from qafd.circuits.ir.gates import Gate, spell
from tests.sparse_states import law_of, state_after
from tests.support import check_measurement, random_case, reading_law, two_level

PRECISION = 0.15


def chances_by_equations(compiled, law):
    """Two forms may read differently, so their laws are compared by what the readings say."""
    table, chances = compiled.reader.equations(np.flatnonzero(law > 1e-14)), {}
    for entry, chance in enumerate(law[law > 1e-14]):
        said = table[entry]
        key = (said.rows.tobytes(), said.values.tobytes())
        chances[key] = chances.get(key, 0) + chance
    return chances


def distance(compiled, law, exact, word):
    found = chances_by_equations(compiled, law)
    wanted = chances_by_equations(exact, reading_law(exact.to_qiskit(word)))
    return sum(abs(found.get(key, 0) - wanted.get(key, 0)) for key in found | wanted) / 2


MEASUREMENTS = {
    "degree 4": lambda: check_measurement(4, 0.87),
    "degree 5": lambda: check_measurement(5, 0.75),
    "codeword": lambda: check_measurement(4, 0.7, kind="codeword"),
    "F_3": lambda: check_measurement(3, 0.8, 3),
    "complex": lambda: qafd.design_measurement(*random_case(2, most=8)),
    "structured 4": lambda: check_measurement(4, 0.75, structured=True),
    "structured 5": lambda: check_measurement(5, 0.7, structured=True),
}


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_it_has_the_law_of_the_exact_circuit_and_leaves_its_work_clean(name):
    exact = qafd.compile_measurement(MEASUREMENTS[name]())
    compiled, word = exact.to_toffoli(PRECISION), exact.measurement.code.codewords()[-1]
    circuit = compiled.to_qiskit(word)
    state = state_after(circuit)
    # The bound is on the operator norm, and rounding errors seldom add up to it.
    assert distance(compiled, law_of(state, compiled.measured_qubits), exact, word) < PRECISION / 5
    work = [wire for each in ("angle", "carries") for wire in compiled.program.wires(each)]
    assert not any(basis >> wire & 1 for basis in state for wire in work)
    gates = [g.name for s in compiled.program.sections[1:] for g in s.gates]
    assert not {"ry", "rz", "ccx"} & set(gates)
    cost = qafd.count_resources(compiled)
    assert cost.toffoli_count == gates.count("and") == gates.count("unand") > 0
    assert cost.t_count == 4 * gates.count("and") + gates.count("t") + gates.count("tdg")
    assert compiled.caption().endswith(f" {cost.two_qubit_gates} CX")


@pytest.mark.parametrize("degree", [4, 5])
def test_a_dynamic_one_has_the_law_too(degree):
    """Each way through the branches is followed, with its measurements forced."""
    exact = qafd.compile_measurement(check_measurement(degree, 0.8), dynamic=True)
    compiled, word = exact.to_toffoli(PRECISION), exact.measurement.code.codewords()[-1]
    start = qblaze.Simulator(thread_count=1)
    for qubit, symbol in enumerate(word):
        zero, one = two_level(0.8).state([symbol]).real
        start.ry(qubit, 2 * float(np.arctan2(one, zero)))
    ways = [(start, 0, 1.0)]
    for section in compiled.program.sections:
        taken = [way for way in ways if section.when.holds(way[1])]
        ways = [way for way in ways if not section.when.holds(way[1])]
        for gate in section.gates:
            taken = [after for way in taken for after in step(gate, *way)]
        ways += taken
    law = np.zeros(2**compiled.program.clbits)
    for _, reading, chance in ways:
        law[reading] += chance
    assert distance(compiled, law, exact, word) < PRECISION / 5


def step(gate, simulator, reading, chance):
    if gate.name not in ("measure", "reset"):
        name = "ccx" if gate.name in ("and", "unand") else gate.name
        getattr(simulator, name)(*gate.qubits, *[gate.angle] * gate.type.turns)
        yield simulator, reading, chance
        return
    [qubit] = gate.qubits
    for value, share in enumerate(simulator.qubit_probs(qubit)):
        if share > 1e-9:
            branch = simulator.clone()
            results = (r for r in (0, 2**64 - 1) if simulator.clone().measure(qubit, r) == value)
            branch.measure(qubit, next(results))
            if gate.name == "reset" and value:
                branch.x(qubit)
            yield branch, reading | (gate.name == "measure") * value << gate.clbit, chance * share


@pytest.mark.parametrize("draw", [0, 2**64 - 1])
def test_an_and_takes_four_t_gates_and_a_measurement_undoes_it(draw):
    """This is what the counts assume, for either result of the measurement."""
    simulator, gates = qblaze.Simulator(thread_count=1), spell(Gate("and", (0, 1, 2)))
    simulator.ry(0, 1.0)
    simulator.ry(1, 2.0)
    before = dict(simulator)
    for gate in gates:
        getattr(simulator, gate.name)(*gate.qubits)
    assert {basis for basis, size in simulator if abs(size) > 1e-9} == {0, 1, 2, 7}
    simulator.h(2)
    if simulator.measure(2, draw):
        simulator.cz(0, 1)
        simulator.x(2)
    assert abs(sum(np.conj(before.get(b, 0)) * size for b, size in simulator)) == pytest.approx(1)
    assert sum(gate.type.t_gates for gate in gates) == 4


@pytest.mark.parametrize(
    ("degree", "alpha", "structured", "most"),
    [
        (4, 0.87, False, 400),
        (5, 0.9, False, 1100),
        (6, 0.75, False, 2800),
        (7, 0.6, False, 8000),
        (8, 0.7, False, 14_000),
        (16, 0.6, True, 10_000),
    ],
)
def test_its_t_count_stays_low(degree, alpha, structured, most):
    compiled = qafd.compile_measurement(check_measurement(degree, alpha, structured=structured))
    gates = compiled.to_toffoli(1e-6).program.gates()
    assert sum(gate.type.t_gates for gate in gates) <= most


def test_a_form_that_only_counts_still_has_a_toffoli_depth():
    """With alpha = 1 no angle is looked up, so there is no gradient, but there are adders."""
    exact = qafd.compile_measurement(check_measurement(4, 1.0, structured=True))
    cost = qafd.count_resources(exact.to_toffoli(PRECISION))
    assert cost.gradient_t_count is None
    assert 0 < (cost.toffoli_depth or 0) <= cost.toffoli_count
