"""A measurement's circuits for a device, with several blocks side by side in *lanes*.

Lanes differ in their noise, so a reading also says which lane it came from: it is
``lane * 2**bits + register``, and calibration keeps the lanes apart.
"""

import math
from collections.abc import Mapping
from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qafd.backends.protocol import Shots, deal
from qafd.backends.sampler.jobs import broadcast_cost
from qafd.backends.simulated.aer_noise import tagged_by_width
from qafd.circuits.compiled import compile_block
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.device.schedule import Timing, has_times, schedule
from qafd.circuits.interop.instructions import count_two_qubit_gates, listed
from qafd.circuits.ir.conditions import reading_type
from qafd.circuits.reading import ReadsEquations, parse_reading
from qafd.errors import LimitError, check_count
from qafd.limits import MAX_CODEWORD_CIRCUITS
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Ints


class Packed:
    """The circuit for each local codeword. All the lanes of one hold the same codeword.

    Attributes:
        code: The block's local code.
        reader: The table or the rule that reads one lane.
        program: The gates of one lane, before they were put in the device's own.
        lanes: The device qubits of each lane.
        two_qubit_gates: In one circuit, over all its lanes and branches.
        broadcasts: What one circuit counts for against a job's limit on them.
    """

    def __init__(
        self, measurement: Measurement, target: Target, width: int | None, dynamic: bool
    ) -> None:
        compiled = compile_block(measurement, dynamic=dynamic)
        self._routed = fit_to_device(compiled, target)
        self.program = self._routed.program
        self.code, self.reader, self._target = measurement.code, self._routed.reader, target
        template = self._routed.template
        width = target.num_qubits if width is None else check_count("the width", width)
        # A branch tests the whole register, so a dynamic circuit cannot share it.
        most = 1 if compiled.dynamic else max(1, width // template.num_qubits)
        self.lanes = self._routed.lanes[:most]
        self.two_qubit_gates = len(self.lanes) * count_two_qubit_gates(template)
        # Branches in a row test the same bits, which are sent once.
        runs = groupby(listed(template), key=lambda item: bool(item.blocks))
        self.broadcasts = sum(is_branch for is_branch, _ in runs) * broadcast_cost(self.reader.bits)

    def circuit(self, message: int, *, whole_device: bool = True) -> QuantumCircuit:
        """The device-ready circuit for a codeword. It may stop at the last qubit that it uses."""
        width = self._target.num_qubits if whole_device else 1 + max(map(max, self.lanes))
        return self._routed.side_by_side(self.code.codewords_of(message), len(self.lanes), width)

    def shots_by_message(self, messages: Ints) -> dict[int, int]:
        """For each codeword that some blocks hold, the shots that give each of them a lane."""
        distinct, blocks = np.unique(messages, return_counts=True)
        if len(distinct) > MAX_CODEWORD_CIRCUITS:
            raise LimitError(
                f"the frames hold {len(distinct):,} different codewords of {self.code.name}, and "
                f"each needs its own circuit; {MAX_CODEWORD_CIRCUITS:,} fit, so send fewer frames"
            )
        shots = (math.ceil(count / len(self.lanes)) for count in blocks.tolist())
        return dict(zip(distinct.tolist(), shots, strict=True))

    def duration(
        self, latency: float = DEFAULT_LATENCY, timing: Timing | None = None
    ) -> float | None:
        """The mean seconds of a shot: by the ``timing`` of a ``Noise``, or by the best lane's."""
        if timing is None and not has_times(self._target):
            return None
        template = self._routed.template
        if timing is None:
            timing = Timing.of(self._target, self.lanes[0], latency)
        else:
            template = tagged_by_width(template)
        return schedule(template, timing).mean_seconds(self._routed.branch_chances)


def lane_readings(counts: Mapping[str, int], bits: int, lanes: int) -> Ints:
    """``(shots, lanes)`` readings from the counts of a packed circuit, in no particular order."""
    keys = sorted(counts)
    readings = np.empty((len(keys), lanes), reading_type(bits + lanes.bit_length()))
    for row, key in zip(readings, keys, strict=True):
        register = parse_reading(key, bits * lanes)
        row[:] = [(lane << bits) + (register >> (lane * bits)) % 2**bits for lane in range(lanes)]
    return np.repeat(readings, [counts[key] for key in keys], axis=0)


def deal_lanes(
    messages: Ints,
    readings: Mapping[int, Ints],
    reader: ReadsEquations,
    seed: np.random.SeedSequence,
) -> Shots:
    """Deal out each message's readings. Any that are left over are dropped at random."""

    def draw(message: int, shots: int, choice: int) -> tuple[Ints, Ints]:
        chosen = np.random.default_rng(choice).permutation(readings[message].ravel())[:shots]
        distinct, counts = np.unique(chosen, return_counts=True)
        return distinct, counts

    return deal(messages, draw, lambda seen: reader.equations(seen % 2**reader.bits), seed)
