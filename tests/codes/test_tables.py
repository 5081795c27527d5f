"""Tables of shifts and of DVB addresses: each convention is read, or named in a refusal."""

import io
import json

import numpy as np
import pytest

import qafd
from qafd.codes.formats.dvb import looks_like_addresses
from qafd.codes.formats.text import lines_of
from tests.codes.test_layouts import LAYOUTS, circulants, dvb, matlab

ADDRESSES = [[7, 150, 411, 690], [25, 333, 602], [9, 88, 519]]
SETS = (
    [[5, 2, -1, 0, -1], [-1, 4, 6, -1, 0]],
    [[3, 7, -1, 0, -1], [-1, 1, 2, -1, 0]],
)
PLACES = [(0, 0), (0, 1), (0, 3), (1, 1), (1, 2), (1, 4)]
EIGHT_SETS = np.random.default_rng(0).integers(384, size=(len(PLACES), 8))


def sample(name):
    return (LAYOUTS / name).read_text()


def written(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def saved(rows):
    np.save(stream := io.BytesIO(), np.array(rows))
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        sample("edges.txt"),
        sample("edges-merged.csv"),
        sample("edges-merged.csv").replace(";", "\t"),
        sample("edges-merged.csv").replace(";", " "),
        written(np.loadtxt(LAYOUTS / "edges.txt", int) + np.array([1, 1, 0, 0])),
        saved(np.loadtxt(LAYOUTS / "edges.txt")),
    ],
    ids=range(6),
)
def test_a_list_of_blocks_gives_the_set_that_is_asked_for(read, content):
    for index, table in enumerate(SETS):
        assert read(content, lift=8, shift_set=index) == circulants(table, 8)
    with pytest.raises(qafd.QafdError, match="pick one with --shift-set, from 0 to 1"):
        read(content, lift=8)


@pytest.mark.parametrize(
    ("lift", "index"), [(2, 0), (96, 1), (20, 2), (7, 3), (36, 4), (11, 5), (26, 6), (60, 7)]
)
def test_the_lift_picks_one_of_the_eight_sets_of_5g(read, caplog, lift, index):
    content, table = written(np.hstack([PLACES, EIGHT_SETS])), np.full((2, 5), -1)
    table[tuple(np.transpose(PLACES))] = EIGHT_SETS[:, index]
    assert read(content, lift=lift) == circulants(table, lift)
    read(content, lift=lift, shift_set=7 - index)
    assert f"5G takes set {index}" in caplog.text


def test_shifts_are_scaled_on_request_and_else_both_conventions_are_named(read, caplog):
    scaled = circulants([[-1, 23, 18, 0, -1], [10, -1, 3, 0, 0]], 24)
    assert read(sample("scaled.txt"), lift=24, scale_from=96) == scaled
    assert not caplog.text
    assert read(sample("scaled.txt"), lift=24) == circulants(
        [[-1, 22, 0, 0, -1], [16, -1, 13, 0, 0]], 24
    )
    assert "modulo 24" in caplog.text and "--scale-from" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        sample("addresses-counted.txt"),
        "4 7 150 411 690 3\n25 333 602 3 9 88\n519\n",
        "4 7 150 411 690\n3 25 333 602 -1\n3 9 88 519 -1\n",
        saved([[4, 7, 150, 411, 690], [3, 25, 333, 602, 0], [3, 9, 88, 519, 0]]),
    ],
    ids=range(4),
)
def test_counts_and_padding_are_no_addresses(read, content):
    assert read(content, length=1800) == dvb(ADDRESSES, 1800)


def test_a_zero_within_the_count_is_an_address(read):
    code = read(sample("addresses-padded.txt"), length=1800)
    assert code == dvb([*ADDRESSES[:2], [0, 88, 519]], 1800)
    assert code.checks.nnz == 5039


def test_a_long_table_may_have_the_few_cycles_that_chance_gives(read, caplog):
    rng = np.random.default_rng(0)
    table = [rng.choice(3600, 12, replace=False) for _ in range(6)]
    assert read(written(table), length=5760).checks.nnz == 360 * 72 + 2 * 3600 - 1
    assert "cycles of length 4" in caplog.text


