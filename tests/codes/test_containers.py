"""The same numbers mean the same, whatever holds them."""

import io
import json

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import qafd
from tests.codes.test_layouts import BODY, HAMMING, LAYOUTS, ROWS, circulants, matlab
from tests.codes.test_tables import sample, written
from tests.support import code_of

BRACES = "{{3, -1, 1, 0, -1}, {-1, 2, 4, 0, 0}}"
WRAPPED = "{\n3, -1,\n1, 0,\n-1, -1,\n2, 4,\n0, 0};\n"
PROGRAM = f"""/* Two tables,
   1 2 3 4 and so on. */
#include <vector>
namespace tables
{{
const int Codes::first[2][5] =
    {BRACES};
struct second
{{
    second()
    {{
        this->values = std::vector<int>({{
            3, -1, 1, 0, -1, /* the first row */
            -1, 2, /* not 3 */ 4, 0, 0
        }});
        this->size = 5;
    }}
}};
}}
"""


@pytest.mark.parametrize(
    ("content", "variable"),
    [
        (sample("other-negative.txt"), None),
        (sample("c-array.h"), None),
        (sample("struct-field.m"), None),
        (sample("struct-field.m") + "code.sizes = [5 10];\n", "code.base"),
        ("static const int8_t base[2][5] = {3, -1, 1, 0,\n-1, -1, 2, 4,\n0, 0};", None),
        ("short base[2 * 5] = {3, -1, 1, 0, -1, -1, 2, 4, 0, 0};", "base"),
        (f"int base[ROWS][COLUMNS] = {BRACES};", None),
        (PROGRAM, "first"),
        (f"#define M 2\n#define N (5) // blocks\nint base[M][N] = {WRAPPED}", None),
        (f"const int M = 2, N = 5;\nint base[][N] = {WRAPPED}", None),
        (f"int a[1][2] = {{{{1, 2}}}};\n#define N 5\nint base[2][N] = {WRAPPED}", "base"),
        (f"#ifndef BASE_H\n#define BASE_H\nint base[2][5] = {BRACES};\n#endif\n", None),
    ],
    ids=range(12),
)
def test_a_table_is_found_in_a_program(read, content, variable):
    code = circulants([[3, -1, 1, 0, -1], [-1, 2, 4, 0, 0]], 5)
    assert read(content, lift=5, variable=variable) == code


