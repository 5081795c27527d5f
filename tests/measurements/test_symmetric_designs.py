"""Designs for a binary check: their orbits, the structured family, and the choice among optima."""

from dataclasses import replace

import pytest

from qafd.measurements.symmetric import tie_break
from tests.support import check_measurement


def scaled(flats, weight, reward=1):
    return tuple(replace(f, weight=weight * f.weight, reward=reward * f.reward) for f in flats)


@pytest.mark.parametrize(
    ("offer", "is_taken"),
    [
        (lambda flats: flats, True),
        (lambda flats: scaled(flats, 1 - 1e-13), True),
        (lambda flats: scaled(flats, 1 - 1e-9), False),
        (lambda flats: scaled(flats, 0.5) * 2, False),
        (lambda flats: scaled(flats, 0.5, 2), False),
    ],
    ids=["better", "rounded", "worth less", "dearer", "closes no more"],
)
def test_another_optimum_must_close_more_at_the_same_value_and_cost(monkeypatch, offer, is_taken):
    best = check_measurement(4, 0.87)
    first, other = scaled(best.flats, 0.5), offer(best.flats)
    monkeypatch.setattr(tie_break, "thin", lambda *_: other)
    chosen = tie_break.preferred_flats(best.code, best.channel, best.orbits, first)
    assert chosen is (other if is_taken else first)
