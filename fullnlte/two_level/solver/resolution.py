"""The ladder of resolutions that `method='ali'` climbs."""

import math
from dataclasses import dataclass

from fullnlte.two_level.physics.medium import Medium

GAIN = 5.0  # How much more accurate each rung is meant to be than the one below.
ROUGHEST = 3e-3  # A rung coarser than this is too erratic to measure an error by.


@dataclass(frozen=True)
class Resolution:
    """Every number that limits the accuracy of a solve.

    All of them change from one rung to the next, so that the difference between
    two rungs leaves no source of error out.
    """

    error: float  # What this rung is meant to reach, in a typical model.
    degree: int  # Of the frequency panels.
    n_mu: int
    spacing: float  # Of the depth points, in e-folds.

    @classmethod
    def first(cls, accuracy: float, medium: Medium) -> Resolution:
        """The coarsest rung that is likely to meet an accuracy."""
        accuracy = min(accuracy, ROUGHEST)
        digits = -math.log10(accuracy)
        rays = 1.5 if medium.line.damping else 1.3
        if medium.directional:  # They also sample the moments of S and of f2.
            rays = 2.0 if medium.streaming else 2.4
        return cls(
            error=accuracy,
            degree=math.ceil(1.4 * digits - 0.3),
            n_mu=math.ceil(rays * accuracy ** (-1 / 4.6)),
            spacing=min(0.62 * (accuracy / 1e-3) ** (1 / 6), 0.72),
        )

    def finer(self) -> Resolution:
        return Resolution(
            error=self.error / GAIN,
            degree=self.degree + 1 + self.degree // 10,
            n_mu=math.ceil(self.n_mu * GAIN**0.175),
            spacing=self.spacing / GAIN ** (1 / 6),
        )
