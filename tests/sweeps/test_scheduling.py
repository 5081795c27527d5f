"""Which work a sweep hands out, in which order it takes the results, and what it reports."""

import logging
from concurrent.futures import CancelledError, Future
from contextlib import nullcontext
from types import SimpleNamespace as Stub
from unittest.mock import MagicMock, Mock

import pytest

import qafd
from qafd.backends.named_backends import make_backend
from qafd.pipeline.counts import Counts
from qafd.pipeline.task import Task
from qafd.sweeps import batches, cluster, sweeping
from qafd.sweeps.batches import Piece, missing_pieces
from tests.refusals import refusal
from tests.support import check_measurement, two_level

CODE, PLAIN = qafd.single_check(3), {"measurement": "usd", "backend": "exact"}


def point_with(frames):
    return sweeping._PointInProgress(
        Task(code=CODE, channel=two_level(0.8), **PLAIN), 0, frames, None
    )


def test_batches_are_halved_once_they_would_hold_too_many_symbols():
    """A record: the sizes of the batches decide which frames a seed gives."""
    sizes = [next(missing_pieces(length, [], 1)).size for length in (2**19 // 25, 2**19 // 25 + 1)]
    assert sizes == [25, 12]
    assert [len(piece.part) for piece in missing_pieces(1, [], 26)] == [25, 1]
    assert list(missing_pieces(1, [], 0)) == []


def test_frames_that_are_done_twice_over_are_skipped_once():
    pieces = missing_pieces(1, [range(9), range(2, 4)], 3)
    assert [piece.part for piece in pieces] == [range(9, 12)]


def test_pieces_share_a_runner_only_within_one_point_and_seed(monkeypatch):
    made = Mock(return_value=Stub(run=lambda *piece: (piece, "reports")))
    monkeypatch.setattr(batches, "Runner", made)
    monkeypatch.setattr(batches, "_latest", Stub())
    for key, seed in (("ff", 1), ("ff", 1), ("ff", 2), ("10", 2)):
        assert batches.run_piece(Stub(key=key), key, seed, Piece(3, 4, 5, range(2))) == (
            3,
            5,
            range(2),
        )
    streams = [(call.args[1], call.kwargs["stream"]) for call in made.call_args_list]
    assert streams == [(1, 255), (2, 255), (2, 16)]


@pytest.mark.parametrize(("failures", "frames"), [(None, 1000), (5, 10**6)])
def test_a_point_gets_a_thousand_frames_or_a_million_to_reach_its_failures(
    monkeypatch, failures, frames
):
    wanted = Mock(return_value=[])
    monkeypatch.setattr(sweeping, "missing_pieces", wanted)
    qafd.sweep(CODE, 0.8, max_failures=failures, **PLAIN)
    wanted.assert_called_once_with(3, [], frames)


def test_progress_is_the_share_of_each_point_that_the_file_lacks(monkeypatch, tmp_path):
    qafd.sweep(CODE, 0.8, frames=25, out=tmp_path / "r", seed=0, **PLAIN)
    seen = []
    monkeypatch.setattr(
        sweeping,
        "progress_bar",
        lambda _, total, **__: seen.append(total) or nullcontext(seen.append),
    )
    qafd.sweep(CODE, [0.8, 0.9], frames=100, out=tmp_path / "r", seed=0, **PLAIN)
    assert seen == [1.75, 0.25, 0.5, 0.25, 0.25, 0.5]


def test_no_more_batches_run_at_once_than_the_window_allows(monkeypatch):
    in_flight, windows = [], iter([3, 3, 1, 1, 1, 1, 1, 1])

    def finish_the_first(running, return_when):
        in_flight.append(len(running))
        (first := next(iter(running))).set_result(Counts())
        return Stub(done={first})

    monkeypatch.setattr(sweeping, "wait", finish_the_first)
    executor = Stub(submit=lambda *_: Future())
    done = sweeping._run_batches([point_with(400)], executor, windows.__next__)
    assert [batch.first_frame for _, batch in done] == [0, 25, 50, 100, 200]
    assert in_flight == [3, 3, 2, 1, 1]


@pytest.mark.parametrize("error", [KeyError, CancelledError])
def test_a_batch_that_failed_loses_none_that_finished_beside_it(monkeypatch, error):
    failed, finished = Future(), Future()
    failed.cancel() if error is CancelledError else failed.set_exception(error())
    finished.set_result(Counts(frames=25))
    monkeypatch.setattr(sweeping, "wait", lambda running, return_when: Stub(done=list(running)))
    executor = Stub(submit=Mock(side_effect=[failed, finished]))
    done = sweeping._run_batches([point_with(50)], executor, lambda: 2)
    assert next(done)[1].frames == range(25, 50)
    with pytest.raises(error):
        next(done)


class Named:
    """Stands for a decoder of one's own."""

    soft = False

    def __init__(self, code):
        self.code = code


def test_a_sweep_refuses_what_it_cannot_run_or_store():
    saved = check_measurement(3, 0.8)
    for code, alpha, options, cause in (
        (CODE, [], {}, "has no points"),
        (CODE, [], {"support": [1], "designs": [saved]}, "has no points"),
        (["spc:3"], 0.8, {}, "the code must be a LinearCode or Gallager, not str"),
        (CODE, 0.8, {"designs": ["file"]}, "each design must be a Measurement, not str"),
        (CODE, 0.8, {"decoder": Named}, "by name"),
        (CODE, 0.8, {"backend": ["exact", make_backend("exact")]}, "by name"),
        (CODE, two_level(0.8), {"support": [1]}, "--support has no effect"),
        (CODE, 0.8, {"max_failures": 0}, "number of failures"),
        (CODE, 0.8, {"designs": [saved], "measurement": "codeword"}, "fits no point"),
    ):
        assert cause in refusal(qafd.sweep, code, alpha, **{"frames": 1} | options)


def test_the_support_goes_to_the_alphas_among_the_channels():
    result = qafd.sweep(CODE, [two_level(0.8), 0.8], support=[1], frames=1, **PLAIN)
    assert [point.settings.support for point in result.points] == ["0", "1"]


def test_a_saved_design_serves_just_the_points_that_have_its_block():
    mixed = qafd.LinearCode([[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]])
    how = {"designs": [check_measurement(3, 0.8)], "backend": "exact", "frames": 1}
    result = qafd.sweep(
        [mixed, qafd.single_check(2)], 0.8, measurement=["affine", "codeword"], **how
    )
    assert [bool(point.settings.options) for point in result.points] == [True, False, False, False]


@pytest.fixture
def client(monkeypatch):
    """Stands for the client of a scheduler, so that nothing connects."""
    client = MagicMock(status="running")
    client.__exit__.return_value = False
    client.nthreads.return_value = {"a": 2, "b": 3}
    dask = Stub(Client=Mock(return_value=client), KilledWorker=MemoryError)
    monkeypatch.setattr(cluster, "import_extra", lambda *_, **__: dask)
    monkeypatch.setattr(cluster, "_worker_functions", lambda: (str, None))
    client.made_by = dask.Client
    return client


def test_only_a_cluster_without_workers_says_that_it_waits(client, caplog):
    with cluster.open_cluster("here") as executor:
        assert (executor.threads(), caplog.messages) == (5, [])
    client.made_by.assert_called_once_with("here", timeout=10, set_as_default=False)
    client.nthreads.return_value = {}
    with cluster.open_cluster("here"):
        assert caplog.messages == ["the cluster at here has no workers yet; waiting for one"]


def test_dasks_tracebacks_are_hidden_only_while_the_cluster_is_open(client, caplog):
    logger = logging.getLogger("distributed.client")
    logger.addHandler(handler := Mock(level=0))
    try:
        with cluster.open_cluster("here"):
            logger.error("hidden", exc_info=OSError())
            logger.error("plain")
        logger.error("later", exc_info=OSError())
    finally:
        logger.removeHandler(handler)
    assert [call.args[0].msg for call in handler.handle.call_args_list] == ["plain", "later"]


def test_a_worker_opens_a_job_only_if_it_has_this_qafd():
    fingerprint, run_checked = cluster._worker_functions()
    job = cluster.pickle.dumps((int, ("11",), {"base": 2}))
    assert run_checked(fingerprint(), job) == 3
    with pytest.raises(ImportError, match="another qafd"):
        run_checked("other", job)