DOUBTFUL_SHIFTS = {
    "base graph, which": (8, np.loadtxt(LAYOUTS / "base-graph.txt", int).tolist()),
    "has no shifts": (8, [[0, 0, -1], [-1, 0, 0]]),
    "If 0 stands for a zero block": (9, [[3, 0, 0, 1, 5], [7, 0, 0, 2, 4]]),
    "If 255 stands": (9, [[3, 255, 255, 1, 5], [7, 255, 255, 2, 4]]),
    "4 block rows on only 3": (9, [[1, 2, 4], [2, 3, 5], [3, 4, 6], [4, 5, 7]]),
    "or scaled.*24 of them.*--scale-from 96": (24, [[0, 72, -1], [0, 48, 5]]),
    "form of WiMAX's": (92, [[92, *range(23)], [-1] * 22 + [0, 0]]),
    "160 cycles.*about 10": (16, [[1, 2, 3, 4, 5, -1], [2, 3, 4, 5, 6, 0]]),
    "first row counts up": (9, [[0, 1, 2, 3, 4], [3, -1, 1, 0, -1], [-1, 2, 4, 0, 0]]),
    "first column counts up": (9, [[1, 5, -1, 0], [2, -1, 3, 0], [3, 7, 1, -1], [4, 0, -1, 8]]),
    "DVB addresses": (8, [[4, 7, 150, 411, 690], [3, 25, 333, 602, 0]]),
    "single block row": (9, [[3, -1, 1, 0, -1, -1, 2, 4, 0, 0]]),
    "padding of lists": (9, [[3, 1, 0, 5, -1], [2, 4, 0, 0, 7], [6, 8, 3, -1, -1]]),
    "the rows, the columns and the shifts": (
        11,
        [[0, 0, 0, 1, 1, 1], [0, 1, 3, 1, 2, 4], [5, 2, 0, 4, 6, 0]],
    ),
    "a line 'row column shift' for each": (
        11,
        [[1, 2, 1, 2, 1, 2], [1, 1, 2, 2, 3, 3], [5, 2, 0, 4, 6, 9]],
    ),
    "each check's symbols": (8, [[1, 2, 4, 5], [1, 3, 4, 6], [2, 3, 4, 7]]),
    "ambiguous.*--shift-set": (
        7,
        [[0, 1, 2, 3, 4], [0, 2, 4, 6, 1], [1, 3, 6, 2, 5], [1, 4, 1, 5, 2]],
    ),
}


@pytest.mark.parametrize("cause", DOUBTFUL_SHIFTS)
def test_doubtful_shifts_are_refused_until_the_layout_is_named(read, cause):
    lift, table = DOUBTFUL_SHIFTS[cause]
    for content in (written(table), saved(table), json.dumps({"a": {"b": table}})):
        with pytest.raises(qafd.QafdError, match=f"{cause}.*--code-format shifts"):
            read(content, lift=lift)
        assert read(content, lift=lift, format="shifts") == circulants(table, lift)


@pytest.mark.parametrize(("mark", "start"), [(0, 0), (31, 0), (255, 0), (0, 1)])
def test_a_few_zero_blocks_under_another_number_are_noticed(read, mark, start):
    table = np.outer([1, 2, 5, 11], range(1, 17)) % 31
    table[[0, 0, 0, 1, 1, 1, 2, 2, 3, 3], [3, 9, 15, 3, 9, 12, 6, 12, 6, 15]] = -1
    assert read(written(table), lift=31) == circulants(table, 31)
    with pytest.raises(qafd.QafdError, match=f"If {mark} stands for a zero block"):
        read(written(np.where(table < 0, mark, table + start)), lift=31)


def test_lists_of_columns_are_no_transposed_shifts(read):
    with pytest.raises(qafd.QafdError, match="--code-format rows and no --lift"):
        read(sample("column-lists.txt"), lift=8, transpose=True)


def test_a_triangular_table_is_not_padded(read):
    table = [[3, 1, 0, -1, -1], [2, 4, 7, 0, -1], [6, 8, 5, 2, 0]]
    assert read(written(table), lift=11) == circulants(table, 11)


def test_an_array_code_is_no_list_of_blocks_and_its_zeros_are_shifts(read, caplog):
    table = np.outer(range(3), range(5)) % 7
    assert read(written(table), lift=7) == circulants(table, 7)
    assert "each 0 is read as the identity" in caplog.text


DOUBTFUL_ADDRESSES = {
    "this one does not": (1800, [[2, 150, 411], [2, 333, 602], [9, 88, 519]]),
    "if the first number is a count": (1080, [[2, 150, 411]]),
    "or padding": (1440, [[7, 150, 411], [25, 333, 0]]),
    "cycles of length 4": (1440, [[7, 150, 411], [17, 160, 602]]),
    "suggest the length 1,800, not 4,320": (4320, ADDRESSES),
    "line's number": (3960, [[line, 400 + line * line * 3] for line in range(9)]),
}


