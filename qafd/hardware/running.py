"""The second stage of an experiment: send each circuit once, and save what comes back."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qafd.backends.noise import Noise
from qafd.backends.sampler.jobs import split_jobs
from qafd.backends.sampler.local import local_sampler, local_target
from qafd.backends.sampler.sampler_backend import limits_for
from qafd.backends.sampler.sampler_checks import check_can_run, check_is_sampler
from qafd.backends.sampler.sampler_traits import device_name, device_of, is_same_device, shots_taken
from qafd.backends.sampler.simulators import MadeFor, has_only_a_devices_noise, is_simulator
from qafd.backends.sampler.submission import (
    FailedError,
    RefusedError,
    UnsettledError,
    counts_of,
    submit,
)
from qafd.backends.simulated.simulation import check_width
from qafd.errors import LimitError, QafdError, notice
from qafd.hardware.folder import Entry, Manifest, load_circuit, result_path
from qafd.hardware.job_records import JobRecord, read_records
from qafd.support.atomic_files import PathLike, exclusive, write_atomically
from qafd.support.progress import progress_bar

# Sets these random numbers apart from those of the other two stages.
_SIMULATING = 2
_FASTER = "a folder with a smaller --width or --calibration runs faster; a run can be resumed"


@dataclass(frozen=True)
class RunSummary:
    """The experiment's ``circuits``, and how many of them this call ``submitted``, in ``jobs``."""

    circuits: int
    submitted: int
    jobs: int


def run_experiment(
    folder: PathLike,
    sampler: Any = None,
    *,
    retrieve: Callable[[str], Any] | None = None,
    resend: bool = False,
    progress: bool = False,
) -> RunSummary:
    """Run the circuits that have no results yet. Safe to call again after any interruption.

    Args:
        folder: One that ``prepare_experiment`` wrote.
        sampler: A Qiskit ``SamplerV2`` on the folder's device. By default, the local simulation
            that was prepared for.
        retrieve: From a job's id to the job, such as ``QiskitRuntimeService().job``. It fetches
            the jobs that were sent before an interruption.
        resend: Send again the jobs that are known to have failed or been cancelled, and any whose
            sending was cut off before it had an id. A local simulation is always run again.
        progress: Show progress on standard error.
    """
    manifest = Manifest.read(folder)
    with exclusive(Path(folder, "manifest.json")):
        run = _Run(folder, manifest, sampler)
        unsent, jobs = run.settle_earlier_jobs(retrieve, resend=resend), 0
        with progress_bar("running", len(unsent), shown=progress, faster=_FASTER) as advance:
            sent = run.send(unsent)
            # A service gets all jobs at once, to queue together. A simulator gets one at a time.
            for record, job in sent if is_simulator(run.sampler) else list(sent):
                if problem := run.collect(record, job, run.origin):
                    run.problems.append(problem.text)
                jobs += 1
                advance(len(record.entries))
    if run.problems:
        raise QafdError(f"{'; '.join(run.problems)}; nothing was resubmitted")
    return RunSummary(len(manifest.circuits), len(unsent), jobs)


@dataclass(frozen=True)
class _Problem:
    """Why a job has no results, and whether ``resend`` may send it again."""

    text: str
    may_resend: bool


