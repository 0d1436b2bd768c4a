"""Tables: a title, a line of names, perhaps one of units, and rows of numbers.

docs/file_formats.md states the grammar.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats import cells
from fullnlte.formats.text import closest, ending_in, mistyped, quoted
from fullnlte.formats.units import Units, in_units, unit_row
from fullnlte.numerics.arrays import Array

MOST_ROWS, LONGEST_TITLE = cells.MOST_ROWS, 2000  # In lines.
SPELLINGS = {"τ": "tau", "μ": "mu", "µ": "mu", "ε": "eps", "epsilon": "eps"}
SPELLINGS |= {"ζ": "zeta", "ψ": "psi", "φ": "phi", "λ": "wavelength", "b": "planck"}
SPELLINGS |= {"f2/fm": "f2_over_fm", "f/fm": "f_over_fm", "s/b": "s"}
_LABEL = re.compile(r"^[\s#!%]*columns?\s*[:=]\s*|^\s*[#!%]+\s*", re.I)
_PROSE = re.compile(r"[-=<>]+|.*:|against|and|at|for|from|in|of|versus|vs\.?|with")


@dataclass(frozen=True)
class Table:
    name: str  # For messages.
    header: tuple[str, ...]  # The lines above the numbers.
    columns: dict[str, Array]
    lines: Sequence[int]  # The line of the file that each row is on.
    units: dict[str, str] = field(default_factory=dict)  # Those that it states.

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}:{self.lines[row]}: {message}")


class Name(NamedTuple):
    word: str  # A known column, as the caller spells it, or else in lower case.
    known: bool
    unit: str  # Begins with `log` if the column is a logarithm.

    @classmethod
    def of(cls, cell: str, spelt: Mapping[str, str]) -> Name:
        log = re.fullmatch(rf"(?i){cells.LOG}+[_ ]*(?:\((.+?)\)|([^[(]+))(.*)", cell)
        bare = (log[1] or log[2]) + log[3] if log else cell
        word, unit = re.split(r"\s*(?=[\[(]|$)", bare, maxsplit=1)
        word = re.sub(r"[\s-]+", "_", word.lower())
        logged = bool(log) or word == "log10"
        return cls(spelt.get(word, word), word in spelt, "log " * logged + unit[1:-1])


def spellings(known: Collection[str], aliases: Mapping[str, str]) -> dict[str, str]:
    """The known column that each lower-case word names."""
    spelt = {name.lower(): name for name in known} | dict(aliases)
    return {word: spelt[to] for word, to in SPELLINGS.items() if to in spelt} | spelt


def read_table(
    path: Path,
    known: Collection[str],
    *,
    units: Mapping[str, Units] | None = None,
    aliases: Mapping[str, str] | None = None,
    gaps: bool = False,
) -> Table:
    """The known columns of a table, each times the factor of the unit that it states.

    `units` has the units that each column may state, and `aliases` other names, in
    lower case. With `gaps`, an empty cell is NaN.
    """
    lines, texts = cells.read_lines(path)
    spelt, units = spellings(known, aliases or {}), units or {}
    top, names, first = _heading(path, lines, texts, spelt)
    # Files that are joined end to end repeat their heading.
    above = {*lines[top - 1 : first - 1]}
    rows = {n: t for n, t in texts.items() if n >= first and lines[n - 1] not in above}
    stated = {top: [name.unit for name in names]}
    for n, line in enumerate(lines[: max(rows, default=first)], 1):
        if not line or n in rows or n == top or (n > first and line in above):
            continue
        other = _placed(names_in(line, len(names), spelt) if n > first else [])
        if len(other) >= len(_placed(names)) and other != _placed(names):
            raise InputError(f"{path}:{n}: names other columns than line {top}")
        row = unit_row(f"{path}:{n}", line, len(names), units, n > top and n in texts)
        if row and n > first:
            raise InputError(f"{path}:{n}: changes the units; state them once")
        stated |= {n: row} if row else {}
    wanted = _wanted(f"{path}:{top}", names, known)
    table = Table(str(path), tuple(lines[: first - 1]), {}, tuple(rows))
    values = cells.numbers(path, rows, len(names), wanted, gaps)
    for index, column in zip(wanted, values, strict=True):
        name = names[index].word
        said = {f"{path}:{n}": row[index] for n, row in stated.items()}
        table.columns[name], unit = in_units(name, column, said, units.get(name))
        table.units.update({name: unit} if unit else {})
    return table


def read_own(path: Path) -> Table:
    """A table that we wrote, less any text: its header's last line has the names."""
    lines, rows = cells.read_lines(path)
    if not (header := lines[: min(rows, default=1) - 1]):
        raise InputError(f"{path}:1: has lost its header or its rows; run it again")
    names = [word.partition("[")[0] for word in header[-1][1:].split()]
    first = rows[min(rows)].split()[: len(names)]
    wanted = {names[i]: i for i, word in enumerate(first) if not word[0].isalpha()}
    values = cells.numbers(path, rows, len(names), [*wanted.values()], False)
    columns = dict(zip(wanted, values, strict=True))
    return Table(str(path), tuple(header), columns, tuple(rows))


