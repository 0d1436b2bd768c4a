"""The levels and transitions of all of a model's atoms, numbered as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.transitions import (
    BoundBound,
    BoundFree,
    bound_bound,
    bound_free,
)
from fullnlte.numerics.arrays import Array, Indices

LEAST_REACH = 7.0  # Of a line, in the atmosphere's largest Doppler speed.


class Member(NamedTuple):
    """An atom, and its part of each list."""

    atom: Atom
    levels: slice
    lines: slice


@dataclass(frozen=True, eq=False)
class Network:
    """Transitions are the lines, and then the continua."""

    members: tuple[Member, ...]
    lines: tuple[BoundBound, ...]
    continua: tuple[BoundFree, ...]
    lower: Indices  # [transition]
    upper: Indices  # [transition]
    low: Array  # [transition]: the frequencies that it covers,
    high: Array  # from low to high.
    centre: Array  # [line], Hz
    reach: Array  # [line], Hz: where it ends, in the frame of the gas.
    a: Array  # [line]: Einstein's coefficients.
    b_lu: Array
    b_ul: Array
    owner: Indices  # [line]: the number of its atom.
    multiplets: tuple[tuple[int, ...], ...]  # The coherent lines of each upper level.
    drift: float  # m/s: the grid of frequencies moves at this velocity,
    shear: float  # and no gas differs from that by more than this.

    @property
    def n_levels(self) -> int:
        return int(self.members[-1].levels.stop)

    def of_lines(self, n: Array) -> tuple[Array, Array]:
        """n[depth, level] of each line's lower and upper level, as [depth, line]."""
        lines = slice(len(self.lines))
        return n.take(self.lower[lines], axis=1), n.take(self.upper[lines], axis=1)

    def of_continua(self, n: Array) -> tuple[Array, Array]:
        """The same, as [depth, continuum]."""
        continua = slice(len(self.lines), None)
        return n.take(self.lower[continua], axis=1), n.take(
            self.upper[continua], axis=1
        )

    def covers(self, frequency: Array) -> NDArray[np.bool_]:
        """Whether any transition lies at each frequency."""
        begun = np.searchsorted(np.sort(self.low), frequency)
        return begun > np.searchsorted(np.sort(self.high), frequency, side="right")

    def between(self, up: Array, down: Array) -> Array:
        """[depth, from, to]: the sum of these rates[depth, transition]."""
        count = self.n_levels
        pairs = np.append(
            self.lower * count + self.upper, self.upper * count + self.lower
        )
        cells = pairs + count**2 * np.arange(len(up))[:, None]
        total = np.bincount(
            cells.ravel(), np.hstack([up, down]).ravel(), len(up) * count**2
        )
        return np.asarray(total, float).reshape(-1, count, count)

    @classmethod
    def of(cls, atoms: Sequence[Atom], atmosphere: Atmosphere) -> "Network":
        lines = [
            (i, line) for i, atom in enumerate(atoms) for line in bound_bound(atom)
        ]
        continua = [(i, it) for i, atom in enumerate(atoms) for it in bound_free(atom)]
        levels = _slices([len(atom.levels) for atom in atoms])
        owner = np.array([i for i, _ in lines], np.intp)
        every: list[tuple[int, BoundBound | BoundFree]] = [*lines, *continua]
        first = np.array([levels[i].start for i, _ in every], np.intp)
        lower = first + np.array([it.lower for _, it in every], np.intp)
        upper = first + np.array([it.upper for _, it in every], np.intp)
        centre, a, b_lu, b_ul, reach = np.reshape(
            [(it.frequency, it.a, it.b_lu, it.b_ul, it.reach) for _, it in lines],
            (-1, 5),
        ).T
        multiplets: dict[int, list[int]] = {}
        for number, (_, line) in enumerate(lines):
            if line.coherent:
                multiplets.setdefault(upper[number], []).append(number)
        gas = atmosphere.gas_at(atmosphere.rows)
        fastest = np.array([doppler_speed(atom, gas).max() for atom in atoms])
        reach = np.maximum(reach, LEAST_REACH * fastest[owner]) * centre / C
        for multiplet in multiplets.values():
            reach[multiplet] = reach[multiplet].max()
        reach = np.minimum(reach, 0.99 * centre)
        shear = float(np.ptp(gas.velocity)) / 2
        span = reach + shear / C * centre
        parts = _slices(np.bincount(owner, minlength=len(atoms)).tolist())
        return cls(
            tuple(map(Member, atoms, levels, parts)),
            tuple(line for _, line in lines),
            tuple(continuum for _, continuum in continua),
            lower,
            upper,
            np.append(centre - span, [it.edge for _, it in continua]),
            np.append(centre + span, [it.limit for _, it in continua]),
            centre,
            reach,
            a,
            b_lu,
            b_ul,
            owner,
            tuple(map(tuple, multiplets.values())),
            float(gas.velocity.min()) + shear,
            shear,
        )


def _slices(sizes: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]
