"""Binary files, limits and codes, on both sides of each bound."""

import gzip
import io
import struct

import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.codes import blocks, disjoint_checks
from qafd.codes.code_files import parse_code, read_bytes
from qafd.codes.formats import containers, edge_lists, matlab_files, neal, numpy_files, xorsat
from qafd.codes.formats.alist import write_alist
from qafd.codes.formats.circulants import lifted
from qafd.codes.formats.text import decode, lines_of
from qafd.codes.regular import Regular, four_cycles
from tests.refusals import refusal
from tests.support import code_of


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def test_an_archive_gives_the_array_that_is_named_or_its_only_one(read):
    both = saved(np.savez, G=[[1, 1, 1]], H=[[1, 1, 0]])
    assert (read(both), read(both, variable="G")) == (code_of("110"), code_of("111"))
    assert numpy_files.read_array(saved(np.savez, [[1, 0]])).tolist() == [[1, 0]]
    assert refusal(numpy_files.read_array, both) == "expected one matrix, but found the arrays G, H"


def test_an_array_is_a_table_only_with_rows_of_small_whole_numbers():
    for table in ([[2**31 - 1]], [[-3.0]], [[True]]):
        assert containers.is_table(np.array(table))
    for other in ([[1, 2**31]], [[-(2**31)]], [[1, 0.5]], [[]], [1], [[1j]]):
        assert not containers.is_table(np.array(other))
    assert not containers.is_table(sparse.csr_array([[1]]))


def test_a_negative_entry_of_an_array_is_an_element_only_on_the_users_word(read):
    signs, shifts = saved(np.save, [[1, -1]]), saved(np.save, [[2, -1]])
    assert (read(signs, q=2), read(shifts, q=3)) == (code_of("11"), qafd.LinearCode([[2, 2]], 3))
    for content, q in ((signs, None), (shifts, 2)):
        assert "it has entries -1: give --lift Z" in refusal(read, content, q=q)
    assert refusal(read, signs, format="rows").endswith("is a binary numpy file, not rows text")
    assert "need a dense table" in refusal(read, saved(np.save, [[0.5]]), lift=2)
    repeated = saved(np.save, [[5, 9], [7, 7]])
    assert ", line 2: the addresses of a line" in refusal(read, repeated, length=1080)


def test_a_pchk_file_must_end_with_its_only_zero_and_keep_to_its_size():
    def pchk(*numbers):
        return b"\x80P\0\0" + struct.pack(f"<{len(numbers)}i", *numbers)

    assert neal.read_pchk(pchk(2, 3, -2, 1, 3, -1, 2, 0)).toarray().tolist() == [
        [0, 1, 0], [1, 0, 1],
    ]  # fmt: skip
    assert neal.read_pchk(pchk(1, 1, 0)).shape == (1, 1)
    for damaged in (
        pchk(1, 1, 0) + b"\0",
        pchk(1, 0),
        pchk(1, 1, -1),
        pchk(0, 1, 0),
        pchk(1, 1, 0, 0),
    ):
        assert "truncated or damaged" in refusal(neal.read_pchk, damaged)
    for outside in ((2, 3, -3, 1), (2, 3, -1, 4), (2, 3, 1), (-1, 3), (2, -1)):
        cause = "the .pchk file has an entry outside its size, {} x {}".format(*outside)
        assert refusal(neal.read_pchk, pchk(*outside, 0)) == cause
    assert "too large" in refusal(neal.read_pchk, pchk(1, 2**30, 0))


