import csv
import os
import resource
import shutil
import signal
import subprocess
import time
from importlib.metadata import version
from itertools import pairwise

import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import qafd
from qafd.backends.named_backends import make_backend
from qafd.pipeline import task
from qafd.pipeline.task import Task
from qafd.sweeps.batches import missing_pieces
from tests.support import COMMAND, SAMPLES, check_measurement, two_level

CODE = qafd.Gallager(3, 4, 40)
ALPHAS = [0.8, 0.86]
FRAMES = 1500
ARGUMENTS = f"sweep gallager:3,4,40 --alpha 0.8,0.86 --frames {FRAMES} --seed 3 --out".split()


def sweep(out=None, frames=130, seed=3, **options):
    return qafd.sweep(CODE, ALPHAS, frames=frames, out=out, seed=seed, **options).points


@pytest.fixture(scope="module")
def undisturbed():
    return sweep(frames=FRAMES)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def rows_in(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


@pytest.mark.parametrize("seed", range(10))
def test_pieces_fill_exactly_the_gaps(seed):
    rng = np.random.default_rng(seed)
    done = [
        range(*ends)
        for ends in pairwise(sorted({0, *rng.integers(900, size=9).tolist()}))
        if rng.random() < 0.5
    ]
    pieces = list(missing_pieces(1600, done, 700))
    frames = [piece.first + frame for piece in pieces for frame in piece.part]
    assert frames == [f for f in range(1600) if not any(f in each for each in done)][:700]
    assert all(piece.part.stop <= piece.size for piece in pieces)


def test_topping_up_gives_what_one_run_would(out):
    sweep(out, frames=37)
    first = out.read_bytes()
    assert sweep(out) == sweep() == qafd.read_sweep(out).points
    assert out.read_bytes().startswith(first)
    complete = out.read_bytes()
    assert [point.frames for point in sweep(out, frames=50, seed=None)] == [130, 130]
    assert out.read_bytes() == complete


def test_another_seed_adds_new_frames_and_merging_counts_none_twice(out, tmp_path):
    one, other = sweep(out, frames=60), sweep(second := tmp_path / "second.csv", frames=60, seed=4)
    assert one != other
    merged = qafd.read_sweep(out, second, out).points
    assert merged[0].counts() == (one[0] + other[0]).counts()
    assert sweep(out, frames=120, seed=4) == merged == qafd.read_sweep(out, second).points


def test_files_of_one_seed_that_overlap_in_part_merge_to_the_longer(out, tmp_path):
    sweep(out, frames=60, backend="exact")
    longer = sweep(out, frames=100, backend="exact")
    sweep(other := tmp_path / "other.csv", frames=80, backend="exact")
    assert qafd.read_sweep(other, out).points == longer


def test_a_point_stops_soon_after_its_failures():
    easy, hard = qafd.sweep(
        CODE, [0.5, 0.99], frames=200, max_failures=30, backend="exact", seed=0
    ).points
    assert (easy.frames, hard.frames) == (200, 50)


def test_the_key_follows_everything_that_affects_the_counts():
    base = {"code": CODE.draw(0), "channel": two_level(0.8), "decoder": "bp"}
    changes = [
        {}, {"code": CODE.draw(1)}, {"code": CODE}, {"channel": two_level(0.8001)},
        {"channel": qafd.Channel.two_level(0.8, 2, [1])}, {"measurement": "usd"}, {"decoder": "ge"},
        {"backend": "exact"}, {"noise": "readout=0.1"}, {"noise": "readout=0.2"}, {"dynamic": True},
        {"blocks": "greedy"}, {"blocks": [[0]]}, {"blocks": [[1]]}, {"give_up": 0.1},
        {"calibration": 10}, {"iterations": 5},
    ]  # fmt: skip
    assert len({Task(**base | change).key for change in changes}) == len(changes)
    renamed = qafd.LinearCode(CODE.draw(0).checks, name="other")
    assert Task(**base | {"code": renamed}).key == Task(**base).key


@pytest.mark.parametrize("library", ["qiskit", "qiskit-ibm-runtime"])
def test_only_a_devices_key_follows_the_libraries_that_lay_it_out(library, monkeypatch):
    def keys():
        backends = ("aer", "fake_guadalupe")
        return [Task(code=CODE, channel=two_level(0.8), backend=name).key for name in backends]

    before = keys()
    monkeypatch.setattr(task, "version", lambda name: "0" if name == library else version(name))
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [True, False]


def test_a_change_of_the_noisy_law_comes_with_a_new_method():
    """The key cannot see the compiler. If the law moves, raise ``_METHOD`` and record both anew."""
    backend = make_backend("statevector", noise="depolarizing=1e-2")
    cases = [(4, 0.87, 2), (5, 0.9, 2), (2, 0.9, 3)]
    laws = [backend.load(check_measurement(*case)).law(1) for case in cases]
    recorded = pytest.approx([0.157081095, 0.0194850005, 0.527497179], rel=1e-6)
    assert (task._METHOD, [law @ law for law in laws]) == (1, recorded)


def test_a_file_cut_anywhere_resumes_to_the_same_counts(out):
    expected = sweep(out, frames=60, backend="exact")
    whole = out.read_bytes()
    for length in (0, 9, whole.index(b"\n"), len(whole) // 2, len(whole) - 3, len(whole) - 1):
        out.write_bytes(whole[:length])
        assert sweep(out, frames=60, backend="exact") == expected
        assert out.read_bytes() == whole


@pytest.mark.parametrize("content", [b"alpha,rate\n0.8,0.1\n", b"notes", b"\n\n", b"\x89PNG\xff"])
def test_a_foreign_file_is_refused_and_untouched(out, content):
    out.write_bytes(content)
    with pytest.raises(qafd.QafdError, match="not a qafd results file"):
        sweep(out)
    assert out.read_bytes() == content
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(b",25,", b",26,", "line 2: .*edited"), (b"sweep-1", b"sweep-2", "newer")],
)
def test_an_edited_or_newer_row_is_refused_and_untouched(out, old, new, cause):
    sweep(out, frames=25, backend="exact")
    out.write_bytes(content := out.read_bytes().replace(old, new))
    with pytest.raises(qafd.QafdError, match=cause):
        sweep(out)
    assert out.read_bytes() == content


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(out, undisturbed, sent):
    with subprocess.Popen(
        [*COMMAND, *ARGUMENTS, out, "--workers", "2"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_until(lambda: rows_in(out) >= 2)
        children = psutil.Process(process.pid).children()
        process.send_signal(sent)
        # The pipe closes only when the workers, which share it, are gone too.
        complaint = process.communicate(timeout=60)[1]
    assert len(children) >= 2
    assert b"Traceback" not in complaint
    kept = out.read_bytes()
    assert sum(point.frames for point in qafd.read_sweep(out).points) < 2 * FRAMES
    assert sweep(out, frames=FRAMES) == undisturbed
    assert out.read_bytes().startswith(kept[: kept.rindex(b"\n")])


def test_a_full_disk_loses_no_finished_batch(out, undisturbed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    stopped = subprocess.run(
        [*COMMAND, *ARGUMENTS, out], preexec_fn=limit_files, capture_output=True, text=True
    )
    assert stopped.returncode == 2
    assert "resumes" in stopped.stderr
    assert rows_in(out) >= 2
    assert out.read_bytes().endswith(b"\n")
    assert sweep(out, frames=FRAMES) == undisturbed


def test_two_sweeps_on_one_file_take_turns(out, undisturbed):
    processes = [subprocess.Popen([*COMMAND, *ARGUMENTS, out]) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert qafd.read_sweep(out).points == undisturbed
    assert (
        sum(int(row["frames"]) for row in csv.DictReader(out.read_text().splitlines()))
        == 2 * FRAMES
    )


def test_a_cluster_gives_the_same_counts_though_a_worker_is_killed(out, undisturbed):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        command = [*COMMAND, *ARGUMENTS, out, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command) as process:
            wait_until(lambda: rows_in(out) >= 2)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            assert process.poll() is None
        assert process.returncode == 0
    assert qafd.read_sweep(out).points == undisturbed


def test_names_stay_text_in_the_file_and_in_the_legend(out, tmp_path):
    names = ["=1+1", "_a$^$b", "'c', \"d\""]
    codes = [qafd.LinearCode(CODE.draw(seed).checks, name=name) for seed, name in enumerate(names)]
    qafd.sweep(codes, [0.5, 0.9], frames=10, backend="exact", out=out, seed=0)
    assert next(csv.DictReader(out.read_text().splitlines()))["code"] == "'=1+1"
    result = qafd.read_sweep(out)
    assert [point.settings.code for point in result.points[::2]] == names
    figure = qafd.plot_sweep(result, tmp_path / "plot.png")
    assert r"affine + ge, _a\$^\$b" in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("x", "places"), [("alpha", [0.882683, 0.958307]), ("holevo", [0.25, 0.521593])]
)
def test_a_plot_marks_threshold_capacity_and_upper_bounds(x, places):
    result = qafd.sweep(CODE, [0.5, 0.9], frames=20, backend="exact", seed=0)
    lines = qafd.plot_sweep(result, x=x).axes[0].lines
    assert sorted(line.get_xdata()[0] for line in lines[2:]) == pytest.approx(places, abs=1e-4)
    assert lines[0].get_marker() == "v"
    assert lines[0].get_ydata() == pytest.approx([1 - 0.025 ** (1 / 20)])


def test_a_close_up_names_only_the_marks_that_it_shows():
    result = qafd.sweep(CODE, [0.87, 0.89], frames=20, backend="exact", seed=0)
    figure = qafd.plot_sweep(result, xlim=(0.86, 0.9))
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["affine + ge", "affine + ge threshold 0.8827"]
    assert figure.axes[0].get_xlim() == (0.86, 0.9)


def test_version_1_still_opens_and_tops_up(out):
    shutil.copy(SAMPLES / "sweep-v1.csv", out)
    assert [point.frames for point in qafd.read_sweep(out).points] == [30, 30]
    sweep(out, frames=40, seed=9)
    assert [point.frames for point in qafd.read_sweep(out).points] == [40, 40]
