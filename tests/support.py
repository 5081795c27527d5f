"""What several test modules share."""

import json
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from scipy import stats

import qafd
from tests.sparse_states import law_of, state_after

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"
COMMAND = [sys.executable, "-m", "qafd"]

FALSE_ALARM = 1e-6
"""The rate at which each statistical assertion would fail on correct code, were its seed drawn."""

# From this width on, our circuits fill little of their space, so the sparse simulator is faster.
_WIDE = 13
_SPARSE_GATES = {"h", "x", "ry", "rz", "cx", "cz", "ccx", "barrier", "measure"}


def code_of(checks, q=2):
    """From rows of digits, as in ``"1110 0111"``."""
    return qafd.LinearCode([[int(digit) for digit in row] for row in checks.split()], q)


def two_level(alpha, q=2):
    return qafd.Channel.two_level(alpha, q, range(q - 1))


def check_measurement(degree, alpha, q=2, **options):
    return qafd.design_measurement(qafd.single_check(degree, q), two_level(alpha, q), **options)


def random_case(seed, *, most=27):
    """A code with at most ``most`` codewords, and a complex seed that is often joint or sparse."""
    rng = np.random.default_rng(seed)
    while True:
        q = int(rng.choice([2, 2, 3, 5]))
        n = int(rng.integers(2, {2: 6, 3: 5, 5: 4}[q]))
        code = qafd.LinearCode(rng.integers(q, size=(rng.integers(1, n), n)), q)
        if q**code.k <= most:
            break
    size = q**n if seed % 2 else q
    amplitudes = rng.normal(size=size) + 1j * rng.normal(size=size)
    if seed % 3 == 0:
        amplitudes[1:] *= rng.random(size - 1) < 0.7
    return code, qafd.Channel.joint(amplitudes / np.linalg.norm(amplitudes), q)


def reading_law(circuit):
    """The exact law of a Qiskit circuit's classical register, as an array."""
    if circuit.has_control_flow_op() or "reset" in circuit.count_ops():
        return _branching_law(circuit)
    place = {
        circuit.find_bit(item.clbits[0]).index: circuit.find_bit(item.qubits[0]).index
        for item in circuit.get_instructions("measure")
    }
    measured = [place[bit] for bit in sorted(place)]
    if circuit.num_qubits >= _WIDE and circuit.count_ops().keys() <= _SPARSE_GATES:
        return law_of(state_after(circuit), measured)
    unitary = circuit.remove_final_measurements(inplace=False)
    unitary.save_probabilities(measured)
    return AerSimulator(method="statevector").run(unitary).result().data()["probabilities"]


def _branching_law(circuit):
    """Follow every result of every measurement."""
    start = np.zeros((2,) * circuit.num_qubits, dtype=complex)
    start.flat[0] = 1
    branches, law = [(0, start)], np.zeros(2**circuit.num_clbits)
    last = max(i for i, item in enumerate(circuit.data) if item.name != "measure")
    for item in circuit.data[: last + 1]:
        branches = [after for branch in branches for after in _step(circuit, item, *branch)]
    bits = np.indices(start.shape)
    final = sum(
        bits[circuit.find_bit(item.qubits[0]).index] << circuit.find_bit(item.clbits[0]).index
        for item in circuit.data[last + 1 :]
    )
    for register, state in branches:
        np.add.at(law, register | final, np.abs(state) ** 2)
    return law


def _step(circuit, item, register, state):
    axes = [circuit.find_bit(qubit).index for qubit in item.qubits]
    if item.name in ("measure", "reset"):
        for value in (0, 1):
            part = np.zeros_like(state)
            kept = value if item.name == "measure" else 0
            np.moveaxis(part, axes[0], 0)[kept] = np.moveaxis(state, axes[0], 0)[value]
            if np.vdot(part, part).real > 1e-25:
                yield register | sum(value << circuit.find_bit(c).index for c in item.clbits), part
        return
    if item.name == "if_else":
        block = item.operation.blocks[0]
        for inner in block.data if register == item.operation.condition[1] else ():
            state = _apply(inner, [axes[block.find_bit(q).index] for q in inner.qubits], state)
    elif item.name != "barrier":
        state = _apply(item, axes, state)
    yield register, state


def _apply(item, axes, state):
    moved = np.moveaxis(state, axes[::-1], range(len(axes)))
    result = item.operation.to_matrix() @ moved.reshape(2 ** len(axes), -1)
    return np.moveaxis(result.reshape(moved.shape), range(len(axes)), axes[::-1])


def assert_exact(law, reader, measurement, codeword):
    """No false equation, and each direction with the probability that the LP gives it."""
    code, readings = measurement.code, np.flatnonzero(law > 1e-26)
    table, law = reader.equations(readings), law[readings]
    assert abs(law.sum() - 1) < 1e-9
    assert law[~table.satisfied_by(codeword[None], code.q)[:, 0] | table.leaked].sum() < 1e-12
    seen = defaultdict(float)
    for rows, count, chance in zip(table.rows, table.counts, law, strict=True):
        seen[(rows[:count] @ code.generator.T % code.q).tobytes()] += chance
    for outcome in measurement.outcomes:
        assert abs(seen[outcome.direction.tobytes()] - outcome.probability) < 1e-7
    assert abs(law @ table.counts - measurement.expected_equations) < 1e-7


def assert_follows(counts, law):
    """Each count is binomial with its probability, at the rate FALSE_ALARM over all of them."""
    for count, chance in zip(counts, law, strict=True):
        test = stats.binomtest(int(count), int(np.sum(counts)), float(np.clip(chance, 0, 1)))
        assert test.pvalue > FALSE_ALARM / len(counts), (counts, law)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def run_command(*arguments, **options):
    """The JSON output of ``qafd`` in a process of its own."""
    command = [*COMMAND, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout)


def circuit_from(steps, qubits, clbits):
    """Each step is the name of a method of ``QuantumCircuit``, followed by its arguments."""
    circuit = QuantumCircuit(qubits, clbits)
    for name, *arguments in steps:
        getattr(circuit, name)(*arguments)
    return circuit


def words(value):
    """The lines of its text that are not empty, with single spaces between the words."""
    return [" ".join(line.split()) for line in str(value).splitlines() if line]
