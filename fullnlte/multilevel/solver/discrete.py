"""A model on one set of grids, and a solution of it there."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.constants import H, K
from fullnlte.multilevel.model import problem as posed
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import vacuum
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.physics.conditions import Conditions
from fullnlte.multilevel.physics.medium import Medium, Physics, Sampling
from fullnlte.multilevel.physics.network import Network
from fullnlte.multilevel.physics.rays import Lights, Rays
from fullnlte.multilevel.physics.speeds import speed_rule
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.multilevel.solver.frequencies import Needs
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements
from fullnlte.numerics.spectral import SpectralGrid

DIMMEST = 1e-150  # The least J that is held, so that it has a logarithm.

# J as [depth, frequency]; and under `pressure`, ln(n_p / n_HI) as [depth].
Unknowns = tuple[Array, Array | None]


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, as the equations see it."""

    physics: Physics
    atmosphere: Atmosphere
    lights: Lights
    slab: bool

    @classmethod
    def of(cls, model: posed.Problem) -> "Problem":
        network = Network.of(model.atoms, model.atmosphere)
        physics = Physics(network, model.background, model.scattering, model.q_v)
        return cls(physics, model.atmosphere, model.lights, model.slab)

    @property
    def network(self) -> Network:
        return self.physics.network

    @cached_property
    def least_speed(self) -> Array:
        """[row]: the least Doppler speed of any atom."""
        gas = self.atmosphere.gas_at(self.atmosphere.rows)
        heaviest = max((it.atom for it in self.network.members), key=lambda it: it.mass)
        return doppler_speed(heaviest, gas)

    @property
    def signature(self) -> str:
        """The same for models with the same transitions, scattering and kind of gas."""
        network = self.network
        transitions = np.append(network.centre, network.low[len(network.lines) :])
        words = (
            self.physics.scattering,
            self.atmosphere.scale,
            self.atmosphere.has_pressure,
        )
        return "-".join(map(str, (*words, zlib.crc32(transitions.tobytes()))))

    def bytes_on(self, grids: "Grids") -> float:
        """About the memory that a solve takes."""
        network, nodes = self.network, grids.frequency.nodes
        covered = nodes.searchsorted(network.high) - nodes.searchsorted(network.low)
        row = 14 * covered.sum() + 60 * len(nodes) + 8 * network.n_levels**2
        if network.shear:  # Each ray has its own profiles.
            rays = grids.needs.root * grids.n_mu
            row += rays * (2 * covered[: len(network.lines)].sum() + len(nodes))
        return 8.0 * len(grids.depth.nodes) * float(row)

    def conditions(self, depth: Array, ionisation: Array | None = None) -> Conditions:
        ionised = None if ionisation is None else 1 / (1 + np.exp(-ionisation))
        gas = self.atmosphere.gas_at(depth, ionised)
        return Conditions.of(self.network, gas, self.physics.q_v)


class Grids(NamedTuple):
    error: float  # What they are meant to reach, in a typical model.
    depth: Elements
    frequency: SpectralGrid
    n_mu: int
    speeds: tuple[int, int]  # How many in a unit of u, and the greatest.
    needs: Needs


@dataclass(frozen=True, eq=False)
class Discrete:
    problem: Problem
    grids: Grids

    @cached_property
    def sampling(self) -> Sampling:
        rule = speed_rule(*self.grids.speeds)
        return Sampling.of(self.problem.network, self.grids.frequency, rule)

    @cached_property
    def rays(self) -> Rays:
        grids, problem = self.grids, self.problem
        return Rays.of(
            grids.n_mu,
            grids.needs.root,
            problem.lights,
            grids.frequency,
            problem.network.drift,
        )

    def depths(self, s: Array) -> Array:
        """Points of the grid's own scale, on that of the atmosphere."""
        rows = self.problem.atmosphere.rows
        depth: Array = rows[0] + self.grids.depth.scale.distances(s)[0]
        return depth.clip(max=rows[-1])

    def temperature(self, s: Array) -> Array:
        return self.problem.atmosphere.gas_at(self.depths(s)).temperature

    def medium(self, s: Array, ionisation: Array | None) -> Medium:
        conditions = self.problem.conditions(self.depths(s), ionisation)
        return Medium.of(self.problem.physics, self.sampling, conditions)

    def transfer(self, ionisation: Array | None) -> Transfer:
        elements = self.grids.depth
        medium = self.medium(elements.nodes, ionisation)
        metres = self.problem.atmosphere.metres_per_unit(medium.conditions.gas)
        return Transfer(
            medium, self.rays, elements.paths(metres), elements.steps(metres)
        )


