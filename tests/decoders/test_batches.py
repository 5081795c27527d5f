"""A frame's answer is the same in a vector lane, in a thread and on its own."""

import threading

import numpy as np
import pytest

import qafd
from qafd.algebra.sparse import as_csr
from qafd.decoders import belief, propagation
from qafd.decoders.factors import factors_of
from qafd.decoders.named_decoders import make_decoder
from qafd.decoders.propagation import Graph, propagate
from qafd.decoders.simd import LANES, VECTOR
from qafd.decoders.threads import available_threads, share_out
from tests.decoders.test_decoders import measure, symbol_evidence
from tests.decoders.test_long_checks import long_evidence

FRAMES = 30


def tables(q, length, alpha):
    code = qafd.Gallager(3, 4, length, q).draw(0)
    return code, measure(code, alpha, FRAMES, measurement="block-pgm")[1]


def single_symbols():
    code = qafd.Gallager(3, 6, 60).draw(0)
    return code, measure(code, 0.76, FRAMES, measurement="pgm")[1]


def distances():
    code = qafd.Gallager(3, 6, 60).draw(0)
    return code, [long_evidence(code.random_codewords(FRAMES, 0), 6, seen=0.8, flip=0.04)]


CASES = {
    "binary": lambda: tables(2, 40, 0.86),
    "ternary": lambda: tables(3, 40, 0.97),
    "single symbols": single_symbols,
    "distances": distances,
}


def outcomes(code, evidence):
    factors = [factors_of(station, code.q) for station in evidence]
    outer = belief.BeliefPropagation(code)._outer_checks(factors)
    graph = Graph(code.n, code.q, factors, outer, as_csr(code.checks))
    return list(propagate(graph, iter(range(len(evidence[0].entries))), 6))


@pytest.mark.parametrize("case", CASES)
def test_a_lane_gives_the_very_bits_of_a_frame_alone(case):
    code, evidence = CASES[case]()
    together = outcomes(code, evidence)
    order = [each.frame for each in together]
    assert order != sorted(order) == list(range(FRAMES))
    assert 0 < sum(each.solved for each in together) < FRAMES
    for ours in together:
        [alone] = outcomes(code, [e.of_frames(slice(ours.frame, ours.frame + 1)) for e in evidence])
        assert ours.solved == alone.solved
        assert np.array_equal(ours.word, alone.word)
        assert all(map(np.array_equal, ours.incoming, alone.incoming))


def test_threads_change_no_decision(monkeypatch):
    code, evidence = tables(2, 40, 0.86)
    expected = make_decoder("bp-osd", code).decode(evidence)
    monkeypatch.setattr(belief, "_LENGTH_TO_REPAY_THREADS", 0)
    monkeypatch.setattr(belief, "_FRAMES_PER_THREAD", 1)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    ours = make_decoder("bp-osd", code).decode(evidence)
    assert available_threads() == 3
    assert np.array_equal(ours.verdicts, expected.verdicts)
    assert np.array_equal(ours.codewords, expected.codewords)


def test_an_error_in_another_thread_reaches_the_caller():
    caller = threading.current_thread()

    def work(waiting):
        if threading.current_thread() is not caller:
            raise ValueError("in a thread")

    with pytest.raises(ValueError, match="in a thread"):
        share_out(work, 10, 2)


@pytest.mark.parametrize(
    ("frames", "spare", "in_lanes"), [(1, 0, False), (2, 0, True), (2, -1, False)]
)
def test_frames_share_lanes_only_within_the_limit_on_memory(monkeypatch, frames, spare, in_lanes):
    kinds, state = [], propagation.State
    monkeypatch.setattr(
        propagation, "State", lambda graph, kind: kinds.append(kind) or state(graph, kind)
    )
    # Each of three bits has a reading, and two floats in its belief and in each of three messages.
    monkeypatch.setattr(propagation, "_MOST_BYTES_IN_LANES", LANES * 8 * 3 * 9 + spare)
    outcomes(qafd.single_check(3), symbol_evidence([[0, 0, 0]] * frames, np.eye(3, 2)))
    assert (VECTOR in kinds) == in_lanes
