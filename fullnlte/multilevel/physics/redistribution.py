"""The profiles of atoms that remember their velocity, or the photon they absorbed.

For p(u, detuning) in the atom's frame, {p} is what an observer sees. A line has

    4 pi chi / h nu = {(B_lu g_l - B_ul g_u) L}
    4 pi eta / h nu = A {g_u L + sum over k of c_k L* (J_k(u, detuning) - its mean)}

and this module gives each less its value for Maxwellian atoms and no coherence.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._bands import Bands
from fullnlte.kernels._speeds import Emitter
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.state import Atoms, Rates
from fullnlte.numerics.arrays import Array


class Departures(NamedTuple):
    """The first two are factors of each line's profile: [core or wing, depth, packed]."""

    absorption: Array | None
    emission: Array
    coherence: Array  # [depth, line]: A c, with which it gives back what it absorbs.

    def at(self, medium: Medium, bands: Bands, frequency: Array) -> "Departures":
        """The same on other bands, whose nodes lie at frequency[depth or 1, node]."""

        def moved(factors: Array) -> Array:
            result = np.empty((2, factors.shape[1], bands.total))
            for k in np.flatnonzero(bands.size):
                at = frequency[:, bands.first[k] : bands.first[k] + bands.size[k]]
                into, first = slice(*bands.start[k : k + 2]), medium.band(k)[0]
                for part, values in zip(
                    result, factors[..., medium.packed(k)], strict=True
                ):
                    part[:, into] = medium.sampling.grid.resample(values, at, first)
            return result

        absorption = None if self.absorption is None else moved(self.absorption)
        return Departures(absorption, moved(self.emission), self.coherence)


def coherent_lorentzians(medium: Medium) -> list[Array]:
    """For each line, the Voigt parameter of L and perhaps of L*, as [1 or 2, depth]."""
    conditions = medium.conditions
    found = [damping[None] for damping in conditions.damping]
    for multiplet in medium.network.multiplets:
        lines = list(multiplet)
        narrowest = (conditions.damping[lines] * conditions.width[lines]).min(axis=0)
        for k in lines if len(lines) > 1 else ():
            found[k] = np.array([found[k][0], narrowest / conditions.width[k]])
    return found


def full_departures(
    mean: Array, rates: Rates, atoms: Atoms, medium: Medium
) -> Departures:
    network, rule = medium.network, medium.sampling.speeds
    assert atoms.vdf is not None and rates.narrow_excess is not None
    vdf = atoms.vdf.transpose(1, 0, 2)
    surplus = vdf - atoms.density.T[:, :, None]
    n_lines = len(network.lines)
    lower, upper = network.lower[:n_lines], network.upper[:n_lines]
    absorbing = surplus[lower] * network.b_lu[:, None, None]
    absorbing -= surplus[upper] * network.b_ul[:, None, None]
    lorentzians = coherent_lorentzians(medium)
    absorption, emission = np.empty((2, 2, len(mean), medium.sampling.lines.total))
    for k, damping in enumerate(lorentzians):
        emitter = _emitter(medium, k, damping, 5)
        absorption[..., medium.packed(k)] = emitter.spontaneous(absorbing[k])
        emitting = np.ascontiguousarray(network.a[k] * surplus[upper[k]])
        emission[..., medium.packed(k)] = emitter.spontaneous(emitting)
    coherence = np.zeros_like(rates.light)
    for multiplet in network.multiplets:
        lines = list(multiplet)
        hertz = medium.conditions.damping[lines] * medium.conditions.width[lines]
        if not hertz.min(axis=0).any():  # A sharp level emits at its centre anyway.
            continue
        narrowest = hertz.argmin(axis=0)
        elastic = medium.conditions.elastic[lines][narrowest, np.arange(len(mean))]
        mixing = medium.conditions.mixing[network.owner[lines[0]]]
        leaving = _leaving(upper[lines[0]], rates, medium) + (elastic + mixing)[:, None]
        c = vdf[lower[lines]] * network.b_lu[lines, None, None] / leaving
        c, levels = np.ascontiguousarray(c), rates.light.T[lines]
        offset = -(c * rates.narrow_excess[lines]).sum(axis=0)
        bands = [medium.band(k) for k in lines]
        for k in lines:
            # An atom in the wing of this line may be in the core of a broader one.
            ratio = min(network.centre[lines].max() / network.centre[k], 30)
            emitter = _emitter(
                medium, k, lorentzians[k], rule.core_end * (1 + ratio) / 2
            )
            seen = emitter.coherent(
                mean, bands, np.ascontiguousarray(levels), c, offset
            )
            emission[..., medium.packed(k)] += network.a[k] * seen
        coherence[:, lines] = network.a[lines] * (c @ rule.weights).T
    # What the rate equations take from the light, beyond the Maxwellian rates.
    taken = (
        (absorbing * (rates.by_speed - rates.light.T[:, :, None])) @ rule.weights
    ).T
    _sum_to(0, absorption, medium)
    removed = _integral(absorption, medium, mean)
    _sum_to(removed - taken, emission, medium)
    return Departures(absorption, emission, coherence)


