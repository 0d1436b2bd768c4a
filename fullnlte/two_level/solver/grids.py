"""The grids of one solve by `method='ali'`."""

from typing import NamedTuple

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid
from fullnlte.numerics.frequencies import FrequencyGrid, Panels
from fullnlte.two_level.physics.medium import Field, Medium, Varying
from fullnlte.two_level.physics.transfer import GrazingDirections

AVERAGED = range(1)


def legendre_orders(medium: Medium, count: int) -> range:
    """The orders below `count` that the light and the atoms of a medium can have."""
    even = not (medium.streaming or (medium.directional and medium.line.damping))
    return range(0, count, 2 if even else 1)


def solved_orders(medium: Medium, n_mu: int) -> range:
    """The moments of S to solve for: as many as these rays can tell apart."""
    if not medium.directional:
        return AVERAGED
    return legendre_orders(
        medium, (3 * n_mu) // 2 if medium.streaming else 2 * n_mu - 1
    )


class Grids(NamedTuple):
    depth: DepthGrid
    frequencies: FrequencyGrid
    directions: GrazingDirections
    fine: Panels | None = None  # For incident light that is too rough for the others.
    orders: range = AVERAGED  # The moments of S.

    @property
    def shape(self) -> tuple[int, int]:
        return self.depth.steps.size + 1, self.frequencies.nodes.size

    @property
    def n_bytes(self) -> float:
        """The rays' weights, the iteration's vectors and, at most, its operator."""
        n_depth, n_x = self.shape
        n_mu = self.directions.mu.size
        columns = min(n_x, 150) + 2 * n_mu + 50
        matrices = 12
        if self.orders != AVERAGED:
            columns += 45 * n_mu * (2 // self.orders.step) + 3 * n_depth // n_x
            matrices += 5 * len(self.orders)
        return 8.0 * (n_x + 8) * (n_depth * columns + matrices * n_x)

    def incident(self, light: Field, x: Array) -> Array:
        """The light that enters, as [mu, x]; if rough, as much as S can feel of it."""
        if self.fine is None or not isinstance(light, Varying):
            return self.directions.incident(light, x)
        assert isinstance(self.frequencies, Panels)
        rough = self.directions.incident(light, self.fine.nodes)
        return self.frequencies.projection(self.fine, rough)