def names_in(line: str, width: int, spelt: Mapping[str, str]) -> list[Name]:
    """The line's names, if it is no sentence and two are columns, or nearly so."""
    text = cells.content(_LABEL.sub("", line)).rstrip(cells.EDGES)
    ways = [way for way in (cells.cut(text), cells.cut(text, "")) if len(way) <= width]
    words = max(
        ways, key=lambda way: len({*map(str.lower, way)} & {*spelt}), default=[]
    )
    words = words or cells.cut(text)[: cells.MOST_COLUMNS + 1]
    # A data frame prints its index under blanks.
    index = [""] * (len(words) == width - 1 and text.startswith(("  ", "\t")))
    names = [Name.of(word, spelt) for word in index + words]
    if not any(name.known for name in names) or any(map(_PROSE.fullmatch, words)):
        return []
    near = [name for name in names if name.known or closest(name.word, spelt)]
    return names if len(near) > 1 else []


def _heading(
    path: Path, lines: list[str], texts: dict[int, str], spelt: Mapping[str, str]
) -> tuple[int, list[Name], int]:
    """The number of the line of names, its names, and the number of the first row."""
    found: dict[int, list[Name]] = {}
    for first, line in enumerate(lines[:LONGEST_TITLE], 1):
        row = cells.cut(texts.get(first, ""))
        if found and sum(bool(cells.NUMERAL.match(cell)) for cell in row) > 1:
            break
        if names := names_in(line, cells.MOST_COLUMNS, spelt):
            found[first] = names
    else:
        lack = "has no rows" if found or not texts else "the columns have no names"
        columns = ", ".join(dict.fromkeys(spelt.values()))
        raise InputError(f"{path}:1: {lack}; put numbers under two of: {columns}")
    found = {n: names_in(lines[n - 1], len(row), spelt) or found[n] for n in found}
    fit = [n for n in found if cells.fits(row, len(found[n]))] or [max(found)]
    bare = [n for n in found if n in texts and n >= fit[0]]
    placed = {n: _placed(names) for n, names in found.items()}
    top = max(reversed(bare or fit), key=lambda n: len(placed[n]))
    # A comment gives way to a bare line, unless it lies below and names more columns.
    rivals = [n for n in bare or fit if len(placed[n]) == len(placed[top])]
    rivals += [n for n in fit if n > top and len(placed[n]) > len(placed[top])]
    for n in (n for n in rivals if placed[n] != placed[top]):
        raise InputError(f"{path}:{n}: names other columns than line {top}")
    for n in filter(texts.__contains__, range(top)):
        title = [*map(cells.number, cells.cut(texts[n]))]
        if len(title) == len(row) and None not in title:
            warn(f"{path}:{n}: is above the names, so it is a title", InputWarning)
    return top, found[top], first


def _placed(names: list[Name]) -> set[tuple[int, Name]]:
    return {(index, name) for index, name in enumerate(names) if name.known}


def _wanted(where: str, names: list[Name], known: Collection[str]) -> list[int]:
    """The places of the known columns. No other may look like a misspelling."""
    words = [name.word for name in names]
    absent = [column for column in known if column not in words]
    for word, is_known, _ in names:
        if is_known and words.count(word) > 1:
            raise InputError(f"{where}: {word} is named twice; remove one")
        if not is_known and any(n in absent for n in ending_in(word, known)):
            raise InputError(
                f"{where}: {quoted(word)} does not say which {word} it is; remove it, "
                f"or give it its full name. The columns are {', '.join(known)}"
            )
        if not is_known and (near := closest(word, absent) or mistyped(word, known)):
            hint = f"did you mean '{near}'?"
            raise InputError(f"{where}: {quoted(word)} is not a column; {hint}")
    if others := [quoted(w) if w else "an index" for w in words if w not in known]:
        note = f"skipped {', '.join(others)}; the columns are {', '.join(known)}"
        warn(f"{where}: {note}", InputWarning)
    return [index for index, name in enumerate(names) if name.known]