def partial_departures(
    mean: Array, rates: Rates, atoms: Atoms, medium: Medium
) -> Departures:
    """Maxwellian atoms, and each coherent line on its own."""
    network, conditions = medium.network, medium.conditions
    emission = np.zeros((2, len(mean), medium.sampling.lines.total))
    coherence = np.zeros_like(rates.light)
    rule = medium.sampling.speeds
    none = np.zeros((len(mean), len(rule.speeds)))
    for multiplet in network.multiplets:
        leaving = _leaving(network.upper[multiplet[0]], rates, medium)[:, 0]
        for k in multiplet:
            pumping = atoms.density[:, network.lower[k]] * network.b_lu[k]
            coherence[:, k] = network.a[k] * pumping / (leaving + conditions.elastic[k])
            emitter = _emitter(medium, k, conditions.damping[k, None], rule.core_end)
            c, level = none + coherence[None, :, k, None], rates.light.T[[k]]
            emission[..., medium.packed(k)] = emitter.coherent(
                mean, [medium.band(k)], np.ascontiguousarray(level), c, none
            )
    _sum_to(0, emission, medium)
    return Departures(None, emission, coherence)


def _emitter(medium: Medium, line: int, damping: Array, core_end: float) -> Emitter:
    rule, grid = medium.sampling.speeds, medium.sampling.grid
    width = medium.conditions.width[line]
    return Emitter(rule, grid, medium.band(line), width, damping[[0, -1]], core_end)


def _leaving(level: int, rates: Rates, medium: Medium) -> Array:
    """P, the sum of all rates out of a level, as [depth, speed or 1]."""
    network = medium.network
    number = next(i for i, it in enumerate(network.members) if level < it.levels.stop)
    own = level - network.members[number].levels.start
    above, below = network.lower == level, network.upper == level
    total = medium.conditions.collisions[number][:, own].sum(axis=1)
    total += rates.up[:, above].sum(axis=1) + rates.down[:, below].sum(axis=1)
    if rates.excess is None:
        return total[:, None]
    n = len(network.lines)
    b = network.b_lu * above[:n] + network.b_ul * below[:n]
    by_speed = np.tensordot(b, rates.by_speed, 1)
    result: Array = (total - rates.light @ b)[:, None] + by_speed
    return result


def _integral(factors: Array, medium: Medium, mean: Array | None = None) -> Array:
    """[depth, line]: of each profile with these factors, perhaps times J."""
    shape, sampling = medium.profiles.weighted(*factors), medium.sampling
    return sampling.lines.project(shape, sampling.line_weights, mean)


def _sum_to(total: Array | float, factors: Array, medium: Medium) -> None:
    """Give each line this integral on the grid itself, by a change to its core.

    A photon may scatter 1e12 times, so the error of a quadrature must not lose it.
    """
    profiles, sampling = medium.profiles, medium.sampling
    assert profiles.core is not None
    core = sampling.lines.project(profiles.core, sampling.line_weights)
    missing = (total - _integral(factors, medium)) / core
    factors[0] += missing.repeat(sampling.lines.size, axis=1)
