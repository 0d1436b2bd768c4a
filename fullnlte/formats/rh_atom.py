"""RH's `.atom` files (Uitenbroek 2001), read as the groups of our own atom files.

A file has the element; the numbers of levels, lines, continua and fixed transitions;
that many rows of each; and collisions, up to END. `#` starts a comment.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fullnlte.formats.groups import Record
from fullnlte.formats.rh_collisions import collisions
from fullnlte.formats.rh_rows import Levels, Row, Rows
from fullnlte.formats.text import parse_number, quoted

# A label has 20 characters by rights, and may then hold a quote.
_LEVEL = re.compile(r"""([^'"]*)(['"])(.{20}|.*?)\2(\s*[+-]?\d+(?:[\s#].*)?)""")
# 2S + 1 and the letter of L stand before the label's last E or O, its parity.
_TERM = re.compile(r"([1-9][A-Z])[EO][^EO]*$")
_WING_UNIT = 3.0  # qwing counts in these, km/s.
_STAGE = re.compile(r"_?[IVX]+|\d*\+*", re.IGNORECASE)


Tables = Callable[[list[tuple[int, float]]], tuple[float, float] | None]


class RhReader:
    """The groups that a file's rows stand for, in turn; &element has only `symbol`.

    `elements` has the atomic number of each symbol. A level has its label's `term`,
    whether or not its g fits that. `barklem` gives σ and α, if its tables have them,
    from the L and the binding energy of a neutral atom's two levels.
    """

    def __init__(
        self, text: str, name: str, elements: Mapping[str, int], barklem: Tables
    ) -> None:
        self.elements, self.barklem, self.symbol = elements, barklem, ""
        self.rows, self.levels = Rows(text, name), Levels()
        self.orbitals: dict[str, int] = {}  # L, or -1 for none from S to F.
        self.without_tables: list[Row] = []

    def __iter__(self) -> Iterator[Record]:
        row = self.rows.take("the element of an RH atom")
        self.symbol = self.element(row)
        yield row.record("element", symbol=self.symbol)
        row = self.rows.take("the four counts of an RH atom")
        things = "levels", "lines", "continua", "fixed transitions"
        levels, lines, continua, fixed = (row.count(f"its {each}") for each in things)
        if fixed:
            raise row.fault(
                "fixed transitions are not supported; give them as lines or continua"
            )
        for i in range(levels):
            yield self.level(self.rows.take(f"level {i + 1} of {levels}"))
        for i in range(lines):
            yield from self.line(self.rows.take(f"line {i + 1} of {lines}"))
        for i in range(continua):
            yield from self.continuum(
                self.rows.take(f"continuum {i + 1} of {continua}")
            )
        yield from collisions(self.rows, self.levels, self.elements[self.symbol])
        if self.without_tables:
            self.without_tables[0].warn(
                "BARKLEM needs tables, which hold only for a neutral atom's s-p, p-d "
                "and d-f lines, so Unsöld's broadening is used for "
                f"{len(self.without_tables)} of the lines, as in RH; or give σ and α"
            )

    def element(self, row: Row) -> str:
        """The symbol, which may have a stage after it, as in MGII."""
        word = row.word().capitalize()
        heads = {word[:n] for n in (1, 2) if _STAGE.fullmatch(word[n:])}
        found = [word] if word in self.elements else sorted(heads & {*self.elements})
        if len(found) == 1:
            return found[0]
        raise row.fault(
            f"{quoted(row.text)} may be {' or '.join(found)}; leave out the stage"
            if found
            else f"{quoted(row.text)} is no element of the Sun; an RH atom starts with "
            "its symbol, and a namelist with &element"
        )

    def level(self, row: Row) -> Record:
        if not (match := _LEVEL.fullmatch(row.text)):
            raise row.fault(f"this row should be {row.what}: energy, g, 'label', stage")
        row.words = iter(f"{match[1]} {match[4]}".partition("#")[0].split())
        energy, g = row.number("its energy"), row.number("its g")
        stage = row.count("its stage")
        name = self.levels.add(match[3], stage, energy)
        term = _TERM.search(match[3])
        keys = {"term": term[1]} if term else {}
        self.orbitals[name] = "SPDF".find(term[1][1]) if term else -1
        return row.record("level", name=name, energy=energy, g=g, stage=stage, **keys)

    def line(self, row: Row) -> Iterator[Record]:
        keys: dict[str, Any] = self.levels.pair(row) | {"f": row.number("its f")}
        shape = row.keyword("VOIGT", "PRD", "GAUSS", "COMPOSIT", "COMPOSITE")
        row.number("its number of points")
        row.keyword("SYMM", "ASYMM")
        row.number("qcore")
        keys |= {"reach": _WING_UNIT * row.number("qwing"), "coherent": shape == "PRD"}
        keys |= self.damping(row, (keys["lower"], keys["upper"]), shape == "GAUSS")
        # To RH a factor of 0 is none; a far larger number can only be a remark.
        if 0 < abs(lande := parse_number(row.word()) or 0) < 20:
            keys["lande"] = lande
        if shape.startswith("COMPOSIT"):
            count = self.rows.take("the number of components").count("that number")
            rows = [self.rows.take("a component").values(2) for _ in range(count)]
            keys["component_shift"] = [shift for shift, _ in rows]
            keys["component_share"] = [share for _, share in rows]
        if keys["f"]:
            yield row.record("line", **keys)
        else:
            row.warn("this line has f = 0, and is left out")

    def damping(self, row: Row, levels: tuple[str, str], sharp: bool) -> dict[str, Any]:
        recipe = row.keyword("UNSOLD", "BARKLEM", "ABO_EXPL", "PARAMTR")
        first, second, helium, _ = (
            row.number(f"a value of {recipe}") for _ in range(4)
        )
        keys: dict[str, Any] = {
            "natural": row.number("its natural width"),
            "stark": row.number("its Stark factor"),
        }
        if sharp:
            return {"natural": 0.0}
        # RH gives hydrogen its linear Stark width whatever the factor.
        keys["linear_stark"] = self.symbol == "H" and not keys["stark"]
        if recipe == "PARAMTR":
            raise row.fault(
                "PARAMTR broadening is not supported; use UNSOLD or ABO_EXPL"
            )
        if recipe == "ABO_EXPL" or (recipe == "BARKLEM" and first >= 20):
            return keys | {"abo": (first, second), "van_der_waals": (0.0, helium)}
        if recipe == "BARKLEM":
            if abo := self.tabulated(levels):
                return keys | {"abo": abo, "van_der_waals": (0.0, helium)}
            self.without_tables.append(row)
        return keys | {"van_der_waals": (first, helium)}

    def tabulated(self, levels: tuple[str, str]) -> tuple[float, float] | None:
        ions = [it.energy for it in self.levels.values() if it.stage == 1]
        if (
            self.symbol == "H"
            or not ions
            or any(self.levels[it].stage for it in levels)
        ):
            return None
        return self.barklem(
            [(self.orbitals[it], min(ions) - self.levels[it].energy) for it in levels]
        )

    def continuum(self, row: Row) -> Iterator[Record]:
        keys = self.levels.pair(row)
        edge = row.number("its cross-section")
        points = row.count("its number of points")
        shape = row.keyword("HYDROGENIC", "EXPLICIT")
        shortest = row.number("its shortest wavelength")
        if shape == "HYDROGENIC":
            yield row.record(
                "continuum", **keys, edge_cross_section=edge, wavelength_min=shortest
            )
            return
        wavelength: list[float] = []
        sigma = []
        for i in range(points):
            point = self.rows.take(f"point {i + 1} of {points} of a continuum")
            if re.search("HYDROGENIC|EXPLICIT", point.text.partition("#")[0]):
                raise point.fault(f"this row should be {point.what}")
            at, value = point.values(2)
            # RH allows a step, as one wavelength twice.
            repeated = wavelength and 0 <= at - wavelength[-1] < 1e-7 * at
            wavelength.append(wavelength[-1] * (1 - 1e-8) if repeated else at)
            sigma.append(value)
        gap = self.levels[keys["upper"]].energy - self.levels[keys["lower"]].energy
        if wavelength and gap > 0:
            wavelength, sigma = _up_to_edge(row, wavelength, sigma, 1e7 / gap)
            if not wavelength:
                return
        yield row.record(
            "continuum", **keys, wavelength=wavelength, cross_section=sigma
        )


def _up_to_edge(
    row: Row, wavelength: list[float], sigma: list[float], edge: float
) -> tuple[list[float], list[float]]:
    """Cut a table that runs far past its edge, as some do just to add wavelengths."""
    if min(wavelength) < edge and max(wavelength) <= 3 * edge:
        return wavelength, sigma
    at, values = np.array([wavelength, sigma])[:, np.argsort(wavelength)]
    inside = at < edge
    if values[at > edge].any():
        row.warn(
            f"this table runs to {at[-1]:g} nm, and what lies past its edge at "
            f"{edge:.3f} nm is left out; is it in ångströms?"
        )
    if not inside.any():
        return [], []
    return [*at[inside], edge], [*values[inside], float(np.interp(edge, at, values))]
