"""The packing LP, scaled so that a solver's tolerances are relative ones.

    maximise rewards . w   such that   shares @ w <= capacity,   w >= 0

A column of ``shares`` sums to 1. Capacities span many decades, so each row is divided by its
capacity, and each variable by its *cap*: the weight that its column could have alone.
"""

import highspy
import numpy as np
from scipy import sparse

from qafd.support.arrays import Bools, Floats, Ints

GAP = 1e-8
"""A value within this share of its upper bound counts as optimal."""

TIGHT = 1e-7
"""A column whose mean price is this close to its reward can be part of an optimum."""

NEGLIGIBLE = 1e-200
"""A capacity below this is taken as zero, so that a price cannot overflow."""

_TOLERANCE = 1e-9
_LARGEST_COST = 1e3
_DUST = 1e-10


def caps_of(shares: sparse.csc_array, capacity: Floats) -> Floats:
    """The largest weight that each column could have alone."""
    room = capacity[shares.indices] / shares.data
    return np.asarray(np.minimum.reduceat(room, shares.indptr[:-1]))


def meets(value: float, bound: float) -> bool:
    """Whether ``value`` is optimal, given a proven ``bound``."""
    return bool(bound - value <= GAP * bound + NEGLIGIBLE**0.5)


def make_feasible(shares: sparse.csc_array, capacity: Floats, weights: Floats) -> Floats:
    """Shrink each column by the overload of its fullest row."""
    load = shares @ weights
    slack = np.divide(capacity, load, out=np.ones(len(load)), where=load > capacity)
    return np.asarray(weights * np.minimum.reduceat(slack[shares.indices], shares.indptr[:-1]))


def lift_prices(prices: Floats, capacity: Floats, deficit: float, ceiling: float) -> Floats:
    """Make prices feasible, given the largest ``cap * (reward - shares . prices)`` of any column.

    Adding ``deficit / capacity`` lifts each column's mean price to its reward, through its scarcest
    row alone, and raises the bound by ``deficit`` a row. A price of ``ceiling`` must be enough for
    any column through its row; rows without capacity get it. See docs/proofs.md, "The certificate".
    """
    extra = np.full(len(prices), np.inf)
    np.divide(max(deficit, 0.0), capacity, out=extra, where=capacity > NEGLIGIBLE)
    return np.asarray(np.minimum(prices + extra, ceiling))


class PackingLP:
    """The LP on a growing set of columns, each solve starting from the last basis.

    ``unit`` is the size of the largest ``cap * reward`` to be expected.
    """

    def __init__(self, capacity: Floats, unit: float) -> None:
        self.capacity = np.where(capacity > NEGLIGIBLE, capacity, 0.0)
        self.shares = sparse.csc_array((len(capacity), 0))
        self.rewards, self.caps = np.zeros(0), np.zeros(0)
        self._unit = max(unit, 1e-250) / _LARGEST_COST
        self._highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": 4,  # primal, since new columns keep the basis feasible
            "simplex_scale_strategy": 0,
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
            "small_matrix_value": 1e-12,
        }.items():
            self._highs.setOptionValue(option, value)
        rows = len(capacity)
        self._highs.addRows(rows, np.full(rows, -np.inf), np.ones(rows), 0, [], [], [])

    @property
    def resolution(self) -> float:
        """The smallest ``cap * (reward - shares . prices)`` that a solve would act on."""
        return 10 * _TOLERANCE * self._unit

    def add(self, shares: sparse.csc_array, rewards: Floats) -> None:
        """Append columns."""
        caps, count = caps_of(shares, self.capacity), len(rewards)
        entries = shares.data * np.repeat(caps, np.diff(shares.indptr))
        self._highs.addCols(
            count,
            caps * rewards / self._unit,
            np.zeros(count),
            np.full(count, np.inf),
            shares.nnz,
            shares.indptr[:-1],
            shares.indices,
            entries / np.where(self.capacity > 0, self.capacity, 1.0)[shares.indices],
        )
        self.shares = sparse.hstack([self.shares, shares], format="csc")
        self.rewards = np.concatenate([self.rewards, rewards])
        self.caps = np.concatenate([self.caps, caps])

    def keep(self, kept: Bools) -> None:
        """Delete the other columns."""
        dropped = np.flatnonzero(~kept)
        self._highs.deleteCols(len(dropped), dropped)
        self.shares = self.shares[:, np.flatnonzero(kept)]
        self.rewards, self.caps = self.rewards[kept], self.caps[kept]

    def forbid(self, columns: Ints) -> None:
        """Hold these columns at zero."""
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns, zeros, zeros)

    def fill(self, rows: Ints) -> None:
        """Require these rows to be used up."""
        for row in rows:
            self._highs.changeRowBounds(int(row), 1.0, 1.0)

    def minimise(self, costs: Floats) -> None:
        """Replace the objective with ``costs . (w / caps)``."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), -costs)

    def solve(self) -> tuple[Floats, Floats]:
        """Weights that are feasible to rounding error, and prices that may still need lifting.

        Callers judge both by the value and the bound that they give, not by the solver's status.
        """
        if not len(self.caps):
            return np.zeros(0), np.zeros(len(self.capacity))
        self._highs.setMaximize()
        self._highs.run()
        status = highspy.HighsModelStatus
        if self._highs.getModelStatus() not in (status.kOptimal, status.kInfeasible):
            self._solve_afresh()
        solution = self._highs.getSolution()
        scaled = np.array(solution.col_value)
        weights = np.where(scaled > _DUST, scaled * self.caps, 0.0)
        duals = np.maximum(solution.row_dual, 0.0) * self._unit
        prices = np.divide(duals, self.capacity, out=np.zeros(len(duals)), where=self.capacity > 0)
        return make_feasible(self.shares, self.capacity, weights), prices

    def _solve_afresh(self) -> None:
        self._highs.clearSolver()
        self._highs.setOptionValue("solver", "ipm")
        self._highs.run()
        self._highs.setOptionValue("solver", "simplex")


def packing_of(capacity: Floats, shares: sparse.csc_array, rewards: Floats) -> PackingLP:
    """The LP on these columns, scaled by the most that any one of them could be worth."""
    lp = PackingLP(capacity, float(np.max(caps_of(shares, capacity) * rewards, initial=0.0)))
    lp.add(shares, rewards)
    return lp
