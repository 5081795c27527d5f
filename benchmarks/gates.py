"""Our circuits beside textbook multiplexers, and beside Qiskit's generic synthesis."""

from collections.abc import Iterator
from functools import cache

import numpy as np

import qafd
from benchmarks.harness import Table, measure, timed

CASES = [(2, 4, 0.87), (2, 5, 0.90), (2, 6, 0.91), (2, 7, 0.92), (2, 8, 0.93)]
TERNARY = [(3, degree, alpha) for degree in (4, 5) for alpha in (0.8, 0.95)]
ALPHAS = [percent / 100 for percent in range(55, 100, 5)]
# Generic synthesis grows about eightfold with each degree.
MOST_GENERIC = 6


def measurement(q: int, degree: int, alpha: float) -> "qafd.Measurement":
    channel = qafd.Channel.two_level(alpha, q, range(q - 1))
    return qafd.design_measurement(qafd.single_check(degree, q), channel)


def textbook(case: tuple[int, int, float]) -> int:
    """The five steps with textbook multiplexers, after Qiskit's optimisation at level 3."""
    from qiskit import transpile

    circuit = qafd.compile_measurement(measurement(*case), optimize=False).to_qiskit(measure=False)
    options = {"optimization_level": 3, "seed_transpiler": 0, "qubits_initially_zero": False}
    return transpile(circuit, basis_gates=["u", "cx"], **options).count_ops()["cx"]


@cache
def ours(case: tuple[int, int, float], *, dynamic: bool) -> tuple[float, int]:
    """The mean CX of a shot, and the qubits."""
    program = qafd.compile_measurement(measurement(*case), dynamic=dynamic).program
    return program.mean_two_qubit_gates, program.qubits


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


def row(case: tuple[int, int, float]) -> list[str]:
    (static, wide), (dynamic, narrow) = (ours(case, dynamic=each) for each in (False, True))
    peer = textbook(case)
    counts = [f"{peer:,}", f"{static:,.0f}", f"{peer / static:.1f}x", str(wide)]
    return [*map(str, case), *counts, f"{dynamic:.1f}", str(narrow)]


def worst(degree: int) -> list[str]:
    """The dearest static and dynamic circuits on the grid of alpha."""
    cases = [(2, degree, alpha) for alpha in ALPHAS] + [c for c in CASES if c[1] == degree]
    static, dynamic = (max(cases, key=lambda c: ours(c, dynamic=d)[0]) for d in (False, True))
    return [*row(static)[1:6], str(dynamic[2]), f"{ours(dynamic, dynamic=True)[0]:.1f}"]


def tables() -> Iterator[Table]:
    forms = ["textbook CX", "static CX", "saving"]
    yield [
        ["q", "D", "alpha", *forms, "qubits", "dynamic CX", "qubits"],
        *map(row, CASES + TERNARY),
    ]
    yield [["D", "worst alpha", *forms, "worst alpha", "dynamic CX"], *map(worst, range(4, 9))]
    rows = [["D", "alpha", "`Isometry` CX"]]
    for case in CASES:
        if case[1] <= MOST_GENERIC:
            rows.append([*map(str, case[1:]), f"{measure(generic, *case).result:,}"])
    yield rows
