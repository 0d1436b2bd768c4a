"""What partial and full redistribution share: re-emission before an atom forgets."""

from functools import cached_property

import numpy as np

from fullnlte.kernels._absorption import absorbed_by_speed
from fullnlte.kernels._emission import Emitter
from fullnlte.kernels._sections import empty, fill_corrections, with_lines
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.scattering.law import Absorbed, ProfileCorrections
from fullnlte.multilevel.scattering.speeds import SpeedRule
from fullnlte.numerics.arrays import TINY, Array

WIDEST = 30  # The greatest ratio of two lines' Doppler widths that a lattice follows.
HIDDEN = 0.03  # A share of the opacity that is negligible, over the speeds' step^4.


def emitter(
    rule: SpeedRule, medium: Medium, line: int, damping: Array, core_end: float
) -> Emitter:
    """damping[1 or 2, depth] is the Voigt parameter of L, and perhaps of L*."""
    band, width = medium.band(line), medium.conditions.width[line]
    return Emitter(rule, medium.grid, band, width, damping[[0, -1]], core_end)


def coherent_emitter(
    rule: SpeedRule, medium: Medium, line: int, lines: list[int]
) -> Emitter:
    """For a line that gives back the light of all these."""
    # An atom in the wing of this line may be in the core of a broader one.
    centre = medium.network.centre
    core_end = rule.core_end * (1 + min(centre[lines].max() / centre[line], WIDEST)) / 2
    return emitter(rule, medium, line, lorentzians_of(line, lines, medium), core_end)


def lorentzians_of(line: int, lines: list[int], medium: Medium) -> Array:
    """[1 or 2, depth]: its Voigt parameter, and that of L*, the narrowest of these."""
    damping, width = medium.conditions.damping, medium.conditions.width
    if len(lines) < 2:
        return damping[line, None]
    narrowest = (damping[lines] * width[lines]).min(axis=0)
    return np.array([damping[line], narrowest / width[line]])


def excess_by_speed(
    rule: SpeedRule,
    medium: Medium,
    line: int,
    lines: list[int],
    mean: Array,
    j_bar: Array,
    also: Array | None = None,
) -> Array:
    """[with L or L*, depth, speed]: J_k(u) less its mean, j_bar[depth].

    Any speeds `also` are taken after those of the rule.
    """
    speeds = rule.speeds if also is None else np.append(rule.speeds, also)
    shape = medium.conditions.width[line], lorentzians_of(line, lines, medium)
    excess: Array = absorbed_by_speed(
        rule, medium.grid, medium.band(line), mean, j_bar, *shape, speeds
    )[[0, -1]]
    # The mean over speeds must be that over the profile, to the last digit.
    excess -= (excess[0, :, : len(rule.speeds)] @ rule.weights)[:, None]
    return excess


def narrowest_elastic(lines: list[int], medium: Medium) -> Array:
    """[depth]: Q_E of the narrowest of these."""
    conditions = medium.conditions
    narrowest = (conditions.damping[lines] * conditions.width[lines]).argmin(axis=0)
    return np.asarray(conditions.elastic[lines][narrowest, np.arange(len(narrowest))])


def leaving_rate(level: int, absorbed: Absorbed, medium: Medium) -> Array:
    """P, the sum of all rates out of a level, as [depth, speed or 1]."""
    network, (up, down) = medium.network, absorbed.rates
    above, below = network.lower == level, network.upper == level
    collisions = medium.conditions.collisions[:, level].sum(axis=1)
    total = collisions + up @ above + down @ below
    if absorbed.excess is None:
        return np.asarray(total)[:, None]
    count = len(network.lines)
    b = network.b_lu * above[:count] + network.b_ul * below[:count]
    result: Array = total[:, None] + np.tensordot(b, absorbed.excess, 1)
    return result


class CorrectionsBuilder:
    """Corrections for the populations n, from those of the `balanced` ones.

    The two agree once the iteration has settled. Until then the light that a wing
    gives back follows the lower level, and all else that a line emits the upper. So
    each stays positive, and a wing's albedo does not take on the iteration's error.
    """

    def __init__(self, n: Array, balanced: Array, medium: Medium, kinds: int) -> None:
        self._n = n
        self._medium, self._upper = medium, medium.network.of_lines(balanced)[1]
        self._scales = medium.network.of_lines(n / balanced)
        self._factors = empty(kinds, len(n), medium.bands.line_entries)
        self._factors.fill(0)
        self._coherent, self._given_back = np.zeros((2, *self._upper.shape))

    def felt(self, line: int, rule: SpeedRule) -> Array | None:
        """[depth, node]: its share of the lines' opacity, over the least that matters.

        In another's core its wing is hidden, and would cost most to redistribute.
        """
        medium, (low, high) = self._medium, self._medium.network.limits[:, line]
        if sum(low < it < high for it in medium.network.centre.tolist()) < 2:
            return None
        nodes, entries = medium.bands.slices[line]
        atoms = self._n[:, medium.network.lower[line], None] / (HIDDEN * rule.step**4)
        own = atoms * medium.sections.section[:, entries]
        return np.asarray(own / self._opacity[:, nodes])

    @cached_property
    def _opacity(self) -> Array:
        sections = self._medium.sections
        dark = np.zeros((2, len(self._n), len(sections.bands.frequency)))
        return np.asarray(np.abs(with_lines(sections, self._n, None, dark)[0]) + TINY)

    def emit(
        self, line: int, extra: Array, own: Array | float, share: Array | float
    ) -> None:
        """extra[core or wing, depth, node] is in atoms of the upper level.

        Of these, own[depth] re-emit a unit of the line's J, and they all re-emit
        coherently for this share[depth] of their photons.
        """
        network, entries = self._medium.network, self._medium.bands.slices[line][1]
        # From atoms of the upper level to emission for a unit of cross-section.
        unit = network.a[line] / network.b_lu[line]
        lower, upper = (unit * it[:, line] for it in self._scales)
        n = self._upper[:, line]
        coherent = n * np.minimum(share, 1)
        # A coarse grid can drain a dark wing.
        terms = np.array([-n, upper, lower, coherent * (lower - upper)])
        fill_corrections(self._factors[:2], entries.start, extra, terms)
        self._coherent[:, line] = own * lower
        self._given_back[:, line] = coherent * upper

    def absorb(self, line: int, extra: Array) -> None:
        """extra[core or wing, depth, node] is in atoms of the lower level."""
        scale, entries = self._scales[0][:, line], self._medium.bands.slices[line][1]
        terms = np.array([0 * scale - np.inf, scale, scale, 0 * scale])
        fill_corrections(self._factors[2:], entries.start, extra, terms)

    def built(self) -> ProfileCorrections:
        return ProfileCorrections(self._factors, self._coherent, self._given_back)
