"""Excited atoms that move before they emit.

With w = u mu_u the speed towards the top, step 3 becomes a transfer equation for
g = n2 f2 / fM,

    -eta w dg/dtau = (1 + zeta) (q - g),
    q = (eps B + (1 - eps) J12 + zeta n2) / (1 + zeta).

So the loops that carry photons carry atoms, with the opacity (1 + zeta) / (eta |w|).
Tables here are [direction, depth, speed], with the atoms that go down before those
that go up.
"""

import numpy as np

from fullnlte.kernels import Characteristics
from fullnlte.kernels._spline import DepthSpline
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.quadrature import gauss, grazing
from fullnlte.two_level.physics.directed import DirectedVelocities
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium, evaluate
from fullnlte.two_level.physics.series import at_depths
from fullnlte.two_level.physics.transfer import GrazingDirections

# Slower atoms stay where they are. Faster ones weigh nothing, and are carried at the
# greatest speed, so that f2 levels off as the last frequency panel needs.
SPEEDS = (1e-10, 13.0)
AT_ONCE = 32  # Columns of the matrix of diffusion.


class Paths:
    """The atoms' depth scale: the collisions and decays of one that has w = 1."""

    def __init__(self, medium: Medium, depth: DepthGrid) -> None:
        self.medium, self.depth = medium, depth
        self.steps = self._across(depth.points.tau[:-1], depth.steps)
        self.steps = np.clip(self.steps, 1e-30, 1e20)  # What the kernel can take.
        self.spline = DepthSpline(self.steps, 5)
        self.from_top = np.append(0, np.cumsum(self.steps))
        self.from_bottom = np.append(np.cumsum(self.steps[::-1])[::-1], 0)

    def _across(self, start: Array, length: Array) -> Array:
        medium, (nodes, weights) = self.medium, gauss(4)
        tau = np.minimum(start[:, None] + length[:, None] * nodes, medium.tau_max)
        rate = (1 + evaluate(medium.zeta, tau)) / evaluate(medium.streaming, tau)
        result: Array = medium.line_centre_opacity * length * (rate @ weights)
        return result

    def step_of(self, at: Depths) -> Indices:
        return np.minimum(self.depth.position(at).astype(np.intp), self.steps.size - 1)

    def from_faces(self, at: Depths) -> tuple[Array, Array]:
        position, points = self.depth.position(at), self.depth.points
        step = self.step_of(at)
        above = (position - step) * self.depth.steps[step]
        below = (step + 1 - position) * self.depth.steps[step]
        return (
            self.from_top[step] + self._across(points.tau[step], above),
            self.from_bottom[step + 1] + self._across(at.tau, below),
        )


class Flights:
    """The atoms of given speeds u and directions +-mu_u, between the walls."""

    def __init__(self, paths: Paths, mu_u: Array, u: Array) -> None:
        self._paths, opacity = paths, 1 / np.clip(u, *SPEEDS)
        self._rays = Characteristics(paths.spline, opacity, mu_u, 0 * mu_u)
        self._opacity = opacity / mu_u[:, None, None]
        self._left = self._surviving(paths.from_top, paths.from_bottom)

    def _surviving(self, from_top: Array, from_bottom: Array) -> Array:
        """[down or up, mu_u, depth, u]: what is left of the atoms that leave a wall."""
        path = np.array([from_top, from_bottom])[:, None, :, None] * self._opacity
        return np.exp(-np.minimum(path, 200))  # Subnormal numbers are slow.

    def _swept(self, source: Array) -> tuple[Array, Array]:
        """g - q for atoms that leave each wall with g = q, and what the walls add."""
        down, up = source.reshape(2, -1, *source.shape[1:])
        excess = np.array(
            [
                self._rays.along(down, down[:, 0].copy(), None, True),
                self._rays.along(up, None, up[:, -1].copy(), True),
            ]
        )
        top, bottom = self._paths.medium.reflects
        at_top = top * (up[:, 0] + excess[1, :, 0]) - down[:, 0]
        at_bottom = bottom * (down[:, -1] + excess[0, :, -1]) - up[:, -1]
        # Each wall also reflects what the other added.
        across = self._opacity[:, 0] * self._paths.from_top[-1]
        crossing = np.exp(-across)
        added = np.array(
            [
                at_top + top * crossing * at_bottom,
                at_bottom + bottom * crossing * at_top,
            ]
        )
        if top and bottom:
            added /= -np.expm1(-2 * across)
        return excess, added[:, :, None]

    def excess(self, source: Array) -> Array:
        """g - q, on the grid."""
        excess, added = self._swept(source)
        excess += added * self._left
        return excess.reshape(source.shape)

    def vdf_at(self, source: Array, at: Depths) -> Array:
        """g at any depths. The layer at a wall may be thinner than any step."""
        excess, added = self._swept(source)
        smooth = source + excess.reshape(source.shape)
        walls = added * self._surviving(*self._paths.from_faces(at))
        vdf = at_depths(smooth, self._paths.depth, at)
        return vdf + walls.reshape(vdf.shape)

    def staying(self, at: Depths) -> Array:
        """The share of the atoms at these depths that are from their own step."""
        steps = self._paths.steps[self._paths.step_of(at)]
        return np.tile(-np.expm1(-steps[:, None] / 2 * self._opacity), (2, 1, 1))


class Streaming:
    """Step 3's transport, for the atoms of a rule."""

    def __init__(
        self, paths: Paths, velocities: DirectedVelocities, u: Array, rates: Rates
    ) -> None:
        rule = velocities.atoms.directions
        self._mean, self._flights = velocities.mean, Flights(paths, rule.mu, u)
        self._collided = rates.zeta / (1 + rates.zeta)
        self._diffusion: tuple[Array, Array] | None = None
        if np.any(rates.zeta):
            spread = _maxwellian_excess(paths, rule) * np.ravel(self._collided)
            decays = np.full(len(spread), 1 / (1 + np.ravel(rates.zeta)))
            self._diffusion = spread, np.linalg.inv(np.diag(decays) - spread)

    def excess(self, local: Array) -> Array:
        """What streaming adds to `local`, the g of atoms that would stay in place."""
        if self._diffusion is None:
            return self._flights.excess(local)
        # Atoms diffuse from one collision to the next. Iterating on their n2 would
        # take zeta goes, so it is solved for.
        (spread, inverse), n2 = self._diffusion, self._mean(local)
        first_flight = self._flights.excess(local - self._collided * n2)
        gained = inverse @ (self._mean(first_flight) + spread @ n2)
        collided = np.empty_like(local)
        collided[:] = self._collided * (n2 + gained)
        return np.asarray(
            first_flight + self._collided * gained + self._flights.excess(collided)
        )


def _maxwellian_excess(paths: Paths, rule: GrazingDirections) -> Array:
    """[depth, depth]: the mean of g - q, for a q that is the same for every atom."""
    # Only w matters then, so these are fast atoms in many directions.
    fast, n_depth = 4.6, paths.steps.size + 1
    mu_u, weights = grazing(2 * rule.mu.size, rule.power)
    weights = np.tile(weights * np.exp(-((fast * mu_u) ** 2)), 2)
    flights, columns = Flights(paths, mu_u, np.full(AT_ONCE, fast)), []
    source = np.empty((weights.size, n_depth, AT_ONCE))
    for start in range(0, n_depth, AT_ONCE):
        source[:] = np.eye(n_depth, AT_ONCE, -start)
        columns.append(np.tensordot(weights / weights.sum(), flights.excess(source), 1))
    return np.hstack(columns)[:, :n_depth]
