"""A Dask cluster as an ``Executor`` whose workers all run this very qafd."""

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from qafd.errors import QafdError, import_extra, notice

_SECONDS_TO_CONNECT = 10
_HOW_TO_RESUME = "finished batches are kept in the results file, and the same command resumes"


@contextmanager
def open_cluster(address: str) -> Iterator["ClusterExecutor"]:
    """Connect to a scheduler. Whatever goes wrong with the cluster becomes a ``QafdError``."""
    distributed = import_extra("distributed", extra="cluster", purpose="a sweep on a cluster")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise QafdError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with _without_dasks_tracebacks(), client:
        try:
            executor = ClusterExecutor(client)
            if not executor.threads():
                notice(f"the cluster at {address} has no workers yet; waiting for one")
            yield executor
        except QafdError:
            raise
        except Exception as error:
            cause = _cause_of(error, client, distributed)
            if cause is None:
                raise
            raise QafdError(f"on the cluster at {address}, {cause}; {_HOW_TO_RESUME}") from error


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """Dask's client logs a traceback for each lost connection. Our error says it in one line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return record.exc_info is None

    # The second logs a connection that is lost in the middle of a send.
    loggers = [logging.getLogger(name) for name in ("distributed.client", "distributed.batched")]
    for logger in loggers:
        logger.addFilter(is_plain)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_plain)


def _cause_of(error: Exception, client: Any, distributed: Any) -> str | None:
    """What the cluster did, or ``None`` if the error is not the cluster's."""
    if isinstance(error, ImportError) and error.name == "qafd":
        return "a worker lacks qafd or has another one: install this one there, and restart it"
    if isinstance(error, distributed.KilledWorker):
        return "each worker that took one batch died, perhaps for lack of memory"
    if client.status != "running" or isinstance(error, OSError):
        return "the scheduler was lost"
    if isinstance(error, CancelledError):
        return "a batch was cancelled, or the scheduler has stopped"
    return None


class ClusterExecutor(Executor):
    """Checks the worker before every job, since workers may join at any time."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        fingerprint, self._run_checked = _worker_functions()
        self._fingerprint = fingerprint()

    def threads(self) -> int:
        """How many jobs the cluster can run at once."""
        return int(sum(self._client.nthreads().values()))

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Send a job as bytes, which a worker opens only once it has passed the check."""
        job = pickle.dumps((function, args, kwargs))
        future: Future[Any] = self._executor.submit(self._run_checked, self._fingerprint, job)
        return future


def _worker_functions() -> tuple[Callable[[], str], Callable[[str, bytes], Any]]:
    """Inner functions travel by value, so they also work where another qafd is installed."""

    def fingerprint() -> str:
        """A hash of qafd's source, as it was when this process first took it."""
        import hashlib
        from pathlib import Path

        import qafd

        if "_fingerprint" not in vars(qafd):
            sources = sorted(Path(qafd.__file__).parent.rglob("*.py"), key=Path.as_posix)
            text = "".join(path.read_text(encoding="utf-8") for path in sources)
            vars(qafd)["_fingerprint"] = hashlib.sha256(text.encode()).hexdigest()
        return str(vars(qafd)["_fingerprint"])

    def run_checked(expected: str, job: bytes) -> Any:
        if fingerprint() != expected:
            raise ImportError("this worker has another qafd", name="qafd")
        function, args, kwargs = pickle.loads(job)
        return function(*args, **kwargs)

    return fingerprint, run_checked
