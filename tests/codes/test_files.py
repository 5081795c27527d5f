import gzip
import io
import pickle

import numpy as np
import pytest
from scipy import sparse

import qafd
from tests.support import code_of

BINARY = code_of("110100 011010 101001")
TERNARY = code_of("1201 0112", 3)
CYCLIC = code_of("1001001000 0110000100 0000011001 0000100110")
ALIST = "6 3\n2 3\n2 2 2 1 1 1\n3 3 3\n1 3\n1 2\n2 3\n1 0\n2 0\n3 0\n1 2 4\n2 3 5\n1 3 6\n"
MARKET = "%%MatrixMarket matrix coordinate integer general\n% Field: GF(3)\n2 4 6\n" + (
    "1 1 1\n1 2 -1\n1 4 4\n2 2 1\n2 3 1\n2 4 2\n"
)
FORMS = {
    "alist": (ALIST, BINARY),
    "unpadded": (ALIST.replace(" 0", "").replace("1 2 4", "4 1 2"), BINARY),
    "transposed": (
        "3 6\n3 2\n3 3 3\n2 2 2 1 1 1\n1 2 4\n2 3 5\n1 3 6\n1 3\n1 2\n2 3\n1\n2\n3\n",
        BINARY,
    ),
    "non-binary": (
        "4 2 3\n2 3\n1 2 1 2\n3 3\n1 1 0 0\n1 2 2 1\n2 1 0 0\n1 1 2 2\n1 1 2 2 4 1\n2 1 3 1 4 2\n",
        TERNARY,
    ),
    "qc": ("5 2 2\n0 1 -1 2 -1\n-1 -1 1 0 1\n", CYCLIC),
    "punctured": ("5 2 2\n0 1 -1 2 -1\n-1 -1 1 0 1\n0 1 1 1 1\n", CYCLIC),
    "market": (MARKET, TERNARY),
    "dense": ("1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1\n", BINARY),
    "bits": ("110100\n011010\n101001\n", BINARY),
    "rows from 0": ("0 1 3\n1 2 4\n0 2 5\n", BINARY),
    "rows from 1": ("1 2 4\n2 3 5\n1 3 6\n", BINARY),
    "padded rows": ("1 2 4\n3 5 0\n1 6 0\n", code_of("110100 001010 100001")),
    "short rows": ("1 2\n2 3\n3 4\n", code_of("1100 0110 0011")),
}


def in_data(text, old, new):
    lines = text.splitlines(keepends=True)
    return "".join(line if line.startswith("%") else line.replace(old, new) for line in lines)


SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "semicolons": lambda text: in_data(text, " ", ";").replace("\n", ";;\n").encode(),
    "commas": lambda text: in_data(text, " ", ", ").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "comments": lambda text: in_data(text, "\n", " # 1 2\n# prüf\n").encode("latin-1"),
    "title": lambda text: f"Parity checks of 2026\n{text}".encode(),
    "fenced": lambda text: f"```\n{text}```\n".replace(" ", "\xa0").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_its_code_however_it_is_saved(read, form):
    text, code = FORMS[form]
    for name, save in SAVINGS.items():
        assert read(save(text)) == code, name


@pytest.mark.parametrize(
    "text", ["1.0 1.000e+00 0.0\n", "1,0;1,0;0,0\n", '"1","1","0"\n', "a,b,c\n1,1,0\n", "1\xa01 0"]
)
def test_numbers_may_be_spelled_as_other_tools_do(read, text):
    assert read(text) == code_of("110")


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2\n0,1,1,0\n1,0,1,1\n",
        '"","V1","V2","V3"\n"1",1,1,0\n"2",0,1,1\n',
        "[[1, 1, 0], [0, 1, 1]]\n",
        "[[1 1 0]\n [0 1 1]]\n",
        "n = 3, k = 1\n802.11n\n1 1 0\n0 1 1\n",
    ],
)
def test_labels_brackets_and_titles_are_no_entries(read, text):
    assert read(text) == code_of("110 011")


def test_a_stated_field_is_used_and_a_mentioned_one_is_pointed_out(read, caplog):
    assert read("# field: 3\n1 1 0\n").q == 3
    assert read("# made over GF(3)\n1 1 0\n").q == 2
    assert "mentions GF(3)" in caplog.text


