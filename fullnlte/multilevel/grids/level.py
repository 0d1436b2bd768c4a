"""A solution on one set of grids, and its values between their nodes."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._balance import normalised
from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.constants import H, K
from fullnlte.multilevel.equations import Equations, Grids, Steps, Unknowns, source_from
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.gas.listed_lines import listed_lines
from fullnlte.multilevel.model.gas import two_h_nu3_over_c2
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.law import statistical_equilibrium
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import TINY, Array

RAREST = 1e-10  # Of a level's largest share: populations below count as that large.
DIMMEST = 1e-150  # The least J that is held, so that it has a logarithm.


class Local(NamedTuple):
    """The atoms at any points: the light is interpolated, and the gas is exact."""

    conditions: Conditions
    rates: Array  # [up or down, point, transition]
    shares: Array  # [point, level]


@dataclass(frozen=True, eq=False)
class RefinementLevel:
    equations: Equations
    unknowns: Unknowns
    # What the iteration had in hand before its last step. Else it is made anew.
    known: Transfer | None = field(default=None, repr=False)
    before: Radiation | None = field(default=None, repr=False)
    changes: tuple[float, ...] = ()  # The relative correction due, at each iteration.
    iteration_error: float = math.inf
    _spectra: dict[Hashable, Spectrum] = field(default_factory=dict, init=False)

    @property
    def grids(self) -> Grids:
        return self.equations.grids

    @property
    def network(self) -> Network:
        return self.equations.network

    @property
    def conditions(self) -> Conditions:
        return self.transfer.medium.conditions

    @cached_property
    def transfer(self) -> Transfer:
        return self.known or self.equations.transfer_for(self.unknowns.shares)

    @cached_property
    def steps(self) -> Steps:
        return source_from(self.unknowns, self.equations.law, self.transfer.medium)

    @property
    def source(self) -> Source:
        return self.steps.source

    @cached_property
    def radiation(self) -> Radiation:
        return self.transfer.formal_solution(self.source, gas_frame=False)

    def bare(self) -> RefinementLevel:
        """The same, without the tables that are soon made again."""
        return replace(self, known=None)

    @property
    def recent(self) -> Radiation:
        """Good enough to guide the next grids."""
        return self.before or self.radiation

    def spectrum(self, frequency: Array, tolerance: float | None = None) -> Spectrum:
        """The last is kept, since a goal's light is asked for again.

        With no tolerance it is the light that the atoms see, without listed lines.
        """
        if (key := (frequency.tobytes(), tolerance)) not in self._spectra:
            lights, directions = self.equations.problem.lights, self.grids.directions
            self._spectra.clear()
            listed = listed_lines(self.equations.problem) if tolerance else None
            near = listed.only(listed.near(frequency)) if listed else None
            given = self.transfer, self.source, lights, directions, frequency, tolerance
            self._spectra[key] = Spectrum(*given, near or None)
        return self._spectra[key]

    @cached_property
    def filling(self) -> Array:
        """[depth, transition]: the share of each upward rate in filling its level."""
        network, shares, rates = self.network, self.unknowns.shares, self.recent.rates
        leaving = (network.between(rates) + self.conditions.collisions).sum(axis=2)
        filling = np.maximum(shares, faint_populations(shares)) * leaving + TINY
        brought = shares[:, network.lower] * rates[0]
        return np.asarray(brought / filling[:, network.upper]).clip(0, 1)

    def local(
        self, s: Array, conditions: Conditions | None = None, roughly: bool = False
    ) -> Local:
        """At points of the grid's own scale, whose `conditions` may be known.

        Taken `roughly`, it needs no formal solution beyond the iteration's last.
        """
        elements, network = self.grids.depth, self.network
        if conditions is None:
            conditions = self.equations.conditions(s, self.interpolated_shares(s))
        logs = self.recent_logs if roughly else self._logs(self.radiation)
        (up, spontaneous, thermal), (natural, own) = logs, conditions.in_equilibrium
        spontaneous = elements.interpolate(spontaneous, s)
        up = exp(elements.following(s, up, thermal, own + spontaneous))
        down = exp(spontaneous + natural) + up * network.ratio[:-1]
        rates = np.array([up, down])
        shares = statistical_equilibrium(network, conditions, rates)
        if roughly:  # The last step has taken the atoms further than that light would.
            then = statistical_equilibrium(network, self.conditions, self.recent.rates)
            further = log(self.unknowns.shares / then).clip(-1, 1)
            further = elements.interpolate(further, s)
            shares = normalised(shares * exp(further), network.firsts)
        return Local(conditions, rates, shares)

    def carried(self, equations: Equations) -> RefinementLevel:
        """To the grids of these, as a start for their iteration."""
        depth, ionising = equations.grids.depth, equations.problem.ionising
        s = self.grids.depth.scale.taking(depth.nodes, depth.scale)
        shares = self.interpolated_shares(s) if ionising else None
        conditions = equations.conditions(depth.nodes, shares)
        shares = self.local(s, conditions, roughly=True).shares
        own, temperature = self.grids.frequency, conditions.gas.temperature
        logs = self.mean_at(s, temperature, self.unknowns.mean, own.nodes)
        mean = exp(own.onto(equations.grids.frequency, logs)) + DIMMEST
        known = None if ionising else equations.transfer(conditions)
        return RefinementLevel(equations, Unknowns(shares, mean), known)

    def interpolated_shares(self, s: Array) -> Array:
        logs = self.grids.depth.interpolate(log(self.unknowns.shares), s)
        return normalised(exp(logs), self.network.firsts)

    @cached_property
    def recent_logs(self) -> tuple[Array, Array, Array]:
        return self._logs(self.recent)

    def _logs(self, radiation: Radiation) -> tuple[Array, Array, Array]:
        """Logarithms, as [depth, transition]: of the upward rate; of the spontaneous
        one, less what the gas alone explains; and of the upward rate in LTE."""
        up, down = np.maximum(radiation.rates, TINY)
        natural, thermal = self.conditions.in_equilibrium
        spontaneous = down - up * self.network.ratio[:-1]
        # A rate that has underflowed says nothing of its smooth part.
        spontaneous = np.log(np.maximum(spontaneous, 1e-15 * down)) - natural
        return np.log(up), spontaneous, thermal + spontaneous

    def mean_at(
        self, s: Array, temperature: Array, mean: Array, frequency: Array
    ) -> Array:
        """ln of any mean[node, frequency] at other points, of this temperature."""
        thermal = log_planck(self.conditions.gas.temperature, frequency)
        own = log_planck(temperature, frequency)
        return self.grids.depth.following(s, log(mean + DIMMEST), thermal, own)


def faint_populations(shares: Array) -> Array:
    """[level]: the floor of shares[depth, level]."""
    return np.asarray(np.maximum(RAREST * shares.max(axis=0), 1e-100))


def counted_populations(shares: Array) -> Array:
    """[depth, level]: how much a relative change in each counts, from 0 to 1."""
    return np.asarray(shares / (shares + faint_populations(shares)))


def log_planck(temperature: Array, frequency: Array) -> Array:
    """ln B, as [depth, frequency]."""
    x = np.outer(H / K / temperature, frequency)
    logs: Array = np.log(two_h_nu3_over_c2(frequency)) - x
    return logs - log(1 - exp(-x))
