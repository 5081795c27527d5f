"""A table over F_3 that is written by hand, read, and put in words."""

import numpy as np
import pytest

import qafd
from qafd.circuits.reading import Reader, parse_reading

# A reading has r0 in the bits 0 and 1, r1 in the bits 2 and 3, and then two flag bits.
TABLE = {
    "field": 3,
    "length": 4,
    "dimension": 2,
    "bits": 6,
    "cases": [
        {"match": "00....", "rows": [], "keys": [], "constants": []},
        {
            "match": "01....",
            "rows": [[1, 0, 2, 0], [0, 1, 0, 0]],
            "keys": [[2, 1], [0, 0]],
            "constants": [2, 0],
        },
        {"match": "10....", "rows": [[0, 0, 0, 1]], "keys": [[0, 2]], "constants": [1]},
    ],
}


def test_a_table_comes_back_from_its_json_and_is_put_in_words():
    reader = Reader.from_json(TABLE)
    assert reader.to_json() == TABLE
    assert (reader.length, reader.version) == (4, 1)
    assert reader.table() == [
        ["reading", "equations"],
        ["00....", "erasure"],
        ["01....", "c0 + 2c2 = 2r0 + r1 + 2, c1 = 0"],
        ["10....", "c3 = 2r1 + 1"],
    ]


def test_a_reading_that_matches_no_case_or_leaves_the_field_gives_nothing_at_all():
    table = Reader.from_json(TABLE).equations(
        np.array([0b01_10_01, 0b10_10_00, 0b00_00_00, 0b11_00_00, 0b01_11_00, 0b01_00_11])
    )
    assert table.counts.tolist() == [2, 1, 0, 0, 0, 0]
    assert table.leaked.tolist() == [False] * 3 + [True] * 3
    assert table.values.tolist() == [[0, 0], [2, 0]] + [[0, 0]] * 4
    assert not table.rows[2:].any()


def test_a_table_without_r_may_have_more_equations_than_its_dimension():
    case = {"match": "1", "rows": [[1, 0], [0, 1]], "keys": [[], []], "constants": [1, 0]}
    content = {"field": 2, "length": 2, "dimension": 0, "bits": 1, "cases": [case]}
    assert Reader.from_json(content).to_json() == content


@pytest.mark.parametrize("key", [5, ["1", "0", "1"], "10", "1010", "121", "1 1"])
def test_a_key_is_a_string_of_just_so_many_bits(key):
    assert parse_reading("110", 3) == 6
    with pytest.raises(qafd.QafdError, match="a string of 3 bits"):
        parse_reading(key, 3)
