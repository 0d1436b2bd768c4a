"""Full non-LTE: atoms that remember their velocity, and the photon they absorbed.

For p(u, detuning) in the atom's frame, {p} is what an observer sees. A line has

    4 pi chi / h nu = {(B_lu g_l - B_ul g_u) L}
    4 pi eta / h nu = A {g_u L + sum over k of c_k L* (J_k(u, detuning) - its mean)}

and the corrections are each of these less its value for complete redistribution.
"""

import numpy as np

from fullnlte.kernels._balance import shares_by_speed, steady_shares
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.coherence import (
    CorrectionsBuilder,
    coherent_emitter,
    emitter,
    excess_by_speed,
    leaving_rate,
    lorentzians_of,
    narrowest_elastic,
)
from fullnlte.multilevel.scattering.law import (
    RAREST,
    Absorbed,
    Distributions,
    ProfileCorrections,
    Scattering,
)
from fullnlte.numerics.arrays import Array

NEAR = 5.0  # Doppler widths: the lattice that a term with no coherence needs.


class FullRedistribution(Scattering):
    remembers = crosses = velocities = True

    @staticmethod
    def corrected_lines(network: Network) -> list[int]:
        return list(range(len(network.lines)))

    def absorbed_light(
        self, mean: Array, medium: Medium, also: Array | None = None
    ) -> Absorbed:
        """Any speeds `also` are taken after those of the rule."""
        rates, j_bar, *_ = super().absorbed_light(mean, medium)
        excess = [
            excess_by_speed(self.speeds, medium, k, lines, mean, own, also)
            for k, (lines, own) in enumerate(
                zip(_siblings(medium.network), j_bar.T.copy(), strict=True)
            )
        ]
        return Absorbed(rates, j_bar, *np.stack(excess, axis=1))

    def distributions(self, absorbed: Absorbed, medium: Medium) -> Distributions:
        network, conditions = medium.network, medium.conditions
        rates = np.maximum(absorbed.rates, 0)
        # The light of the lines is added speed by speed.
        rates[0, :, : len(network.lines)] = 0
        rates[1, :, : len(network.lines)] = network.a
        total = network.between(rates) + conditions.collisions
        light = absorbed.by_speed.transpose(1, 0, 2)
        weights = np.zeros(light.shape[2])
        weights[: len(self.speeds.weights)] = self.speeds.weights
        vdf = np.empty((*conditions.density.shape, len(weights)))
        for mixing, (_, levels, lines) in zip(
            conditions.mixing, network.members, strict=True
        ):
            block = np.ascontiguousarray(total[:, levels, levels])
            if lines.start == lines.stop:  # Then nothing depends on the speed.
                alone = np.array([0, block.shape[1]], np.intp)
                vdf[:, levels] = steady_shares(block, alone)[:, :, None]
                continue
            pairs = np.column_stack([network.lower[lines], network.upper[lines]])
            pairs = np.vstack([pairs, pairs[:, ::-1]]) - levels.start
            b = np.append(network.b_lu[lines], network.b_ul[lines])[:, None]
            by_speed = np.ascontiguousarray(np.tile(light[:, lines], (2, 1)) * b)
            vdf[:, levels] = shares_by_speed(block, pairs, by_speed, weights, mixing)
        vdf = np.maximum(vdf, RAREST) * conditions.density[:, :, None]
        return Distributions(vdf @ weights, vdf)

    def line_profiles(
        self,
        n: Array,
        mean: Array,
        absorbed: Absorbed,
        atoms: Distributions,
        medium: Medium,
    ) -> ProfileCorrections:
        assert atoms.vdf is not None and absorbed.narrow_excess is not None
        network, rule = medium.network, self.speeds
        corrections = CorrectionsBuilder(n, atoms.n, medium, kinds=4)
        surplus = (atoms.vdf - atoms.n[:, :, None]).transpose(1, 0, 2).copy()
        memories = _memories(absorbed, atoms.vdf, medium)
        for m, siblings in enumerate(_siblings(network)):
            lower, upper = surplus[network.lower[m]], surplus[network.upper[m]]
            atom = emitter(rule, medium, m, lorentzians_of(m, siblings, medium), NEAR)
            net = lower - upper * medium.bands.ratio[m]
            corrections.absorb(m, atom.spontaneous(net))
            if m not in memories:
                corrections.emit(m, atom.spontaneous(upper), 0, 0)
                continue
            lines, c = memories[m]
            atom = coherent_emitter(rule, medium, m, lines)
            j_bar, c_bar = absorbed.j_bar.T[lines].copy(), c @ rule.weights
            offset = -(c * absorbed.narrow_excess[lines]).sum(axis=0)
            # In a dark wing the two terms all but cancel, so one rule serves for both.
            extra = atom.spontaneous(upper)
            bands, felt = [*map(medium.band, lines)], corrections.felt(m, rule)
            extra += atom.coherent(mean, bands, j_bar, c, offset, felt)
            share = (c_bar * j_bar).sum(axis=0) / atoms.n[:, network.upper[m]]
            corrections.emit(m, extra, c_bar[lines.index(m)], share)
        return corrections.built()

    def vdf_ratio(self, mean: Array, medium: Medium, speeds: Array) -> Array:
        n, vdf = self.distributions(self.absorbed_light(mean, medium, speeds), medium)
        assert vdf is not None
        return vdf[:, :, len(self.speeds.speeds) :] / n[:, :, None]


def _siblings(network: Network) -> list[list[int]]:
    """For each line, the coherent ones of its upper level; or itself alone."""
    found = {k: lines for lines in network.lines_by_upper_level for k in lines}
    return [found.get(k, [k]) for k in range(len(network.lines))]


def _memories(
    absorbed: Absorbed, vdf: Array, medium: Medium
) -> dict[int, tuple[list[int], Array]]:
    """For each coherent line, the lines k of its upper level and c[k, depth, speed]."""
    network, conditions = medium.network, medium.conditions
    found: dict[int, tuple[list[int], Array]] = {}
    for lines in network.lines_by_upper_level:
        hertz = conditions.damping[lines] * conditions.width[lines]
        if not hertz.min(axis=0).any():  # A sharp level emits at its centre anyway.
            continue
        disturbed = narrowest_elastic(lines, medium)
        disturbed += conditions.mixing[network.owner[lines[0]]]
        leaving = leaving_rate(network.upper[lines[0]], absorbed, medium)
        pumped = vdf.transpose(1, 0, 2)[network.lower[lines]]
        pumped *= network.b_lu[lines, None, None]
        c = np.ascontiguousarray(pumped / (leaving + disturbed[:, None]))
        found |= dict.fromkeys(lines, (lines, c))
    return found
