"""What the coherent decoder costs, counted from the very layers that make its gates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from qafd.circuits.ir.gates import GATES
from qafd.circuits.ir.program import Program
from qafd.circuits.synthesis.clifford_t import shared_by, t_gate_estimate
from qafd.circuits.synthesis.gradient import GRADIENT, gradient_t_count, without_gradient
from qafd.coherent.layers import follow_depths
from qafd.coherent.network import Network
from qafd.support.display import Tabular

T_A_TOFFOLI = GATES["and"].t_gates
"""A Toffoli is an AND, a CX, and the AND's undoing by a measurement (Jones 2013)."""

# The depth of a network with more gates than this is bounded layer by layer, and not followed.
_MOST_FOLLOWED_GATES = 4 * 10**8


@dataclass(frozen=True, repr=False, kw_only=True)
class DecoderResources(Tabular):
    """The cost of a coherent decoder, there and back, without the preparation of the state.

    Attributes:
        qubits: In all its registers.
        toffoli_count: The elimination's Toffolis, and any ANDs of the blocks.
        toffoli_depth: The most of those on any chain of gates.
        depth_is_a_bound: Whether that is only an upper bound. It is for a large decoder, and for
            blocks in Toffoli form.
        t_count: 4 for each Toffoli, and those of the blocks' rotations as in ``Resources``.
        rotations: Those of the blocks that need synthesis.
        two_qubit_gates: The CX gates besides the Toffolis. ``None`` past a length of 4,096, since
            their number depends on the code's generator.
        gradient_t_count: In Toffoli form, the T gates that make the phase gradient and unmake it.
        failure_bound: Of the frames that ``ge`` solves, it loses at most this share. That is a mean
            over the random mixings of equations, of which it has one.
    """

    qubits: int
    toffoli_count: int
    toffoli_depth: int
    depth_is_a_bound: bool
    t_count: int
    rotations: int
    two_qubit_gates: int | None
    gradient_t_count: int | None
    failure_bound: float

    def caption(self) -> str:
        """The qubits and the Toffolis."""
        return f"{self.qubits:,} qubits, {self.toffoli_count:,} Toffolis"

    def table(self) -> list[list[str]]:
        """Each resource with its count."""
        counts = {name: count for name, count in asdict(self).items() if count is not None}
        labels = {name: name.replace("_", " ") for name in counts}
        labels["failure_bound"] += ", mean over mixings"
        if counts.pop("depth_is_a_bound"):
            labels["toffoli_depth"] += ", at most"
        rows = ([labels[name], f"{count:.15g}"] for name, count in counts.items())
        return [["resource", "count"], *rows]


def as_unitary(program: Program) -> Program:
    """A block's static program without its measurements, for a gradient that is there already."""
    return without_gradient(program).rewritten(lambda g: [] if g.name == "measure" else [g])


def count_decoder(
    network: Network, runs: Sequence[tuple[Program, int]], precision: float
) -> DecoderResources:
    """From the network, and each other circuit with how often it runs.

    Args:
        precision: The error allowed to the whole, which those runs share.
    """
    circuits = sum(count for _, count in runs)
    share = precision / circuits
    toffolis, totals = network.count(2, with_loading=False), Counter[str]()
    for program, count in runs:
        rotations, t_gates = t_gate_estimate(program, share)
        totals["rotations"] += count * round(rotations)
        totals["t"] += round(count * t_gates)
        totals["ands"] += count * sum(gate.type.toffolis for gate in program.gates())
        totals["cx"] += count * sum(len(gate.qubits) == 2 for gate in program.gates())
        # Blocks with ANDs share the gradient, and so run one after another.
        totals["depth"] += count * program.toffoli_depth
    is_followed = network.can_list_gates and network.count() <= _MOST_FOLLOWED_GATES
    # The gradient is made and unmade, within what the circuits that use it leave of their shares.
    users = sum(count for program, count in runs if program.size_of(GRADIENT))
    with shared_by(2 * circuits / max(users, 1), precision) as each_way:
        one_way = gradient_t_count((program for program, _ in runs), each_way)
    return DecoderResources(
        qubits=network.end,
        toffoli_count=toffolis + totals["ands"],
        toffoli_depth=totals["depth"] + (_depth(network) if is_followed else _depth_bound(network)),
        depth_is_a_bound=not is_followed or one_way is not None or totals["ands"] > 0,
        t_count=T_A_TOFFOLI * toffolis + totals["t"],
        rotations=totals["rotations"],
        two_qubit_gates=network.count(1) + totals["cx"] if network.can_list_gates else None,
        gradient_t_count=None if one_way is None else 2 * one_way,
        failure_bound=network.elimination.shape.failure_bound,
    )


def _depth(network: Network) -> int:
    depths = np.zeros(network.end + 1, np.int32)
    for gates in network.gates():
        follow_depths(gates, depths)
    return int(depths.max())


def _depth_bound(network: Network) -> int:
    """The depth if each layer waits for the one before it."""
    return sum(layer.toffoli_depth for layer, _ in network.layers(with_loading=False))
