"""What a stored point says of itself, and how far a sweep has come."""

import codecs
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace as Stub
from unittest.mock import Mock

import numpy as np
import pytest

import qafd
from qafd.pipeline.counts import Counts
from qafd.pipeline.task import Task
from qafd.sweeps import cluster, executors, points, rows, store, sweeping
from qafd.sweeps.batches import missing_pieces
from qafd.sweeps.executors import open_executor
from qafd.sweeps.points import Batch, Point, Settings, SweepResult
from tests.refusals import refusal
from tests.support import code_of, two_level


def task(code, channel=None):
    return Task(code=code, channel=channel or two_level(0.8), measurement="usd", backend="exact")


@pytest.fixture(scope="module")
def settings():
    return Settings.of(task(qafd.single_check(3)))


def batch(settings, first, frames):
    return Batch(settings=settings, seed=0, first_frame=first, counts=Counts(frames=frames))


def test_a_code_is_regular_only_with_equal_degrees_unit_coefficients_and_a_positive_rate():
    assert points._regular_degrees(code_of("1100 0011")) == (1, 2)
    assert points._regular_degrees(code_of("11100 00011")) is None
    for checks in ("1110 0111", "11 11", "00", "12"):
        assert points._regular_degrees(code_of(checks, 3)) is None
    ensemble = qafd.Gallager(2, 4, 8)
    of_all, of_one = (Settings.of(task(code)) for code in (ensemble, ensemble.draw(0)))
    assert (of_all.rate, of_all.has_design_rate, of_all.checks) == (0.5, True, "")
    assert (of_one.rate, of_one.has_design_rate) == (ensemble.draw(0).k / 8, False)
    assert of_one.short_code() == ensemble.draw(0)


def test_a_row_holds_only_short_codes_and_unnamed_channels(settings, monkeypatch):
    assert [bool(points._checks(qafd.single_check(n))) for n in (16, 17)] == [True, False]
    monkeypatch.setattr(points, "_MOST_ENTRIES", 2)
    assert [points._checks(code_of(each)) for each in ("11", "11 10")] == ["1,1", ""]
    own, channel = qafd.Channel.from_amplitudes([0.6, 0.8j]), qafd.Channel
    for other in (two_level(0.8), channel.psk(1), channel.from_amplitudes([1, 0, 0])):
        assert points._amplitudes(other) == ""
    assert replace(settings, alpha=None, amplitudes=points._amplitudes(own)).channel() == own
    assert replace(settings, alpha=None).channel() is None


@pytest.mark.parametrize(
    ("changes", "shots", "equations", "expected"),
    [
        ({"rate": 0.75}, 1, 0, "whole code"),
        ({"rate": 0.75}, 2, 0, "uncoded"),
        ({}, 1, 0, "uncoded"),
        ({"options": "blocks=whole"}, 1, 0, "whole code"),
        ({"measurement": "circuit"}, 1, 2, "whole code"),
        ({"measurement": "circuit"}, 1, 3, "uncoded"),
    ],
)
def test_information_is_of_the_whole_code_only_for_one_block_with_every_check(
    settings, changes, shots, equations, expected
):
    own = replace(settings, **{"length": 4, "rate": 0.5} | changes)
    point = Point(settings=own, frames=1, shots=shots, block_shots=1, equations=equations)
    assert point.information == expected


def test_a_table_has_a_column_for_each_setting_that_is_not_at_its_default(settings):
    usual = Point(settings=replace(settings, backend="aer"), frames=3, decoded=1, wrong=2)
    head, row = SweepResult((usual,)).table()
    assert head[:5] == ["code", "alpha", "measurement", "decoder", "frames"]
    assert row[:-1] == ["spc:3", "0.8", "usd", "ge", "3", "1", "0", "0", "2"]
    other = Point(settings=replace(settings, field=3, alpha=None))
    head = SweepResult((usual, other)).table()[0]
    assert head[1:7] == ["holevo", "measurement", "decoder", "field", "backend", "frames"]


def test_overlapping_batches_keep_the_most_frames(settings):
    batches = [batch(settings, *each) for each in ((0, 3), (2, 5), (3, 3), (7, 1), (0, 1))]
    assert sorted(each.first_frame for each in points.distinct(batches)) in ([0, 2, 7], [0, 3, 7])
    assert sum(each.counts.frames for each in points.distinct(batches)) == 7


