"""An instance from Python: its bits, its refusals, and the assignments behind a shot."""

import numpy as np
import pytest

import qafd
from qafd.regev.instances import XorSat, read_sides
from qafd.regev.local_search import optimum

TRIANGLE = XorSat([[1, 1], [1, 0], [0, 1]], [1, 1, 1], name="triangle")


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: XorSat(np.zeros((0, 2)), []), "at least one constraint"),
        (lambda: XorSat([[1, 1]], [0, 1]), "need 1 bits, one for each constraint"),
        (lambda: XorSat([[1, 1]], [2]), "must be 0s and 1s"),
        (lambda: XorSat([[1], [1]], [0, 2]), "must be 0s and 1s"),
        (lambda: XorSat([[1, 1]], [1 + 0j]), "must be 0s and 1s"),
        (lambda: XorSat.of_code([[1, 1]]), "the code must be a LinearCode"),
        (lambda: TRIANGLE.satisfied([0, 0, 0]), "need 2 bits, one for each variable"),
        (lambda: qafd.optimize([[1, 1]]), "the instance must be a XorSat"),
        (lambda: qafd.compile_reduction([[1, 1]]), "the instance must be a XorSat"),
        (lambda: qafd.compile_reduction(TRIANGLE, 0.8), "the channel must be a Channel"),
        (lambda: qafd.compile_reduction(TRIANGLE, measurement="best"), "unknown measurement"),
    ],
)
def test_a_malformed_argument_is_refused_with_its_cause(build, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        build()


def test_a_codes_right_hand_sides_are_those_recorded_for_seed_zero():
    """A record of today's behaviour. A published seed must give its instance again."""
    sides = XorSat.of_code(qafd.single_check(24)).sides
    assert "".join(map(str, sides)) == "100100010111000001001001"


def test_a_word_that_no_assignment_gives_is_an_error():
    assert TRIANGLE.assignments_for(np.array([[0, 1, 0]], np.uint8)).tolist() == [[0, 1]]
    with pytest.raises(ArithmeticError, match="no assignment"):
        TRIANGLE.assignments_for(np.zeros((1, 3), np.uint8))


def test_a_file_of_sides_holds_only_bits(tmp_path):
    (path := tmp_path / "sides").write_text("0 1 1\n0 0 0\n")
    assert read_sides(path) == [0, 1, 1, 0, 0, 0]
    path.write_text("0 1\n1 2\n")
    with pytest.raises(qafd.QafdError, match=r"line 2.*0s and 1s"):
        read_sides(path)


def test_an_array_file_is_no_instance(tmp_path):
    np.save(tmp_path / "checks.npy", np.eye(2, dtype=int))
    with pytest.raises(qafd.QafdError, match="no right-hand sides"):
        qafd.read_instance(tmp_path / "checks.npy")


def test_the_optimum_takes_variables_that_are_independent_only_over_f2():
    matrix = 1 - np.eye(4, dtype=int)  # Its determinant is -3.
    assert {optimum(XorSat(matrix, sides)) for sides in np.ndindex(2, 2, 2, 2)} == {4}
