"""Our circuits beside Qiskit's generic synthesis of the same isometry."""

from collections.abc import Iterator

import numpy as np

import qafd
from benchmarks.harness import Table, duration, measure, timed

CASES = [(2, 4, 0.87), (2, 5, 0.90), (2, 6, 0.91), (2, 7, 0.92), (2, 8, 0.93)]
OTHERS = [(2, d, 0.7) for d in range(4, 9)] + [(3, d, a) for d in (4, 5) for a in (0.8, 0.95)]
# Generic synthesis grows about eightfold with each degree.
MOST_GENERIC = 6


def measurement(q: int, degree: int, alpha: float) -> "qafd.Measurement":
    channel = qafd.Channel.two_level(alpha, q, range(q - 1))
    return qafd.design_measurement(qafd.single_check(degree, q), channel)


def ours(*case: float) -> tuple[float, int]:
    best, build = measurement(*case), qafd.compile_measurement
    build(measurement(3, 2, 0.9)).to_qiskit()
    seconds, circuit = timed(lambda: build(best).to_qiskit())
    return seconds, circuit.count_ops()["cx"]


def generic(*case: float) -> tuple[float, int]:
    """The map of the plain form from its input qubits, through ``Isometry`` at level 3."""
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit.library import Isometry
    from qiskit.quantum_info import Statevector

    best = measurement(*case)
    unitary = qafd.compile_measurement(best, optimize=False).to_qiskit(measure=False)
    inputs = (Statevector.from_int(x, 2**unitary.num_qubits) for x in range(2**best.code.n))
    matrix = np.array([state.evolve(unitary).data for state in inputs]).T
    circuit = QuantumCircuit(unitary.num_qubits)
    circuit.append(Isometry(matrix, 0, 0), circuit.qubits)
    seconds, lowered = timed(
        transpile, circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0
    )
    return seconds, lowered.count_ops()["cx"]


def costs(case: tuple[int, int, float]) -> list[str]:
    best = measurement(*case)
    plain, static, dynamic = (
        qafd.compile_measurement(best, **options).program
        for options in ({"optimize": False}, {}, {"dynamic": True})
    )
    counts = (f"{each.mean_two_qubit_gates:,.0f}" for each in (plain, static))
    return [*counts, str(static.qubits), f"{dynamic.mean_two_qubit_gates:.1f}", str(dynamic.qubits)]


def tables() -> Iterator[Table]:
    forms = ["plain CX", "static CX", "qubits", "dynamic CX", "qubits"]
    rows = [["D", "alpha", "`Isometry` CX", "its time", *forms, "our time"]]
    for case in CASES:
        peer = ["not run", ""]
        if case[1] <= MOST_GENERIC:
            sample = measure(generic, *case)
            peer = [f"{sample.result:,}", duration(sample.seconds)]
        rows.append(
            [*map(str, case[1:]), *peer, *costs(case), duration(measure(ours, *case).seconds)]
        )
    yield rows
    yield [["q", "D", "alpha", *forms], *([*map(str, case), *costs(case)] for case in OTHERS)]