def test_the_share_left_follows_the_nearer_of_the_two_goals():
    for failures, left in ((None, 0.8), (100, 0.8), (4, 0.25), (2, 0)):
        point = sweeping._PointInProgress(task(qafd.single_check(3)), 0, 20, failures)
        point.counts = Counts(frames=4, decoded=1)
        assert point.share_left == pytest.approx(left)


def test_only_a_last_row_that_starts_as_one_may_be_torn(settings, tmp_path, caplog):
    path, row = tmp_path / "r", rows.format_row(batch(settings, 0, 3))
    whole = rows.HEADER + b"\n" + row
    for content in (whole + row[:30], whole[:-1], whole + b"qa\0\0", rows.HEADER[:9]):
        path.write_bytes(content)
        with store.open_store(path) as (stored, _):
            assert path.read_bytes() == (whole if stored else rows.HEADER + b"\n")
    assert caplog.messages == [f"{path}, line 3: a half-written row does not count"] * 2
    for end in (row[:30] + b"\n", b"other"):
        path.write_bytes(whole + end)
        assert ", line 3: the row was edited" in refusal(qafd.read_sweep, path)
    path.write_bytes(b"other\nqafd-sweep-3,x")
    assert "from a newer qafd" in refusal(qafd.read_sweep, path)
    path.write_bytes(rows.HEADER[:9] + b"\n")
    assert "not a qafd results file" in refusal(qafd.read_sweep, path)
    assert "not int" in refusal(qafd.read_sweep, 1)