class _Run:
    """One call of ``run_experiment``. ``problems`` names each job that is left without results."""

    def __init__(self, folder: PathLike, manifest: Manifest, sampler: Any) -> None:
        self._folder, self._manifest = folder, manifest
        self.origin = manifest.backend if sampler is None else "sampler"
        self.sampler = _default_sampler(manifest) if sampler is None else sampler
        check_is_sampler(self.sampler)
        self._records, self.problems = read_records(folder, manifest), list[str]()
        self._device = device_name(device_of(self.sampler))
        for known in (manifest.device, *(record.device for record in self._records)):
            if known and self._device and not is_same_device(known, self._device):
                raise QafdError(
                    f"{folder} is for {known}, but the sampler runs on {self._device}; prepare a "
                    "new folder for that device"
                )

    def settle_earlier_jobs(
        self, retrieve: Callable[[str], Any] | None, *, resend: bool
    ) -> list[Entry]:
        """Fetch what was sent before, and return the circuits that should be sent now."""
        latest = {entry: record for record in self._records for entry in record.entries}
        held = set()
        for record in dict.fromkeys(latest[entry] for entry in self._waiting() if entry in latest):
            problem = self._fetch(record, retrieve)
            if problem is None:
                continue
            # A simulation ended with its process, and costs nothing to repeat.
            if is_simulator(self.sampler) or (resend and problem.may_resend):
                notice(f"{record.name} has no results; running it again")
            else:
                self.problems.append(problem.text)
                held.add(record)
        return [entry for entry in self._waiting() if latest.get(entry) not in held]

    def send(self, entries: Sequence[Entry]) -> Iterator[tuple[JobRecord, Any]]:
        """Check every circuit, then send them. Stop at the first job that does not go out."""
        if not entries:
            return
        manifest, limits = self._manifest, limits_for(self.sampler, self._manifest.limits)
        shots, gates = [e.shots for e in entries], [e.two_qubit_gates for e in entries]
        taken, made_for = partial(shots_taken, self.sampler), _made_for(manifest, self.sampler)
        # A circuit's results come from one job.
        if taken(max(shots)) > limits.most_shots:
            raise LimitError(
                f"the sampler's twirling rounds {max(shots):,} shots up to {taken(max(shots)):,}, "
                f"and a job takes {limits.most_shots:,}; set its shots_per_randomization to a "
                "divisor of that"
            )
        jobs = split_jobs(shots, gates, limits, [e.broadcasts for e in entries], taken)
        circuits = [load_circuit(self._folder, entry) for entry in entries]
        # A station's circuits differ only in their angles.
        for index in {entry.station: index for index, entry in enumerate(entries)}.values():
            check_can_run(self.sampler, circuits[index], max(shots))
        first = 1 + max((record.number for record in self._records), default=-1)
        for number, job in enumerate(jobs, first):
            record = JobRecord(number, tuple(entries[i] for i in job.circuits), device=self._device)
            place = manifest.circuits.index(record.entries[0])
            seed = int(np.random.default_rng([manifest.seed, _SIMULATING, place]).integers(2**62))
            record.save(self._folder)
            try:
                own = [circuits[index] for index in job.circuits]
                handle = submit(self.sampler, own, job.shots, seed, self._tag(record), made_for)
            except RefusedError as error:
                record.path(self._folder).unlink()
                self.problems.append(str(error))
                return
            except UnsettledError as error:
                self.problems += [str(error), self._cut_off(record).text]
                return
            record = replace(record, identifier=str(handle.job_id()))
            record.save(self._folder)
            yield record, handle

    def collect(self, record: JobRecord, job: Any, origin: str) -> _Problem | None:
        """Wait for a job, and save the results that are whole."""
        try:
            results = counts_of(job)
        except UnsettledError as error:
            return _Problem(f"{record.name} {error}: call again with retrieve", may_resend=False)
        except FailedError as error:
            return self._fail(replace(record, failure=str(error)))
        if len(results) != len(record.entries):
            failure = f"gave {len(results)} results for {len(record.entries)} circuits"
            unusable = {f"result {index}": counts for index, counts in enumerate(results)}
            return self._fail(replace(record, failure=failure, unusable=unusable))
        failure, unusable = "", {}
        for entry, counts in zip(record.entries, results, strict=True):
            path, shots = result_path(self._folder, entry), sum(counts.values())
            if shots < entry.shots:
                failure = f"gave too few shots: {shots} of {entry.shots} for {entry.name}"
                unusable[entry.name] = counts
            elif not path.exists():
                labels = {"experiment": self._manifest.identity, "circuit": entry.name}
                content = labels | {"backend": origin, "counts": counts}
                write_atomically(path, json.dumps(content, sort_keys=True) + "\n")
        return self._fail(replace(record, failure=failure, unusable=unusable)) if failure else None

    def _fetch(self, record: JobRecord, retrieve: Callable[[str], Any] | None) -> _Problem | None:
        if record.failure is not None:
            return self._fail(record)
        if record.identifier is None:
            return self._cut_off(record)
        try:
            job = None if retrieve is None else retrieve(record.identifier)
            why = "pass retrieve to fetch them"
        except Exception as error:  # Each provider has exceptions of its own.
            job, why = None, f"retrieve gave {type(error).__name__}: {error}"
        if job is None:
            text = f"{record.name} was sent, but its results are not saved: {why}"
            return _Problem(f"{text} (if it is lost, delete {record.path('')})", may_resend=False)
        return self.collect(record, job, "sampler")

    def _fail(self, record: JobRecord) -> _Problem:
        record.save(self._folder)
        return _Problem(f"{record.name} {record.failure}: resend=True repeats it", may_resend=True)

    def _cut_off(self, record: JobRecord) -> _Problem:
        return _Problem(
            f"{record.name} was interrupted while it was being sent: cancel any job with the tag "
            f"{self._tag(record)}, then pass resend=True",
            may_resend=True,
        )

    def _tag(self, record: JobRecord) -> str:
        return f"qafd-{self._manifest.identity}-{record.number}"

    def _waiting(self) -> list[Entry]:
        return [e for e in self._manifest.circuits if not result_path(self._folder, e).exists()]


def _made_for(manifest: Manifest, sampler: Any) -> MadeFor:
    """A folder holds no target, so a sampler that lacks one needs a device model's name."""
    target = None
    if has_only_a_devices_noise(sampler):
        if manifest.device.startswith("fake_"):
            target = local_target(manifest.device)
        elif any(each.duration for each in manifest.stations):
            raise QafdError(
                "the sampler has a device's noise but not its times, so waiting qubits would not "
                "relax; make it with SamplerV2.from_backend(device)"
            )
    return MadeFor(target, Noise.parse(manifest.noise).latency)


def _default_sampler(manifest: Manifest) -> Any:
    if not manifest.backend:
        raise QafdError(
            "this folder is for a device of your own; run it from Python, with its sampler"
        )
    check_width(max(sum(map(len, each.lanes)) for each in manifest.stations))
    return local_sampler(manifest.backend, manifest.noise)
