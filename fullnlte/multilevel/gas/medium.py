"""The atoms and the background at some depths and frequencies."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from fullnlte.kernels._sections import continuum_tilt, rates_at_rest
from fullnlte.multilevel.constants import C, H, K
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.gas.sections import Bands, CrossSections, Profiles
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Background
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.spectral import SpectralGrid


@dataclass(frozen=True, eq=False)
class Medium:
    conditions: Conditions
    profiles: Profiles
    sections: CrossSections
    background: Background
    keeps_all: ClassVar[bool] = False  # That `at` gives, and not just the last.
    _kept: dict[bytes, Medium] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        conditions: Conditions,
        bands: Bands,
        background: Background,
        step: float | None,
    ) -> Medium:
        """With a step in the atoms' speeds, each line is parted into core and wing."""
        profiles = Profiles.of(conditions, step)
        sections = CrossSections.of(bands, conditions, profiles, bool(step))
        return cls(conditions, profiles, sections, background)

    def at(self, frequency: Array) -> Medium:
        """The same gas at other whole vectors of frequencies."""
        if found := self._kept.get(key := frequency.tobytes()):
            return found
        if not self.keeps_all:
            self._kept.clear()
        return self._kept.setdefault(key, self._made_at(frequency))

    def _made_at(self, frequency: Array) -> Self:
        bands = Bands.of(self.network, frequency)
        parted = self.sections.core is not None
        sections = CrossSections.of(bands, self.conditions, self.profiles, parted)
        return replace(self, sections=sections)

    @property
    def network(self) -> Network:
        return self.conditions.network

    @property
    def bands(self) -> Bands:
        return self.sections.bands

    @property
    def grid(self) -> SpectralGrid:
        assert self.bands.grid is not None
        return self.bands.grid

    @cached_property
    def coefficients(self) -> tuple[Array, Array, Array]:
        """The background's absorption, scattering and emission: [depth, frequency]."""
        found = self.background(self.conditions.gas, self.bands.frequency)
        absorption, scattering, emission = map(np.ascontiguousarray, found)
        return absorption, scattering, emission

    @property
    def scattering(self) -> Array:
        return self.coefficients[1]

    @cached_property
    def beta(self) -> Array:
        """[depth]: the velocity of the gas in the frame of the frequencies, over c."""
        return (self.conditions.gas.velocity - self.network.drift) / C

    @cached_property
    def tilt(self) -> Array:
        """[depth, frequency]: along a ray the continuum is 1 + mu tilt as bright."""
        coldness = H / K / self.conditions.gas.temperature
        return continuum_tilt(self.bands.frequency, coldness, self.beta)

    def rates(self, mean: Array) -> Array:
        """[up or down, depth, transition], for Maxwellian atoms that see this J."""
        return rates_at_rest(self.sections, mean)

    def band(self, line: int) -> tuple[int, int, float]:
        """A line's first node, its number of nodes, and its centre."""
        first, last = self.bands.nodes[:, line]
        return first, last - first, self.network.centre[line]
