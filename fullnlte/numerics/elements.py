"""Cubic elements in depth, on a scale that is logarithmic from both faces."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.kernels._elements import interpolated
from fullnlte.numerics.arrays import Array, Indices

DEGREE = 3
NODES = np.array([-1, -(5**-0.5), 5**-0.5, 1])  # Lobatto's.
WEIGHTS = np.array([1, 5, 5, 1]) / 6
_SERIES = np.linalg.inv(np.vander(NODES, increasing=True))
_END_SLOPES = np.array([[0, 1, -2, 3], [0, 1, 2, 3]]) @ _SERIES


@dataclass(frozen=True)
class Scale:
    """s = ln(depth + top) - ln(total - depth + bottom), for depth from 0 to total."""

    total: float
    top: float
    bottom: float

    @property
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
        first, last = self.ends
        ratio = np.exp(s)
        depth = self.top * np.expm1(s - first) / (1 + ratio)
        height = self.bottom * np.expm1(last - s) * ratio / (1 + ratio)
        return depth.clip(0, self.total), height.clip(0, self.total)

    def taking(self, s: Array, other: "Scale") -> Array:
        """Points of another scale on this one, at the same fractions of the total."""
        depth, height = (self.total / other.total * it for it in other.distances(s))
        return np.clip(self.of(depth, height), *self.ends)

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
        inner = self.edges[:-1, None] + np.outer(self.widths / 2, 1 + NODES[:-1])
        return np.append(inner, self.edges[-1])

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def members(self) -> Indices:
        """[element, 4]: the nodes of each."""
        return DEGREE * np.arange(len(self.widths))[:, None] + np.arange(DEGREE + 1)

    def paths(self, stretch: Array) -> Array:
        """[element, 4]: the length that each node stands for, at stretch[node]."""
        pace = self.scale.pace(self.nodes) * stretch
        return np.outer(self.widths / 2, WEIGHTS) * pace[self.members]

    def steps(self, stretch: Array) -> Array:
        """The length from each node to the next."""
        pace = self.scale.pace(self.nodes) * stretch
        return np.diff(self.nodes) * np.sqrt(pace[:-1] * pace[1:])

    def stretched_to(self, total: float) -> "Elements":
        factor = total / self.scale.total
        scale = Scale(total, factor * self.scale.top, factor * self.scale.bottom)
        return Elements(scale, self.edges)

    def greatest(self, values: Array) -> Array:
        """Of values[node, ...] in each element."""
        inner = np.maximum(values[1::DEGREE], values[2::DEGREE])
        result: Array = np.maximum(
            np.maximum(values[:-1:DEGREE], values[DEGREE::DEGREE]), inner
        )
        return result

    def holding(self, s: Array) -> Indices:
        return np.searchsorted(self.edges[1:-1], s)

    def interpolate(self, values: Array, s: Array, overshoot: float = np.inf) -> Array:
        """values[node, ...] at other points."""
        table = np.ascontiguousarray(values.reshape(len(values), -1), float)
        found = interpolated(self.edges, table, np.ascontiguousarray(s), overshoot)
        return found.reshape(len(s), *values.shape[1:])

    def bounded(self, logs: Array, s: Array) -> Array:
        """The same for logarithms, whose cubic would overshoot beside a dark node."""
        return self.interpolate(logs, s, 1)

    def misfit(self, values: Array) -> Array:
        """[element, column]: the error of interpolation, from the kinks at its ends."""
        slopes = _END_SLOPES @ values[self.members] / self.widths[:, None, None]
        kinks = np.abs(slopes[1:, 0] - slopes[:-1, 1])
        # A kink is shared by its two elements as the cubes of their widths.
        cubes = self.widths**3
        kinks /= (cubes[1:] + cubes[:-1])[:, None]
        sides = np.concatenate([kinks[:1], kinks, kinks[-1:]])
        mean = (sides[1:] + sides[:-1]) / 2
        result: Array = mean * (cubes * self.widths / 8)[:, None]
        return result


def node_masses(paths: Array) -> Array:
    """The length that each node stands for, in both its elements."""
    masses = np.append(paths[:, :-1], 0)
    masses[DEGREE::DEGREE] += paths[:, -1]
    return masses
