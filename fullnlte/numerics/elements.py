"""Cubic elements in depth, on a scale that is logarithmic from both faces."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.kernels._depths import distances, lengths
from fullnlte.kernels._elements import greatest, interpolated, keeping, misfit
from fullnlte.numerics.arrays import Array, Indices

DEGREE = 3
NODES = np.array([-1, -(5**-0.5), 5**-0.5, 1])  # Lobatto's.
WEIGHTS = np.array([1, 5, 5, 1]) / 6
_INNER = (1 + NODES[:-1]) / 2


@dataclass(frozen=True)
class Scale:
    """s = ln(depth + top) - ln(total - depth + bottom), for depth from 0 to total."""

    total: float
    top: float
    bottom: float

    @cached_property
    def ends(self) -> tuple[float, float]:
        return (
            math.log(self.top / (self.total + self.bottom)),
            math.log((self.total + self.top) / self.bottom),
        )

    def of(self, depth: Array, height: Array | None = None) -> Array:
        """`height` is total - depth, for a point too near the bottom to tell so."""
        height = np.maximum(self.total - depth, 0) if height is None else height
        return np.log((depth + self.top) / (height + self.bottom))

    def distances(self, s: Array) -> tuple[Array, Array]:
        """From the top and from the bottom."""
        found = distances(self, s.ravel()).reshape(2, *s.shape)
        return found[0], found[1]

    def taking(self, s: Array, other: Scale) -> Array:
        """Points of another scale on this one, at the same fractions of the total."""
        depth, height = (self.total / other.total * it for it in other.distances(s))
        return self.of(depth, height).clip(*self.ends)

    def pace(self, s: Array) -> Array:
        """d(depth) / ds."""
        result: Array = (self.total + self.top + self.bottom) / (2 + 2 * np.cosh(s))
        return result


@dataclass(frozen=True)
class Elements:
    scale: Scale
    edges: Array  # Rising values of s.

    @cached_property
    def nodes(self) -> Array:
        """The s of each node. An element shares its last with the next."""
        inner = self.edges[:-1, None] + self.widths[:, None] * _INNER
        return np.append(inner, self.edges[-1])

    @cached_property
    def widths(self) -> Array:
        return self.edges[1:] - self.edges[:-1]

    @cached_property
    def members(self) -> Indices:
        """[element, 4]: the nodes of each."""
        return DEGREE * np.arange(len(self.widths))[:, None] + np.arange(DEGREE + 1)

    def lengths(self, stretch: Array) -> tuple[Array, Array]:
        """At stretch[node]: what each node stands for, as [element, 4], and the length
        from each node to the next."""
        return lengths(self.scale, self.nodes, stretch)

    def stretched_to(self, total: float) -> Elements:
        factor = total / self.scale.total
        scale = Scale(total, factor * self.scale.top, factor * self.scale.bottom)
        return Elements(scale, self.edges)

    def greatest(self, values: Array) -> Array:
        """Of values[node, ...] in each element."""
        return greatest(_table(values)).reshape(len(self.widths), *values.shape[1:])

    def holding(self, s: Array) -> Indices:
        return self.edges[1:-1].searchsorted(s)

    def interpolate(self, values: Array, s: Array, overshoot: float = np.inf) -> Array:
        """values[node, ...] at other points."""
        found = interpolated(
            self.edges, _table(values), np.ascontiguousarray(s), overshoot
        )
        return found.reshape(len(s), *values.shape[1:])

    def bounded(self, logs: Array, s: Array) -> Array:
        """The same for logarithms, whose cubic would overshoot beside a dark node."""
        return self.interpolate(logs, s, 1)

    def misfit(self, values: Array) -> Array:
        """[element, column]: the error of interpolation, from the kinks at its ends."""
        return misfit(self.edges, _table(values))

    def keeping(self, logs: Array, thermal: Array) -> Array:
        """[element, n]: how closely logs[node, n] keep to `thermal`, from 0 to 1."""
        return keeping(self.edges, _table(logs), _table(thermal))

    def following(self, s: Array, logs: Array, thermal: Array, own: Array) -> Array:
        """logs[node, n] at other points. Where they keep to `thermal`, they follow each
        detail that the elements pass over: own[point, n] is its true value there."""
        detail = own - self.interpolate(thermal, s)
        detail *= self.keeping(logs, thermal)[self.holding(s)]
        return self.bounded(logs, s) + detail


def _table(values: Array) -> Array:
    return np.ascontiguousarray(values.reshape(len(values), -1), float)


def node_masses(paths: Array) -> Array:
    """The length that each node stands for, in both its elements."""
    masses = np.append(paths[:, :-1], 0)
    masses[DEGREE::DEGREE] += paths[:, -1]
    return masses