@pytest.mark.parametrize("cause", DOUBTFUL_ADDRESSES)
def test_doubtful_addresses_are_refused_until_the_layout_is_named(read, cause):
    length, table = DOUBTFUL_ADDRESSES[cause]
    with pytest.raises(qafd.QafdError, match=cause):
        read(written(table), length=length)
    assert read(written(table), length=length, format="dvb") == dvb(table, length)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (sample("edges.txt"), {"shift_set": 0}, "give --lift"),
        (sample("scaled.txt"), {"scale_from": 96}, "give --lift"),
        (sample("addresses.csv"), {"length": 1800, "scale_from": 96}, "give --lift"),
        (sample("addresses.csv"), {"length": 1800, "lift": 8}, "give one of them"),
        (sample("addresses.csv"), {"length": 1800, "format": "dvb-counted"}, "expected a count"),
        (sample("edges.txt"), {"format": "edges"}, "needs its --lift"),
        (sample("edges.txt"), {"lift": 8, "format": "dense"}, "give one of them"),
        (sample("edges.txt"), {"lift": 8, "shift_set": 0, "format": "shifts"}, "has no sets"),
        (sample("edges.txt"), {"lift": 8, "shift_set": 2}, "no set 2"),
        (sample("edges.txt"), {"lift": 8, "shift_set": -1}, "at least 0"),
        (written([r, c + 1, c] for r, c in PLACES), {"lift": 8}, "count from different"),
        (sample("edges.txt") + "1 4 1 1\n", {"lift": 8, "shift_set": 0}, "line 7: .*twice"),
        (sample("edges.txt").replace("6 2", "6"), {"lift": 8, "shift_set": 0}, "line 5: expected"),
        (sample("edges-merged.csv").replace(";6", ""), {"lift": 8, "shift_set": 0}, "line 7"),
        (sample("scaled.txt"), {"lift": 8, "shift_set": 0}, "--shift-set is for lines"),
        (sample("scaled.txt"), {"lift": 8, "scale_from": 48}, "94 is too large"),
        ("0 1 -1\n0 2 3\n", {"lift": 24, "scale_from": 96}, "2/3 A takes no --scale-from"),
        (written(np.hstack([PLACES, EIGHT_SETS])), {"lift": 17}, "5G has no lift 17"),
        ("3 -1 1\n-2 2 0\n", {"lift": 5}, "both -1 and -2"),
        (",1,-1\n2,-1,0\n", {"lift": 5}, "cell 1 is empty"),
        ("%%MatrixMarket matrix array integer general\n1 2\n", {"lift": 5}, "Matrix Market"),
        (sample("edges.txt"), {}, "5G NR, give --lift"),
        (sample("edges-merged.csv"), {}, "5G NR, give --lift"),
        (sample("other-negative.txt"), {}, "give --lift"),
        (sample("addresses-padded.txt"), {}, "give its --length"),
    ],
    ids=range(25),
)
def test_options_that_do_not_fit_the_table_are_refused(read, content, options, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        read(content, **options)


def test_the_options_on_shifts_go_with_all_the_others(read):
    edges = np.loadtxt(LAYOUTS / "edges.txt")
    options = {"lift": 4, "shift_set": 1, "scale_from": 8, "variable": "nr.edges"}
    checks = circulants([[1, 3, -1, 0, -1], [-1, 0, 1, -1, 0]], 4).checks
    assert read(matlab(nr={"edges": edges}), **options) == qafd.LinearCode(checks)
    content = json.dumps({"nr": {"edges": edges.tolist()}})
    assert read(content, **options, q=3, format="edges") == qafd.LinearCode(checks, 3)
    assert read(content, **options, transpose=True) == qafd.LinearCode(checks.T)
    spanned = read(content, **options, generator=True)
    assert spanned.k == 8 and not np.any(spanned.checks @ checks.T.toarray() % 2)


def test_the_command_takes_them_and_states_them(run_words):
    options = ["--lift", 4, "--shift-set", 0, "--scale-from", 8]
    shown = run_words("info", LAYOUTS / "edges.txt", *options)
    assert shown["layout"] == "edges"
    assert (shown["settings"]["shift_set"], shown["settings"]["scale_from"]) == (0, 8)


@pytest.mark.parametrize(("largest", "expected"), [(200, False), (201, True)])
def test_addresses_are_fewer_than_half_of_the_largest_of_them(largest, expected):
    rows = [*np.arange(10, 108).reshape(49, 2), (150, largest)]
    text = lines_of("\n".join(f"{first} {second}" for first, second in rows), "f")
    assert looks_like_addresses(text) == expected


def test_a_table_is_read_even_if_its_cycles_are_too_many_to_count(read, monkeypatch):
    monkeypatch.setattr("qafd.codes.regular.MAX_NONZEROS", 0)
    assert read("0 1 -1\n-1 2 0", lift=3).checks.shape == (6, 9)
