"""The circuit that a device should run for a measurement: the one that expects the fewest faults.

The candidates are the all-to-all circuit after routing and any circuits that its family makes for
the device's couplers. Each search is random but its seed is fixed, so a result repeats.
"""

from functools import partial

from qiskit.transpiler import Target

from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.device.routing import (
    MOST_ROUTINGS,
    Placement,
    Routed,
    best_of,
    check_fits,
    place,
    routings,
    takes_any_gate,
    unrouted,
)
from qafd.circuits.family import Coupled
from qafd.support.progress import stage

# Placing a circuit is slow, so only those with the fewest gates are placed and ranked by faults.
_FINALISTS = 3
# A coupler with an error like this is out of order.
_BROKEN = 0.25


@stage("fitting to the device")
def fit_to_device(compiled: CompiledMeasurement, target: Target, *, prepare: bool = True) -> Routed:
    """The best circuit that is found. Read it with its own ``reader``, not with ``compiled``'s."""
    check_fits(compiled, target)
    if compiled.family.as_written and takes_any_gate(target):
        return unrouted(compiled, target)
    couplers, made = _working_couplers(target), list[Coupled]()
    if couplers and compiled.optimized:
        made += compiled.steps.made_for(couplers, with_zz="rzz" in target.operation_names)
    made.sort(key=lambda each: each.program.mean_two_qubit_gates)
    channel, candidates = compiled.measurement.channel, list[Placement]()
    for program, reader, qubits in made[:_FINALISTS]:
        on = partial(place, program, reader, channel, target, prepare=prepare)
        if _has_one_way_couplers(target):
            # A placed circuit lists its qubits in rising order, and so does its lane.
            lane = on(qubits=qubits, either_way=True).ranking.best_lane
            qubits = tuple(lane[sorted(qubits).index(qubit)] for qubit in qubits)
        candidates.append(on(qubits=qubits))
    candidates += routings(compiled, target, prepare=prepare, most=1 if made else MOST_ROUTINGS)
    return best_of(candidates)


def _has_one_way_couplers(target: Target) -> bool:
    return not target.build_coupling_map().is_symmetric


def _working_couplers(target: Target) -> dict[int, list[int]]:
    """Each qubit's neighbours. Empty if all pairs are coupled, as there is then nothing to fit."""
    if target.build_coupling_map() is None:
        # A gate for which no pairs are listed works on them all, whatever other gates list.
        return {}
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
