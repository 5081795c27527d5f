"""Any Qiskit ``SamplerV2`` as a backend, with several blocks side by side on a wide device."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from qiskit.transpiler import Target

from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument, Shots
from qafd.backends.sampler.ideal_lane import LaneLaws
from qafd.backends.sampler.jobs import Job, JobLimits, split_jobs
from qafd.backends.sampler.packed import Packed, deal_lanes, lane_readings
from qafd.backends.sampler.sampler_checks import check_can_run, check_is_sampler
from qafd.backends.sampler.sampler_traits import shots_taken
from qafd.backends.sampler.simulators import MadeFor, is_simulator
from qafd.backends.sampler.submission import abandon, counts_of, submit
from qafd.backends.simulated.simulation import check_runnable
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_type, notice
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class SamplerBackend:
    """Runs on a Qiskit sampler. Soft decoders get calibration shots.

    If a job fails, the others are cancelled, and the error names them all. For work that can be
    resumed, use an experiment folder.

    Attributes:
        sampler: A ``SamplerV2``.
        target: The device's gates and couplers, for which the circuits are made.
        width: The most qubits that one circuit may keep busy, unless a single block needs more.
            By default all that are good enough. Keep it small if the sampler is a simulator.
        limits: What one job may hold.
        dynamic: Compile with mid-circuit measurement.
    """

    sampler: Any
    target: Target
    width: int | None = field(default=None, kw_only=True)
    limits: JobLimits = field(default=JobLimits(), kw_only=True)
    dynamic: bool = field(default=False, kw_only=True)
    name = "sampler"
    noisy = True

    def __post_init__(self) -> None:
        check_is_sampler(self.sampler)
        check_type("the target", self.target, Target)

    @property
    def abilities(self) -> Abilities:
        """Only calibration shots tell how noisy it is."""
        return Abilities(runs_wide=True, dynamic=self.dynamic, libraries=("qiskit",))

    def check(self, block: LinearCode) -> None:
        """Refuse a block that needs too large a circuit, or too many."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Make the circuit for the device, choose its lanes, and check that the sampler runs it."""
        packed = Packed(measurement, self.target, self.width, self.dynamic)
        self.limits.check_circuit(packed.two_qubit_gates, packed.broadcasts)
        check_can_run(self.sampler, packed.circuit(0), shots=1)
        return _SamplerInstrument(self, packed)


def limits_for(sampler: Any, limits: JobLimits) -> JobLimits:
    """``limits``, with one circuit to a job if the sampler is a simulator.

    Circuits in one simulated job get seeds so close that their shots overlap.
    """
    return replace(limits, circuits=1) if is_simulator(sampler) else limits


class _SamplerInstrument:
    has_model = False

    def __init__(self, backend: SamplerBackend, packed: Packed) -> None:
        self._sampler, self._packed = backend.sampler, packed
        self._limits = limits_for(backend.sampler, backend.limits)
        self._made_for = MadeFor(backend.target)
        self.possible_readings = len(packed.lanes) << packed.reader.bits
        self.reader, self.duration = packed.reader, packed.duration()

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        packed, rng = self._packed, np.random.default_rng(seed)
        messages = packed.code.message_indices(codewords)
        demand = packed.shots_by_message(messages)
        held, shots = list(demand), list(demand.values())
        gates, broadcasts = [packed.two_qubit_gates] * len(shots), [packed.broadcasts] * len(shots)
        taken = partial(shots_taken, self._sampler)
        jobs = [
            Job(tuple(held[index] for index in job.circuits), job.shots)
            for job in split_jobs(shots, gates, self._limits, broadcasts, taken)
        ]
        check_can_run(self._sampler, packed.circuit(0), max(job.shots for job in jobs))
        readings = {
            message: lane_readings(counts, packed.reader.bits, len(packed.lanes))
            for message, counts in self._run(jobs, rng).items()
        }
        dealing = np.random.SeedSequence(int(rng.integers(2**62)))
        return deal_lanes(messages, readings, packed.reader, dealing)

    def _run(self, jobs: Sequence[Job], rng: np.random.Generator) -> dict[int, Counter[str]]:
        """Each message's counts. All jobs are sent first, to queue together."""
        sent, counts = [], dict[int, Counter[str]]()
        try:
            for job in jobs:
                circuits = [self._packed.circuit(message) for message in job.circuits]
                seed = int(rng.integers(2**62))
                sent.append(submit(self._sampler, circuits, job.shots, seed, None, self._made_for))
            for job, handle in zip(jobs, sent, strict=True):
                for message, each in zip(job.circuits, _checked_counts(handle, job), strict=True):
                    counts.setdefault(message, Counter()).update(each)
        except BaseException as error:
            states = ", ".join(map(abandon, sent)) if not is_simulator(self._sampler) else ""
            if states and isinstance(error, QafdError):
                raise QafdError(f"{error}; {states}") from error
            if states:
                notice(states)
            raise
        return counts

    def likelihood(self, readings: Ints) -> Floats:
        raise QafdError("a sampler has no model of its noise; use calibration shots")

    def ideal_likelihood(self, readings: Ints) -> Floats:
        return self._ideal_laws.likelihood(readings)

    @cached_property
    def _ideal_laws(self) -> LaneLaws:
        packed = self._packed
        circuits = [packed.circuit(message) for message in range(packed.code.q**packed.code.k)]
        return LaneLaws(circuits, packed.lanes[0], packed.reader.bits)


def _checked_counts(handle: Any, job: Job) -> list[dict[str, int]]:
    try:
        results = counts_of(handle)
    except QafdError as error:
        raise QafdError(f"job {handle.job_id()} {error}") from error
    fewest = min((sum(each.values()) for each in results), default=0)
    if len(results) != len(job.circuits) or fewest < job.shots:
        raise QafdError(
            f"job {handle.job_id()} gave {len(results)} of {len(job.circuits)} results, with "
            f"{fewest} of {job.shots} shots"
        )
    return results
