"""What a point's information is of, which a results file has to show by its counts."""

import pytest

import qafd
from tests.support import two_level

CODE = qafd.LinearCode([[1, 1, 1, 1], [0, 0, 1, 1]])


@pytest.mark.parametrize(("block", "expected"), [([0, 1], "whole code"), ([0], "uncoded")])
def test_the_pgm_of_a_named_block_has_the_information_that_decode_gives_it(block, expected):
    how = {"measurement": "block-pgm", "blocks": [block], "backend": "exact", "decoder": "ml"}
    [point] = qafd.sweep(CODE, 0.8, frames=2, seed=0, **how).points
    result = qafd.decode(CODE, two_level(0.8), frames=2, seed=0, **how)
    assert point.information == result.information == expected
