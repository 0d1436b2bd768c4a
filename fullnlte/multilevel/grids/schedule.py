"""The refinement levels, each with a tolerance: its grids' error in a typical model.

The grids first move to where the error is, down to the base tolerance. From there each
level is finer than the last in every way, and so measures its error. The numbers that
lay grids set only how soon an accuracy is reached: whether it is, the solver measures.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fullnlte.numerics.arrays import Array

ORDER = 4  # Where the gas is smooth, errors fall as this power of each spacing.
FINER = 1.5  # The least ratio of every spacing, between two levels that are compared;
GAIN = FINER**ORDER  # and so that of their tolerances.
SIGHT = GAIN**2  # The most that marks can foresee of a fall in the error.
MOST_PARTS = 5  # No spacing is divided further at once.
COARSEST = 0.1  # The tolerance of the grids that take the first steps from LTE.
ROUGH = COARSEST / GAIN  # Levels above this only find the depths, and a start.
USUAL = 0.005  # That of one frequency in a Doppler width.


def fineness(tolerance: float) -> float:
    """How many times finer than at the USUAL one."""
    return float((USUAL / tolerance) ** (1 / ORDER))


def base_tolerance(accuracy: float) -> float:
    """That of the first level that another is compared with."""
    return min(accuracy, ROUGH)


class Schedule:
    def __init__(self, tolerance: float, accuracy: float, whole: bool) -> None:
        self._base, self._whole = base_tolerance(accuracy), whole
        self.tolerance = self.aim = tolerance  # The depths may aim ahead of the rest.
        self.compared = self.finer = False  # Than the level before, everywhere.
        self._roughest = np.array(np.inf)  # The marks that last held it back.

    def strays(self, largest: Array) -> NDArray[np.bool]:
        """For each kind of mark. To move the grids again is worth while for as long as
        that halves one that is far off."""
        there = self.tolerance <= self._base and not self.compared
        far_off = (largest > SIGHT * self.tolerance) & (2 * largest < self._roughest)
        return far_off & there

    def advance(self, largest: Array, settled: bool) -> None:
        aim = max(self.tolerance / SIGHT, min(self._base, self.tolerance))
        # Populations always need a second look at the depths, while that is cheap.
        again = self._whole and self.tolerance == COARSEST
        astray = (strays := self.strays(largest)).any() or again
        self._roughest = np.where(strays, largest, self._roughest)
        self.compared |= aim == self.tolerance and settled and not astray
        self.finer = self.compared or not settled
        self.aim = self.tolerance / GAIN if self.compared else aim
        self.tolerance = math.sqrt(self.tolerance * aim) if astray else self.aim
