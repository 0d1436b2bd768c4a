"""The free electrons' tail, which exciting the atoms drains.

With gamma their distribution over a Maxwellian, E their energy above the threshold in
kT, and b = n2 / B, the Fokker-Planck equation is

    gamma'' - gamma' = loss (gamma - b) above the threshold, and 0 below.

Its solution is linear in b. So it folds into the atoms' rates, and needs no iteration.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.medium import Field, Medium, Varying, evaluate


def _decay(loss: float) -> float:
    """How fast gamma goes to b above the threshold: (sqrt(1 + 4 loss) - 1) / 2."""
    return 2 * loss / (math.sqrt(1 + 4 * loss) + 1)


def tail_ratio(loss: float, b: Array, energy: Array) -> Array:
    """gamma as [depth, energy], from b[depth, 1]."""
    decay = _decay(loss)
    slope = np.where(energy < 0, 1, -decay)
    # The share of gamma that is still Maxwellian, and the share that follows b.
    fading = np.exp(slope * energy) / (1 + decay)
    free = np.where(energy < 0, 1 - decay * fading, fading)
    result: Array = free + (1 - free) * b
    return result


@dataclass(frozen=True)
class _NetRate:
    """(rate + share * eps) / D, where D = 1 - eps + eps F is the net loss of n2."""

    rate: Field
    share: float
    eps: Field
    refilled: float  # F: the part of the Maxwellian rate that the tail keeps up.

    def __call__(self, tau: Array) -> Array:
        eps = evaluate(self.eps, tau)
        net_loss = 1 - eps + eps * self.refilled
        return (evaluate(self.rate, tau) + self.share * eps) / net_loss

    def as_field(self) -> Field:
        varying = [part for part in (self.eps, self.rate) if isinstance(part, Varying)]
        if not varying or not (self.rate or self.share):
            return float(self(np.zeros(1))[0])
        tabled = all(part.knots for part in varying)
        knots = sorted({knot for part in varying for knot in part.knots if tabled})
        return Varying(self, " or ".join(part.name for part in varying), tuple(knots))


def with_electrons(medium: Medium, loss: float) -> Medium:
    """The medium with Maxwellian electrons that scatters as this one does.

    An electron that de-excites one atom, and excites another before it is slowed, has
    destroyed nothing. It has changed the excited atom's velocity.
    """
    if not loss:
        return medium
    decay = _decay(loss)
    refilled = 1 / (1 + decay) ** 2
    drained = decay * (2 + decay) * refilled  # 1 - F, which cancels for a small loss.

    def net(rate: Field, share: float = 0.0) -> Field:
        return _NetRate(rate, share, medium.eps, refilled).as_field()

    return replace(
        medium,
        eps=net(0.0, refilled),
        zeta=0.0 if medium.flat_source else net(medium.zeta, drained),
        dephasing=net(medium.dephasing),
        streaming=net(medium.streaming),
    )
