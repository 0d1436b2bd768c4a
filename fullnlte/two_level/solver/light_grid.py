"""Frequency panels for incident light that varies with x.

Smooth light is followed by the solver's own panels. An observed profile would need
thousands of nodes. But S averages the light twice over, in steps 1 and 4, and is
smooth: so such light has `fine` panels of its own, on which only J and J12 are found.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.numerics.arrays import FLOOR, TINY, Array, Indices
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.quadrature import gauss, grazing
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.solver.frequency_grid import MOST_NODES, split
from fullnlte.two_level.solver.resolution import Resolution

FEW_PANELS = 24  # Light that needs more new panels than this is rough.
FINE_DEGREE = 4  # Enough for the cubic between two rows of a table.
MOST_FINE_NODES = 40_000


class LightGrid(NamedTuple):
    edges: Array
    fine: Panels | None


class _Light:
    """The mean incident intensity, sampled closely enough to judge panels by."""

    def __init__(self, medium: Medium, error: float) -> None:
        self._faces = medium.varying_lights
        self.knots = np.sort(np.concatenate([face.knots for face in self._faces]))
        thirds = np.arange(3 * self.knots.size - 2) / 3
        rows = range(self.knots.size)
        between = np.interp(thirds, rows, self.knots) if rows else thirds
        x = np.sort([*np.arange(0, 8, 1e-3), *np.geomspace(8, 1e5, 4000), *between])
        self._x = x = x[np.diff(x, prepend=-1) > 0]
        self._truth, widths = self(x), np.gradient(x)
        # Scattering averages the light: out to x = u, or over about 1 in a wing.
        level, reach = self._truth, np.ones_like(x)
        if not medium.line.damping:
            level, reach = np.cumsum(level * widths, 1) / np.cumsum(widths), x + 0.1
        allowed = error * np.maximum(level, FLOOR * self._truth.max() + TINY)
        self._widths, self._density = widths, 1 / (allowed * reach)
        # Deep in a thick layer, only a narrow band at the edge of the core is left.
        band = (x > 1) & (
            medium.opacity(np.maximum(x - 0.5, 0))[0] * medium.tau_max > 1
        )
        self._allowed, self._reach = allowed / np.where(band, 8, 1), reach

    def __call__(self, x: Array) -> Array:
        mu, weights = grazing(6)
        return np.array(
            [weights @ face.function(x, mu[:, None]) for face in self._faces]
        )

    def _nearest(self, x: Array) -> Indices:
        return np.minimum(np.searchsorted(self._x, x), self._x.size - 1)

    def followed(
        self, edges: Array, degree: int, most: int, margin: float = 1
    ) -> tuple[Array, bool]:
        """Edges split until they interpolate the light, and whether `most` sufficed."""
        while edges.size <= most:
            panels = Panels(edges, degree)
            nodes, own = panels.nodes, (panels.nodes[:-2] + panels.nodes[1:-1]) / 2
            # The points between the nodes close in on a jump between the samples.
            x, truth = np.append(self._x, own), np.hstack([self._truth, self(own)])
            panel, near = np.searchsorted(edges, x, "right") - 1, self._nearest(x)
            spacing = np.diff(nodes[::degree]) / degree
            widths = np.minimum(self._widths[near], spacing[panel])
            misfit = np.abs(panels.evaluate(self(nodes), x) - truth)
            felt = (misfit * self._density[:, near]).max(axis=0)
            total = np.bincount(panel, felt * np.minimum(widths, self._reach[near]))
            closer = split(edges, np.flatnonzero(margin * total > 1), self.knots)
            if closer.size == edges.size:
                return edges, True
            edges = closer
        return edges, False

    def felt(self, edges: Array, degree: int, fine: Panels) -> Array:
        """Edges split until S cannot feel what their projection leaves out."""
        rough, (nodes, weights) = self(fine.nodes), gauss(degree + 1)
        while edges.size * degree < MOST_NODES:
            panels, cuts = Panels(edges, degree), np.sort(np.append(edges, fine.edges))
            widths = np.diff(cuts)[:, None]
            x = (cuts[:-1, None] + widths * nodes).ravel()
            dx = (widths * weights).ravel()
            misfit = panels.evaluate(panels.projection(fine, rough), x)
            misfit -= fine.evaluate(rough, x)
            panel = np.searchsorted(edges, x, "right") - 1
            first = np.searchsorted(panel, panel)  # Each sum starts afresh in a panel.
            once = np.cumsum(misfit * dx, axis=1)
            once -= once[:, first] - (misfit * dx)[:, first] + misfit * dx / 2
            twice = np.cumsum(once * dx, axis=1)
            twice -= twice[:, first]
            near = self._nearest(x)
            change = np.minimum(2 * np.abs(twice), np.abs(once) / self._reach[near])
            change = np.minimum(change, np.abs(misfit)) / self._allowed[:, near]
            wrong = np.bincount(panel, change.max(axis=0) > 1)
            closer = split(edges, np.flatnonzero(wrong))
            if closer.size == edges.size:
                break
            edges = closer
        return edges


def following_light(edges: Array, medium: Medium, resolution: Resolution) -> LightGrid:
    if not medium.varying_lights or medium.scattering == "monochromatic":
        return LightGrid(edges, None)
    light, degree = _Light(medium, resolution.error), resolution.degree
    closer, enough = light.followed(edges, degree, edges.size + FEW_PANELS)
    if enough:
        return LightGrid(closer, None)
    # These also carry the light that the layer scatters, at a lower degree.
    thirds = np.arange(3 * edges.size - 2) / 3
    start = np.interp(thirds, range(edges.size), edges)
    closer, _ = light.followed(start, FINE_DEGREE, MOST_FINE_NODES // FINE_DEGREE, 30)
    fine = Panels(closer, FINE_DEGREE)
    return LightGrid(
        edges if medium.flat_source else light.felt(edges, degree, fine), fine
    )
