"""Send a job to a Qiskit sampler, and learn what became of it. Jobs may cost money.

So a job is *failed* only if that is known. Whatever else keeps its results away, such as a service
that does not answer, leaves it *unsettled*, and an unsettled job is never sent again.
"""

import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit_aer.primitives import SamplerV2 as AerSampler

from qafd.backends.sampler.sampler_traits import is_runtimes
from qafd.backends.sampler.simulators import MadeFor, for_simulator, is_simulator
from qafd.errors import QafdError

_PAUSES_BEFORE_ASKING_AGAIN = (0.5, 2.0)
_ENDED_BADLY = ("ERROR", "CANCELLED")
# Where the runtime's sampler twirls and decouples circuits, before it makes any request.
_PREPARES_CIRCUITS = "qiskit_ibm_runtime.executor_sampler.prepare"


class RefusedError(QafdError):
    """The sampler turned a job down, and nothing was sent."""


class FailedError(QafdError):
    """A job has ended without the results that were asked for."""


class UnsettledError(QafdError):
    """A job may be running, or may have finished: nothing is known."""


@dataclass(frozen=True)
class _Simulated:
    """A simulated job that has ended. The runtime's own decodes in place, and so only once."""

    identifier: str
    results: Any

    def job_id(self) -> str:
        return self.identifier

    def result(self) -> Any:
        return self.results


def submit(
    sampler: Any,
    circuits: Sequence[QuantumCircuit],
    shots: int,
    seed: int,
    tag: str | None = None,
    made_for: MadeFor | None = None,
) -> Any:
    """Start one job.

    Args:
        seed: For a simulator, which might otherwise repeat its last job's shots.
        tag: For IBM's runtime, a tag by which to find the job if its id gets lost.
        made_for: For a simulator, which has to be told how long its qubits wait.
    """
    try:
        if not is_simulator(sampler):
            with _tagged(sampler, tag):
                return sampler.run(circuits, shots=shots)
        with _seeded(sampler, seed):
            ready = [for_simulator(each, sampler, made_for or MadeFor()) for each in circuits]
            job = sampler.run(ready, shots=shots)
            # The job's thread reads the seed, so it has to finish before that is put back.
            return _Simulated(job.job_id(), job.result())
    except Exception as error:  # Each provider has exceptions of its own.
        if is_simulator(sampler) or _came_while_preparing(error) or _came_before_any_job(error):
            raise RefusedError(f"the sampler refused a job: {_describe(error)}") from error
        raise UnsettledError(f"a job may or may not have been sent: {_describe(error)}") from error


def counts_of(job: Any) -> list[dict[str, int]]:
    """Wait for a job, and return the counts of each of its circuits."""
    for pause in (*_PAUSES_BEFORE_ASKING_AGAIN, None):
        try:
            results = job.result()
            break
        except Exception as error:
            if _status_of(job) in _ENDED_BADLY:
                raise FailedError(f"failed: {_describe(error)}") from error
            if pause is None:
                raise UnsettledError(f"gave no results yet: {_describe(error)}") from error
            time.sleep(pause)
    if results is None:
        raise UnsettledError("gave no results yet: the service's answer was empty")
    counts = []
    for result in results:
        registers = list(result.data.values())
        if not registers or not all(isinstance(each, BitArray) for each in registers):
            raise FailedError("gave no bits; the sampler must classify its measurements")
        counts.append(dict(result.join_data().get_counts()))
    return counts


def abandon(job: Any) -> str:
    """Cancel a job that is of no more use, and say how it stands."""
    name = f"job {job.job_id()}"
    if (status := _status_of(job)) in ("DONE", *_ENDED_BADLY):
        return f"{name} is {status.lower()}"
    try:
        job.cancel()
    except Exception:
        return f"{name} could not be cancelled, and may still run"
    return f"{name} was cancelled"


@contextmanager
def _set(holder: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(holder, name)
    setattr(holder, name, value)
    try:
        yield
    finally:
        setattr(holder, name, before)


def _seeded(sampler: Any, seed: int) -> Any:
    """The user's own sampler runs, whatever its class, with this seed for the time being."""
    # These two have no setter.
    if isinstance(sampler, StatevectorSampler):
        return _set(sampler, "_seed", np.random.default_rng(seed))
    if isinstance(sampler, AerSampler):
        return _set(sampler, "_seed", seed)
    options = sampler.options
    return _set(getattr(options, "simulator", options), "seed_simulator", seed)


@contextmanager
def _tagged(sampler: Any, tag: str | None) -> Iterator[None]:
    if tag is None or not is_runtimes(sampler):
        yield
        return
    environment = sampler.options.environment
    with _set(environment, "job_tags", [*(environment.job_tags or []), tag]):
        yield


def _came_while_preparing(error: BaseException) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__") == _PREPARES_CIRCUITS for frame, _ in frames)


def _came_before_any_job(error: BaseException | None) -> bool:
    """Whether an error is a check on this side, or the service's refusal of a request."""
    is_local_check = isinstance(error, ValueError | TypeError)
    while error is not None:
        if isinstance(status := getattr(error, "status_code", None), int) and status > 0:
            return 400 <= status < 500 and status != 408
        # An answer that cannot be parsed is a ValueError too, but comes after the request.
        if isinstance(error, OSError) or "Decode" in type(error).__name__:
            return False
        error = error.__cause__ or error.__context__
    return is_local_check


def _status_of(job: Any) -> str:
    """The runtime gives text, and Qiskit's own jobs a member of an enum."""
    try:
        status = job.status()
    except Exception:
        return "UNKNOWN"
    return str(getattr(status, "name", status))


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
