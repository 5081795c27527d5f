import numpy as np
import pytest

from qafd.circuits.synthesis.multiplexers import plain_walk, short_walk
from qafd.circuits.synthesis.walsh import signs


def assert_turns_by(walk, points, angles):
    turned = np.array(walk.angles) @ signs(np.array(walk.masks), points)
    assert walk.masks[0] == 0
    assert np.abs(np.exp(0.5j * (turned - angles)) - 1).max() < 1e-9


@pytest.mark.parametrize(("controls", "size"), [(0, 1), (3, 8), (6, 20), (10, 150), (14, 2500)])
def test_a_walk_gives_every_pattern_its_angle_in_about_a_gate_each(controls, size):
    rng = np.random.default_rng(size)
    points, angles = rng.choice(2**controls, size, replace=False), rng.uniform(-3, 3, size)
    walk = short_walk(points, angles)
    assert_turns_by(walk, points, angles)
    assert walk.cost <= 1.3 * size
    assert_turns_by(plain_walk(points, angles, controls), points, angles)


def test_controls_that_do_not_matter_cost_nothing():
    points = np.arange(256)
    assert short_walk(points, 0.3 + (points >> 5 & 1)).cost == 1


def test_an_idle_half_costs_no_more_than_the_busy_one():
    busy = 1 << np.arange(7)
    points = np.concatenate([busy, np.arange(128) | 128])
    angles = np.concatenate([np.sqrt(busy), np.zeros(128)])
    walk = short_walk(points, angles)
    assert_turns_by(walk, points, angles)
    assert walk.cost <= 2 * len(busy) + 4
