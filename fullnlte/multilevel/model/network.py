"""The levels and transitions of all of a model's atoms, numbered as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fullnlte.kernels._balance import net_flows, rates_between
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.parts import Level
from fullnlte.multilevel.model.spans import LEAST_REACH, line_reaches
from fullnlte.multilevel.model.transitions import (
    BoundBound,
    BoundFree,
    bound_bound,
    bound_free,
)
from fullnlte.numerics.arrays import Array, Indices

_ALL = slice(None)


class _Inert(Atom):
    """Stands in where no atom is solved. It has no transition, which Atom refuses."""

    def __post_init__(self) -> None:
        pass


# As heavy as iron, so that the grids follow a flow as closely as listed lines need.
_NO_ATOMS = (_Inert("none", 56.0, 0.0, (Level("ground", 0, 1),)),)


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
    limits: Array  # [low or high, transition]: the frequencies that it covers.
    centre: Array  # [line], Hz
    a: Array  # [line]: Einstein's coefficients.
    b_lu: Array
    b_ul: Array
    owner: Indices  # [line]: the number of its atom.
    lines_by_upper_level: tuple[list[int], ...]  # Of those that are coherent.
    drift: float  # m/s: frequencies are those of a frame that rises so fast,
    shear: float  # and no gas differs from that by more than this.

    @classmethod
    def of(cls, atoms: Sequence[Atom], atmosphere: Atmosphere) -> Network:
        atoms = atoms or _NO_ATOMS
        members, pairs, first = [], [], 0
        lines: list[BoundBound] = []
        for atom in atoms:
            levels = slice(first, first := first + len(atom.levels))
            before, lines = len(lines), [*lines, *bound_bound(atom)]
            members.append(Member(atom, levels, slice(before, len(lines))))
        for transitions in (bound_bound, bound_free):
            pairs += [
                (levels.start + each.lower, levels.start + each.upper)
                for atom, levels, _ in members
                for each in transitions(atom)
            ]
        lower, upper = np.array(pairs, np.intp).reshape(-1, 2).T.copy()
        continua = [each for atom in atoms for each in bound_free(atom)]
        owner = np.repeat(np.arange(len(atoms)), [len(bound_bound(a)) for a in atoms])
        einstein = [(it.frequency, it.a, it.b_lu, it.b_ul) for it in lines]
        centre, a, b_lu, b_ul = np.reshape(einstein, (-1, 4)).T.copy()
        coherent: dict[int, list[int]] = {}
        for number in (number for number, line in enumerate(lines) if line.coherent):
            coherent.setdefault(upper[number], []).append(number)

        gas = atmosphere.gas_at(atmosphere.rows)
        speed = np.array([doppler_speed(atom, gas) for atom in atoms])
        # Narrow profiles cost the most frequencies to shift, so they set the frame.
        weights, relative = speed.min(axis=0) ** -4, gas.velocity - gas.velocity[0]
        drift = gas.velocity[0] + weights @ relative / weights.sum()
        apart = np.abs(gas.velocity - drift)
        swept = ((apart + LEAST_REACH * speed).max(axis=1)[owner] / C).clip(max=0.99)
        reach = np.maximum(line_reaches(atoms, atmosphere), swept * centre)
        limits = [
            np.append(centre - reach, [it.edge for it in continua]),
            np.append(centre + reach, [it.limit for it in continua]),
        ]
        return cls(
            tuple(members),
            tuple(lines),
            tuple(continua),
            lower,
            upper,
            np.array(limits),
            centre,
            a,
            b_lu,
            b_ul,
            owner,
            tuple(coherent.values()),
            float(drift),
            float(apart.max()),
        )

    @property
    def n_levels(self) -> int:
        return int(self.members[-1].levels.stop)

    @property
    def crossings(self) -> list[tuple[int, int]]:
        """Each coherent line, with each other one whose light it may give back."""
        return [it for own in self.lines_by_upper_level for it in permutations(own, 2)]

    @cached_property
    def firsts(self) -> Indices:
        """Each atom's first level, and then the number of levels."""
        return np.array([0] + [it.levels.stop for it in self.members], np.intp)

    @cached_property
    def ratio(self) -> Array:
        """[transition + 1]: a line's B_ul / B_lu, and then zeros."""
        return np.append(self.b_ul / self.b_lu, np.zeros(len(self.continua) + 1))

    @cached_property
    def thresholds(self) -> Array:
        """[transition]: a line's centre, or a continuum's edge."""
        return np.append(self.centre, self.limits[0, len(self.lines) :])

    def of_lines(self, n: Array) -> tuple[Array, Array]:
        """n[depth, level] of each line's lower and upper level, as [depth, line]."""
        lines = slice(len(self.lines))
        return n.take(self.lower[lines], axis=1), n.take(self.upper[lines], axis=1)

    def covers(
        self, frequency: Array, among: slice | list[int] = _ALL
    ) -> NDArray[np.bool_]:
        """Whether any of these transitions lies at each frequency."""
        limits = self.limits[:, among].copy()
        limits.sort()
        above = limits[1].searchsorted(frequency, "right")
        return np.asarray(limits[0].searchsorted(frequency) > above)

    def in_lines(self, frequency: Array) -> NDArray[np.bool_]:
        return self.covers(frequency, slice(len(self.lines)))

    def between(self, rates: Array) -> Array:
        """[depth, from, to]: the sum of rates[up or down, depth, transition]."""
        return rates_between(rates, self.pairs, self.n_levels)

    def net_flows(
        self, n: Array, rates: Array, collisions: Array | None = None
    ) -> Array:
        """[depth, level]: the atoms that enter each level, less those that leave."""
        return net_flows(n, rates, self.pairs, collisions)

    @cached_property
    def pairs(self) -> Indices:
        """[lower or upper, transition]."""
        return np.array([self.lower, self.upper])
