"""The layouts that other tools write. ``samples/layouts`` has a small file of each kind."""

import io
import json

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import qafd
from qafd.codes.regular import four_cycles
from tests.codes.test_files import SAVINGS
from tests.support import ROOT, code_of

LAYOUTS = ROOT / "tests/samples/layouts"
HAMMING = code_of("1101100 1011010 0111001")
ROWS = HAMMING.checks.toarray().tolist()
XOR = code_of("10111 11011 11100 01110")


def circulants(table, size):
    unit = np.eye(size, dtype=int)
    blocks = [[np.roll(unit, shift, axis=1) * (shift >= 0) for shift in row] for row in table]
    return qafd.LinearCode(np.block(blocks))


def dvb(table, length):
    """By the standard's own words: each bit is added at its addresses, and parities accumulate."""
    checks = length - 360 * len(table)
    matrix = np.eye(checks, length, length - checks, int) + np.eye(
        checks, length, length - checks - 1, int
    )
    matrix[0, length - checks - 1] = 0
    for bit in range(length - checks):
        for address in table[bit // 360]:
            matrix[(address + bit % 360 * checks // 360) % checks, bit] = 1
    return qafd.LinearCode(matrix)


HAMMINGS = """lists.json numpy-repr.txt matlab.txt matlab-line.txt mathematica.txt gap-print.txt
gap-display.txt octave-two.txt magma-generator.txt pairs-titled.txt octave-sparse.txt neal-print.txt
neal.pchk matlab.mat"""
KINDS = {
    "peg.dat": ({}, code_of("11110000 10001110 01001011 00110110")),
    "peg-padded.dat": ({}, code_of("11110000 10001100 01001011 00110110")),
    "shifts-13.txt": (
        {"lift": 13},
        circulants([[1, 2, 3, 5, 8], [4, 9, 6, 12, 10], [11, 7, 2, 1, 3]], 13),
    ),
    "shifts-2.txt": ({"lift": 2}, circulants([[1, 0, -1, 0, -1], [-1, 1, 1, 0, 0]], 2)),
    "addresses.csv": ({"length": 1800}, dvb([[3, 410, 655], [0, 97, 512], [1, 233]], 1800)),
    "edges-merged.csv": (
        {"lift": 8, "shift_set": 0},
        circulants([[5, 2, -1, 0, -1], [-1, 4, 6, -1, 0]], 8),
    ),
    "c-array.h": ({"lift": 5}, circulants([[3, -1, 1, 0, -1], [-1, 2, 4, 0, 0]], 5)),
    "addresses-padded.txt": (
        {"length": 1800},
        dvb([[7, 150, 411, 690], [25, 333, 602], [0, 88, 519]], 1800),
    ),
    "constraints.txt": ({"transpose": True}, code_of("1010110 1100101 0111100 0011011")),
    "xor.cnf": ({}, XOR),
    "xor.tsv": ({}, XOR),
    "pairs.csv": ({"format": "pairs"}, HAMMING),
    "short.alist": ({}, code_of("101100 110010 011001")),
} | dict.fromkeys(
    HAMMINGS.split(),
    ({}, HAMMING),
)
ENCODINGS = (
    "bom",
    "utf-16",
    "utf-16 unmarked",
    "crlf",
    "cr",
    "tabs",
    "blank lines",
    "no last newline",
    "gzip",
)


def same_code(one, other):
    return one.n == other.n and np.array_equal(one.generator, other.generator)


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_gives_its_code_however_it_is_saved(read, name):
    (options, code), content = KINDS[name], (LAYOUTS / name).read_bytes()
    is_right = same_code if name.startswith("magma") else qafd.LinearCode.__eq__
    assert is_right(read(content, **options), code)
    for saving in () if name.endswith((".mat", ".pchk")) else ENCODINGS:
        assert is_right(read(SAVINGS[saving](content.decode()), **options), code), saving


@pytest.mark.parametrize("name", KINDS)
def test_a_damaged_file_never_crashes(read, name):
    rng, (options, _), content = (
        np.random.default_rng(0),
        KINDS[name],
        (LAYOUTS / name).read_bytes(),
    )
    pieces = [*(bytes([each]) for each in b"0179-.,; \n#x[]{}()=:\0\xff"), b"", b"9" * 30]
    refused = 0
    for _ in range(25 if name.endswith(".mat") else 150):
        start = int(rng.integers(len(content)))
        end = len(content) if rng.random() < 0.2 else start + int(rng.integers(3))
        try:
            read(content[:start] + pieces[rng.integers(len(pieces))] + content[end:], **options)
        except qafd.QafdError:
            refused += 1
    assert refused


def matlab(**variables):
    savemat(stream := io.BytesIO(), variables, do_compression=True)
    return stream.getvalue()


BODY = "\n".join(" ".join(map(str, row)) for row in ROWS)


@pytest.mark.parametrize(
    "content",
    [
        "7 3 4 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n",
        "3 7 12\n" + "".join(f"{i + 1} {j + 1} 1\n" for i, j in np.argwhere(ROWS)),
        "# name: H\n# type: bool matrix\n# ndims: 2\n 3 7\n"
        + "\n".join(map(str, np.ravel(ROWS, "F"))),
        f"# name: n\n# type: scalar\n7\n\n# name: A\n# type: matrix\n{BODY}\n",
        f"% made by hand\nG = [1 0 1; 0 1 1];\nH = [{BODY}];\nn = 7;\n",
        "H = [1 1 0 ...\n 1 1 0 0; 1 0 1 1 0 1 0\n 0,1,1,1,0,0,1];",
        f"import numpy as np\nH = np.array({ROWS}, dtype=np.uint8)\n",
        f"H := {ROWS} * Z(2);;",
        f"matrix(GF(2), {ROWS})",
        f"Generator matrix:\n1 0 1\n0 1 1\nParity check matrix:\n{BODY}\n",
        json.dumps({"n": 7, "G": [[1, 1]], "H": ROWS}, indent=1),
        "[[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]",
        matlab(H=sparse.csc_array(np.array(ROWS, float)), n=7, note="text"),
        matlab(G=np.eye(2), H=np.array(ROWS, bool)),
    ],
    ids=range(14),
)
def test_untidier_files_of_these_kinds(read, content):
    assert read(content) == HAMMING


def test_a_mat_file_that_crashes_scipy_is_refused(read):
    savemat(stream := io.BytesIO(), {"H": np.eye(3)})
    content = bytearray(stream.getvalue())
    content[176] = 0  # the type of the entries
    with pytest.raises(qafd.QafdError, match=r"not a readable \.mat"):
        read(bytes(content))


def test_options_apply_to_every_container(read):
    table = [[0, 5, -1], [-1, 1, 2]]
    for content in (f"B = {table}", matlab(B=table), "0 5 -\n- 1 2\n"):
        assert read(content, lift=3) == circulants([[0, 2, -1], [-1, 1, 2]], 3)
        with pytest.raises(qafd.QafdError, match="--lift"):
            read(content)
    two = (LAYOUTS / "octave-two.txt").read_bytes()
    assert same_code(read(two, variable="G", generator=True), HAMMING)
    assert read((LAYOUTS / "magma-generator.txt").read_bytes(), generator=False).k == 3
    assert read("[ [ Z(5)^0, Z(5), 0*Z(5), Z(5)^3 ] ]") == code_of("1203", 5)
    assert read(
        "[3, 1, 3] Linear Code over GF(3)\nGenerator matrix:\n[1 2 1]\n"
    ).generator.tolist() == [[1, 2, 1]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3,410,655\n0,97,512\n1,233\n", "DVB address table, give its --length"),
        ((LAYOUTS / "shifts-2.txt").read_text(), "ambiguous: [^;]*--lift"),
        ((LAYOUTS / "pairs.csv").read_text(), "--code-format pairs$"),
        ("8\n4\n4\n1 2 3 4\n1 5 6 7\n2 5 7 8\n", "PEG file is truncated"),
        ("p cnf 3 2\nx1 2 0\n", "1 constraints, not 2"),
        ("p cnf 3 1\n1 2 0\n", "no XOR constraint"),
        ("rows: 3\ncolumns: 7\nentries: 3\n0 0\n1 1\n", "2 entries, not 3"),
        ("# rows: 3\n# columns: 3\n1 1 0\n0 1 1\n", "titles give 3 x 3"),
        (f"# Hx\n{BODY}\n# Hz\n{BODY}\n", "Hx, Hz; pick one with --variable"),
        (f"H = [{BODY}]';", "may change the matrix"),
        (f"H = [{BODY}];\nH(1, :) = [];\n", "may change the matrix"),
        (f"np.array({ROWS}).T", "may change the matrix"),
        ("[[1, 1, ..., 0], [0, 1, ..., 1]]", "whole number"),
        ("[[1, __import__('os').getpid()]]", "whole number"),
        ("[" * 10**5 + "]" * 10**5, "more than rows"),
        ('{"H":' + "[" * 10**5, "nests"),
        ("[ [ Z(2^2), Z(2)^0 ] ]", "prime"),
    ],
    ids=range(17),
)
def test_what_is_doubtful_or_broken_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ((LAYOUTS / "shifts-13.txt").read_text(), "--lift"),
        ((LAYOUTS / "octave-two.txt").read_text(), "--variable"),
        ((LAYOUTS / "constraints.txt").read_text(), "--transpose"),
        (f"# my generator, from the book\n{BODY}", "--generator"),
        (f"G = [{BODY}]", "--generator"),
        (f"{BODY}\n\n{BODY}", "--variable 1"),
    ],
    ids=range(6),
)
def test_a_line_that_could_change_the_meaning_gets_a_notice(read, caplog, content, remark):
    read(content)
    assert remark in caplog.text


