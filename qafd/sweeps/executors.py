"""Where batches run: here, in local processes or on a Dask cluster, all as one ``Executor``."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from qafd.errors import QafdError, check_count, print_notices
from qafd.sweeps.cluster import open_cluster

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")


@contextmanager
def open_executor(
    workers: int, scheduler: str | None
) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yield an executor, and a function that says how many batches to keep in flight."""
    workers = check_count("the number of workers", workers)
    if scheduler is not None:
        if workers > 1:
            raise QafdError("give either a number of workers or a scheduler, which has its own")
        with open_cluster(scheduler) as cluster:
            yield cluster, lambda: 2 * max(1, cluster.threads())
    elif workers > 1:
        with _processes(workers) as pool:
            yield pool, lambda: workers + 1
    else:
        yield _Inline(), lambda: 1


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = Future[Any]()
        future.set_result(function(*args, **kwargs))
        return future


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    # Qiskit's transpiler hangs in a forked child.
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    # Libraries read these when they load, which in a worker is before any of our code runs.
    added = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, str(max(1, (os.cpu_count() or 1) // workers))))
    pool = ProcessPoolExecutor(workers, context, _start_worker, (watched,))
    try:
        # A script without a main guard fails here, before its copies could wait for our file.
        for started in [pool.submit(int) for _ in range(workers)]:
            started.result()
        yield pool
    except BrokenExecutor as error:
        raise QafdError(
            "a worker process died; finished batches are kept, and running again resumes. In a "
            "script, start the sweep under if __name__ == '__main__'"
        ) from error
    finally:
        for name in added:
            del os.environ[name]
        held.close()
        pool.shutdown(cancel_futures=True)


def _start_worker(watched: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit as soon as its end of the pipe closes, however so."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            watched.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print_notices()
    threading.Thread(target=watch, daemon=True).start()
