"""Terms in LS coupling, written as 2S + 1 and the letter of L: '2D'."""

import re

from fullnlte.formats.values import refusal
from fullnlte.numerics.arrays import Array

ORBITALS = "SPDFGHIKLMNOQ"


class Term:
    """The kind of value that names a term."""

    def check(self, name: str, value: object) -> str:
        word = value.strip().upper() if isinstance(value, str) else ""
        if not re.fullmatch(f"(1[0-9]|[1-9])[{ORBITALS}]", word):
            raise refusal(name, value, self)
        return word

    def __str__(self) -> str:
        return "2S+1 and the letter of L, in quotes, such as '2D'; g gives J"


def level_weights(term: str) -> range:
    """2J + 1 for each level of the term. There is none if the letter is not an L."""
    spin, orbit = int(term[:-1]) - 1, 2 * ORBITALS.find(term[-1])
    if min(spin, orbit) < 0:
        return range(0)
    return range(abs(orbit - spin) + 1, orbit + spin + 2, 2)


def term_numbers(term: str) -> tuple[float, float]:
    """S and L."""
    return (int(term[:-1]) - 1) / 2, ORBITALS.index(term[-1])


def ls_lande[T: (float, Array)](spin: T, orbit: T, j: T) -> T:
    """The Landé factor of the term's level J, which is not 0."""
    return 1.5 + (spin * (spin + 1) - orbit * (orbit + 1)) / (2 * j * (j + 1))
