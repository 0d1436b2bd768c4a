"""What the steps hand to one another."""

from typing import NamedTuple

import numpy as np

from fullnlte.numerics.arrays import Array


class Rates(NamedTuple):
    up: Array  # [depth, transition]: the radiative rates of Maxwellian atoms.
    down: Array
    light: Array  # [depth, line]: the mean of J over the profile.
    # For 'full', as [line, depth, speed]: J_k(u) less that mean; and the same with L*.
    excess: Array | None = None
    narrow_excess: Array | None = None

    @property
    def by_speed(self) -> Array:
        """J_k(u), as [line, depth, speed]."""
        assert self.excess is not None
        return np.maximum(self.light.T[:, :, None] + self.excess, 0)


class Atoms(NamedTuple):
    density: Array  # n, as [depth, level].
    vdf: Array | None = None  # g(u), as [depth, level, speed], for 'full'.

    @property
    def ratio(self) -> Array:
        """f / fM, as [depth, level, speed]."""
        assert self.vdf is not None
        return self.vdf / self.density[:, :, None]
