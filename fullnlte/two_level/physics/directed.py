"""The integrals of steps 1, 2 and 4 without the average over directions.

Every table gains a first axis, of the directions of rays or of atoms. Rates, means and
profiles broadcast against it, so the five steps read as they do without it.
"""

from copy import copy

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import Panels
from fullnlte.two_level.physics import moments
from fullnlte.two_level.physics.line import Line
from fullnlte.two_level.physics.series import Series, mixed, polynomials
from fullnlte.two_level.physics.transfer import Radiation
from fullnlte.two_level.physics.velocities import PanelVelocities


class DirectedVelocities:
    """Takes `radiation.intensity` as [mu, depth, x], on the directions of `rays`.

    For a sharp level that is the mean of I(x, mu) and I(-x, -mu). An atom cannot tell
    the two apart, and it emits them alike, so x >= 0 is enough.
    """

    def __init__(
        self,
        averaged: PanelVelocities,
        grid: Panels,
        line: Line,
        rays: Series,
        atoms: Series,
    ) -> None:
        self.rays, self.atoms, self._averaged = rays, atoms, averaged
        self._towards = rays.synthesis
        self._absorption = moments.absorption(grid, line, grid.nodes, rays.orders)
        self._emission = moments.emission(grid, line, rays.orders)
        # The first moment is the averaged problem, to the last digit.
        self._absorption[0], self._emission[0] = averaged.absorption, averaged.emission
        self.coherence: Array | None = None
        if averaged.coherence is not None:
            self.coherence = moments.undisturbed(grid, line, rays.orders)
            self.coherence -= self._absorption @ self._emission
            self.coherence[0] = averaged.coherence

    def towards(self, mu: Array) -> DirectedVelocities:
        """The same atoms, emitting in other directions."""
        turned = copy(self)
        turned._towards = polynomials(self.rays.orders, mu)  # noqa: SLF001
        return turned

    def absorbed_moments(self, radiation: Radiation) -> Array:
        """J12_l as [l, depth, u]."""
        return np.asarray(self.rays.of_light(radiation) @ self._absorption)

    def absorbed(self, radiation: Radiation) -> Array:
        return mixed(self.atoms.synthesis, self.absorbed_moments(radiation))

    def mean(self, values: Array) -> Array:
        isotropic = values if values.ndim < 3 else self.atoms.mean(values)
        return self._averaged.mean(isotropic)

    def emitted(self, vdf: Array) -> Array:
        vdf = np.broadcast_to(vdf, (self.atoms.mu.size, *vdf.shape[-2:]))
        return mixed(self._towards, mixed(self.atoms.analysis, vdf) @ self._emission)

    def coherent(self, radiation: Radiation) -> Array:
        assert self.coherence is not None
        return mixed(self._towards, self.rays.of_light(radiation) @ self.coherence)