def test_a_guess_is_announced_and_can_be_overruled(read, caplog):
    text = FORMS["transposed"][0]
    read(text)
    read(FORMS["punctured"][0])
    assert "transposed" in caplog.text
    assert "puncturing" in caplog.text
    assert read(text, format="alist").n == 3


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (ALIST.rsplit("1 3 6")[0], {}, "line 12: .*truncated"),
        ("96 48\n3 6\n", {}, "line 2: .*truncated"),
        (ALIST.replace("1 3 6", "1 4 6"), {}, "line 13: .*halves"),
        (ALIST.replace("1 3 6", "1 3 7"), {}, "line 13: .*range"),
        (ALIST + "1 2\n", {}, "line 14: .*goes on"),
        ("1000000000000 3\n2 3\n1 1\n", {}, "line 1: .*too large"),
        (FORMS["non-binary"][0], {"q": 5}, "line 1: .*contradicts"),
        (FORMS["non-binary"][0].replace("4 2 3", "4 2 4"), {}, "line 1: .*prime"),
        (FORMS["non-binary"][0].replace("1 1 0 0", "1 0 0 0"), {}, "line 5: .*exponents"),
        (MARKET, {"q": 2}, "line 2: .*contradicts"),
        (MARKET.replace("% Field: GF(3)\n", ""), {}, "line 4: .*does not fit F_2"),
        (MARKET.replace("integer", "complex"), {}, "line 1: .*stabiliser"),
        (MARKET.replace("2 4 2\n", ""), {}, "line 8: .*truncated"),
        (MARKET.replace("2 4 2", "2 5 2"), {}, "line 9: .*range"),
        (MARKET.replace("2 4 2", "2 3 2"), {}, "line 9: .*twice"),
        ("5 2 2\n0 1 -1 2 -1\n", {}, "line 2: .*truncated"),
        ("5 2 2\n0 1 -1 3 -1\n0 0 0 0 0\n", {}, "line 2: .*range"),
        ("4 1 1000000000\n0 0 0 0\n", {}, "line 1: .*too large"),
        ("1 1 0 1\n0 1 2 1\n", {}, "line 2: .*does not fit F_2"),
        ("1 1 0 1\n0 1 1\n", {}, "line 2: .*3 entries"),
        ("1 1 0.5 1\n", {}, "line 1: .*whole number"),
        ("l 1 0 1\n1 1 0 0\n", {}, "line 1: .*whole number"),
        ("#N/A,1,0\n1,0,1\n", {}, "line 1: .*whole number"),
        ("1,1,0\n#DIV/0!,0,1\n", {}, "line 2: .*whole number"),
        ("1\t\t1\n1\t1\t\n", {}, "line 2: .*write zeros"),
        ("1,1,0\n1,,1\n", {}, "line 2: .*empty"),
        ("1 1 0; 0 1 1\n", {}, "line 1: .*separators"),
        ("1 2 3 4 0\n0 4 3 2 1\n", {}, "line 1: ambiguous"),
        ("1 2 4\n2 3 5\n1 3 6\n", {"q": 7}, "line 1: ambiguous"),
        ("3 6\n1 2 4\n2 3 5\n1 3 6\n", {}, "line 1: .*line of sizes"),
        ("3 7\n1 0 1 1 1 0 0\n0 1 0 1 1 1 0\n0 0 1 0 1 1 1\n", {}, "line 1: .*line of sizes"),
        ("4 2 7\n0 1 2\n0 2 4 6\n", {}, "line 1: .*line of sizes"),
        ("1O01\n0111\n", {}, "line 1: .*whole number"),
        ("0 1\n0 2\n1 2\n1 3\n2 3\n", {}, "line 1: ambiguous"),
        ("Hx = 1 1 0 1\n0 1 1 1\n", {}, "line 1: .*whole number"),
        ("H=1101100\n0111001\n", {}, "line 1: .*whole number"),
        ("0,1,2,3\n1,1,0,1\n", {}, "line 1: .*headings"),
        ("# Field: GF(3)\n1 1 0\n", {"q": 2}, "line 1: .*contradicts"),
        ("# nothing\n", {}, "no numbers"),
        pytest.param(gzip.compress(ALIST.encode(), mtime=0)[:-9], {}, "ended before", id="gzip"),
    ],
)
def test_a_broken_file_is_named_with_its_line_and_cause(read, text, options, cause):
    with pytest.raises(qafd.QafdError, match=rf"code\.txt.*{cause}"):
        read(text, **options)


def saved(save, *arguments, **options):
    save(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def test_numpy_and_scipy_files_are_read(read):
    dense = TERNARY.checks.toarray()
    for content in (
        saved(np.save, dense),
        saved(np.savez, H=dense),
        saved(sparse.save_npz, sparse.coo_matrix(dense)),
        gzip.compress(saved(sparse.save_npz, TERNARY.checks)),
    ):
        assert read(content, q=3) == TERNARY
        with pytest.raises(qafd.QafdError, match="not an element of F_2"):
            read(content)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("something was unpickled",)


def test_nothing_is_unpickled(read):
    objects = np.array([[Trap()]])
    for content in (saved(np.save, objects), saved(np.savez, objects), pickle.dumps(Trap())):
        with pytest.raises(qafd.QafdError, match="pickle"):
            read(content)


def test_sparse_indices_out_of_range_are_refused(read):
    parts = {"format": "csr", "shape": [1, 3], "data": [1], "indices": [10**8], "indptr": [0, 1]}
    with pytest.raises(qafd.QafdError, match="indices"):
        read(saved(np.savez, **parts))


def test_a_file_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("qafd.codes.code_files.MAX_FILE_BYTES", 10_000)
    with pytest.raises(qafd.LimitError, match="10,000 bytes"):
        read(gzip.compress(b"0 " * 10**6))


@pytest.mark.parametrize("suffix", ["alist", "mtx"])
def test_any_code_survives_a_round_trip(tmp_path, suffix):
    rng = np.random.default_rng(0)
    for _ in range(200):
        q, shape = int(rng.choice([2, 3, 7, 65537])), rng.integers((0, 1), 9)
        code = qafd.LinearCode(rng.integers(1, q, shape) * (rng.random(shape) < rng.random()), q)
        qafd.write_code(code, path := tmp_path / f"code.{suffix}")
        assert qafd.read_code(path) == code, path.read_text()


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_never_crashes_and_an_alist_is_never_misread(read, form):
    rng, (text, code) = np.random.default_rng(1), FORMS[form]
    refused = 0
    for _ in range(150):
        start = int(rng.integers(len(text)))
        end = len(text) if rng.random() < 0.2 else start + int(rng.integers(3))
        damaged = text[:start] + str(rng.choice([*"0179-., \n#x", "", "9" * 30])) + text[end:]
        try:
            result = read(damaged)
        except qafd.QafdError:
            refused += 1
        else:
            assert form not in ("alist", "unpadded") or start < 4 or result == code, damaged
    assert refused
