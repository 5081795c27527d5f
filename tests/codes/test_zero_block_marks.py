"""When a number in a table of shifts is suspected of standing for the zero blocks."""

import numpy as np

from qafd.codes.formats.shift_doubts import LiftedTable

LIFT = 31


def as_read(table, cycles):
    return LiftedTable(None, np.array(table), None, LIFT, None, False, cycles)


def test_a_number_is_suspect_if_chance_would_seldom_put_it_on_every_cycle():
    """A cycle meets a given one of 24 blocks with the chance 1 - (23/24)^4, about 0.16.

    So three cycles all do with the chance 0.0038, and four with 0.0006: under one in a thousand.
    """
    table = np.arange(24).reshape(4, 6)
    signs = [as_read(table, count * LIFT)._sign_of_mark(5, 0) for count in (3, 4)]
    assert signs == ["", "without 5, its 124 cycles of length 4 fall to 0"]


def test_the_suspects_are_the_three_commonest_numbers_the_least_and_the_largest(monkeypatch):
    tried = []
    monkeypatch.setattr(LiftedTable, "_sign_of_mark", lambda _, mark, left: tried.append(mark))
    table = np.repeat([1, 2, 3, 4, 5, 6, 8, 9], [1, 1, 5, 4, 3, 2, 1, 1]).reshape(3, 6)
    assert list(as_read(table, 0)._of_zero_blocks()) == []
    assert sorted(tried) == [1, 3, 4, 5, 9]
