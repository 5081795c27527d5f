from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import qafd
from qafd.codes.blocks import (
    choose_blocks,
    kinds_of_checks,
    leftover_symbols,
    named_blocks,
    read_blocks,
)
from tests.support import code_of


def admit_all(block):
    pass


def assert_valid(code, groups):
    symbols = np.concatenate([group.symbols.ravel() for group in groups])
    assert len(set(symbols)) == len(symbols) == code.n - len(leftover_symbols(code, groups))
    for word in code.random_codewords(5, 0):
        assert all(word[block] in group.code for group in groups for block in group.symbols)


def test_a_shuffled_gallager_code_is_covered_whole_where_greedy_falls_short():
    checks = qafd.Gallager(3, 4, 400).draw(0).checks
    code = qafd.LinearCode(checks[np.random.default_rng(0).permutation(300)])
    [best], [greedy] = (choose_blocks(code, admit_all, gain) for gain in (lambda block: 1.0, None))
    assert len(greedy.symbols) < 75 < len(best.symbols) == 100
    assert_valid(code, [best])


@pytest.mark.parametrize("seed", range(4))
def test_the_choice_is_repeatable_and_as_good_as_an_integer_program(seed):
    checks = np.random.default_rng(seed).random((40, 60)) < 0.07
    code, degrees = qafd.LinearCode(checks), checks.sum(axis=1)
    first, again = (choose_blocks(code, admit_all, lambda block: block.n**0.5) for _ in range(2))
    best = milp(
        -np.sqrt(degrees) * (degrees > 1),
        integrality=1,
        constraints=LinearConstraint(checks.T, 0, 1),
    )
    assert sum(len(g.symbols) * g.code.n**0.5 for g in first) >= -0.97 * best.fun
    assert [g.symbols.tolist() for g in first] == [g.symbols.tolist() for g in again]
    assert_valid(code, first)


def test_checks_that_differ_by_scaling_or_order_share_a_local_code():
    code = code_of("112000000 000221000 000000121", 3)
    [group] = choose_blocks(code, admit_all, None)
    assert len(group.symbols) == 3
    assert_valid(code, [group])


@pytest.mark.parametrize("q", [5, 7])
def test_each_check_takes_the_least_of_its_multiples_as_its_standard_form(q):
    rows = np.array(list(product(range(1, q), repeat=3)))
    seen = []
    for kind, checks in kinds_of_checks(qafd.LinearCode(rows, q)):
        [standard] = kind.code.checks.toarray().tolist()
        for symbols, row in zip(kind.symbols, rows[checks], strict=True):
            multiples = [(row[symbols] * factor % q).tolist() for factor in range(1, q)]
            assert standard in multiples and standard == min(map(sorted, multiples))
        seen += checks.tolist()
    assert sorted(seen) == list(range(len(rows)))


def test_checks_of_one_kind_are_chosen_without_asking_for_their_gain():
    asked = []
    [group] = choose_blocks(code_of("0110 1100 0011"), admit_all, asked.append)
    assert (group.symbols.tolist(), asked) == ([[0, 1], [2, 3]], [])


def test_a_named_block_may_be_a_single_symbol():
    [group] = named_blocks(code_of("110 001"), [[1]])
    assert (group.symbols.tolist(), group.code.name, group.code.k) == ([[2]], "spc:1", 0)


def test_named_blocks_may_hold_several_checks():
    code = code_of("1111000000 0001111000 0000000110")
    groups = named_blocks(code, [[0, 1], [2]])
    assert [(group.code.n, group.code.k) for group in groups] == [(7, 5), (2, 1)]
    assert_valid(code, groups)


@pytest.mark.parametrize(
    ("blocks", "cause"), [([[0], [1]], "share the symbol 1"), ([[2]], "0 to 1"), ([0], "list")]
)
def test_bad_named_blocks_are_refused(blocks, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        named_blocks(code_of("110 011"), blocks)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be", "utf-32-be", "utf-32-le"])
def test_a_file_of_blocks_is_read_in_any_encoding_and_its_title_is_named(
    tmp_path, caplog, encoding
):
    path = tmp_path / "blocks.txt"
    path.write_text("\ufeffmy blocks\n0 1\n2\n", encoding)
    assert read_blocks(path) == [[0, 1], [2]]
    assert caplog.messages == [f"{path}, line 1: skipped as a title: 'my blocks'"]
