"""Partial redistribution: Maxwellian atoms, and each coherent line on its own."""

import numpy as np

from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.coherence import (
    CorrectionsBuilder,
    emitter,
    leaving_rate,
)
from fullnlte.multilevel.scattering.law import (
    Absorbed,
    Distributions,
    ProfileCorrections,
    Scattering,
)
from fullnlte.numerics.arrays import Array


class PartialRedistribution(Scattering):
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
        network, conditions, rule = medium.network, medium.conditions, self.speeds
        corrections = CorrectionsBuilder(n, atoms.n, medium, kinds=2)
        lower, upper = network.of_lines(atoms.n)
        none = np.zeros((len(mean), len(rule.speeds)))
        for lines in network.lines_by_upper_level:
            leaving = leaving_rate(network.upper[lines[0]], absorbed, medium)[:, 0]
            for k in lines:
                c = lower[:, k] * network.b_lu[k] / (leaving + conditions.elastic[k])
                j_bar = absorbed.j_bar.T[[k]].copy()
                damping = conditions.damping[k, None]
                extra = emitter(rule, medium, k, damping, rule.core_end).coherent(
                    mean, [medium.band(k)], j_bar, none + c[None, :, None], none
                )
                corrections.emit(k, extra, c, c * j_bar[0] / upper[:, k])
        return corrections.built()
