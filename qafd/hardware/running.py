"""The second stage: send each circuit once, and save what comes back."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from qafd.backends.jobs import split_jobs
from qafd.backends.local import local_sampler
from qafd.backends.sampler import counts_of, is_simulator, limits_for, submit
from qafd.backends.simulation import check_width
from qafd.errors import QafdError, notice
from qafd.hardware.folder import Entry, Manifest, load_circuit, result_path
from qafd.support.atomic_files import PathLike, exclusive, write_atomically
from qafd.support.documents import open_document, write_document
from qafd.support.progress import progress_bar

_FORMAT, _VERSION = "qafd-job", 1


@dataclass(frozen=True)
class RunSummary:
    """The experiment's ``circuits``, and how many of them this call ``submitted``, in ``jobs``."""

    circuits: int
    submitted: int
    jobs: int


@dataclass(frozen=True)
class _Record:
    """A job. It is saved before it is sent, and again with its id, so none goes unrecorded."""

    number: int
    entries: tuple[Entry, ...]
    identifier: str | None = None

    def save(self, folder: PathLike) -> None:
        content = {"id": self.identifier, "circuits": [entry.name for entry in self.entries]}
        write_document(Path(folder, "jobs", f"{self.number:04}.json"), _FORMAT, _VERSION, content)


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
        sampler: A Qiskit ``SamplerV2``. By default, the local simulation that was prepared for.
        retrieve: From a job's id to the job, such as ``QiskitRuntimeService().job``. It fetches
            the jobs that were sent before an interruption.
        resend: Send again what was sent but cannot be fetched. A local simulation is always run
            again, as its job ended with its process.
    """
    manifest = Manifest.read(folder)
    origin = manifest.backend if sampler is None else "sampler"
    sampler = _default_sampler(manifest) if sampler is None else sampler
    with exclusive(Path(folder, "manifest.json")):
        records = list(_read_records(folder, manifest))
        sent = {entry: record for record in records for entry in record.entries}
        waiting = [entry for entry in manifest.circuits if not result_path(folder, entry).exists()]
        problems = []
        for record in dict.fromkeys(sent[entry] for entry in waiting if entry in sent):
            problem = _collect(folder, manifest, record, retrieve, "sampler")
            if problem and (resend or is_simulator(sampler)):
                notice(f"{problem}; running it again")
                sent = {entry: other for entry, other in sent.items() if other is not record}
            elif problem:
                problems.append(problem)
        unsent = [e for e in waiting if e not in sent and not result_path(folder, e).exists()]
        first = 1 + max((record.number for record in records), default=-1)
        jobs = 0
        with progress_bar("running", len(unsent), shown=progress) as advance:
            started = _send(folder, manifest, sampler, unsent, first)
            # A service gets all jobs at once, to queue together. A simulator gets one at a time.
            for record, job in started if is_simulator(sampler) else list(started):
                if problem := _collect(
                    folder, manifest, record, {record.identifier: job}.get, origin
                ):
                    problems.append(problem)
                jobs += 1
                advance(len(record.entries))
    if problems:
        others = f" (and {len(problems) - 1} more jobs)" if len(problems) > 1 else ""
        raise QafdError(f"{problems[0]}{others}; nothing was resubmitted: pass retrieve, or resend")
    return RunSummary(len(manifest.circuits), len(unsent), jobs)


def _default_sampler(manifest: Manifest) -> Any:
    if not manifest.backend:
        raise QafdError(
            "this folder is for a device of your own; run it from Python, with its sampler"
        )
    lanes = [[qubit for lane in each.lanes for qubit in lane] for each in manifest.stations]
    check_width(max(map(len, lanes)))
    return local_sampler(manifest.backend, manifest.noise, sorted(set().union(*lanes)))


def _read_records(folder: PathLike, manifest: Manifest) -> Iterator[_Record]:
    entries = {entry.name: entry for entry in manifest.circuits}
    paths = (path for path in Path(folder, "jobs").glob("*.json") if path.stem.isdigit())
    for path in sorted(paths, key=lambda path: int(path.stem)):
        with open_document(path, _FORMAT, _VERSION) as content:
            record = _Record(
                int(path.stem), tuple(entries[n] for n in content["circuits"]), content["id"]
            )
        yield record


def _send(
    folder: PathLike, manifest: Manifest, sampler: Any, entries: Sequence[Entry], first: int
) -> Iterator[tuple[_Record, Any]]:
    limits = limits_for(sampler, manifest.limits)
    jobs = split_jobs([e.shots for e in entries], [e.two_qubit_gates for e in entries], limits)
    for number, job in enumerate(jobs, first):
        record = _Record(number, tuple(entries[index] for index in job.circuits))
        circuits = [load_circuit(folder, entry) for entry in record.entries]
        place = manifest.circuits.index(record.entries[0])
        seed = int(np.random.default_rng([manifest.seed, 2, place]).integers(2**62))
        record.save(folder)
        handle = submit(sampler, circuits, job.shots, seed)
        record = replace(record, identifier=str(handle.job_id()))
        record.save(folder)
        yield record, handle


def _collect(
    folder: PathLike,
    manifest: Manifest,
    record: _Record,
    retrieve: Callable[[str], Any] | None,
    origin: str,
) -> str | None:
    """Save a job's results. Return what stood in the way, if anything."""
    job = f"job {record.identifier or record.number} with circuit {record.entries[0].name}"
    if record.identifier is None:
        return f"{job} was interrupted while it was being sent"
    if retrieve is None:
        return f"{job} was sent, but its results were not saved"
    try:
        results = counts_of(retrieve(record.identifier))
    except Exception as error:  # Each provider has exceptions of its own.
        return f"{job} gave no results: {type(error).__name__}: {error}"
    if len(results) != len(record.entries):
        return f"{job} gave {len(results)} results for {len(record.entries)} circuits"
    for entry, counts in zip(record.entries, results, strict=True):
        if not (path := result_path(folder, entry)).exists():
            labels = {"experiment": manifest.identity, "circuit": entry.name, "backend": origin}
            content = labels | {"counts": counts}
            write_atomically(path, json.dumps(content, sort_keys=True) + "\n")
    return None
