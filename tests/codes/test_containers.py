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
        (PROGRAM, "values"),
    ],
    ids=range(9),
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
    ],
    ids=range(8),
)
def test_a_table_that_its_program_would_see_otherwise_is_refused(read, content, variable, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        read(content, lift=5, variable=variable)


def test_a_matrix_is_found_in_a_struct(read):
    assert qafd.read_code(LAYOUTS / "struct.mat") == code_of("1101 0111")
    content = matlab(snr=[1, 2], a={"name": "x", "b": {"H": sparse.csc_array(np.array(ROWS))}})
    assert read(content) == HAMMING
    with pytest.raises(qafd.QafdError, match=r"it has snr, a\.b\.H"):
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
    assert "nothing is punctured" in caplog.text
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
