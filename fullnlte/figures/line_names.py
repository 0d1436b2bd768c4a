"""Lines by the names that observers give them: Ca II K, Hα, Ca II 854.2 nm."""

from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.io.observing import vacuum_to_air
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.multilevel.model.parts import Line
from fullnlte.multilevel.model.transitions import frequency_of

_NEAR = 4e-4  # Relative. A model atom's energies may be in air, or for a heavy nucleus.
_SERIES, _MEMBERS = ("Ly", "H", "Pa", "Br"), "αβγδε"
_LYMAN_LIMIT = 91.1763  # nm
# Wavelengths in nm, in vacuum.
_LETTERS = {
    "Ca II": {"K": 393.478, "H": 396.959},
    "Mg II": {"k": 279.635, "h": 280.353},
    "Mg I": {"b₁": 518.505, "b₂": 517.412, "b₄": 516.876},
    "Na I": {"D₁": 589.756, "D₂": 589.158},
    "He I": {"D₃": 587.725},
}
_NAMED = {
    ion: {f"{ion} {letter}": at for letter, at in letters.items()}
    for ion, letters in _LETTERS.items()
}
_NAMED["H I"] = {
    series + member: _LYMAN_LIMIT / (lower**-2 - upper**-2)
    for lower, series in enumerate(_SERIES, 1)
    for upper, member in enumerate(_MEMBERS, lower + 1)
}
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_TENS = ("", "X", "XX", "XXX", "XL", "L", "LX", "LXX", "LXXX", "XC")


def line_names(atom: Atom) -> list[str]:
    """For each line, the shortest name that tells it from the atom's others."""
    choices = [_names(atom, line) for line in atom.lines]
    every = [name for names in choices for name in names]
    return [next(name for name in names if every.count(name) == 1) for names in choices]


def listed_name(lines: LineList, index: int) -> str:
    number = int(lines.element[index])
    symbols = {element.number: symbol for symbol, element in ELEMENTS.items()}
    ion = _ion(symbols.get(number, f"element {number}"), int(lines.stage[index]))
    return f"{ion} {vacuum_to_air(lines.wavelength[index]):.3f} nm"


def _ion(symbol: str, stage: int) -> str:
    tens, units = divmod(stage + 1, 10)
    return f"{symbol} {_TENS[tens]}{_UNITS[units]}"


def _names(atom: Atom, line: Line) -> list[str]:
    ion = atom.symbol
    if ion in ELEMENTS:
        ion = _ion(ion, atom.level(line.lower).stage)
    vacuum = NM_HZ / frequency_of(atom, line)
    known = _NAMED.get(ion, {})
    names = [name for name, at in known.items() if abs(at / vacuum - 1) < _NEAR]
    names = names or [f"{ion} {vacuum_to_air(vacuum):.{n}f} nm" for n in (1, 2, 3)]
    levels = f"level {atom.index(line.upper) + 1} → {atom.index(line.lower) + 1}"
    return [*names, f"{names[0]}, {levels}"]
