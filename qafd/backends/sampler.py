"""Any Qiskit ``SamplerV2`` as a backend, with several blocks side by side on a wide device.

Lanes differ in their noise, so a reading also says which lane it came from: it is
``lane * 2**bits + register``, and calibration keeps the lanes apart.
"""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qafd.backends.ideal_lane import LaneLaws
from qafd.backends.jobs import JobLimits, split_jobs
from qafd.backends.protocol import Instrument, Shots, deal
from qafd.backends.simulation import check_runnable
from qafd.circuits.compiled import compile_measurement
from qafd.circuits.reading import Reader, parse_reading
from qafd.circuits.routing import count_two_qubit_gates, route
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_count
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class SamplerBackend:
    """Runs on ``sampler``, with circuits made for ``target``. Decoders get calibration shots.

    Attributes:
        width: The most qubits that one circuit may keep busy, unless a single block needs more.
            By default all that are good enough. Keep it small if the sampler is a simulator.
    """

    sampler: Any
    target: Target
    width: int | None = field(default=None, kw_only=True)
    limits: JobLimits = field(default=JobLimits(), kw_only=True)
    dynamic: bool = field(default=False, kw_only=True)
    name = "sampler"
    noisy = True

    def check(self, block: LinearCode) -> None:
        """Refuse a block that needs too large a circuit, or too many."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Compile, transpile and choose the lanes, once."""
        return _SamplerInstrument(self, Packed(measurement, self.target, self.width, self.dynamic))


class Packed:
    """A measurement's circuits for a device. All the lanes of one hold the same codeword."""

    def __init__(
        self, measurement: Measurement, target: Target, width: int | None, dynamic: bool
    ) -> None:
        compiled = compile_measurement(measurement, dynamic=dynamic)
        self.code, self.reader = measurement.code, compiled.reader
        self._routed, self._qubits = route(compiled, target), target.num_qubits
        width = self._qubits if width is None else check_count("the width", width)
        # A branch tests the whole register, so a dynamic circuit cannot share it.
        most = 1 if dynamic else max(1, width // self._routed.template.num_qubits)
        self.lanes = self._routed.lanes[:most]
        self.two_qubit_gates = len(self.lanes) * count_two_qubit_gates(self._routed.template)

    def circuit(self, message: int) -> QuantumCircuit:
        """The device-ready circuit for a codeword."""
        codeword = self.code.codewords()[message]
        return self._routed.side_by_side(codeword, len(self.lanes), self._qubits)


def lane_readings(counts: Mapping[str, int], bits: int, lanes: int) -> Ints:
    """``(shots, lanes)`` readings from the counts of a packed circuit, in no particular order."""
    keys = sorted(counts)
    registers = [parse_reading(key, bits * lanes) for key in keys]
    readings = [
        [(r >> lane * bits) % 2**bits | lane << bits for lane in range(lanes)] for r in registers
    ]
    return np.repeat(np.array(readings, dtype=np.int64), [counts[key] for key in keys], axis=0)


def deal_lanes(
    messages: Ints, readings: Mapping[int, Ints], reader: Reader, seed: np.random.SeedSequence
) -> Shots:
    """Deal out each message's readings. Any that are left over are dropped at random."""

    def draw(message: int, shots: int, choice: int) -> tuple[Ints, Ints]:
        chosen = np.random.default_rng(choice).permutation(readings[message].ravel())[:shots]
        distinct, counts = np.unique(chosen, return_counts=True)
        return distinct, counts

    return deal(messages, draw, lambda seen: reader.equations(seen % 2**reader.bits), seed)


def submit(sampler: Any, circuits: Sequence[QuantumCircuit], shots: int, seed: int) -> Any:
    """Start one job. A simulator gets ``seed``, or it might repeat its last job's shots."""
    return _reseeded(sampler, seed).run(circuits, shots=shots)


def counts_of(job: Any) -> list[dict[str, int]]:
    """Wait for a job, and return the counts of each of its circuits."""
    return [dict(result.join_data().get_counts()) for result in job.result()]


def is_simulator(sampler: Any) -> bool:
    """Whether the sampler is known to simulate on this machine."""
    return _reseeded(sampler, 0) is not sampler


def limits_for(sampler: Any, limits: JobLimits) -> JobLimits:
    """``limits``, with one circuit to a job if the sampler is a simulator.

    Circuits in one simulated job get seeds so close that their shots overlap.
    """
    return replace(limits, circuits=1) if is_simulator(sampler) else limits


def _reseeded(sampler: Any, seed: int) -> Any:
    from qiskit.primitives import BackendSamplerV2, StatevectorSampler
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2 as AerSampler

    if isinstance(sampler, StatevectorSampler):
        return StatevectorSampler(seed=np.random.default_rng(seed))
    if isinstance(sampler, AerSampler):
        sampler = copy.copy(sampler)
        sampler._seed = seed  # It has no setter, and no other way to keep its backend.
        return sampler
    backend = getattr(sampler, "backend", None)
    backend = backend() if callable(backend) else backend
    if not (isinstance(backend, AerSimulator) or "fake_provider" in type(backend).__module__):
        return sampler
    if isinstance(sampler, BackendSamplerV2):
        options = {**vars(sampler.options), "seed_simulator": seed}
        return BackendSamplerV2(backend=backend, options=options)
    options = copy.deepcopy(sampler.options)
    options.simulator.seed_simulator = seed
    return type(sampler)(mode=backend, options=options)


class _SamplerInstrument:
    has_model = False

    def __init__(self, backend: SamplerBackend, packed: Packed) -> None:
        self._backend, self._packed = backend, packed
        self.possible_readings = len(packed.lanes) << packed.reader.bits

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        packed, sampler = self._packed, self._backend.sampler
        limits = limits_for(sampler, self._backend.limits)
        messages = packed.code.message_indices(codewords)
        shots = (-(-np.bincount(messages) // len(packed.lanes))).tolist()
        jobs = split_jobs(shots, [packed.two_qubit_gates] * len(shots), limits)
        rng = np.random.default_rng(seed)
        counts = [Counter[str]() for _ in shots]
        started = (
            submit(
                sampler, [*map(packed.circuit, job.circuits)], job.shots, int(rng.integers(2**62))
            )
            for job in jobs
        )
        # A service gets all jobs at once, to queue together. A simulator gets one at a time.
        for job, handle in zip(
            jobs, started if is_simulator(sampler) else list(started), strict=True
        ):
            for message, result in zip(job.circuits, counts_of(handle), strict=True):
                if sum(result.values()) < job.shots:
                    raise QafdError(f"the sampler gave {sum(result.values())} of {job.shots} shots")
                counts[message].update(result)
        readings = {
            m: lane_readings(c, packed.reader.bits, len(packed.lanes))
            for m, c in enumerate(counts)
            if c
        }
        return deal_lanes(
            messages, readings, packed.reader, np.random.SeedSequence(int(rng.integers(2**62)))
        )

    def likelihood(self, readings: Ints) -> Floats:
        raise QafdError("a sampler has no model of its noise; use calibration shots")

    def ideal_likelihood(self, readings: Ints) -> Floats:
        return self._ideal_laws.likelihood(readings)

    @cached_property
    def _ideal_laws(self) -> LaneLaws:
        packed = self._packed
        circuits = [packed.circuit(message) for message in range(packed.code.q**packed.code.k)]
        return LaneLaws(circuits, packed.lanes[0], packed.reader.bits)
