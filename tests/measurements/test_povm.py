import numpy as np
import pytest
from scipy.linalg import sqrtm

import qafd
from tests.support import check_measurement, random_case


@pytest.mark.parametrize("seed", range(8))
def test_the_povm_is_positive_complete_unambiguous_and_earns_the_value(seed):
    code, channel = random_case(seed)
    best, words = qafd.design_measurement(code, channel), code.codewords()
    states, earned = np.array([channel.state(word) for word in words]), np.zeros(len(words))
    for element in best.povm():
        assert np.linalg.eigvalsh(element.matrix).min() > -1e-7
        chances = np.einsum("ci,ij,cj->c", states.conj(), element.matrix, states).real
        equations = element.equations
        true = np.all(words @ equations.rows.T % code.q == equations.values, axis=1)
        assert np.all(chances[~true] < 1e-13)
        earned += chances * len(equations)
    assert np.allclose(earned, best.value)
    assert np.allclose(sum(each.matrix for each in best.povm()), np.eye(code.q**code.n))


def test_the_block_pgm_is_the_square_root_measurement():
    pgm = check_measurement(3, 0.8, 3, kind="block-pgm")
    words = pgm.code.codewords()
    states = np.array([pgm.channel.state(word) for word in words]).T
    vectors = states @ np.linalg.inv(sqrtm(states.conj().T @ states).astype(complex))
    for element in pgm.povm()[:-1]:
        rows, values = element.equations.rows, element.equations.values
        [vector] = vectors.T[np.all(words @ rows.T % 3 == values, axis=1)]
        assert np.allclose(element.matrix, np.outer(vector, vector.conj()))