def test_a_mat_file_is_known_by_its_mark_or_by_its_first_variable():
    def old(order, kind, flag=0, name=b"H\0"):
        return struct.pack(f"{order}5I", kind, 1, 1, flag, len(name)) + name

    marks = (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    for content in (old("<", 0), old("<", 52, 1), old(">", 1000), *(b"M" * 124 + m for m in marks)):
        assert matlab_files.is_mat_file(content)
    others = old("<", 53), old(">", 999), old("<", 0, 2), old("<", 0, 0, b"H!"), b"\0" * 19
    for content in (*others, b"\0" + b"M" * 123 + marks[0]):
        assert not matlab_files.is_mat_file(content)


def test_each_lift_of_5g_takes_the_set_of_its_odd_part():
    for index, lifts in enumerate([(2, 256), (3, 384), (5, 320), (7,), (9,), (11,), (13,), (15,)]):
        assert {edge_lists.choose_set(8, lift, None)[0] for lift in lifts} == {index}
    for lift in (1, 17, 448, 512):
        assert f"and 5G has no lift {lift}:" in refusal(edge_lists.choose_set, 8, lift, None)
    remarks = [edge_lists.choose_set(8, 6, wanted)[1] for wanted in (1, 2)]
    assert remarks == ["", "5G takes set 1 for the lift 6, not 2"]


def test_negations_and_signs_give_the_sides_of_an_instance():
    matrix, sides = xorsat.dimacs_constraints("p cnf 2 3\nx1 2 0\nx-1 0\nx-1 -2 0", "f")
    assert (matrix.toarray().tolist(), sides) == ([[1, 1], [1, 0], [1, 1]], [1, 0, 1])
    assert xorsat.dimacs_constraints("x1\n1 1", "f") is None
    assert "expected p cnf" in refusal(xorsat.dimacs_constraints, "2 2\nx1 0\n1", "f")
    matrix, sides = xorsat.table_constraints(lines_of("2 2\n0.5 0 1\n-0.5 1", "f"))
    assert (matrix.toarray().tolist(), sides) == ([[1, 1], [0, 1]], [0, 1])
    for other in ("2 1\n1 0", "2 1 1\n0.5 0", "1.0 0.0\n1.0 1.0"):
        assert xorsat.table_constraints(lines_of(other, "f")) is None
    assert "not a weight" in refusal(xorsat.table_constraints, lines_of("2 2\n1.5 0\n2 1", "f"))


def test_an_alist_is_written_padded_and_marked_only_if_it_is_not_wide():
    assert write_alist(code_of("110")) == "3 1\n1 2\n1 1 0\n2\n1\n1\n0\n1 2\n"
    assert write_alist(code_of("00")) == "2 1\n0 0\n0 0\n0\n\n\n\n"
    square = "# columns first\n1 1 3\n1 1\n1\n1\n1 2\n1 2\n"
    assert write_alist(qafd.LinearCode([[2]], 3)) == square


def test_text_may_be_utf_16_without_a_mark_but_holds_no_control_character():
    for encoding in ("utf-16-le", "utf-16-be", "latin-1"):
        assert decode("1\t\xe9".encode(encoding), "f") == "1\t\xe9"
    for content in (b"11\0", b"11\x08"):
        assert "is neither text nor" in refusal(decode, content, "f")


def test_a_size_at_its_limit_fits_and_the_next_does_not(monkeypatch, tmp_path):
    for name in ("code_files", "formats.numpy_files"):
        monkeypatch.setattr(f"qafd.codes.{name}.MAX_FILE_BYTES", 64)
    for pack in (bytes, gzip.compress):
        (tmp_path / "fits").write_bytes(pack(b"1" * 64))
        (tmp_path / "over").write_bytes(pack(b"1" * 65))
        assert read_bytes(tmp_path / "fits") == b"1" * 64
        assert refusal(read_bytes, tmp_path / "over").endswith("files up to 64 bytes fit")
    for save in (np.save, np.savez):
        assert numpy_files.read_array(saved(save, np.ones((2, 4)))).shape == (2, 4)
        assert "(3, 3) is too large" in refusal(numpy_files.read_array, saved(save, np.eye(3)))
    for name, most in (("MAX_LENGTH", 4), ("MAX_NONZEROS", 8), ("MAX_STATE_ENTRIES", 9)):
        monkeypatch.setattr(f"qafd.codes.linear.{name}", most)
    assert qafd.Gallager(2, 2, 4).draw(0).checks.shape == (4, 4)
    assert refusal(qafd.Gallager, 3, 3, 3) == "9 nonzero entries are too many; up to 8 fit"
    assert refusal(qafd.LinearCode, np.ones((3, 3))).startswith("9 nonzero entries")
    assert refusal(qafd.single_check, 5).startswith("a code with 1 checks and length 5 is too")
    assert len(code_of("111").generator) == 2
    assert "lengths up to 3 fit" in refusal(lambda: code_of("1111").generator)


def test_the_entries_of_a_lifted_code_are_counted_before_it_is_built(read, monkeypatch):
    monkeypatch.setattr("qafd.codes.linear.MAX_NONZEROS", 5)
    assert refusal(lifted, np.array([[0, -1, 1]]), 3).startswith("6 nonzero entries")
    assert ", line 1: 12 nonzero entries" in refusal(read, "0 1 -1\n-1 2 0", lift=3)
    assert ", line 1: 6 nonzero entries" in refusal(read, "0 0 1\n0 1 2\n1 1 0\n1 2 1", lift=3)
    assert ", line 1: 1,440 nonzero entries" in refusal(read, "5 100", length=720)


def test_a_word_is_in_a_code_only_as_elements_that_meet_every_check():
    code = qafd.LinearCode([[1, 2, 0], [0, 1, 2]], 3)
    assert all(word in code for word in ([0, 0, 0], [2, 2, 2], [1.0, 1.0, 1.0]))
    for word in ([1, 0, 1], [3, 3, 3], [-1, -1, -1], [0.5] * 3, [0, 0], ["0"] * 3, [0, 0, 1]):
        assert word not in code


def test_a_code_shows_itself_and_names_its_faulty_entry():
    assert repr(code_of("1" * 64)) == f"LinearCode([{[1] * 64}], q=2)"
    wide = code_of("1" * 65)
    assert repr(qafd.LinearCode(wide.checks)) == (
        f"<LinearCode 1x65-{wide.digest[:6]}: length 65 over F_2>"
    )
    for entry in (2, -2, 0.5):
        cause = f"the entry {entry} in row 1, column 2 (from 0) is not an element of F_2"
        assert refusal(qafd.LinearCode, [[1, 1, 0, 0], [0, 0, entry, 3]]) == cause
    for checks in ([1, 1], [[]]):
        assert "must be a matrix" in refusal(qafd.LinearCode, checks)
    assert "must hold integers" in refusal(qafd.LinearCode, [["1"]])


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("gallager:3,4,10", "the degree 4 does not divide the length 10; try 8"),
        ("gallager:3,4,3", "try 4"),
        ("gallager:0,4,8", "checks on a symbol must be a whole number of at least 1, not 0"),
        ("gallager:3,0,8", "degree of a check must be a whole number of at least 1, not 0"),
        ("gallager:3,4,0", "the length must be a whole number of at least 1, not 0"),
        ("gallager:3,4", "write gallager:K,D,N with whole numbers"),
        ("spc:3,4,8", "write spc:D with whole numbers"),
        ("gallager:3", "write gallager:K,D,N with whole numbers"),
        ("regular:2,3,6", "it needs a length of 9 or more"),
        ("regular:6,3,12", "it needs a length of 13 or more"),
    ],
)
def test_an_impossible_ensemble_is_refused_with_what_would_do(name, end):
    assert refusal(parse_code, name).endswith(end)


