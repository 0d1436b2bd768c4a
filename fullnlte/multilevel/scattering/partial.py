"""Partial redistribution: Maxwellian atoms, whose coherent lines may be crossed."""

import numpy as np

from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.coherence import (
    CorrectionsBuilder,
    coherent_emitter,
    excess_by_speed,
    leaving_rate,
    narrowest_elastic,
)
from fullnlte.multilevel.scattering.law import (
    Absorbed,
    Distributions,
    ProfileCorrections,
    Scattering,
)
from fullnlte.numerics.arrays import Array


class PartialRedistribution(Scattering):
    """Each coherent line gives back only its own light."""

    remembers = True

    @staticmethod
    def corrected_lines(network: Network) -> list[int]:
        return [line for lines in network.lines_by_upper_level for line in lines]

    def line_profiles(
        self,
        n: Array,
        mean: Array,
        absorbed: Absorbed,
        atoms: Distributions,
        medium: Medium,
    ) -> ProfileCorrections:
        network, rule = medium.network, self.speeds
        corrections = CorrectionsBuilder(n, atoms.n, medium, kinds=2)
        lower, upper = (it.T for it in network.of_lines(atoms.n))
        none = np.zeros((len(mean), len(rule.speeds)))
        alone = ([line] for line in self.corrected_lines(network))
        for lines in network.lines_by_upper_level if self.crosses else alone:
            leaving = leaving_rate(network.upper[lines[0]], absorbed, medium)[:, 0]
            leaving += narrowest_elastic(lines, medium)
            c = lower[lines] * network.b_lu[lines, None] / leaving
            j_bar = absorbed.j_bar.T[lines].copy()
            share = (c * j_bar).sum(axis=0) / upper[lines[0]]
            bands, rates = [*map(medium.band, lines)], none + c[:, :, None]
            broad = narrow = none
            if len(lines) > 1:
                excess = [
                    excess_by_speed(rule, medium, k, lines, mean, j)
                    for k, j in zip(lines, j_bar, strict=True)
                ]
                broad, narrow = (rates[:, None] * excess).sum(axis=0)
            for own, m in zip(c, lines, strict=True):
                atom = coherent_emitter(rule, medium, m, lines)
                felt = corrections.felt(m, rule)
                extra = atom.coherent(mean, bands, j_bar, rates, -narrow, felt)
                # The mean at each speed comes back with the line's own width, not L*.
                if len(lines) > 1:
                    extra += atom.spontaneous(broad)
                corrections.emit(m, extra, own, share)
        return corrections.built()


class CrossRedistribution(PartialRedistribution):
    """Each also gives back the light of the others of its upper level."""

    crosses = True
