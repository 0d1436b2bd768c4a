"""Step 5: the source function, and the radiation field that it gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fullnlte.kernels._sections import continuum_source, with_lines
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Source:
    """What the gas absorbs and emits. S is emission over opacity."""

    medium: Medium
    n: Array  # [depth, level]
    factors: Array | None  # Of the lines' ProfileCorrections.
    mean: Array  # The J that is scattered, as [depth, frequency].

    @cached_property
    def continuum(self) -> Array:
        """[opacity or emission, depth, frequency], the background included."""
        sections, background = self.medium.sections, self.medium.coefficients
        return continuum_source(sections, self.n, *background, self.mean)

    @cached_property
    def total(self) -> Array:
        """The same with the lines, in the frame of the gas."""
        return with_lines(self.medium.sections, self.n, self.factors, self.continuum)


class Radiation(NamedTuple):
    mean: Array  # J, as [depth, frequency].
    rates: Array  # [up or down, depth, transition], for the mean atom of each level.
