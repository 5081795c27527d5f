"""The search for false equations, the sharing of frames, and the decoders' limits."""

import os
import threading
from itertools import product

import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.algebra.sparse import as_csr
from qafd.decoders import (
    binary_faults,
    elimination,
    faults,
    likeliest,
    messages,
    ordered,
    reliability,
    threads,
)


def walked_plainly(relations, values, risks, choices, leeway, q, stop):
    """Each swap by elimination on all the relations, and each explanation written out."""
    relations, (count, r) = relations.copy(), relations.shape
    pivots, others = list(range(count - r)), list(range(count - r, count))
    best, found_at = np.append(np.zeros(count - r, int), values @ relations % q), 0
    for swap, (first, entering) in enumerate(choices):
        lightest = np.count_nonzero(best)
        if stop and (lightest <= 1 or (lightest <= stop[0] and swap - found_at > stop[1])):
            break
        usable = [i for i in np.roll(range(len(pivots)), -first) if relations[pivots[i], entering]]
        if not usable or risks[others[entering]] - risks[pivots[usable[0]]] > leeway[swap]:
            continue
        row = relations[pivots[usable[0]]]
        column = relations[:, entering] * pow(int(row[entering]), -1, q)
        relations = (relations - np.outer(column, row)) % q
        relations[:, entering] = column % q
        pivots[usable[0]], others[entering] = others[entering], pivots[usable[0]]
        for size, pivot in product(range(1, q), pivots):
            errors = size * np.eye(count, dtype=int)[pivot]
            errors[others] = (values - errors) @ relations % q
            if np.count_nonzero(errors) < np.count_nonzero(best):
                best, found_at = errors, swap
    return best


@pytest.mark.parametrize(("q", "k", "r"), [(2, 9, 12), (2, 35, 70), (3, 8, 10), (5, 6, 9)])
def test_the_search_meets_just_the_explanations_of_its_swaps(monkeypatch, q, k, r):
    monkeypatch.setattr(faults, "_BINARY_SWAPS_PER_EQUATION", 2)
    monkeypatch.setattr(faults, "_SWAPS_PER_EQUATION", 2)
    rng = np.random.default_rng(k)
    for case in range(12):
        tableau = rng.integers(q, size=(k, r)) * (rng.random((k, r)) < 0.6)
        relations = np.vstack([tableau, np.eye(r, dtype=int)])
        values = rng.integers(q, size=k + r) * (rng.random(k + r) < (case + 1) / 12)
        doubts = rng.random(k + r) / 2
        stop = (faults._convincing_weight(k + r, r), int(0.4 * k)) if q == 2 else None
        proposals = faults._proposals(k, r, 2 * k)
        expected = walked_plainly(relations, values, np.log(doubts + 1e-6), *proposals, q, stop)
        found = faults.lightest_errors(relations, np.arange(k), values, doubts, q)
        assert found.tolist() == expected.tolist()


def test_the_search_is_as_long_as_its_budget(monkeypatch):
    asked = []
    monkeypatch.setattr(faults, "_walk", lambda *given: asked.append(len(given[5])))
    monkeypatch.setattr(
        binary_faults, "walk", lambda *given: asked.append((len(given[5]), given[8]))
    )
    relations, values = np.vstack([np.ones((2, 3), int), np.eye(3, dtype=int)]), np.ones(5, int)
    for work, q in product((10**9, 180), (2, 3)):
        monkeypatch.setattr(faults, "_MOST_WORK", work)
        faults.lightest_errors(relations, np.arange(2), values, np.full(5, 0.1), q)
    assert asked == [(240, 48), 80, (120, 24), 10]
    # 1000 times 20, 190 and 1140 first fit under 2**15, 2**18 and 2**21.
    weights = [faults._convincing_weight(20, relations) for relations in (14, 15, 17, 18, 21, 99)]
    assert weights == [0, 1, 1, 2, 3, 10]


@pytest.mark.parametrize(("asked", "count"), [("1", 1), ("5", 5), ("0", 3), ("4,2", 3), ("", 3)])
def test_threads_are_those_asked_for_or_else_the_usable_cores(monkeypatch, asked, count):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0: {0, 2, 4}}[pid], raising=False)
    assert threads.available_threads() == count
    monkeypatch.delattr(os, "sched_getaffinity")
    for cores in (7, None):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        assert threads.available_threads() == ((cores or 1) if count == 3 else count)


@pytest.mark.parametrize("count", [1, 3])
def test_all_the_threads_run_at_once_and_share_the_frames(count):
    barrier, taken = threading.Barrier(count, timeout=60), []

    def work(waiting):
        barrier.wait()
        taken.append(list(waiting))

    threads.share_out(work, 9, count)
    assert len(taken) == count
    assert sorted(frame for frames in taken for frame in frames) == list(range(9))


