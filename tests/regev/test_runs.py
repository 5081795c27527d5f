"""A run of the reduction: its defaults, its limits, its blocks and its rivals."""

from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import qblaze

import qafd
from qafd.codes.blocks import named_blocks
from qafd.regev import optimizing, prange, simulating, twin
from qafd.regev.flips import flip_blocks
from qafd.regev.instances import XorSat
from qafd.regev.setting import Setting, single_check_blocks
from tests.regev.test_instances import TRIANGLE
from tests.support import code_of, two_level

QUICK = {"backend": "twin", "shots": 5, "sweeps": 1, "seed": 0}


@pytest.fixture(autouse=True)
def _few_runs_of_prange(monkeypatch):
    monkeypatch.setattr(optimizing, "_MOST_PRANGE_RUNS", 2)


def test_a_thousand_shots_are_the_default_and_always_fit(monkeypatch):
    monkeypatch.setattr(optimizing, "MAX_EXPERIMENT_SYMBOLS", 1)
    assert qafd.optimize(TRIANGLE, two_level(1), backend="twin", sweeps=1).shots == 1000
    with pytest.raises(qafd.LimitError, match="up to 1,000 fit"):
        qafd.optimize(TRIANGLE, shots=1001)


def test_the_assignment_is_that_of_the_best_shot():
    instance = XorSat.of_code(qafd.Gallager(3, 4, 40).draw(0))
    found = qafd.optimize(instance, two_level(0.7), **QUICK | {"shots": 20})
    assert instance.satisfied(found.assignment) == found.best > found.reduction.satisfied.min()


def test_a_method_is_timed_from_its_start_to_its_end(monkeypatch):
    monkeypatch.setattr(optimizing, "time", SimpleNamespace(perf_counter=iter([10, 12.5]).__next__))
    runs = optimizing._timed(TRIANGLE, lambda: np.array([[0, 0], [1, 0]]))[1]
    assert (runs.satisfied.tolist(), runs.seconds) == ([0, 2], 2.5)


def test_a_baseline_past_its_limit_is_left_out_with_a_notice(monkeypatch, caplog):
    monkeypatch.setattr(prange, "MAX_PRANGE_ENTRIES", 2)
    found = qafd.optimize(TRIANGLE, two_level(0.6), measurement="usd", **QUICK)
    assert [name for name, share in found.baselines.items() if share] == ["annealing"]
    assert [message.split(":")[0] for message in caplog.messages] == [
        f"the baseline {name} is left out" for name in ("prange", "block_prange")
    ]


@pytest.mark.parametrize(
    ("channel", "options", "choices"),
    [(None, {}, 1), (two_level(0.6), {}, 2), (None, {"blocks": "greedy"}, 2)],
)
def test_prange_by_blocks_keeps_the_better_of_ones_own_blocks_and_the_widest(
    monkeypatch, channel, options, choices
):
    # The plain method is asked first, and the last assignment satisfies two constraints.
    answers = iter(np.array([[[0, 0]]] * choices + [[[1, 0]]]))
    monkeypatch.setattr(optimizing, "prange", lambda *_: next(answers))
    setting = SimpleNamespace(
        instance=TRIANGLE, blocks=[], channel=channel, options=qafd.Options(**options)
    )
    rivals = dict(optimizing._rivals(setting, 1, np.random.default_rng(0)))
    assert rivals["block_prange"].satisfied.tolist() == [2]


def test_a_flip_takes_the_best_values_of_just_the_blocks_own_variables():
    # Variable 2 lies in the block but did not make it, and variable 3 reaches out of it.
    instance = XorSat.of_code(code_of("111000 001110 100000 110001 110110"), seed=1)
    everything = np.array(list(np.ndindex((2,) * 5)), np.uint8)
    flipped = flip_blocks(instance, named_blocks(instance.code, [[0, 1]]), everything)
    assert np.array_equal(flipped[:, 2:4], everything[:, 2:4])
    before, after = (instance.violated(each).sum(axis=1) for each in (everything, flipped))
    assert np.all(after.reshape(4, 8) == before.reshape(4, 8).min(axis=0))