def test_cycles_are_counted_on_the_sparser_side_up_to_the_limit(monkeypatch):
    assert [four_cycles(Regular(*sizes).draw(0)) for sizes in ((1, 3, 3), (2, 3, 9))] == [0, 0]
    monkeypatch.setattr("qafd.codes.regular.MAX_NONZEROS", 12)
    assert four_cycles(code_of("111 111")) == four_cycles(code_of("11 11 11")) == 3
    assert four_cycles(code_of("1111 1110")) is None


def test_annealing_alone_finds_the_heaviest_disjoint_checks(monkeypatch):
    """Greedy takes the middle of each path of three checks, which is right on every second."""
    monkeypatch.setattr(disjoint_checks, "_MOST_RELAXED_CHECKS", 0)
    path = [[0, 1, 1, 1, 0], [1, 1, 1, 0, 0], [0, 0, 0, 1, 1]]
    supports = sparse.csr_array(np.kron(np.eye(6), path))
    weights = np.tile([2.5, 2, 2, 5, 2, 2], 3)
    chosen = disjoint_checks.best_packing(supports, weights)
    assert chosen.tolist() == [False, True, True, True, False, False] * 3


def test_named_blocks_are_sorted_named_and_kept_apart(monkeypatch):
    code = code_of("21000 00110 00011 00000", 3)
    first, second = blocks.named_blocks(code, [[0], [1, 2]])
    assert (first.code.name, second.code.name) == ("check [2, 1]", "2 checks on 3 symbols")
    assert (first.symbols.tolist(), second.symbols.tolist()) == ([[0, 1]], [[3, 2, 4]])
    monkeypatch.setattr(blocks, "MAX_BLOCK_LENGTH", 2)
    causes = {
        "block 0 has 0 symbols; 1 to 2 fit": [[3]],
        "block 0 has 3 symbols; 1 to 2 fit": [[1, 2]],
        "blocks 0 and 1 share the symbol 0": [[0], [0]],
        "block 0 names the check -1, but the checks are 0 to 3": [[-1]],
        "block 0 names the check 0.0, but the checks are 0 to 3": [[0.0]],
        "block 0 must be a list of checks, not '0'": ["0"],
    }
    assert [refusal(blocks.named_blocks, code, each) for each in causes.values()] == list(causes)


def test_of_equal_gains_the_wider_block_wins_and_refused_checks_are_counted(caplog):
    def admit(block):
        if block.n == 4:
            raise qafd.LimitError("why")

    code = code_of("11000 11100 11110 01111 00001")
    for gain in (1.0, -1.0):
        [chosen] = blocks.choose_blocks(code, admit, lambda block, gain=gain: gain)
        assert chosen.symbols.tolist() == [[0, 1, 2]]
    assert caplog.messages[0] == (
        "2 check(s) of degree 4 cannot be blocks, and symbols in no block are measured one by "
        "one: why"
    )


def test_the_annealed_choice_is_kept_whole_and_filled_up_by_weight(monkeypatch):
    def anneal(indptr, indices, weights, owners, moves):
        owners[:3] = 0, 0, 2

    monkeypatch.setattr(disjoint_checks, "_MOST_RELAXED_CHECKS", 0)
    monkeypatch.setattr(disjoint_checks, "_anneal", anneal)
    supports = code_of("11000 01000 00100 00010 00011").checks
    chosen = disjoint_checks.best_packing(supports, np.array([2, 2.5, 1, 1, 4]))
    assert chosen.tolist() == [True, False, True, False, True]
