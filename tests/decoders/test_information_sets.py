import numpy as np
import pytest

from qafd.algebra.dense import null_space
from qafd.algebra.words import layout
from qafd.decoders import binary_faults, faults
from qafd.decoders.binary_sets import BinaryInformationSet
from qafd.decoders.information_sets import InformationSet

KINDS = [(BinaryInformationSet, 2), (InformationSet, 2), (InformationSet, 3), (InformationSet, 7)]


@pytest.mark.parametrize("k", [1, 64, 70])
@pytest.mark.parametrize(("kind", "q"), KINDS)
def test_the_first_independent_functions_give_the_message_and_the_others(kind, q, k):
    rng = np.random.default_rng(k)
    functions = np.repeat(rng.integers(q, size=(k + 30, k)), 2, axis=0)
    message, chosen = rng.integers(q, size=k), kind(layout(q).pack(functions), k, q)
    assert chosen.complete
    assert np.all(chosen.pivots % 2 == 0)
    assert len(null_space(functions[chosen.pivots], q)) == 0
    values = rng.integers(q, size=len(functions))
    values[chosen.pivots] = functions[chosen.pivots] @ message % q
    assert np.array_equal(chosen.message(values), message)
    relations = chosen.relations()
    assert not np.any(functions.T @ relations % q)
    assert np.array_equal(np.delete(relations, chosen.pivots, 0), np.eye(len(functions) - k))


@pytest.mark.parametrize(("kind", "q"), KINDS)
def test_functions_that_miss_a_symbol_of_the_message_are_not_complete(kind, q):
    functions = np.random.default_rng(0).integers(q, size=(40, 5)) * [1, 1, 0, 1, 1]
    chosen = kind(layout(q).pack(functions), 5, q)
    assert (chosen.complete, len(chosen.pivots)) == (False, 4)


@pytest.mark.parametrize(("k", "others"), [(5, 9), (32, 64), (45, 150)])
def test_the_binary_search_takes_the_steps_of_the_general_one(k, others):
    rng = np.random.default_rng(k)
    rows = rng.integers(2, size=(k + 1, others), dtype=np.uint8)
    rows[-1] = 1  # The heaviest syndrome, so that the search has something to find.
    proposals = rng.normal(size=k + others), *faults._proposals(k, others, 300)
    packed, results = layout(2).pack(rows), []
    field = np.array([[0, 0], [0, 1]], np.uint8), np.array([0, 1])
    for walk, arrays, settings in (
        (binary_faults.walk, (packed[:-1].T, packed[-1].copy()), (0, 0)),
        (faults._walk, (rows[:-1].copy(), rows[-1].copy()), field),
    ):
        errors = np.concatenate([np.zeros(k, np.int64), rows[-1]])
        walk(*arrays, np.arange(k), np.arange(k, k + others), *proposals, *settings, errors)
        results.append(errors)
    assert np.array_equal(*results)
    assert results[0].sum() < rows[-1].sum()
