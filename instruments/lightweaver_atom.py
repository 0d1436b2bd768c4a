"""Our atoms as Lightweaver's, with our own rates, so that only the solvers differ."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.constants import E_SQUARED, M_E, NM_HZ, C, H
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.transitions import BoundFree, bound_bound, bound_free
from fullnlte.numerics.arrays import Array

warnings.filterwarnings("ignore", message="No config file found")

import lightweaver as lw  # noqa: E402
from lightweaver import atomic_model, broadening, collisional_rates  # noqa: E402


@dataclass(eq=False, repr=False)
class _Model(atomic_model.AtomicModel):  # type: ignore[misc]
    speed: Array

    def v_broad(self, _atmosphere: Any) -> Array:
        return self.speed


@dataclass(eq=False)
class _Damping(broadening.StandardLineBroadener):  # type: ignore[misc]
    rate: Array

    def broaden(self, *_: Any) -> Array:
        return self.rate.copy()


@dataclass(eq=False, repr=False)
class _Collisions(collisional_rates.CollisionalRates):  # type: ignore[misc]
    rates: Array  # [to, from, depth]

    def compute_rates(self, _atmosphere: Any, _populations: Any, rates: Array) -> None:
        rates += self.rates


@dataclass(eq=False, repr=False)
class _Continuum(atomic_model.AtomicContinuum):  # type: ignore[misc]
    ours: BoundFree
    grid: Array

    def alpha(self, wavelength: Array) -> Array:
        inside = wavelength.clip(self.grid[0], self.grid[-1])
        return np.where(
            inside == wavelength, self.ours.cross_section(NM_HZ / inside), 0
        )

    def wavelength(self) -> Array:
        return self.grid

    @property
    def min_lambda(self) -> float:
        return float(self.grid[0])


def reaches(atom: Atom, gas: Gas) -> list[float]:
    """How far from its centre each line ends, in Hz."""
    lines, least = bound_bound(atom), 7 * doppler_speed(atom, gas).max()
    own = [line.frequency * max(line.reach, least) / C for line in lines]
    shared: dict[int, float] = {}
    for line, reach in zip(lines, own, strict=True):
        if line.coherent:
            shared[line.upper] = max(reach, shared.get(line.upper, 0))
    return [
        shared[line.upper] if line.coherent else reach
        for line, reach in zip(lines, own, strict=True)
    ]


def both_sides(edges: Array) -> Array:
    """Wavelengths just short of these frequencies, and just past them."""
    return np.outer(NM_HZ / edges, [1 - 1e-7, 1 + 1e-7]).ravel()


def translated(atom: Atom, gas: Gas, element: Any, partial: bool, points: int) -> Any:
    """The atom in this gas, with `points` wavelengths on each side of a line."""
    lines, speed = bound_bound(atom), doppler_speed(atom, gas)
    order = [(level.stage, level.energy) for level in atom.levels]
    if order != sorted(order):
        raise ValueError("Lightweaver needs the levels in order of energy")
    if len(lines) > len(atom.lines):
        raise ValueError("Lightweaver has no lines with components")
    core = 3 * speed.min() + 2 * np.abs(gas.velocity).max()
    elastic, theirs = elastic_rates(atom, gas).T, []
    for line, reach, rate in zip(lines, reaches(atom, gas), elastic, strict=True):
        width = core / C * line.frequency
        steps = np.linspace(1, -1, 2 * points + 1) * np.arcsinh(reach / width)
        grid = NM_HZ / (line.frequency + width * np.sinh(steps))
        theirs.append(
            atomic_model.VoigtLine(
                j=line.upper,
                i=line.lower,
                f=line.b_lu * H * line.frequency * M_E * C / (4 * np.pi**2 * E_SQUARED),
                type=atomic_model.LineType[
                    "PRD" if partial and line.coherent else "CRD"
                ],
                quadrature=atomic_model.TabulatedQuadrature(
                    grid - NM_HZ / line.frequency
                ),
                broadening=broadening.LineBroadening(
                    natural=[broadening.RadiativeBroadening(line.natural)],
                    elastic=[_Damping(rate)],
                ),
            )
        )
    levels = [
        atomic_model.AtomicLevel(E=i.energy, g=i.g, label=i.name, stage=i.stage)
        for i in atom.levels
    ]
    continua = [
        _Continuum(each.upper, each.lower, each, _continuum_grid(each, points))
        for each in bound_free(atom)
    ]
    collisions = [_Collisions(1, 0, collision_rates(atom, gas).T)]
    return _Model(element, levels, theirs, continua, collisions, speed)


def _continuum_grid(continuum: BoundFree, points: int) -> Array:
    """Crowded at the edge, where the light of recombination falls off fastest."""
    steps = np.linspace(1, 0, points) ** 2
    edge, limit = continuum.edge * (1 + 1e-7), continuum.limit * (1 - 1e-7)
    return NM_HZ / (edge * (limit / edge) ** steps)


def element_for(atom: Atom, place: int) -> Any:
    """Lightweaver's element of this symbol or, for a made-up one, a spare."""
    try:
        return lw.PeriodicTable[atom.symbol]
    except KeyError:
        return lw.PeriodicTable[80 - place]
