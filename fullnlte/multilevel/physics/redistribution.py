"""The profiles of atoms that remember their velocity, or the photon they absorbed.

For p(u, detuning) in the atom's frame, {p} is what an observer sees. A line has

    4 pi chi / h nu = {(B_lu g_l - B_ul g_u) L}
    4 pi eta / h nu = A {g_u L + sum over k of c_k L* (J_k(u, detuning) - its mean)}

and this module gives each less its value for Maxwellian atoms and no coherence.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._bands import Bands
from fullnlte.kernels._emission import Emitter
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.state import Atoms, Rates
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.threads import each

NEAR = 5.0  # Doppler widths: the lattice that a term with no coherence needs.


class Departures(NamedTuple):
    """The first two are factors of each profile, as [core or wing, depth, packed]."""

    absorption: Array | None
    emission: Array
    coherence: Array  # [depth, line]: A c, with which it gives back what it absorbs.

    def at(self, medium: Medium, bands: Bands, frequency: Array) -> "Departures":
        """The same on other bands, whose nodes lie at frequency[depth or 1, node]."""

        def moved(factors: Array) -> Array:
            result = np.empty((2, factors.shape[1], bands.total))
            for k in np.flatnonzero(bands.size).tolist():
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
    network = medium.network
    rule = medium.sampling.speeds
    count = len(medium.network.lines)
    assert atoms.vdf is not None
    surplus = (atoms.vdf - atoms.density[:, :, None]).transpose(1, 0, 2).copy()
    lower, upper = surplus[network.lower[:count]], surplus[network.upper[:count]]
    absorbing = (
        lower * network.b_lu[:, None, None] - upper * network.b_ul[:, None, None]
    )
    lorentzians = coherent_lorentzians(medium)
    memories = _memories(rates, atoms, medium)
    absorption, emission = np.empty((2, 2, len(mean), medium.sampling.lines.total))
    coherence = np.zeros_like(rates.light)

    def of_line(m: int) -> None:
        emitter = _emitter(medium, m, lorentzians[m], NEAR)
        absorption[..., medium.packed(m)] = emitter.spontaneous(absorbing[m])
        if m not in memories:
            emitted = emitter.spontaneous(upper[m])
        else:
            lines, c, offset = memories[m]
            # An atom in the wing of this line may be in the core of a broader one.
            ratio = min(network.centre[lines].max() / network.centre[m], 30)
            emitter = _emitter(
                medium, m, lorentzians[m], rule.core_end * (1 + ratio) / 2
            )
            # In a dark wing the two terms all but cancel, so one rule serves for both.
            emitted = emitter.spontaneous(upper[m])
            bands, levels = [medium.band(k) for k in lines], rates.light.T[lines].copy()
            emitted += emitter.coherent(mean, bands, levels, c, offset)
            coherence[:, m] = network.a[m] * (c[lines.index(m)] @ rule.weights)
        emission[..., medium.packed(m)] = network.a[m] * emitted

    each(of_line, range(count))
    # What the rate equations take from the light, beyond the Maxwellian rates.
    taken = (absorbing * (rates.by_speed - rates.light.T[:, :, None])) @ rule.weights
    _sum_to(0, absorption, medium)
    _keep_positive(emission, atoms, medium)
    _sum_to(_integral(absorption, medium, mean) - taken.T, emission, medium)
    return Departures(absorption, emission, coherence)


def _memories(
    rates: Rates, atoms: Atoms, medium: Medium
) -> dict[int, tuple[list[int], Array, Array]]:
    """For each coherent line: the lines k of its upper level, their c_k as
    [k, depth, speed], and the sum over them of -c_k (the mean of J_k over L*)."""
    assert atoms.vdf is not None and rates.narrow_excess is not None
    network, conditions = medium.network, medium.conditions
    found: dict[int, tuple[list[int], Array, Array]] = {}
    for lines in map(list, network.multiplets):
        hertz = conditions.damping[lines] * conditions.width[lines]
        if not hertz.min(axis=0).any():  # A sharp level emits at its centre anyway.
            continue
        elastic = np.take_along_axis(
            conditions.elastic[lines], hertz.argmin(axis=0)[None], 0
        )
        disturbed = elastic[0] + conditions.mixing[network.owner[lines[0]]]
        leaving = _leaving(network.upper[lines[0]], rates, medium) + disturbed[:, None]
        lower = atoms.vdf.transpose(1, 0, 2)[network.lower[lines]]
        c = np.ascontiguousarray(lower * network.b_lu[lines, None, None] / leaving)
        offset = -(c * rates.narrow_excess[lines]).sum(axis=0)
        found |= dict.fromkeys(lines, (lines, c, offset))
    return found


def partial_departures(
    mean: Array, rates: Rates, atoms: Atoms, medium: Medium
) -> Departures:
    """Maxwellian atoms, and each coherent line on its own."""
    network = medium.network
    conditions = medium.conditions
    rule = medium.sampling.speeds
    emission = np.zeros((2, len(mean), medium.sampling.lines.total))
    coherence = np.zeros_like(rates.light)
    none = np.zeros((len(mean), len(rule.speeds)))

    def of_line(k: int) -> None:
        leaving = (
            _leaving(network.upper[k], rates, medium)[:, 0] + conditions.elastic[k]
        )
        pumping = atoms.density[:, network.lower[k]] * network.b_lu[k]
        coherence[:, k] = network.a[k] * pumping / leaving
        emitter = _emitter(medium, k, conditions.damping[k, None], rule.core_end)
        c, level = none + coherence[None, :, k, None], rates.light.T[[k]].copy()
        emission[..., medium.packed(k)] = emitter.coherent(
            mean, [medium.band(k)], level, c, none
        )

    each(of_line, sum(network.multiplets, ()))
    _keep_positive(emission, atoms, medium)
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
        return np.asarray(total)[:, None]
    n = len(network.lines)
    b = network.b_lu * above[:n] + network.b_ul * below[:n]
    by_speed = np.tensordot(b, rates.by_speed, 1)
    result: Array = (total - rates.light @ b)[:, None] + by_speed
    return result


def _integral(factors: Array, medium: Medium, mean: Array | None = None) -> Array:
    """[depth, line]: of each profile with these factors, perhaps times J."""
    shape, sampling = medium.profiles.weighted(*factors), medium.sampling
    return sampling.lines.project(shape, sampling.line_weights, mean)


def _keep_positive(emission: Array, atoms: Atoms, medium: Medium) -> None:
    """A coarse grid can take more from a dark wing than it has."""
    maxwellian = medium.network.of_lines(atoms.density)[1] * medium.network.a
    np.maximum(
        emission, -maxwellian.repeat(medium.sampling.lines.size, axis=1), out=emission
    )


def _sum_to(total: Array | float, factors: Array, medium: Medium) -> None:
    """Give each line this integral on the grid itself, by a change to its core.

    A photon may scatter 1e12 times, so the error of a quadrature must not lose it.
    """
    profiles, sampling = medium.profiles, medium.sampling
    assert profiles.core is not None
    core = sampling.lines.project(profiles.core, sampling.line_weights)
    missing = (total - _integral(factors, medium)) / core
    factors[0] += missing.repeat(sampling.lines.size, axis=1)