@pytest.mark.parametrize(
    ("content", "variable", "cause"),
    [
        (f"int base[3][5] = {BRACES};", None, r"declared as \[3\]\[5\]"),
        (f"int base[2][6] = {BRACES};", None, "has 2 x 5"),
        ("int base[2][3] = {1, 2, 3, 4};", None, "do not fill"),
        (sample("struct-field.m") + "code.base(1, 1) = 2;\n", None, "may change"),
        ("a.b = [1 2 -1];\nc = [1 2];\na.b(1) = 0;\n", "a.b", "line 3: .*may change"),
        ("H = [[1, 2, -1]]\nH.data = [1, 2]\n", "H", "may change"),
        ("np.array([[1, 2, -1]])\nsizes = [1, 3]\n", None, "may change"),
        (PROGRAM, None, "first, values; pick one"),
        (f"#define N 6\nint base[2][N] = {BRACES};", None, "has 2 x 5"),
        ("int H[][3] = {\n#if A\n{1, 2, -1},\n#else\n{2, 1, -1},\n#endif\n};", None, "'#if A'"),
        ("1, 2, -1,\n#ifdef A\n-1, 1, 0,\n#endif\n", None, "'#ifdef A' decides"),
        ('int H[][3] = {{1, 2, -1},\n{-1, 1, 0},\n#include "more.h"\n};', None, "decides"),
    ],
    ids=range(12),
)
def test_a_table_that_its_program_would_see_otherwise_is_refused(read, content, variable, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        read(content, lift=5, variable=variable)


@pytest.mark.parametrize(
    "declaration",
    [
        "int H[12]",
        "int H[]",
        "int H[M][N]",
        "int H[6 * 2]",
        "std::vector<int> H",
        "#define N 4\n#undef N\n#define N 3\nint H[][N]",
    ],
)
def test_the_lines_of_a_flat_array_are_its_rows_only_on_request(read, declaration):
    content = declaration + " = {\n1, 1, 0, 1, 0, 1,\n0, 1, 1, 0, 1, 1};"
    with pytest.raises(qafd.QafdError, match=r"width is not known.*--code-format dense"):
        read(content)
    assert read(content, format="dense") == code_of("110101 011011")


def test_a_flat_vector_is_read_by_its_counts_or_on_request(read):
    code = circulants([[3, -1, 1, 0, -1], [-1, 2, 4, 0, 0]], 5)
    assert read(PROGRAM, lift=5, variable="values", format="shifts") == code
    counted = sample("addresses-counted.txt")
    assert read(f"int table[] = {{{counted}}};", length=1800) == read(counted, length=1800)


@pytest.mark.parametrize("inner", ["H", "edges"])
def test_a_lone_matrix_at_the_top_wins_over_nested_ones(read, inner):
    other = [[1, 1, 0], [0, 1, 1]]
    assert read(matlab(A=ROWS, s={inner: other})) == HAMMING
    assert read(json.dumps({"A": ROWS, "s": {inner: other}})) == HAMMING
    assert read(f"A = {ROWS};\ns.{inner} = {other};\n") == HAMMING


@pytest.mark.parametrize(
    "content",
    [
        matlab(A=ROWS, B=ROWS, s={"H": ROWS}),
        matlab(mask=[1, 0, 1], s={"H": ROWS}),
        f"mask = [1 0 1];\ns.H = {ROWS};\n",
        json.dumps({"A": ROWS, "rate 0.5": ROWS}),
    ],
    ids=range(4),
)
def test_no_matrix_wins_where_another_is_as_likely(read, content):
    with pytest.raises(qafd.QafdError, match="pick one with --variable"):
        read(content)


def test_a_name_that_recurs_is_numbered_by_its_place_in_the_file(read):
    content = "A = [1 1 0; 0 1 1];\nB = [1 1 1; 0 1 1];\nA = [1 0 1 1; 0 1 1 1];\n"
    assert read(content, variable="A#3") == code_of("1011 0111")


@pytest.mark.parametrize("around", ["// codes\n{}", "```json\n{}\n```\n", "/* a\nb */\n{}\n# end"])
def test_json_is_read_within_comments(read, around):
    content = around.format(json.dumps({"a": {"b": [[1, 2, 0]]}}))
    assert read("# Field: GF(3)\n" + content, variable="a.b") == code_of("120", 3)
    with pytest.raises(qafd.QafdError, match="all else in the file is comments"):
        read("Here it is:\n" + content, variable="a.b")


def test_a_matrix_is_found_in_a_struct(read):
    assert qafd.read_code(LAYOUTS / "struct.mat") == code_of("1101 0111")
    content = matlab(a={"snr": [1, 2], "name": "x", "b": {"H": sparse.csc_array(np.array(ROWS))}})
    assert read(content) == HAMMING
    with pytest.raises(qafd.QafdError, match=r"it has a\.snr, a\.b\.H"):
        read(content, variable="a.b")


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_matlabs_version_4_is_read(read, form):
    savemat(stream := io.BytesIO(), {"n": 7, "H": form(np.array(ROWS, float))}, format="4")
    assert read(stream.getvalue()) == HAMMING


def test_nested_json_is_read_with_the_field_around_it(read):
    assert read(sample("nested.json"), variable="checks.X") == code_of("111000 001110 010011")
    with pytest.raises(qafd.QafdError, match=r"checks\.X, checks\.Z; pick one"):
        read(sample("nested.json"))
    content = json.dumps({"q": 3, "old": {"H": [[1, 1]]}, "H": [[1, 2, 0]]})
    assert read(content) == code_of("120", 3)
    assert read(content, variable="old.H") == code_of("11", 3)


def test_pairs_are_read_under_lists_of_punctured_symbols(read, caplog):
    content = sample("pairs-with-lists.txt")
    assert read(content) == HAMMING
    assert "nothing is punctured" in caplog.text and "title" not in caplog.text
    assert read(content.replace("[2]: 0 1", "[4]: 0 1 2 3").replace("nc: 7", "nc: 8")).n == 8


@pytest.mark.parametrize("transpose", [False, True])
def test_the_advice_on_lists_of_columns_keeps_the_transpose(read, transpose):
    advice = r"symbol's checks \(4 checks on 6 symbols\), give --code-format rows --transpose"
    with pytest.raises(qafd.QafdError, match=advice):
        read(sample("column-lists.txt"), transpose=transpose)
    code = read(sample("column-lists.txt"), format="rows", transpose=True)
    assert code == code_of("110100 101010 011001 000111")


@pytest.mark.parametrize("transpose", [False, True])
def test_neals_transposed_prints_give_the_checks(read, transpose):
    title, columns = "\nTranspose of parity check matrix in h.pchk:\n\n", np.transpose(ROWS)
    lists = written([f"{index}:", *np.flatnonzero(each)] for index, each in enumerate(columns))
    for body in (written(columns), lists):
        assert read(title + body, transpose=transpose) == HAMMING
    assert read(f"Parity check matrix in h.pchk (dense format):\n\n{BODY}") == HAMMING
