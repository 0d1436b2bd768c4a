"""Writes mg_ii_11, na_i and he into input/atoms, from Lightweaver's model atoms.

python instruments/shipped_atoms.py
"""

import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fullnlte import Atom, Collision, Continuum, Level, Line
from fullnlte.multilevel.model.barklem import of_levels
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.terms import ORBITALS, level_weights

warnings.filterwarnings("ignore", message="No config file found")

from lightweaver import rh_atoms  # noqa: E402

FOLDER = Path(__file__).parent.parent / "input" / "atoms"
WING_UNIT = 3.0  # km/s, of RH's qwing.
HELIUM_LEVELS = """
1s 2s_3S 2s_1S 2p_3P2 2p_3P1 2p_3P0 2p_1P 3s_3S 3s_1S 3p_3P 3d_3D3 3d_3D2 3d_3D1 3d_1D
3p_1P 4s_3S 4s_1S 4p_3P 4d_3D 4d_1D II_1s II_2s II_2p II_3s II_3p II_3d III
"""
CREDIT = (
    "Numbers from {}_atom of Lightweaver 0.17 (Osborne & Milic 2021, MIT licence), "
    "which has them from RH (Uitenbroek 2001)."
)


def converted(theirs: Any, symbol: str, names: list[str]) -> Atom:
    levels = [_level(*each) for each in zip(names, theirs.levels, strict=True)]
    lines = [_line(each, levels) for each in theirs.lines]
    continua = [_continuum(it, names[it.j], names[it.i]) for it in theirs.continua]
    collisions = [
        Collision(type(it).__name__.lower(), names[it.j], names[it.i], **_rates(it))
        for it in theirs.collisions
        if any(it.rates)
    ]
    _, mass, abundance = ELEMENTS[symbol]
    return Atom(symbol, mass, abundance, levels, lines, continua, collisions)


def _level(name: str, theirs: Any) -> Level:
    term = None
    if theirs.L is not None:
        term = f"{2 * theirs.S + 1}{ORBITALS[theirs.L]}"
        term = term if theirs.g in level_weights(term) else None  # It merges several J.
    return Level(name, theirs.E, theirs.g, theirs.stage, term=term)


def _line(theirs: Any, levels: list[Level]) -> Line:
    by_atoms, by_charges = theirs.broadening.elastic
    abo = None
    if type(by_atoms).__name__ == "VdwBarklem":
        limit = min(level.energy for level in levels if level.stage == 1)
        abo = of_levels(
            [(it.L, limit - it.E) for it in (theirs.i_level, theirs.j_level)]
        )
    return Line(
        levels[theirs.j].name,
        levels[theirs.i].name,
        f=theirs.f,
        natural=theirs.broadening.natural[0].gamma,
        reach=WING_UNIT * theirs.quadrature.q_wing,
        van_der_waals=(0 if abo else by_atoms.vals[0], by_atoms.vals[1]),
        abo=abo and (round(abo[0]), round(abo[1], 3)),
        stark=by_charges.coeff,
        coherent=theirs.type.name == "PRD",
    )


def _continuum(theirs: Any, upper: str, lower: str) -> Continuum:
    if hasattr(theirs, "alpha0"):
        shape = {
            "edge_cross_section": theirs.alpha0,
            "wavelength_min": theirs.min_lambda,
        }
        return Continuum(upper, lower, **shape)
    nm = [round(each, 2) for each in theirs.wavelength_grid]
    sigma = [float(f"{each:.3e}") for each in theirs.alpha_grid]
    table = dict(zip(nm, sigma, strict=True))
    return Continuum(upper, lower, list(table), list(table.values()))


def _rates(theirs: Any) -> dict[str, Any]:
    if len(set(theirs.rates)) == 1:
        return {"value": theirs.rates[0]}
    return {"temperature": theirs.temperature, "value": theirs.rates}


def magnesium() -> tuple[Atom, str]:
    names = ["3s", "3p1", "3p3", "4s", "3d5", "3d3", "4p", "5s", "4d", "4f", "III"]
    atom = converted(rh_atoms.MgII_atom(), "Mg", names)
    return atom, (
        "Mg II: h and k, the ultraviolet triplet, and ten more lines. "
        + CREDIT.format("MgII")
    )


def sodium() -> tuple[Atom, str]:
    names = ["3s", "3p1", "3p3", "4s", "3d", "4p", "4d", "4f", "5g", "6h", "7i", "II"]
    atom = converted(rh_atoms.NaI_fine_atom(), "Na", names)
    lines = [it for it in atom.lines if (it.upper, it.lower) != ("3d", "3s")]
    return replace(atom, lines=lines), (
        "Na I: the D lines, with Anstee & O'Mara's (1995) broadening, and 26 more. "
        f"{CREDIT.format('NaI_fine')} Its forbidden line from 3d to 3s is left out."
    )


def helium() -> tuple[Atom, str]:
    names = HELIUM_LEVELS.split()
    atom = converted(rh_atoms.He_10830_d3_corr_atom(), "He", names)
    lines = [mended for line in atom.lines for mended in _helium_mended(line)]
    return replace(atom, lines=lines), (
        "He I and He II: 1083 nm and D3 with their fine structure, 58.4 and 30.4 nm. "
        f"{CREDIT.format('He_10830_d3_corr')} Three things are corrected. It has gf "
        "for f in the 1083 nm lines, three times their own natural width; its 706.7, "
        "471.4 and 447.3 nm lines end on one level of 2p 3P only; and its He II line "
        "from 3d to 2p starts on 3p."
    )


def _helium_mended(line: Line) -> Iterator[Line]:
    if line.upper.startswith("2p_3P"):
        yield replace(line, f=round((line.f or 0) / 3, 4))
    elif line.lower == "2p_3P2" and not line.upper.startswith("3d"):
        yield from (replace(line, lower=f"2p_3P{j}") for j in (2, 1, 0))
    elif (line.upper, line.lower) == ("II_3p", "II_2p"):
        yield replace(line, upper="II_3d")
    else:
        yield line


def main() -> None:
    for name, make in {"mg_ii_11": magnesium, "na_i": sodium, "he": helium}.items():
        atom, about = make()
        header = textwrap.indent(textwrap.fill(about, 86), "! ")
        (FOLDER / f"{name}.nml").write_text(f"{header}\n{atom.to_namelist()}", "utf-8")
        print(atom)


if __name__ == "__main__":
    main()