def test_an_error_in_another_thread_is_raised_and_leaves_no_frame_waiting():
    iterators = []

    def work(waiting):
        iterators.append(waiting)
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        threads.share_out(work, 9, 2)
    assert list(iterators[0]) == []


@pytest.mark.parametrize(("q", "words"), [(2, 56), (3, 448)])
def test_a_generator_of_just_the_limit_is_ordered(monkeypatch, q, words):
    monkeypatch.setattr(ordered, "MAX_DENSE_WORDS", words)
    ordered.check_orderable(qafd.single_check(8, q))
    monkeypatch.setattr(ordered, "MAX_DENSE_WORDS", words - 1)
    with pytest.raises(qafd.LimitError, match="7 x 8 generator; up to 55 entries"):
        ordered.OrderedStatistics(qafd.single_check(8, q))


@pytest.mark.parametrize(
    ("q", "dimension", "entries", "has_one"),
    [(2, 3, 12, True), (3, 3, 12, False), (2, 2, 12, False), (2, 3, 11, False)],
)
def test_only_a_small_binary_code_gets_a_generator(monkeypatch, q, dimension, entries, has_one):
    monkeypatch.setattr(elimination, "MOST_DIMENSION", dimension)
    monkeypatch.setattr(elimination, "MAX_STATE_ENTRIES", entries)
    assert (elimination.Elimination(qafd.single_check(4, q))._generator is not None) == has_one


@pytest.mark.parametrize("q", [2, 3, 5])
def test_checks_send_the_marginals_of_their_words_one_after_another(q):
    rng = np.random.default_rng(q)
    checks = rng.integers(1, q, size=(2, 4)) * np.array([[1, 1, 1, 0], [0, 1, 1, 1]])
    beliefs, sent = rng.dirichlet(np.ones(q), 4), rng.dirichlet(np.ones(q), 6)
    expected, answers = beliefs.copy(), sent.copy()
    for check, own in zip(checks, answers.reshape(2, 3, q), strict=True):
        symbols, marginals = np.flatnonzero(check), np.zeros((3, q))
        told = expected[symbols] / own
        for word in product(range(q), repeat=3):
            marginals[range(3), word] += told[range(3), word].prod() * (
                check[symbols] @ word % q == 0
            )
        own[:] = marginals / told / (marginals / told).sum(axis=1, keepdims=True)
        expected[symbols] = marginals / marginals.sum(axis=1, keepdims=True)
    update = messages.update_binary_checks if q == 2 else messages.update_checks
    update(*as_csr(sparse.csr_array(checks)), sent, beliefs, np.zeros((3, 4, q)))
    assert np.vstack([beliefs, sent]) == pytest.approx(np.vstack([expected, answers]))


def test_a_message_is_cleaned_of_rounding_and_a_belief_is_never_zero():
    incoming, belief = np.array([0.25, 0.25, 0.25, 0.25, 0]), np.zeros(5)
    message = np.array([4, 4 - 1e-12, 4e-16, 1.6e-15, 0])
    messages.multiply_in(incoming, message, belief)
    assert message[0] == message[1]
    assert message == pytest.approx([0.5, 0.5, 1e-20, 2e-16, 1e-20], rel=1e-9, abs=0)
    assert belief == pytest.approx([0.5, 0.5, 1e-20, 2e-16, 1e-250], rel=1e-9, abs=0)


def test_a_doubt_is_the_share_of_the_other_values_and_infinite_for_a_tie():
    masses = np.array(
        [[1, 5, 2], [0, 0, 3], [4, 1, 4], [0, 0, 0], [1e-12, 3e-12, 0], [1, 1e-30, 0]]
    )
    values, doubts = reliability._judge(masses)
    assert values.tolist() == [1, 2, 0, 0, 1, 0]
    assert doubts == pytest.approx([3 / 8, 0, np.inf, np.inf, 0.25, 1e-30], rel=1e-9, abs=0)
    rounded = reliability._without_rounding(np.array([0.75, 0.75 + 3e-10, 0.75 + 1e-9]))
    assert rounded[0] == rounded[1] < rounded[2]


def test_maximum_likelihood_takes_a_code_of_just_its_limits(monkeypatch):
    for length, words in product((3, 4), (26, 27)):
        monkeypatch.setattr(likeliest, "MAX_ML_LENGTH", length)
        monkeypatch.setattr(likeliest, "MAX_ML_CODEWORDS", words)
        assert likeliest.is_short(qafd.single_check(4, 3)) == ((length, words) == (4, 27))
