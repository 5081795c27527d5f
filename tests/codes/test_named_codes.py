"""Codes by their names, and the names of the files that they are written to."""

import gzip

import numpy as np
import pytest

import qafd
from qafd.codes.code_files import parse_code, read_bytes
from qafd.codes.families import single_symbol
from tests.refusals import refusal
from tests.support import code_of


def test_a_name_gives_a_check_an_ensemble_or_one_draw_of_it():
    assert parse_code("spc:3", q=5) == code_of("111", 5)
    for family, ensemble in (("gallager", qafd.Gallager), ("regular", qafd.Regular)):
        assert parse_code(f"{family}:2,3,12") == ensemble(2, 3, 12, 2)
        drawn = parse_code(f"{family}:2,3,12,7", q=3)
        assert (drawn, drawn.name) == (ensemble(2, 3, 12, 3).draw(7), f"{family}:2,3,12,7")


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("gallager:3,4,16,0", "5c98ed8b81c4"),
        ("regular:3,4,24,0", "b35810e09bff"),
        ("regular:4,5,60,1", "a340f1242571"),
    ],
)
def test_a_seed_draws_the_code_that_it_always_drew(name, digest):
    """A record of today's behaviour: published results name their codes so."""
    assert parse_code(name).digest[:12] == digest


def test_a_search_for_a_regular_code_that_fails_says_what_to_try(monkeypatch):
    """It would take two orthogonal Latin squares of order 6, and there are none."""
    monkeypatch.setattr("qafd.codes.regular._TRIES", 50)
    assert refusal(parse_code, "regular:4,6,36,0") == (
        "found no regular:4,6,36 without cycles of length 4; try a greater length"
    )


def test_a_regular_ensemble_is_refused_wherever_gallagers_is():
    assert refusal(qafd.Regular, 2, 3, 10).endswith("does not divide the length 10; try 9")


def test_a_single_symbol_has_no_check():
    assert single_symbol(5) == qafd.LinearCode(np.zeros((0, 1)), 5)


def test_an_ensemble_of_degree_one_has_a_check_for_each_symbol():
    assert qafd.Gallager(1, 1, 3).draw(0) == code_of("100 010 001")


def test_a_family_is_refused_before_any_matrix_is_built():
    assert refusal(qafd.Gallager, 3, 4, 8, 4) == "the field size must be prime, and 4 is not"
    assert refusal(qafd.single_check, 10**18).startswith(
        "a code with 1 checks and length 1,000,000,000,000,000,000 is too large"
    )


@pytest.mark.parametrize(
    ("name", "format", "first_word"),
    [("a.alist", None, "3"), ("a.MTX", None, "%%MatrixMarket"), ("a.mtx", "alist", "3")],
)
def test_a_code_is_written_as_the_format_or_else_the_suffix_says(
    tmp_path, name, format, first_word
):
    qafd.write_code(code_of("110"), tmp_path / name, format=format)
    assert (tmp_path / name).read_text().split()[0] == first_word


def test_nothing_is_written_for_an_unknown_format_or_a_bare_matrix(tmp_path):
    unknown = refusal(qafd.write_code, code_of("110"), tmp_path / "a.csv")
    assert unknown.endswith("a.csv, 'csv'; choose from alist, mtx")
    bare = refusal(qafd.write_code, [[1, 1, 0]], tmp_path / "a.mtx")
    assert bare == "the code must be a LinearCode, not list"
    assert not any(tmp_path.iterdir())


def test_a_file_is_not_unpacked_far_past_the_limit(tmp_path, monkeypatch):
    """Its end is missing, which a reader that went on would find."""
    monkeypatch.setattr("qafd.codes.code_files.MAX_FILE_BYTES", 2**16)
    (tmp_path / "huge").write_bytes(gzip.compress(bytes(2**23))[:-20])
    assert refusal(read_bytes, tmp_path / "huge").endswith("files up to 65,536 bytes fit")
