"""What a check is worth as a block."""

from types import SimpleNamespace as Stub

import numpy as np
from pytest import approx

import qafd
from qafd.pipeline import splitting
from tests.refusals import refusal
from tests.support import code_of, two_level

CHANNEL, PAIR = two_level(0.8), qafd.Channel.joint([0.5] * 4)


def gain_of(monkeypatch, kind, block, channel, design=None):
    monkeypatch.setattr(splitting, "choose_blocks", lambda code, admit, gain: gain(block))
    return splitting.split_frame(block, channel, kind, "best", None, design)


def test_a_block_is_worth_what_it_gains_over_its_symbols_one_by_one(monkeypatch):
    """The states of one symbol overlap by 0.6, and those of a repeated one by 0.36."""
    pair = qafd.single_check(2)
    design = Stub(expected_equations=1.5)
    assert gain_of(monkeypatch, "affine", pair, CHANNEL, lambda _: design) == approx(1.5 - 2 * 0.4)
    assert gain_of(monkeypatch, "circuit", pair, CHANNEL) == 1
    assert gain_of(monkeypatch, "affine", pair, PAIR) == 1
    for q in (2, 3):
        channel = two_level(0.8, q)
        block, symbol = (
            qafd.design_measurement(
                code_of(checks, q), channel, kind="block-pgm"
            ).mutual_information
            for checks in ("111", "0")
        )
        gain = gain_of(monkeypatch, "block-pgm", code_of("111", q), channel)
        assert gain == approx((block - 3 * symbol) / np.log2(q))


def test_a_pgm_tells_all_of_orthogonal_states_and_a_long_check_as_its_table_would(monkeypatch):
    block = qafd.single_check(4)
    assert splitting._pgm_information(block, two_level(0.5)) == approx(3)
    listed = splitting._pgm_information(block, CHANNEL)
    monkeypatch.setattr(splitting, "is_listable", lambda _: False)
    assert splitting._pgm_information(block, CHANNEL) == approx(listed)


def test_a_whole_code_is_a_block_only_up_to_64_symbols():
    long = qafd.single_check(65)
    assert "64" in refusal(splitting.split_frame, long, CHANNEL, "affine", "whole", id, None)
