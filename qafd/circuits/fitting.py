"""The circuit that a device should run for a measurement: the one that expects the fewest faults.

The candidates are the all-to-all circuit after routing and, for a binary check, circuits that are
made for the device's couplers. The search is random but its seed is fixed, so a result repeats.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from qiskit.transpiler import Target

from qafd.circuits.compiled import CompiledMeasurement, candidate_steps
from qafd.circuits.coupled_steps import Coupled, CoupledSynthesis
from qafd.circuits.routing import Placement, Routed, best_of, check_fits, place, routings
from qafd.circuits.steps import Steps
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.support.progress import stage

# The search takes about this many gates' worth of tries, and restarts if the circuit is small.
_GATES_A_SEARCH, _GATES_A_RESTART = 3500, 800
# A circuit with so few more gates than the all-to-all one leaves nothing to search for.
_GOOD_ENOUGH = 1.1
_FINALISTS = 3
# A coupler with an error like this is out of order.
_BROKEN = 0.25


@stage("fitting to the device")
def fit_to_device(compiled: CompiledMeasurement, target: Target, *, prepare: bool = True) -> Routed:
    """The best circuit that is found. Read it with its own ``reader``, not with ``compiled``'s."""
    check_fits(compiled, target)
    made = sorted(_made_for(compiled, target), key=lambda each: each.program.mean_two_qubit_gates)
    channel, candidates = compiled.measurement.channel, list[Placement]()
    for program, reader, qubits in made[:_FINALISTS]:
        on = partial(place, program, reader, channel, target, prepare=prepare)
        if _has_one_way_couplers(target):
            # A placed circuit lists its qubits in rising order, and so does its lane.
            lane = on(qubits=qubits, either_way=True).ranking.best_lane
            qubits = tuple(lane[sorted(qubits).index(qubit)] for qubit in qubits)
        candidates.append(on(qubits=qubits))
    candidates += routings(compiled, target, prepare=prepare, most=1 if made else 8)
    return best_of(candidates)


def _made_for(compiled: CompiledMeasurement, target: Target) -> Iterator[Coupled]:
    measurement, couplers = compiled.measurement, _working_couplers(target)
    if not couplers or not compiled.optimized or not isinstance(compiled.steps, Steps):
        return
    if not is_symmetric(measurement.code, measurement.channel):
        return
    gates = sum(section.two_qubit_gates for section in compiled.program.sections)
    effort = int(np.clip(_GATES_A_SEARCH // gates, 1, 14))
    restarts = 1 if compiled.dynamic else int(np.clip(_GATES_A_RESTART // gates - 1, 1, 10))
    # The flag values that are best all-to-all get most of the restarts, and others get the rest.
    others = [s for s in candidate_steps(measurement, compiled.dynamic) if s is not compiled.steps]
    others = others[: restarts // 5]
    rng, with_zz = np.random.default_rng(0), "rzz" in target.operation_names
    for steps in [compiled.steps] * (restarts - len(others)) + others:
        found = CoupledSynthesis(steps, couplers, with_zz=with_zz, effort=effort).search(rng)
        yield from found
        enough = _GOOD_ENOUGH * compiled.program.mean_two_qubit_gates
        if any(each.program.mean_two_qubit_gates <= enough for each in found):
            return


def _has_one_way_couplers(target: Target) -> bool:
    return not target.build_coupling_map().is_symmetric


def _working_couplers(target: Target) -> dict[int, list[int]]:
    """Each qubit's neighbours. Empty if all pairs are coupled, as there is then nothing to fit."""
    pairs = set()
    for name in target.operation_names:
        for qubits, properties in target[name].items():
            error = getattr(properties, "error", None) or 0.0
            if qubits is not None and len(qubits) == 2 and error < _BROKEN:
                pairs |= {qubits, qubits[::-1]}
    if len(pairs) == target.num_qubits * (target.num_qubits - 1):
        return {}
    couplers: dict[int, list[int]] = {}
    for qubit, other in sorted(pairs):
        couplers.setdefault(qubit, []).append(other)
    return couplers
