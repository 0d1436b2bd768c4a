"""The discrete equations of `method='ali'`: S = cycle(J), where J is traced from S.

A photon may scatter 1e12 times, so cycle(J) - S cannot be left to cancel. A linear
cycle is given only the departure of J from the line-centre S, and the flat remainder
is accounted for by hand.
"""

from collections.abc import Callable

import numpy as np

from fullnlte.kernels._departures import departure, gain, magnitude
from fullnlte.numerics.arrays import FLOOR, Array
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.transfer import Transfer


class Equations:
    """Those of the five steps as they stand, multiplied out."""

    linear = True

    def __init__(
        self,
        transfer: Transfer,
        scatter: Callable[[Array], Array],
        rates: Rates,
        phi: Array,
    ) -> None:
        """phi[x, 1] are the weights of a mean over the profile."""
        self._transfer, self._scatter, self._phi = transfer, scatter, phi
        self._rates = np.empty((transfer.depth.steps.size + 1, 2))
        self._rates[:, :1], self._rates[:, 1:] = rates.eps, rates.planck

    def flat_start(self) -> Array:
        """An S that no source of light is under. In equilibrium it is the answer."""
        level, (eps, planck) = self._transfer.faintest, self._rates.T
        if level and eps.any():
            level = min(level, planck.min())
        return np.full((eps.size, self._phi.size), level)

    def magnitude(self, source: Array) -> Array:
        """What a change in S is measured against: S itself, but for its far tails."""
        return magnitude(source, self._phi, FLOOR)

    def residual(self, source: Array) -> tuple[Array, Array]:
        """What one cycle adds to S, and J - S; both [depth, x]."""
        excess = self._transfer.mean_excess(source)
        scattered = self._scatter(departure(excess, source))
        return gain(scattered, source, self._rates), excess


class FlatEquations(Equations):
    """Those of complete redistribution, in which S is one column."""

    def flat_start(self) -> Array:
        return super().flat_start()[:, :1].copy()

    def magnitude(self, source: Array) -> Array:
        return magnitude(source, self._phi[:1], 0)

    def residual(self, source: Array) -> tuple[Array, Array]:
        excess = self._transfer.mean_excess(source)
        return gain(excess @ self._phi, source, self._rates), excess


class OwnEquations(Equations):
    """Those of a user's cycle, `emit`, which takes J to S."""

    def __init__(
        self,
        transfer: Transfer,
        emit: Callable[[Array], Array],
        rates: Rates,
        phi: Array,
        source: Array,
    ) -> None:
        """The cycle is judged by how it treats fields like that of a likely S."""
        super().__init__(transfer, emit, rates, phi)
        mean = np.abs(transfer.mean(source))
        level = np.full_like(mean, mean.max() or 1.0)
        mixed = mean * np.cos(np.arange(mean.shape[1])) - level  # Signed, as later.
        with np.errstate(all="ignore"):
            dark, lit, flat, signed, both = (
                emit(field)
                for field in (0 * mean, mean, level, mixed, mixed + 3 * mean)
            )
            misfit = np.abs(both - signed - 3 * (lit - dark)).max()
        rounding = 1e-12 * (1 + np.abs(dark).max() / level.max())
        self._rounding = rounding * level.max() / 10
        self._trials = [(0 * mean, dark), (mean, lit), (mixed, signed)]
        self.linear = bool(misfit / level.max() <= rounding)
        # The part of a flat field that it does not give back.
        if self.linear:
            self.lost = 1 - (flat - dark) / level
        else:
            level = mean.max(axis=1, keepdims=True) + 1e-9 * level
            self.lost = 1 - (emit(mean + 1e-5 * level) - lit) / (1e-5 * level)
        # That is eps, exactly, unless it clearly says otherwise.
        if np.abs(self.lost - self._rates[:, :1]).max() <= 10 * rounding:
            self.lost = self._rates[:, :1]

    def agree_with(self, standard: Callable[[Array], Array]) -> bool:
        """Whether the cycle is, to rounding, this one: an unedited copy of it."""
        return self.linear and all(
            np.abs(standard(field) - source).max() <= self._rounding
            for field, source in self._trials
        )

    @property
    def eps(self) -> Array:
        """[depth, 1]: the destruction probability that the cycle has in effect."""
        lost = self.lost if self.lost.shape[1] == 1 else self.lost @ self._phi
        return np.clip(np.nan_to_num(lost), 0, 1)

    def residual(self, source: Array) -> tuple[Array, Array]:
        excess = self._transfer.mean_excess(source)
        if not self.linear:  # It must be given J itself, so rounding limits eps.
            return self._scatter(source + excess) - source, excess
        centre = source[:, :1]
        emitted = self._scatter(departure(excess, source))
        return emitted - (source - centre) - self.lost * centre, excess
