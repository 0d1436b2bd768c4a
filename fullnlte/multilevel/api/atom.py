"""The atom that users hold, which can be read from a file and written to one."""

from dataclasses import dataclass
from os import PathLike
from typing import Self

from fullnlte.multilevel.io.atom_file import AtomFile, format_atom
from fullnlte.multilevel.model import atom


@dataclass(frozen=True, eq=False, repr=False)
class Atom(atom.Atom):
    """The levels of one element, and the transitions between them.

    `mass` is in amu, and `abundance` is a logarithm, with hydrogen at 12. Read an
    atom with `Atom.read`, and make a changed copy with `dataclasses.replace`.
    """

    @classmethod
    def read(cls, name: str | PathLike[str]) -> Self:
        """A shipped atom by its name, or one from a namelist or an RH `.atom` file."""
        return AtomFile(name, cls).atom()

    def to_namelist(self) -> str:
        """The text of a file from which `Atom.read` gives this atom again."""
        return format_atom(self)
