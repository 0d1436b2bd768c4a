"""RH's `.atom` files (Uitenbroek 2001), read as the groups of our own atom files.

A file has the element; the numbers of levels, lines, continua and fixed transitions;
that many rows of each; and collisions, up to END. `#` starts a comment.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.groups import Record, Setting
from fullnlte.formats.text import parse_number, plain, quoted

# A label has 20 characters by rights, and may then hold a quote.
_LEVEL = re.compile(r"""([^'"]*)(['"])(.{20}|.*?)\2(\s*[+-]?\d+(?:[\s#].*)?)""")
# 2S + 1 and the letter of L stand before the label's last E or O, its parity.
_TERM = re.compile(r"([1-9][A-Z])[EO][^EO]*$")
_WING_UNIT = 3.0  # qwing counts in these, km/s.
_TABLES = ("OMEGA", "CE", "CI", "CP", "CH", "CH0", "CH+", "CR")
_FITS = {"SHULL82": 8, "AR85-CHP": 6, "AR85-CHH": 6, "AR85-CEA": 1, "BURGESS": 1}
# RH reads a number up to the first character that cannot be part of it.
_TOUCHING = re.compile(
    r"(?<=[\d.])(?=\(|VOIGT|PRD|GAUSS|COMPOS|A?SYMM|UNSOLD|BARKLEM|ABO_|PARAM"
    r"|HYDRO|EXPL)|(?<=E[+-]\d\d)(?=-)",
    re.IGNORECASE,
)
_STAGE = re.compile(r"_?[IVX]+|\d*\+*", re.IGNORECASE)
# The ions with these numbers of electrons have no autoionisation in AR85-CEA.
_NO_AUTOIONISATION = (1, 2, *range(4, 11))


Tables = Callable[[list[tuple[int, float]]], tuple[float, float] | None]


class _Row:
    """The words of one row, taken in turn."""

    def __init__(self, text: str, where: str, what: str) -> None:
        self.text, self.where, self.what = text, where, what
        self.words = iter(_TOUCHING.sub(" ", text.partition("#")[0]).split())

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.where}: {message}", InputWarning)

    def misfit(self, word: str, field: str) -> InputError:
        found = f"has {quoted(word)} for" if word else "ends before"
        return self.fault(f"this row should be {self.what}, but {found} {field}")

    def word(self) -> str:
        return next(self.words, "")

    def keyword(self, *options: str) -> str:
        word = self.word()
        if word.upper() not in options:
            raise self.misfit(word, " or ".join(options))
        return word.upper()

    def number(self, field: str) -> float:
        if (number := parse_number(word := self.word())) is None:
            raise self.misfit(word, field)
        return number

    def count(self, field: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", word := self.word()):
            raise self.misfit(word, field)
        return int(word)

    def values(self, count: int) -> list[float]:
        """The numbers that end the row, but for a remark."""
        values = [self.number(f"value {i + 1} of {count}") for i in range(count)]
        if parse_number(self.word()) is not None:
            self.warn(f"this row has over {count} values; the rest are left, as in RH")
        return values

    def record(self, group: str, **values: Any) -> Record:
        settings = {key: Setting(value, self.where) for key, value in values.items()}
        return Record(group, self.where, settings)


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
        lines = plain(text).rstrip().split("\n")
        self.end = _Row("", f"{name}:{len(lines)}", "")
        self.rows = (
            (line.strip(), f"{name}:{number}")
            for number, line in enumerate(lines, 1)
            if line.partition("#")[0].strip()
        )
        self.levels: dict[str, tuple[int, float, int]] = {}  # Stage, energy and index.
        self.names: list[str] = []
        self.orbitals: dict[str, int] = {}  # L, or -1 for none from S to F.
        self.without_tables: list[_Row] = []

    def row(self, what: str) -> _Row:
        for text, where in self.rows:
            return _Row(text, where, what)
        raise self.end.fault(f"the file ends before {what}")

    def __iter__(self) -> Iterator[Record]:
        row = self.row("the element of an RH atom")
        self.symbol = self.element(row)
        yield row.record("element", symbol=self.symbol)
        row = self.row("the four counts of an RH atom")
        things = "levels", "lines", "continua", "fixed transitions"
        levels, lines, continua, fixed = (row.count(f"its {each}") for each in things)
        if fixed:
            raise row.fault(
                "fixed transitions are not supported; give them as lines or continua"
            )
        for i in range(levels):
            yield self.level(self.row(f"level {i + 1} of {levels}"))
        for i in range(lines):
            yield from self.line(self.row(f"line {i + 1} of {lines}"))
        for i in range(continua):
            yield from self.continuum(self.row(f"continuum {i + 1} of {continua}"))
        yield from self.collisions()
        if self.without_tables:
            self.without_tables[0].warn(
                "BARKLEM needs tables, which hold only for a neutral atom's s-p, p-d "
                "and d-f lines, so Unsöld's broadening is used for "
                f"{len(self.without_tables)} of the lines, as in RH; or give σ and α"
            )

    def element(self, row: _Row) -> str:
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

    def level(self, row: _Row) -> Record:
        if not (match := _LEVEL.fullmatch(row.text)):
            raise row.fault(f"this row should be {row.what}: energy, g, 'label', stage")
        row.words = iter(f"{match[1]} {match[4]}".partition("#")[0].split())
        energy, g = row.number("its energy"), row.number("its g")
        stage, index = row.count("its stage"), len(self.names)
        name = " ".join(match[3].split())
        if not name or name in self.levels:  # Labels need not differ.
            name = f"{name} ({index + 1})".strip()
        self.names.append(name)
        self.levels[name] = stage, energy, index
        term = _TERM.search(match[3])
        keys = {"term": term[1]} if term else {}
        self.orbitals[name] = "SPDF".find(term[1][1]) if term else -1
        return row.record("level", name=name, energy=energy, g=g, stage=stage, **keys)

    def pair(self, row: _Row) -> dict[str, Any]:
        """The two levels of a transition, which come in either order."""
        indices = row.count("its first level"), row.count("its second level")
        if max(indices) >= len(self.names):
            last = len(self.names) - 1
            raise row.fault(
                f"there is no level {max(indices)}; they run from 0 to {last}"
            )
        lower, upper = sorted(
            (self.names[i] for i in indices), key=self.levels.__getitem__
        )
        return {"upper": upper, "lower": lower}

    def colliding_pair(self, row: _Row) -> dict[str, Any]:
        """RH's recipes take the later level for the upper, whatever the energies."""
        pair = self.pair(row)
        upper, lower = (self.levels[name][2] for name in pair.values())
        return pair | {"swapped": upper < lower}

    def line(self, row: _Row) -> Iterator[Record]:
        keys: dict[str, Any] = self.pair(row) | {"f": row.number("its f")}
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
            count = self.row("the number of components").count("that number")
            rows = [self.row("a component").values(2) for _ in range(count)]
            keys["component_shift"] = [shift for shift, _ in rows]
            keys["component_share"] = [share for _, share in rows]
        if keys["f"]:
            yield row.record("line", **keys)
        else:
            row.warn("this line has f = 0, and is left out")

    def damping(
        self, row: _Row, levels: tuple[str, str], sharp: bool
    ) -> dict[str, Any]:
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
        ions = [energy for stage, energy, _ in self.levels.values() if stage == 1]
        if self.symbol == "H" or not ions or any(self.levels[it][0] for it in levels):
            return None
        return self.barklem(
            [(self.orbitals[it], min(ions) - self.levels[it][1]) for it in levels]
        )

    def continuum(self, row: _Row) -> Iterator[Record]:
        keys = self.pair(row)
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
            point = self.row(f"point {i + 1} of {points} of a continuum")
            if re.search("HYDROGENIC|EXPLICIT", point.text.partition("#")[0]):
                raise point.fault(f"this row should be {point.what}")
            at, value = point.values(2)
            # RH allows a step, as one wavelength twice.
            repeated = wavelength and 0 <= at - wavelength[-1] < 1e-7 * at
            wavelength.append(wavelength[-1] * (1 - 1e-8) if repeated else at)
            sigma.append(value)
        gap = self.levels[keys["upper"]][1] - self.levels[keys["lower"]][1]
        if wavelength and gap > 0:
            wavelength, sigma = _up_to_edge(row, wavelength, sigma, 1e7 / gap)
            if not wavelength:
                return
        yield row.record(
            "continuum", **keys, wavelength=wavelength, cross_section=sigma
        )

    def collisions(self) -> Iterator[Record]:
        temperature, summers = None, 0.0
        for text, where in self.rows:
            row = _Row(text, where, "a row of collisions")
            kind = row.word().upper()
            if kind == "END":
                return
            if kind == "TEMP":
                temperature = Setting(row.values(row.count("its count")), where)
            elif kind == "SUMMERS":
                (summers,) = row.values(1)
                if not 0 <= summers <= 1:
                    raise row.fault(f"SUMMERS is {summers:g}; it must be from 0 to 1")
            elif kind in _TABLES:
                if temperature is None:
                    raise row.fault(f"{kind} needs a row of TEMP before it")
                pair = self.colliding_pair(row)
                value = row.values(len(temperature.value))
                record = row.record("collision", kind=kind, **pair, value=value)
                record.settings["temperature"] = temperature
                yield record
            else:
                keys = self.fit(row, kind)
                if kind in ("SHULL82", "BADNELL"):
                    keys["summers"] = summers
                electrons = self.elements[self.symbol] - self.levels[keys["lower"]][0]
                if kind != "AR85-CEA" or electrons not in _NO_AUTOIONISATION:
                    yield row.record("collision", kind=kind, **keys)
        self.end.warn("the file has no END; was it cut short?")

    def fit(self, row: _Row, kind: str) -> dict[str, Any]:
        if kind in _FITS:
            return self.colliding_pair(row) | {"value": row.values(_FITS[kind])}
        if kind == "AR85-CDI":
            pair, count = self.colliding_pair(row), row.count("its number of shells")
            shells = [self.row("a shell of AR85-CDI").values(5) for _ in range(count)]
            return pair | {"value": [value for shell in shells for value in shell]}
        if kind == "BADNELL":
            pair, count = self.colliding_pair(row), row.count("its number of terms")
            t_k, c_k = (
                self.row(f"BADNELL's {x}").values(count) for x in ("T_k", "c_k")
            )
            terms = zip(t_k, c_k, strict=True)
            return pair | {"value": [value for term in terms for value in term]}
        if parse_number(kind) is not None:
            raise row.fault("the collisions should start here; are the counts too low?")
        known = ", ".join((*_TABLES, *_FITS, "AR85-CDI", "BADNELL", "SUMMERS"))
        raise row.fault(
            f"the collision recipe {quoted(kind)} is not supported; we have {known}"
        )


def _up_to_edge(
    row: _Row, wavelength: list[float], sigma: list[float], edge: float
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
