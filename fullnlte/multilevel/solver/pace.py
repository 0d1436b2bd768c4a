"""How far to take each step of the iteration, and when to stop."""

import math

import numpy as np

from fullnlte.numerics.anderson import Anderson
from fullnlte.numerics.arrays import TINY, Array

MEMORY = 6  # Steps that are mixed.
LINEAR = 0.7  # The change below which the equations are near enough linear for that.
FASTEST = 0.25  # No step is trusted to leave less than this part of its change.
PATIENCE = 30  # Steps without a smaller change, after which it gives up.


class Pace:
    """Full steps while they serve.

    The Jacobian does not know that coherent wings feed one another, nor that atoms
    keep their speed. Where either matters its steps swing to and fro, or crawl. Then
    they are shortened, and plain Lambda steps, which do know, come before each.
    """

    def __init__(self, tolerance: float, most: int, careful: bool = False) -> None:
        self.changes: list[float] = []
        self.left = math.inf  # The relative error that remains.
        self.careful = careful
        self._tolerance, self._most = tolerance, most
        self._mixer, self._share, self._slow = Anderson(MEMORY), 1.0, 0
        self._last: Array | None = None

    @property
    def going(self) -> bool:
        in_time = len(self.changes) < self._most and self._since_best <= PATIENCE
        return self.left > self._tolerance and in_time

    @property
    def plain_steps(self) -> int:
        if not self.careful:
            return 0
        lost = self._since_best if self.changes and self.changes[-1] > 1 else 0
        return max(2, 3 * (lost - 3))

    @property
    def _since_best(self) -> int:
        return len(self.changes) - int(np.argmin([math.inf, *self.changes]))

    def advance(
        self, point: Array, step: Array, weight: Array, due: float
    ) -> Array | None:
        """The next point, or None if the step is not a number.

        The unknowns are logarithms, and count by their `weight`. `due` is the largest
        change in anything else.
        """
        felt = step * weight
        change = float(np.maximum(np.abs(felt).max(), due))
        if not math.isfinite(change):
            self.left = math.inf
            return None
        rate = change / (self.changes[-1] + TINY) if self.changes else 0.25
        self.left = change * min(max(2 * rate, FASTEST), 3)
        self.changes.append(change)
        if rate > 0.6 and self._last is not None:
            self._hesitate(felt, self._last, change)
        self._last = felt
        if change > LINEAR and self._share == 1:
            self._mixer.forget()
        mixed = self._mixer.mixed(point, self._share * step, weight)
        # Points that count for nothing have no say in the mix, and must not run wild.
        low, high = np.minimum(step, 0) - LINEAR, np.maximum(step, 0) + LINEAR
        return np.clip(mixed, point + low, point + high)

    def _hesitate(self, felt: Array, last: Array, change: float) -> None:
        swinging = felt @ last < -0.3 * math.sqrt((felt @ felt) * (last @ last))
        self._slow += bool(swinging or change < LINEAR)
        if self._slow >= 2 and not self.careful:
            self.careful = True
            self._mixer.forget()
        elif self._slow > 2 and swinging:
            self._share = max(0.7 * self._share, 0.4)
