"""Sweeps on Dask clusters, each started here and on the loopback interface alone."""

import logging
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import distributed
import psutil
import pytest

import qafd
from qafd.pipeline.task import Task
from qafd.sweeps.batches import Piece, run_piece
from qafd.sweeps.cluster import _without_dasks_tracebacks, open_cluster
from tests.support import ROOT, two_level, wait_until

CODE = qafd.Gallager(3, 4, 40)


@contextmanager
def started(line, **options):
    """Run one of the manual's commands, and end it with its children."""
    words = shlex.split(line[line.index("dask") :])
    process = psutil.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        family = [process, *process.children(recursive=True)] if process.poll() is None else []
        for each in family:
            each.kill()
        process.wait()


def listening(process):
    family = [process, *process.children(recursive=True)]
    return [c.laddr for p in family for c in p.net_connections() if c.status == psutil.CONN_LISTEN]


@pytest.fixture
def scheduler(tmp_path):
    """The manual's scheduler on a free port, its address, and the manual's line for workers."""
    lines = re.findall(r"^.*dask \w+ .*$", (ROOT / "docs" / "clusters.md").read_text(), re.M)
    record = tmp_path / "scheduler.json"
    with started(f"{lines[0].replace('8786', '0')} --scheduler-file {record}") as process:
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        [port] = re.findall(r'"address": "tcp://127.0.0.1:(\d+)"', record.read_text())
        yield process, f"tcp://127.0.0.1:{port}", lines[1].replace("8786", port)


def sweep_command(address, out, frames):
    line = f"sweep gallager:3,4,40 --alpha 0.8 --backend exact --seed 3 --frames {frames}"
    return [sys.executable, "-m", "qafd", *line.split(), "--scheduler", address, "--out", out]


def has_rows(out):
    return out.exists() and out.read_bytes().count(b"\n") > 2


def test_the_manuals_cluster_stays_on_loopback_and_survives_a_lost_worker(scheduler, tmp_path):
    (process, address, worker_line), out = scheduler, tmp_path / "runs.csv"
    with started(worker_line) as workers, distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        sockets = listening(process) + listening(workers)
        assert len(sockets) >= 8
        assert {each.ip for each in sockets} == {"127.0.0.1"}
        victim = min(client.run(os.getpid).values())
        with subprocess.Popen(sweep_command(address, out, 2500)) as sweep:
            wait_until(lambda: has_rows(out))
            os.kill(victim, signal.SIGKILL)
            assert sweep.poll() is None
        assert sweep.returncode == 0
    alone = qafd.sweep(CODE, 0.8, backend="exact", seed=3, frames=2500)
    assert qafd.read_sweep(out).points == alone.points


def test_a_lost_scheduler_ends_the_sweep_with_how_to_resume(scheduler, tmp_path):
    (process, address, worker_line), out = scheduler, tmp_path / "runs.csv"
    command = sweep_command(address, out, 10**7)
    with (
        started(worker_line.replace("--nworkers 2", "--no-nanny")),
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sweep,
    ):
        wait_until(lambda: has_rows(out))
        process.kill()
        complaint = sweep.communicate(timeout=120)[1]
    assert (sweep.returncode, "Traceback" in complaint) == (2, False), complaint
    assert "the same command resumes" in complaint
    assert qafd.read_sweep(out).points[0].frames >= 50


@pytest.mark.parametrize("name", ["distributed.client", "distributed.batched"])
def test_a_lost_connection_logs_no_traceback_whether_it_was_sending_or_not(name):
    logger = logging.getLogger(name)
    lost = logging.makeLogRecord({"exc_info": (OSError, OSError(), None)})
    with _without_dasks_tracebacks():
        assert not logger.filter(lost)
        assert logger.filter(logging.makeLogRecord({}))
    assert logger.filter(lost)


def test_a_worker_with_another_qafd_is_refused(scheduler, tmp_path):
    (_, address, worker_line), out = scheduler, tmp_path / "runs.csv"
    other = shutil.copytree(ROOT / "qafd", tmp_path / "qafd", ignore=lambda *_: ["__pycache__"])
    with (other / "limits.py").open("a") as source:
        source.write("MAX_LENGTH = 5\n")
    with (
        started(worker_line.replace("--nworkers 2", "--no-nanny"), cwd=tmp_path),
        pytest.raises(qafd.QafdError, match="has another one"),
    ):
        qafd.sweep(CODE, 0.8, backend="exact", scheduler=address, out=out)
    assert qafd.read_sweep(out).points == ()


def test_a_worker_that_would_make_another_key_is_refused():
    task = Task(code=CODE, channel=two_level(0.8), backend="exact")
    with pytest.raises(qafd.QafdError, match="other versions"):
        run_piece(task, "0" * 24, 0, Piece(0, 0, 25, range(25)))


def test_a_cancelled_or_deadly_batch_is_a_clear_error(scheduler):
    _, address, worker_line = scheduler
    with pytest.raises(qafd.QafdError, match=r"cancelled.*resumes"), open_cluster(address) as pool:
        future = pool.submit(int)
        future.cancel()
        future.result()
    with distributed.Client(address) as client:
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
        )
    with (
        started(worker_line.replace("--nworkers 2", "--no-nanny")),
        pytest.raises(qafd.QafdError, match=r"died.*resumes"),
        open_cluster(address) as pool,
    ):
        pool.submit(os._exit, 1).result()
