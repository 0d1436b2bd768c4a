"""The absorption profile: of the gas (Eq. 10), and of one atom."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fullnlte.kernels._redistribution import atom_profile
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import FrequencyGrid, normalised

SQRT_PI = math.sqrt(math.pi)
# Cuts exp(-u^2) into pieces that a short Gauss rule integrates, down to 1e-21.
GAUSSIAN_CUTS = np.sqrt([0, 1, 3, 6, 10, 15, 21, 28, 37, 49])


@dataclass(frozen=True)
class Line:
    """A Doppler profile or, with damping, a Voigt profile."""

    damping: float = 0.0

    def phi(self, x: Array) -> Array:
        if not self.damping:
            return np.exp(-x * x) / SQRT_PI
        from scipy.special import voigt_profile

        return np.asarray(voigt_profile(x, math.sqrt(0.5), self.damping))

    @property
    def phi_centre(self) -> float:
        return math.exp(self.damping**2) * math.erfc(self.damping) / SQRT_PI

    def mean_weights(self, grid: FrequencyGrid) -> Array:
        """[x, 1]: the weights of a mean over the profile."""
        cuts = np.append(GAUSSIAN_CUTS, np.inf) if self.damping else GAUSSIAN_CUTS
        weights = grid.integrals(lambda _, x: self.phi(x), np.zeros(1), cuts[None])
        return normalised(weights)

    def atom_profile(self, u: Array, x: Array) -> Array:
        """A(u, x), with which an atom of speed u absorbs and emits, given damping."""
        u, x = np.broadcast_arrays(u, x)
        return atom_profile(u.ravel(), x.ravel(), self.damping).reshape(u.shape)

    def atom_profiles(self, u: Array, x: Array, orders: range) -> Iterator[Array]:
        """A_l(u, x): the mean of L(x - u c) P_l(c) over c, and over both signs of x.

        It is Im Q_l(z) / (pi u), with Legendre's Q_l and z = (x - i a) / u.
        """
        a = self.damping
        z = (x - 1j * a) / u
        real = np.log1p(4 * x * u / ((x - u) ** 2 + a * a)) / 4
        this = real + 1j * math.pi * u * self.atom_profile(u, x)
        # Each order Q_l falls by so many e-folds, and its rounding grows by them.
        growth = np.log(np.abs(z + np.sqrt(z - 1) * np.sqrt(z + 1)))
        below = np.ones_like(this)
        for order in range(orders.stop):
            if order in orders:
                yield this.imag / (math.pi * u) * (order % 2 == 0)
            above = ((2 * order + 1) * z * this - max(order, 1) * below) / (order + 1)
            below, this = this, np.where((order + 1) * growth < 18, above, 0)

    def edge_cuts(self, edges: Array, reach: float) -> Array:
        """[edge, cut]: points that close in on the steps of A(u, x), at x = u."""
        count = math.ceil(math.log(reach / self.damping, 4))
        offsets = self.damping * 4.0 ** np.arange(count + 1)
        result: Array = edges[:, None] + np.concatenate([-offsets, [0], offsets])
        return result


@dataclass(frozen=True)
class FlatLine(Line):
    """The profile of monochromatic scattering: one frequency stands for every x."""

    def phi(self, x: Array) -> Array:
        return np.ones_like(x)

    @property
    def phi_centre(self) -> float:
        return 1.0
