"""All that the solver sees of a model."""

from dataclasses import dataclass
from typing import Protocol

from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.illumination import Light
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.numerics.arrays import Array


class Background(Protocol):
    def __call__(self, gas: Gas, frequency: Array) -> tuple[Array, Array, Array]:
        """Absorption and scattering (m-1) and emission, as [depth, frequency]."""

    @property
    def source(self) -> object:
        """True for the standard sources, False for none, or the user's function."""

    @property
    def edges(self) -> Array:
        """Where it is known to jump, in Hz, rising."""


@dataclass(frozen=True)
class Problem:
    """Plain values: no file is left to read, and no star to solve."""

    atoms: tuple[Atom, ...]
    atmosphere: Atmosphere
    scattering: str
    q_v: float | None  # s-1; None to estimate it.
    background: Background
    # On the top and the bottom, or None if dark. A vertical cloud has one object twice.
    lights: tuple[Light | None, Light | None]
    slab: bool
    line_list: LineList | None = None  # Less the lines that the atoms have.
    metallicity: float = 0.0  # Of the listed lines.

    @property
    def ionising(self) -> bool:
        """Whether solved hydrogen parts the gas into its neutrals and its protons."""
        solved = any(atom.symbol == "H" and atom.continua for atom in self.atoms)
        return solved and not self.atmosphere.parted
