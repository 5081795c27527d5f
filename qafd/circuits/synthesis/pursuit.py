"""Orthogonal matching pursuit: fit a multiplexer's angles with Walsh terms, one at a time.

A search chooses each next term in its own way. What is common is kept here: the span of the terms
so far, the part of the angles that they leave unexplained, and the final fit.
"""

import numpy as np

from qafd.circuits.synthesis.walsh import signs
from qafd.support.arrays import Floats, Ints

FIT = 1e-10
"""A fit must meet every angle this closely."""

LEAST_NOVELTY = 1e-3
"""A term needs this much squared norm outside the span, for each dimension that is left.

One that is nearly spanned already would need a huge angle, and rounding would spoil the fit.
"""


class Pursuit:
    """The terms taken so far, for these ``angles`` on these patterns of the controls.

    Attributes:
        masks: Those of the terms, in order.
        residual: The part of the angles outside their span.
    """

    def __init__(self, points: Ints, angles: Floats) -> None:
        self._points, self._angles = points, angles
        self._basis = np.zeros((len(points), len(points)))
        self.masks: list[int] = []
        self.residual = angles.copy()

    @property
    def dimensions_left(self) -> int:
        """How many more terms would fit any angles."""
        return len(self._points) - len(self.masks)

    @property
    def is_done(self) -> bool:
        """Whether the terms can make every angle."""
        return not self.dimensions_left or bool(np.abs(self.residual).max() < FIT / 10)

    def outside_the_span(self, terms: Floats) -> Floats:
        """What is new in a term, or in each row of terms, given by its value on each pattern."""
        known = self._basis[: len(self.masks)]
        return np.asarray(terms - terms @ known.T @ known)

    def take(self, mask: int) -> Floats:
        """Add a term by Gram-Schmidt, and return the unit vector that it adds to the span."""
        term = signs(np.array([mask]), self._points)[0]
        # The second pass removes what rounding has left of the first.
        unit = self.outside_the_span(self.outside_the_span(term))
        unit /= np.linalg.norm(unit)
        self._basis[len(self.masks)] = unit
        self.masks.append(mask)
        self.residual -= (self.residual @ unit) * unit
        return unit

    def coefficients(self) -> Floats | None:
        """The angle of each term, or ``None`` if rounding spoils the fit."""
        terms = signs(np.array(self.masks), self._points).T
        solution = np.linalg.lstsq(terms, self._angles)[0].astype(np.float64)
        return None if np.abs(terms @ solution - self._angles).max() > FIT else solution
