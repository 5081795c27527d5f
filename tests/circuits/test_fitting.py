import math
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from qiskit.circuit.library import CZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, QubitProperties, Target

import qafd
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.routing import simple_target
from qafd.circuits.interop.instructions import count_two_qubit_gates, operations
from tests.support import assert_exact, check_measurement, reading_law


def assert_fits_exactly(measurement, target, *, dynamic=False):
    fitted = fit_to_device(qafd.compile_measurement(measurement, dynamic=dynamic), target)
    for word in measurement.code.codewords()[[1, -2]]:
        law = reading_law(fitted.bind(word))
        if measurement.certain:
            assert_exact(law, fitted.reader, measurement, word)
        else:
            right = fitted.reader.equations(np.arange(len(law))).satisfied_by(word[None], 2)[:, 0]
            assert law[right].sum() == pytest.approx(measurement.value, abs=1e-10)
    for lane in fitted.lanes:
        for name, qubits in set(operations(fitted.template)):
            assert target.instruction_supported(name, tuple(lane[qubit] for qubit in qubits))
    return fitted


@pytest.mark.parametrize(("degree", "most"), [(4, 15), (5, 65), (6, 370)])
def test_circuits_made_for_heavy_hexagons_are_short_and_exact(degree, most):
    fitted = assert_fits_exactly(check_measurement(degree, 0.8), device_model("fake_fez").target)
    assert count_two_qubit_gates(fitted.template) <= most


@cache
def grid():
    couplers = CouplingMap.from_grid(3, 3)
    return GenericBackendV2(9, coupling_map=couplers, control_flow=True, seed=0).target


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize(
    ("degree", "alpha", "kind"),
    [(2, 0.7, "affine"), (3, 0.9, "affine"), (4, 0.6, "affine"), (4, 1 - 1e-7, "affine"),
     (4, 1, "affine"), (4, 0.5, "affine"), (4, 0.8, "codeword"), (4, 0.8, "block-pgm")],
)  # fmt: skip
@pytest.mark.parametrize(
    "target", [lambda: simple_target(6, line=True), grid], ids=["line", "grid"]
)
def test_any_check_is_exact_on_any_graph(target, degree, alpha, kind, dynamic):
    assert_fits_exactly(check_measurement(degree, alpha, kind=kind), target(), dynamic=dynamic)


def test_a_dynamic_circuit_with_a_complex_seed_state_needs_no_reset():
    channel = qafd.Channel.from_amplitudes([0.9, 0.19**0.5 * 1j])
    measurement = qafd.design_measurement(qafd.single_check(5), channel)
    fitted = assert_fits_exactly(measurement, device_model("fake_fez").target, dynamic=True)
    assert "reset" not in fitted.template.count_ops()


def test_fractional_gates_are_used_within_their_bounds():
    gates = ["rz", "rx", "sx", "x", "cz", "rzz", "measure"]
    line = CouplingMap.from_line(8)
    measurement, circuits = check_measurement(5, 0.8, kind="block-pgm"), []
    for basis in (gates, [name for name in gates if name not in ("rx", "rzz")]):
        target = Target.from_configuration(basis, coupling_map=line)
        circuits.append(assert_fits_exactly(measurement, target).template)
    angles = [item.params[0] for item in circuits[0].get_instructions("rzz")]
    assert angles
    assert all(0 < angle <= math.pi / 2 for angle in angles)
    assert count_two_qubit_gates(circuits[0]) <= count_two_qubit_gates(circuits[1])


def test_lanes_avoid_a_qubit_that_loses_its_coherence_quickly():
    target = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=0).target
    compiled = qafd.compile_measurement(check_measurement(3, 0.8))
    end = min(fit_to_device(compiled, target).lanes[0])
    properties = list(target.qubit_properties)
    properties[end] = QubitProperties(t1=1e-4, t2=1e-6)
    target.qubit_properties = properties
    assert end not in fit_to_device(compiled, target).lanes[0]


def test_a_device_with_one_way_couplers_is_fitted_too():
    fitted = assert_fits_exactly(check_measurement(4, 0.8), device_model("fake_sherbrooke").target)
    assert count_two_qubit_gates(fitted.template) <= 15


def test_an_all_to_all_device_with_listed_pairs_is_filled_with_lanes():
    couplers = CouplingMap(list(permutations(range(32), 2)))
    target = Target.from_configuration(["rz", "sx", "x", "cx", "measure"], coupling_map=couplers)
    fitted = fit_to_device(qafd.compile_measurement(check_measurement(4, 0.8)), target)
    assert sorted(qubit for lane in fitted.lanes for qubit in lane) == list(range(32))


def test_a_device_may_list_the_pairs_of_one_gate_and_have_another_on_all_pairs():
    target = simple_target(5)
    target.add_instruction(CZGate(), dict.fromkeys(CouplingMap.from_line(5).get_edges()))
    assert_fits_exactly(check_measurement(3, 0.8), target)


def test_a_block_that_is_no_binary_check_is_routed():
    measurement, word = check_measurement(2, 0.9, 3), np.array([1, 2])
    fitted = fit_to_device(qafd.compile_measurement(measurement), grid())
    assert_exact(circuit_law(fitted.bind(word)), fitted.reader, measurement, word)