def test_a_code_that_looks_transposed_is_not_cheerfully_decoded():
    channel = qafd.Channel.two_level(0.8)
    with pytest.raises(qafd.QafdError, match=r"dimension 0.*--transpose"):
        qafd.decode(qafd.read_code(LAYOUTS / "constraints.txt"), channel)
    assert "no frame can fail" in str(qafd.decode(code_of("10 01"), channel, frames=5))
    assert "looks transposed" in str(qafd.decode(code_of("110 011 101 110"), channel, frames=5))


@pytest.mark.parametrize(
    ("k", "degree", "length"), [(3, 4, 24), (3, 6, 96), (6, 7, 399), (3, 32, 3200)]
)
def test_regular_codes_have_no_two_checks_that_share_two_symbols(k, degree, length):
    code = qafd.Regular(k, degree, length).draw(1)
    matrix = code.checks.toarray().astype(float)
    assert np.triu(matrix @ matrix.T, 1).max() == 1
    assert set(matrix.sum(axis=0)) == {k} and set(matrix.sum(axis=1)) == {degree}
    assert np.array_equal(matrix[: length // degree].nonzero()[1], np.arange(length))
    assert (
        code == qafd.Regular(k, degree, length).draw(1) != qafd.Regular(k, degree, length).draw(2)
    )


def test_four_cycles_are_counted_and_cannot_always_be_avoided():
    # Each two rows of the Hamming matrix share two columns, and any 2 x 2 of ones is a cycle.
    assert [four_cycles(HAMMING), four_cycles(code_of("1111 1111 1111"))] == [3, 3 * 6]
    with pytest.raises(qafd.QafdError, match="length of 36"):
        qafd.Regular(3, 6, 30)


def test_info_shows_what_was_read(tmp_path, run_words):
    shown = run_words("info", LAYOUTS / "peg-padded.dat", "--plot", tmp_path / "matrix.png")
    assert (shown["layout"], shown["four_cycles"]) == ("peg", 1)
    assert shown["check_degrees"] == [[3, 1], [4, 3]]
    assert (tmp_path / "matrix.png").stat().st_size > 5000
    assert run_words("design", LAYOUTS / "mathematica.txt")["optimal"]
