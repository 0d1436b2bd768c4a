"""The paper's steps for many levels: from the radiation field to a new source function.

    radiative_rates -> distributions -> line_profiles -> source_function

and `transfer.Transfer.radiation_field` closes the cycle. Speed u is in units of the
Doppler speed, and g_i(u) = n_i f_i / fM.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._absorption import absorbed
from fullnlte.kernels._balance import shares_by_speed, steady_shares
from fullnlte.multilevel.constants import H
from fullnlte.multilevel.model.gas import vacuum
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.network import Network
from fullnlte.multilevel.physics.redistribution import (
    Departures,
    coherent_lorentzians,
    full_departures,
    partial_departures,
)
from fullnlte.multilevel.physics.sections import Continua, Profiles
from fullnlte.multilevel.physics.state import Atoms, Rates
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.threads import each


class Source(NamedTuple):
    """S = emission / opacity. Both are [depth, frequency]."""

    opacity: Array
    emission: Array

    def without_gain(self, mean: Array) -> "Source":
        """Where levels are inverted, the gas amplifies J and not each ray's own I.

        In a plane layer a grazing ray would grow without bound.
        """
        if self.opacity.min() >= 0:
            return self
        gain = np.maximum(-self.opacity, 0)
        return Source(self.opacity + gain, self.emission + gain * mean)


class State(NamedTuple):
    """All that follows from the mean intensity J at the same depth."""

    mean: Array  # J, as [depth, frequency].
    rates: Rates
    atoms: Atoms
    departures: Departures | None
    source: Source


def cycle(mean: Array, medium: Medium) -> State:
    rates = radiative_rates(mean, medium)
    atoms = distributions(rates, medium)
    departures = line_profiles(mean, rates, atoms, medium)
    source = source_function(mean, atoms, departures, medium)
    return State(mean, rates, atoms, departures, source)


def radiative_rates(mean: Array, medium: Medium, speeds: Array | None = None) -> Rates:
    """Steps 1 and 2: the light that atoms of each speed absorb, and its mean.

    Any `speeds` are taken after those of the medium's own rule.
    """
    network, sampling, continua = medium.network, medium.sampling, medium.continua
    light = sampling.lines.project(medium.profiles.whole, sampling.line_weights, mean)
    light, weights = np.maximum(light, 0), sampling.photon_weights
    ionising = continua.bands.project(continua.absorbing, weights, mean)
    stimulated = continua.bands.project(continua.stimulated, weights, mean)
    up = np.hstack([network.b_lu * light, ionising])
    down = np.hstack(
        [network.a + network.b_ul * light, medium.recombination + stimulated]
    )
    if medium.physics.scattering != "full":
        return Rates(up, down, light)
    rule, width = sampling.speeds, medium.conditions.width
    speeds = rule.speeds if speeds is None else np.append(rule.speeds, speeds)
    excess = np.empty((2, len(network.lines), len(mean), len(speeds)))
    lorentzians, levels = coherent_lorentzians(medium), light.T.copy()

    def of_line(k: int) -> None:
        line = medium.band(k), mean, levels[k], width[k], lorentzians[k]
        excess[:, k] = absorbed(rule, sampling.grid, *line, speeds)

    each(of_line, range(len(network.lines)))
    # The mean over speeds must be that over the profile, to the last digit.
    excess -= (excess[0, ..., : len(rule.speeds)] @ rule.weights)[..., None]
    return Rates(up, down, light, *excess)


def distributions(rates: Rates, medium: Medium) -> Atoms:
    """Step 3: the rate equations, at each speed if scattering is 'full'."""
    network, conditions = medium.network, medium.conditions
    n_lines, up, down = len(network.lines), rates.up, rates.down
    if rates.excess is not None:  # The light of the lines is added speed by speed.
        up, down = up.copy(), down.copy()
        up[:, :n_lines], down[:, :n_lines] = 0, network.a
    between = network.between(up, down)
    blocks = [
        between[:, member.levels, member.levels] + collisions
        for member, collisions in zip(
            network.members, conditions.collisions, strict=True
        )
    ]
    if rates.excess is None:
        shares = np.hstack([steady_shares(block) for block in blocks])
        return Atoms(conditions.density * shares)
    light, rule = rates.by_speed.transpose(1, 0, 2), medium.sampling.speeds
    weights = np.append(rule.weights, np.zeros(light.shape[2] - len(rule.weights)))

    def of_atom(number: int) -> Array:
        _, levels, lines = network.members[number]
        if lines.start == lines.stop:  # Then nothing depends on the speed.
            return steady_shares(blocks[number])[:, :, None] * np.ones_like(weights)
        pairs = (
            np.column_stack([network.lower[lines], network.upper[lines]]) - levels.start
        )
        absorbing, stimulated = (
            light[:, lines] * b[lines, None] for b in (network.b_lu, network.b_ul)
        )
        return shares_by_speed(
            blocks[number],
            np.vstack([pairs, pairs[:, ::-1]]),
            np.ascontiguousarray(np.hstack([absorbing, stimulated])),
            weights,
            conditions.mixing[number],
        )

    vdf = np.hstack(each(of_atom, range(len(blocks)))) * conditions.density[:, :, None]
    return Atoms(vdf @ weights, vdf)


def line_profiles(
    mean: Array, rates: Rates, atoms: Atoms, medium: Medium
) -> Departures | None:
    """Step 4: how far each line's absorption and emission depart from Voigt's."""
    if medium.physics.maxwellian:
        return None
    law = full_departures if medium.physics.scattering == "full" else partial_departures
    return law(mean, rates, atoms, medium)


def source_function(
    mean: Array, atoms: Atoms, departures: Departures | None, medium: Medium
) -> Source:
    """Step 5: the opacity and emission of all transitions, and of the background."""
    total = continuum_source(mean, atoms, medium)
    add_lines(total, medium.network, medium.profiles, atoms.density, departures)
    return total


def continuum_source(mean: Array, atoms: Atoms, medium: Medium) -> Source:
    total = Source(
        medium.absorption + medium.scattering,
        medium.emission + medium.scattering * mean,
    )
    nodes = medium.sampling.grid.nodes
    add_continua(total, medium.network, medium.continua, atoms.density, nodes)
    return total


def add_continua(
    total: Source, network: Network, continua: Continua, n: Array, frequency: Array
) -> None:
    (lower, upper), (opacity, emission) = network.of_continua(n), total
    continua.bands.spread(continua.absorbing, lower, opacity)
    stimulated = np.zeros_like(opacity)
    continua.bands.spread(continua.stimulated, upper, stimulated)
    opacity -= stimulated
    emission += stimulated * vacuum(frequency)


def add_lines(
    total: Source,
    network: Network,
    profiles: Profiles,
    n: Array,
    departures: Departures | None,
) -> None:
    bands, energy = profiles.bands, H / (4 * np.pi) * network.centre
    shapes = (None, None) if departures is None else departures[:2]
    for strength, shape, into in zip(
        line_strengths(network, n), shapes, total, strict=True
    ):
        bands.spread(profiles.whole, energy * strength, into)
        if shape is not None:
            scale = np.broadcast_to(energy, strength.shape)
            bands.spread(profiles.weighted(*shape), scale, into)


def line_strengths(network: Network, n: Array) -> tuple[Array, Array]:
    """n_l B_lu - n_u B_ul and n_u A, as [depth, line]."""
    lower, upper = network.of_lines(n)
    return lower * network.b_lu - upper * network.b_ul, upper * network.a
