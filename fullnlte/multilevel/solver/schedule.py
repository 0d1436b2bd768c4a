"""The order of the refinement levels.

The grids are first moved to where the error is, down to about twice the accuracy. From
there each level is finer than the last in every way, and so measures its error.
"""

import math
from enum import Enum, auto

from fullnlte.multilevel.grids.builder import COARSEST
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks

LONGEST = 12.0  # The most that it falls at once: marks see no further.
GAIN = 5.0  # How far it falls between two levels that are compared.
ASTRAY = 4.0  # Marks so far above the tolerance are cheaper mended before comparing.


class Move(Enum):
    """How a level follows from the one before."""

    DEPTHS = auto()  # Only they move, while the other grids are still cheap.
    ADAPT = auto()  # Every grid moves, and may be coarser in places.
    COMPARE = auto()  # Every grid is finer everywhere.


def base_tolerance(goal: Goal) -> float:
    """That of the first level that another is compared with."""
    return min(2 * goal.accuracy, COARSEST / 4)


class Schedule:
    def __init__(self, goal: Goal, tolerance: float) -> None:
        self._goal, self.tolerance, self.move = goal, tolerance, Move.ADAPT
        self._roughest = math.inf  # The largest mark at this tolerance so far.

    @property
    def approach(self) -> float:
        """The next tolerance on the way to the base."""
        base = min(self.tolerance, base_tolerance(self._goal))
        return max(self.tolerance / LONGEST, base)

    @property
    def iteration_tolerance(self) -> float:
        return self.tolerance * (0.2 if self.approach == self.tolerance else 0.4)

    def advance(self, marks: Marks, settled: bool) -> None:
        """To the next level, from what the present one has shown."""
        largest_mark = marks.largest
        if self._goal.whole and self.tolerance < COARSEST:
            # The next level would differ by all of the rays' error, and so fail.
            largest_mark = max(largest_mark, ASTRAY * marks.angle)
        # Moving the grids again is worth while for as long as it helps.
        astray = ASTRAY * self.approach < largest_mark < self._roughest / 2
        self._roughest = largest_mark
        first = self.tolerance == COARSEST and self.move is Move.ADAPT
        if self.move is Move.COMPARE:
            self.tolerance /= GAIN
        elif first and astray and self._goal.whole:
            self.move = Move.DEPTHS
        elif self.approach < self.tolerance:
            self.move = Move.ADAPT
            self.tolerance = self.approach
            self._roughest = math.inf
        elif settled and not astray:
            self.move, self.tolerance = Move.COMPARE, self.tolerance / GAIN
