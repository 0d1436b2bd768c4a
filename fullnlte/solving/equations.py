"""The discrete equations of `method='ali'`, and their approximate inverse."""

import math

import numpy as np

from fullnlte.ground.arrays import Array
from fullnlte.ground.depths import DepthGrid
from fullnlte.kernels._diffusion import Diffusion
from fullnlte.physics.gas import Rates
from fullnlte.physics.redistribution import Redistribution
from fullnlte.physics.scattering import Scatterer, mixed, mixture
from fullnlte.physics.transfer import Radiation, Transfer


class Equations:
    """S = cycle(J), where J is the formal solution on S."""

    def __init__(
        self, transfer: Transfer, scatterer: Scatterer, rates: Rates, shape: tuple[int, int]
    ) -> None:
        self._transfer, self._scatterer, self._rates = transfer, scatterer, rates
        self.shape = shape
        # The part of a flat field that a cycle does not give back. It is eps,
        # exactly, unless the user has written a cycle that says otherwise.
        dark = Rates(rates.eps, rates.zeta, 0.0, rates.dephasing)
        lost = 1 - scatterer.source(Radiation(np.ones(shape)), dark)
        self._lost = rates.eps if np.abs(lost - rates.eps).max() < 1e-11 else lost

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
        self._matrices, weights = mixture(redistribution, rates)
        self._weights = weights * (1 - rates.eps)
        # Optical steps along the stream at mu = 1 / sqrt(3).
        steps = np.maximum(np.outer(math.sqrt(3) * depth.steps, transfer.opacity), 1e-30)
        cells = np.empty((len(steps) + 1, steps.shape[1]))
        cells[1:-1] = (steps[1:] + steps[:-1]) / 2
        # A point on a face feels no more than one optical depth of its step.
        cells[[0, -1]] = np.tanh(steps[[0, -1]] / 2)
        links = np.ones((len(steps) + 2, steps.shape[1]))
        np.reciprocal(steps, out=links[1:-1])
        absorbed = transfer.continuum_share
        self._mass = cells * (1 - absorbed)
        self._diffusion = Diffusion(
            np.ascontiguousarray(self._matrices),
            self._weights * np.ones((len(cells), 1)),
            self._mass,
            cells * absorbed + self._mass * rates.eps,
            links,
        )

    def __call__(self, residual: Array) -> Array:
        """The change in S that would remove a residual, were the streams exact."""
        mean = self._diffusion.solve(self._mass * residual)
        return residual + mixed(mean, self._matrices, self._weights)
