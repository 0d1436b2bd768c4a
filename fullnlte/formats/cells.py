"""The rows of a table: their lines, their cells and their numbers."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.text import as_typed, parse_number, plain, quoted, read_text
from fullnlte.numerics.arrays import Array

MOST_BYTES, MOST_ROWS, MOST_COLUMNS, LONGEST_LINE = 150_000_000, 10**6, 1000, 10**5
EDGES = ",;|\t "
LOG = r"(?:log|lg)_?(?:10)?"
BRACKETS = r"\[[^][]*\]|\((?:[^()]|\([^()]*\))*\)"
NUMERAL = re.compile(r"[+-]?[.,]?\d[^/]*$")  # A number, or a damaged one.
_WORD = re.compile(
    rf'"[^"]*"|(?:{LOG} +)?(?:[^\s,;|[(]|,(?=\d)| ?(?:{BRACKETS})|[([])+', re.I
)
# Neither a spreadsheet's #N/A or #REF!, nor the % of 90 % or [%], begins a remark.
_CONTENT = re.compile(
    r"(?:#N/A\b|#[A-Z/0]{3,5}[!?]|(?<=\S)%(?!\w)| %(?=\s*(?:[,;|]|$))|[^#!%])*"
)
_SEVERAL = re.compile(  # Numbers in one cell: two with a blank, or more with commas.
    r'(?i)\s*[-+]?[\d.,]++([edq]?[-+]?\d+)?[%,]?\s+["+.-]?\d|\s*([-+\d.e]+, ?){2}'
)
_RULE = re.compile(r"[-=_+|:`,;.…\s]*")
_GAP = re.compile(r"\.\.+|-*")


def read_lines(path: Path) -> tuple[list[str], dict[int, str]]:
    """A file's lines and, by their numbers, what is neither a remark nor a rule."""
    lines = plain(read_text(path, str(path), MOST_BYTES)).split("\n", 3 * MOST_ROWS)
    if len(lines) > 3 * MOST_ROWS or sum(map(bool, lines)) > MOST_ROWS + 1000:
        raise InputError(f"{path}:1: is over the limit of {MOST_ROWS} rows")
    if len(longest := max(lines, key=len)) > LONGEST_LINE:
        where = f"{path}:{lines.index(longest) + 1}"
        raise InputError(f"{where}: is over the limit of {LONGEST_LINE} characters")
    return lines, {n: text for n, text in enumerate(map(content, lines), 1) if text}


def content(line: str) -> str:
    if "#" in line or "!" in line or "%" in line:
        line = _CONTENT.findall(line)[0]
    return "" if _RULE.fullmatch(line) else line


def cut(text: str, marks: str = ";|\t,") -> list[str]:
    """The cells between the first mark that leaves no two numbers in one, or blanks."""
    text = re.sub(r"\t[\t ]*", "\t", as_typed(text).lstrip().removeprefix("|"))
    for mark in (mark for mark in marks if mark in text.rstrip(EDGES)):
        found = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
        if not any(map(_SEVERAL.match, found)):
            return [cell.strip().rstrip(EDGES) for cell in found]
    return [word.strip(" \"'") for word in _WORD.findall(text)]


def fits(cells: list[str], width: int) -> bool:
    return len(cells) >= width and not any(cells[width:])


def number(word: str) -> float | None:
    value = parse_number(word.removesuffix("%").replace(",", "."))
    if value is None or not np.isfinite(value):
        return None
    return value / 100 if word.endswith("%") else value


def numbers(
    path: Path, rows: dict[int, str], width: int, wanted: Sequence[int], gaps: bool
) -> Array:
    """The wanted columns of the rows, as [column, row]. A gap, if allowed, is NaN."""
    first = next(iter(rows.values()))
    commas_part = first.count(",") > "".join(cut(first)).count(",")
    if width > MOST_COLUMNS:
        raise InputError(f"{path}:{min(rows)}: is over {MOST_COLUMNS} columns wide")
    with suppress(ValueError):  # Plain numbers, as programs write them.
        mark = "," if commas_part else None
        values = np.loadtxt(rows.values(), comments=None, delimiter=mark, ndmin=2)
        if values.shape == (len(rows), width) and np.isfinite(values).all():
            return values.T[[*wanted]]
    values, points = np.empty((len(wanted), len(rows))), False
    commas: dict[str, int] = {}
    for row, (line, text) in enumerate(rows.items()):
        cells = cut(text, ";|\t" + "," * commas_part)
        if not fits(cells, width):
            raise InputError(
                f"{path}:{line}: has {len(cells)} values for {width} columns; give "
                "each a name and a value, and write decimals with a point"
            )
        for column, word in enumerate(cells[index] for index in wanted):
            if (value := number(word)) is None and not (gaps and _GAP.fullmatch(word)):
                what = f"{quoted(word)} is not a number" if word else "a cell is empty"
                raise InputError(f"{path}:{line}: {what}; write one such as 1.5e-4")
            values[column, row] = value
            points = points or ("." in word and value is not None)
            if "," in word:
                commas.setdefault(word, line)
    grouped = all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", word) for word in commas)
    for word, line in commas.items() if points or grouped else ():
        raise InputError(
            f"{path}:{line}: the comma in {quoted(word)} could be a decimal mark or "
            "a separator; write the number with a point"
        )
    return values