def test_batches_double_up_to_a_size_that_the_length_allows():
    def sizes(length, wanted):
        return [len(piece.part) for piece in missing_pieces(length, [], wanted)]

    assert sizes(1, 1201) == [25, 25, 50, 100, 200, 400, 400, 1]
    assert [sizes(n, 4) for n in (2**19 // 3, 2**19 // 3 + 1, 2**20)] == [[3, 1], [1] * 4, [1] * 4]
    assert list(missing_pieces(1, [range(26, 30), range(2, 25)], 5)) == [
        (0, 0, 25, range(2)), (1, 25, 25, range(1)), (1, 25, 25, range(5, 7)),
    ]  # fmt: skip


def test_each_executor_keeps_enough_batches_in_flight(monkeypatch):
    cluster = Stub(threads=iter([0, 3]).__next__)
    monkeypatch.setattr("qafd.sweeps.executors.open_cluster", lambda _: nullcontext(cluster))
    monkeypatch.setattr("qafd.sweeps.executors._processes", nullcontext)
    for workers, scheduler, expected in ((1, None, 1), (2, None, 3), (1, "s", 2), (1, "s", 6)):
        with open_executor(workers, scheduler) as (_, window):
            assert window() == expected
    assert "give either" in refusal(open_executor(2, "s").__enter__)


@pytest.mark.parametrize(("cores", "threads"), [(7, "3"), (1, "1"), (None, "1")])
def test_workers_share_the_cores_and_are_shut_down_whatever_happens(monkeypatch, cores, threads):
    calls, environment = [], {"OMP_NUM_THREADS": "9"}
    held = Stub(close=lambda: calls.append("close"))
    pool = Stub(
        submit=lambda _: Stub(result=lambda: calls.append(dict(environment))),
        shutdown=lambda **how: calls.append(how),
    )
    context = Stub(Pipe=lambda duplex: (None, held))
    monkeypatch.setattr(executors, "os", Stub(environ=environment, cpu_count=lambda: cores))
    monkeypatch.setattr(executors, "multiprocessing", Stub(get_context=lambda _: context))
    monkeypatch.setattr(executors, "ProcessPoolExecutor", lambda *_: pool)
    with pytest.raises(qafd.QafdError, match="a worker process died"), open_executor(2, None):
        raise BrokenExecutor
    limited = environment | {"OPENBLAS_NUM_THREADS": threads, "RAYON_NUM_THREADS": threads}
    assert calls == [limited, limited, "close", {"cancel_futures": True}]
    assert environment == {"OMP_NUM_THREADS": "9"}


def test_a_worker_ignores_an_interrupt_and_ends_with_its_parents_pipe(monkeypatch):
    calls = []
    signals = Stub(signal=lambda *how: calls.append(how), SIGINT="interrupt", SIG_IGN="ignore")
    threads = Stub(Thread=lambda target, daemon: Stub(start=target))
    monkeypatch.setattr(executors, "signal", signals)
    monkeypatch.setattr(executors, "threading", threads)
    monkeypatch.setattr(executors, "os", Stub(_exit=calls.append))
    monkeypatch.setattr(executors, "print_notices", lambda: calls.append("notices"))
    executors._start_worker(Stub(recv=lambda: calls.append("wait")))
    assert calls == [("interrupt", "ignore"), "notices", "wait", 0]


def test_only_the_clusters_own_errors_are_put_down_to_it():
    def cause(error, status="running"):
        return cluster._cause_of(error, Stub(status=status), Stub(KilledWorker=MemoryError))

    assert cause(ImportError(name="qafd")).startswith("a worker lacks qafd")
    assert cause(OSError()) == cause(KeyError(), "closed") == "the scheduler was lost"
    assert cause(ImportError(name="other")) is cause(KeyError()) is None


def test_a_row_holds_up_to_256_entries_of_a_matrix_or_a_seed():
    held = [bool(points._checks(qafd.LinearCode([[1]] * rows))) for rows in (256, 257)]
    seeds = [qafd.Channel.joint([1] + [0] * (size - 1), q) for size, q in ((256, 2), (257, 257))]
    assert held == [bool(points._amplitudes(each)) for each in seeds] == [True, False]


def test_a_point_has_bits_a_photon_only_with_both_bits_and_photons(settings):
    def bits(photons, symbols):
        own = replace(settings, photons=photons)
        return Point(settings=own, rated_symbols=symbols, nanobits=10**9).bits_per_photon

    assert [bits(0.25, 2), bits(0.25, 0), bits(0.0, 2), bits(None, 2)] == [2, None, None, None]


def test_a_table_goes_by_photons_only_if_every_point_has_them(settings):
    lit, plain = Point(settings=replace(settings, photons=1.0)), Point(settings=settings)
    assert [SweepResult(each).table()[0][1] for each in ((lit,), (lit, plain))] == [
        "photons",
        "alpha",
    ]
    assert "field" not in SweepResult((plain,)).table()[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_batches_that_are_kept_are_the_best_of_all_that_do_not_overlap(settings, seed):
    spans = np.random.default_rng(seed).integers([0, 1], [12, 6], (7, 2)).tolist()
    batches = [batch(settings, *each) for each in spans]

    def covered(chosen):
        frames = [frame for each in chosen for frame in each.frames]
        return len(frames) if len(frames) == len(set(frames)) else 0

    best = max(covered(chosen) for size in range(8) for chosen in combinations(batches, size))
    assert covered(points.distinct(batches)) == best


def test_of_two_rows_for_the_same_frames_the_first_counts(settings):
    first = batch(settings, 0, 3)
    assert points.distinct([first, replace(first, counts=Counts(frames=3, wrong=3))]) == [first]


def test_a_row_with_a_right_checksum_but_too_few_cells_is_damaged():
    cells = ["qafd-sweep-2", "key"]
    with pytest.raises(ValueError, match="edited or damaged"):
        rows.parse_row(",".join([*cells, rows._checksum(cells)]).encode())


def test_joined_files_and_blank_lines_are_read_and_an_unended_header_holds_nothing(
    settings, tmp_path
):
    path = tmp_path / "r"
    files = [rows.HEADER + b"\r\n" + rows.format_row(batch(settings, n, 3)) for n in (0, 3)]
    path.write_bytes(codecs.BOM_UTF8 + b"\n".join(files))
    assert [point.frames for point in qafd.read_sweep(path).points] == [6]
    path.write_bytes(rows.HEADER)
    assert store._read(path) == ([], 0)


def test_a_file_from_a_newer_qafd_is_known_before_it_is_locked(tmp_path):
    (path := tmp_path / "r").write_bytes(rows.HEADER + b",more\nqafd-sweep-3,x")
    assert "from a newer qafd" in refusal(store.open_store(path).__enter__)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("error", [OSError(28, "no room"), OSError("no room")])
def test_a_row_that_does_not_reach_the_disk_is_taken_back(settings, tmp_path, monkeypatch, error):
    with store.open_store(path := tmp_path / "r") as (_, append):
        append(batch(settings, 0, 3))
        before = path.read_bytes()
        monkeypatch.setattr(store.os, "fsync", Mock(side_effect=error))
        message = refusal(append, batch(settings, 3, 3))
    assert message.startswith(f"cannot write {path}: no room; the rows so far are kept")
    assert path.read_bytes() == before