class Field(NamedTuple):
    """The unknowns on their grids. All else follows from them, depth by depth."""

    grids: Grids
    mean: Array
    temperature: Array
    ionisation: Array | None

    def at(self, s: Array, temperature: Array) -> Unknowns:
        """At other points, where the gas has this temperature."""
        mean = self.light_at(s, temperature, self.mean, self.grids.frequency.nodes)
        if self.ionisation is None:
            return mean, None
        return mean, self.grids.depth.interpolate(self.ionisation, s)

    def onto(self, grids: Grids, temperature: Array) -> "Field":
        """On other grids, perhaps those of another model."""
        s = self.grids.depth.scale.taking(grids.depth.nodes, grids.depth.scale)
        mean, ionisation = self.at(s, temperature)
        if not np.array_equal(grids.frequency.nodes, self.grids.frequency.nodes):
            mean = self.grids.frequency.resample_positive(mean, grids.frequency.nodes)
        return Field(grids, mean, temperature, ionisation)

    def light_at(
        self, s: Array, temperature: Array, mean: Array, frequency: Array
    ) -> Array:
        """Any mean[node, frequency] at other points, of this temperature."""
        elements = self.grids.depth
        logs, thermal = log(mean + DIMMEST), log_planck(self.temperature, frequency)
        holding = elements.holding(s)
        # Next to a node with no light at all, a cubic would overshoot.
        found = np.minimum(
            elements.interpolate(logs, s), elements.greatest(logs)[holding] + 1
        )
        # Where J keeps to B, it follows each detail of T that the elements pass over.
        above = elements.greatest(logs - thermal)
        below = elements.greatest(thermal - logs)
        rise = (elements.greatest(thermal) + elements.greatest(-thermal)) ** 2 + 1e-6
        apart = np.maximum(above, below) ** 2
        keeps = rise / ((rise + 9 * (above + below) ** 2) * (1 + apart**2))
        detail = log_planck(temperature, frequency) - elements.interpolate(thermal, s)
        return exp(found + detail * keeps[holding]) + DIMMEST


def log_planck(temperature: Array, frequency: Array) -> Array:
    """ln B, as [depth, frequency]."""
    x = np.outer(H / K / temperature, frequency)
    logs: Array = np.log(vacuum(frequency)) - x
    return logs - log(1 - exp(-x))


@dataclass(eq=False)
class OnGrid:
    discrete: Discrete
    field: Field
    changes: tuple[float, ...] = ()  # The relative correction due, at each iteration.
    unsettled: float = 0.0  # The relative error that the iteration has left.
    # What follows from the field is tens of times its size, and is made when needed.
    _transfer: Transfer | None = None
    _state: steps.State | None = None

    @property
    def transfer(self) -> Transfer:
        with np.errstate(all="ignore"):
            self._transfer = self._transfer or self.discrete.transfer(
                self.field.ionisation
            )
        return self._transfer

    @property
    def state(self) -> steps.State:
        with np.errstate(all="ignore"):
            self._state = self._state or steps.cycle(
                self.field.mean, self.transfer.medium
            )
        return self._state

    def shrink(self) -> None:
        self._transfer = self._state = None

    def local(self, s: Array) -> tuple[Array, Medium]:
        """J and the medium at any points: the light is interpolated, the gas exact."""
        mean, ionisation = self.field.at(s, self.discrete.temperature(s))
        return mean, self.discrete.medium(s, ionisation)
