"""The discrete equations of `method='ali'`, and their approximate inverse."""

import math
from dataclasses import replace

import numpy as np

from fullnlte.kernels._diffusion import Diffusion
from fullnlte.numerics.arrays import FLOOR, TINY, Array
from fullnlte.numerics.depths import DepthGrid
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.redistribution import Redistribution
from fullnlte.two_level.physics.scattering import Scatterer, mixture
from fullnlte.two_level.physics.transfer import Radiation, Transfer

THIN = 0.03  # Frequencies at which the layer is thinner than this trap no photons.


class Equations:
    """S = cycle(J), where J is the formal solution on S."""

    def __init__(
        self,
        transfer: Transfer,
        scatterer: Scatterer,
        rates: Rates,
        shape: tuple[int, int],
        own_cycle: bool,
    ) -> None:
        self._transfer, self._scatterer, self._rates = transfer, scatterer, rates
        self._shape = shape
        # The part of a flat field that a cycle does not give back. It is eps,
        # exactly, unless the user has written a cycle that says otherwise.
        self._lost = rates.eps
        if own_cycle:
            dark = replace(rates, planck=0.0)
            lost = 1 - scatterer.source(Radiation(np.ones(shape)), dark)
            if np.abs(lost - rates.eps).max() > 1e-11:
                self._lost = lost

    def flat_start(self) -> Array:
        """An S that no source of light is under. In equilibrium it is the answer."""
        level = self._transfer.faintest
        if level and np.any(self._rates.eps):
            level = min(level, float(np.min(self._rates.planck)))
        return np.full(self._shape, level)

    def magnitude(self, source: Array) -> Array:
        """What a change in S is measured against: S itself, but for its far tails."""
        size = np.abs(source)
        floor = FLOOR * self._scatterer.mean(Radiation(size))
        result: Array = np.maximum(size, np.maximum(floor, 1e-15 * size.max() + TINY))
        return result

    def residual(self, source: Array) -> tuple[Array, Array]:
        """What one cycle adds to S, and J - S; both [depth, x].

        A photon may scatter 1e12 times, so cycle(J) - S cannot be left to cancel.
        The cycle is linear: it is given only the departure of J from the
        line-centre S, and the flat remainder is accounted for by hand.
        """
        excess = self._transfer.mean_excess(source)
        centre = source[:, :1]
        shape = source - centre
        emitted = self._scatterer.source(Radiation(excess + shape), self._rates)
        return emitted - shape - self._lost * centre, excess


class EddingtonCorrection:
    """The approximate Lambda operator: two streams, all depths and frequencies coupled.

    It is right where plain iteration is slowest, in the diffusion of photons
    through depth and frequency, and it costs time in proportion to the depths.
    """

    def __init__(
        self,
        transfer: Transfer,
        depth: DepthGrid,
        redistribution: Redistribution,
        rates: Rates,
    ) -> None:
        line_share = 1 - transfer.continuum_share
        thickness = np.minimum(transfer.opacity * depth.points.tau[-1], 1)
        trapping = max(np.count_nonzero(line_share * thickness > THIN), 1)
        matrices, weights = mixture(redistribution, rates)
        self._diffusion = Diffusion(
            math.sqrt(3) * depth.steps,
            transfer.opacity[:trapping],
            transfer.continuum_share[:trapping],
            np.ones(depth.steps.size + 1) * np.ravel(rates.eps),
            np.ascontiguousarray(matrices),
            weights,
        )

    def __call__(self, residual: Array) -> Array:
        """The change in S that would remove a residual, were the streams exact."""
        return self._diffusion.correct(residual)
