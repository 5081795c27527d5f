import csv
import resource
import shutil
import signal
import subprocess
from dataclasses import replace
from itertools import pairwise

import numpy as np
import psutil
import pytest

import qafd
from qafd.sweeps.batches import missing_pieces
from tests.support import COMMAND, SAMPLES, wait_until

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
    [(b",25,", b",26,", "line 2: .*edited"), (b"sweep-2", b"sweep-3", "newer")],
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
    ("x", "places"),
    [("alpha", [0.88245, 0.882683, 0.958307]), ("holevo", [0.25, 0.521593, 0.52228])],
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
    assert labels == [
        "affine + ge",
        "affine + ge threshold 0.8827",
        "affine: elimination stops near 0.8824",
    ]
    assert figure.axes[0].get_xlim() == (0.86, 0.9)


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_still_opens_and_tops_up(out, version):
    shutil.copy(sample := SAMPLES / f"sweep-v{version}.csv", out)
    before = qafd.read_sweep(out).points
    assert [(point.frames, point.settings.measured) for point in before] == [(30, "affine")] * 2
    for again, stored in zip(sweep(out, frames=30, seed=9), before, strict=True):
        # The last digit of a logarithm depends on the processor.
        holevo = pytest.approx(stored.settings.holevo, rel=1e-14)
        assert again == replace(stored, settings=replace(stored.settings, holevo=holevo))
    assert out.read_bytes() == sample.read_bytes()
    more = sweep(out.with_name("more.csv"), frames=10, seed=9)
    sweep(out, frames=40, seed=9)
    expected = [(old + new).counts() for old, new in zip(before, more, strict=True)]
    assert [point.counts() for point in qafd.read_sweep(out).points] == expected
    assert len({len(row) for row in csv.reader(out.read_text().splitlines())}) == 1
    assert [point.frames for point in qafd.read_sweep(out, sample).points] == [40, 40]


def test_rows_of_version_1_say_what_ran_and_never_add_to_another_law(out):
    """The sample has a fallback, blocks lost with their iterator, and a soft decoder's old key."""
    shutil.copy(SAMPLES / "sweep-v1-faults.csv", out)
    old = qafd.read_sweep(out)
    assert [point.settings.measured for point in old.points] == ["usd", "usd", "affine"]
    labels = [text.get_text() for text in qafd.plot_sweep(old).legends[0].get_texts()]
    assert labels[0].startswith("usd (in place of affine) + ge")
    assert "usd + ge threshold 0.5125" in labels
    for options in ({"blocks": [[0], [1]], "backend": "exact"}, {"decoder": "bp"}):
        [point] = qafd.sweep(CODE.draw(0), 0.8, frames=7, out=out, seed=0, **options).points
        assert point.frames == 7
    assert [point.frames for point in qafd.read_sweep(out).points] == [10, 10, 10, 7, 7]


def test_the_capacity_of_one_code_is_at_its_true_rate():
    rows, columns = np.kron(np.eye(4), np.ones(4)), np.kron(np.ones(4), np.eye(4))
    result = qafd.sweep(qafd.LinearCode([*rows, *columns]), 0.8, frames=2, backend="exact")
    labels = [
        text.get_text() for text in qafd.plot_sweep(result, x="holevo").legends[0].get_texts()
    ]
    assert "capacity 0.5625" in labels
