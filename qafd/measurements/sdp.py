"""The SDP of Definition 8, over all POVMs, as a cross-check of Theorem 21 and of our LP.

It uses neither symmetry nor spectrum, only that each element can be confined to where the states of
the codewords that it rules out vanish (Corollary 12).
"""

import numpy as np
from scipy.linalg import null_space, orth

from qafd.algebra.field import all_vectors, to_indices
from qafd.algebra.subspaces import reduce_over_flats
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, import_extra
from qafd.measurements.design import Reward
from qafd.measurements.flats import on_information_set
from qafd.measurements.spectrum import check_block

_MOST_CODEWORDS = 27
_RANK_TOLERANCE = 1e-9


def sdp_value(block: LinearCode, channel: Channel, *, reward: Reward | None = None) -> float:
    """The best expected reward of any POVM that never reports a false equation.

    Each coset of each proper subspace of the code gets a positive operator, supported where the
    states of all other codewords vanish. Needs the ``sdp`` extra. Good to about 1e-6.
    """
    check_block(block, channel)
    q, k = block.q, block.k
    if q**k > _MOST_CODEWORDS:
        raise LimitError(
            f"the SDP for {q}^{k} codewords is too large; up to {_MOST_CODEWORDS} codewords fit"
        )
    cvxpy = import_extra("cvxpy", extra="sdp", purpose="the SDP")
    states = np.array([channel.state(word) for word in block.codewords()]).T
    states = orth(states, _RANK_TOLERANCE).conj().T @ states
    messages = all_vectors(q, k)
    elements, gains, worths = [], [], []
    for family, table in reduce_over_flats(np.zeros(q**k), q, k, np.add):
        for direction in family.bases(np.arange(len(table))):
            rows = on_information_set(block, direction)
            worth = len(rows) if reward is None else float(reward(rows))
            syndromes = to_indices(messages @ direction.T % q, q)
            for syndrome in range(q ** len(rows)):
                support = null_space(states[:, syndromes != syndrome].conj().T, _RANK_TOLERANCE)
                if support.shape[1] == 0:
                    continue
                size = support.shape[1]
                inner = cvxpy.Variable((size, size), hermitian=size > 1, nonneg=size == 1)
                seen = support.conj().T @ states
                elements.append((inner, support @ inner @ support.conj().T))
                gains.append(cvxpy.real(cvxpy.trace(seen @ seen.conj().T @ inner)))
                worths.append(worth)
    # The solver's tolerances are absolute, so the rewards are brought to the order of 1.
    if not (scale := max(worths, default=0.0)):
        return 0.0
    constraints = [inner >> 0 for inner, _ in elements if inner.size > 1]
    constraints.append(np.eye(len(states)) - sum(element for _, element in elements) >> 0)
    problem = cvxpy.Problem(
        cvxpy.Maximize(np.array(worths) / scale @ cvxpy.hstack(gains) / q**k), constraints
    )
    problem.solve(solver="CLARABEL")
    if problem.status not in ("optimal", "optimal_inaccurate"):
        raise ArithmeticError(f"the SDP solver ended with the status {problem.status}")
    return scale * float(problem.value)