def test_a_variable_in_up_to_64_constraints_is_a_block(caplog):
    assert [len(single_check_blocks(qafd.single_check(n))) for n in (64, 65)] == [1, 0]
    assert "a block has up to 64 constraints" in caplog.text


@pytest.mark.parametrize(("blocks", "sizes"), [("best", [3]), ("greedy", [2]), ([[0]], [2])])
def test_the_best_seed_goes_on_the_blocks_that_are_asked_for(monkeypatch, blocks, sizes):
    monkeypatch.setattr("qafd.regev.setting.best_seed", lambda *_, **__: [])
    setting = Setting(XorSat.of_code(code_of("1100 0111")), None, qafd.Options(blocks=blocks))
    assert [each.code.n for each in setting.blocks] == sizes


@pytest.mark.parametrize(("bits", "spare"), [(4, 0), (3, 0), (4, -1)])
def test_sparse_runs_up_to_just_its_limits(monkeypatch, bits, spare):
    reduction = qafd.compile_reduction(TRIANGLE, two_level(0.6))
    narrow = partial(qblaze.Simulator)
    narrow.max_qubit_count = lambda: reduction.qubits + spare
    monkeypatch.setattr(qblaze, "Simulator", narrow)
    monkeypatch.setattr(simulating, "MAX_REDUCTION_QUBITS", bits)
    if (bits, spare) == (4, 0):
        assert simulating.law_on_sparse(reduction).sum() == pytest.approx(1)
    else:
        with pytest.raises(qafd.LimitError, match=r"would hold 2\^4 amplitudes"):
            simulating.law_on_sparse(reduction)


@pytest.mark.parametrize(("backend", "module"), [("twin", twin), ("sparse", simulating)])
def test_the_bar_of_the_shots_ends_full(monkeypatch, backend, module):
    totals, done = [], []
    monkeypatch.setattr(
        module, "stage", lambda _, total: totals.append(total) or nullcontext(done.append)
    )
    qafd.optimize(TRIANGLE, two_level(0.6), **QUICK | {"backend": backend})
    assert totals == [sum(done)]


def test_each_block_runs_three_circuits_that_share_the_precision():
    reduction = qafd.compile_reduction(TRIANGLE, two_level(0.6), measurement="usd")
    assert reduction.circuits_run == 9


def test_by_default_many_variables_get_fewer_sweeps(monkeypatch):
    """The number is a record of today's budget for annealing."""
    monkeypatch.setattr(optimizing, "_rivals", lambda *_: [])
    instance = XorSat(np.eye(2, 8000, dtype=int), [0, 1])
    assert qafd.optimize(instance, backend="twin", shots=1).settings["sweeps"] == 50_000


@pytest.mark.parametrize("measurement", ["affine", "codeword"])
def test_left_over_bits_get_a_seed_and_only_an_affine_filter_may_tell_a_part(
    monkeypatch, measurement
):
    asked = []

    def best_seed(instance, stations, all_or_nothing):
        asked.extend([[(s.code.q, s.symbols.tolist()) for s in stations], all_or_nothing])

    monkeypatch.setattr("qafd.regev.setting.best_seed", best_seed)
    Setting(XorSat.of_code(code_of("1100 0111")), None, qafd.Options(measurement=measurement))
    assert asked == [[(2, [[1, 2, 3]]), (2, [[0]])], measurement == "codeword"]


def test_one_block_of_two_variables_among_others_is_refused_the_best_seed():
    instance = XorSat.of_code(code_of("11000 00110 00011"))
    with pytest.raises(qafd.QafdError, match="blocks of one variable"):
        qafd.compile_reduction(instance, blocks=[[0], [1, 2]])
