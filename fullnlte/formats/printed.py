"""Tables laid out as in print: one axis across the top, and another down the side."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mode

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats import cells
from fullnlte.formats.columns import LONGEST_TITLE, Name, Table, names_in
from fullnlte.formats.text import as_typed
from fullnlte.formats.units import Units, in_units

# A word, perhaps with log and a unit; but not an initial, nor the s of "Hummer's".
_NAME = re.compile(
    rf"(?<![\w'.])(?:{cells.LOG}[_ ]*\(?)?(?:f2?/fm|s/b|[^\W\d]\w*+)(?!\. ?\S)"
    r"(?: ?\[[^][]*\])?",
    re.I,
)
Shape = tuple[str, str, str]  # The axis across, the axis down, and the quantity.


def read_printed(
    path: Path,
    shapes: Sequence[Shape],
    spelt: Mapping[str, str],
    units: Mapping[str, Units],
) -> Table | None:
    """A printed table, as a row for each cell; None if it is laid out otherwise.

    It has the first of `shapes` that agrees with its corner and its title.
    """
    lines, texts = cells.read_lines(path)
    axes = {axis for shape in shapes for axis in shape[:2]}
    last = [cells.cut(text.rstrip("| ")) for text in [*texts.values()][:-20:-1]]
    width = mode([len(row) for row in last if cells.NUMERAL.match(row[0])] or [0])
    names, numerals = {}, {}
    for n, line in enumerate(map(as_typed, lines[:LONGEST_TITLE]), 1):
        names[n] = [Name.of(w.replace("(", " "), spelt) for w in _NAME.findall(line)]
        rest = re.sub(r"[#!%=:\\/()]", " ", _NAME.sub(" ", line))
        numerals[n] = [*filter(cells.NUMERAL.match, cells.cut(rest))]

    # The top row has a number for each column but the first, and no word but axes.
    short = [n for n in names if len(numerals[n]) == width - 1 > 0]
    tops = [n for n in short if set() < {name.word for name in names[n]} <= axes]
    tops = tops or [n for n in short if n in texts and not names[n]][:1]
    body = (n for n in names if n in texts and numerals[n] and n not in tops)
    if not (first := next((n for n in body if tops and n > tops[0]), 0)):
        return None
    at = max(n for n in tops if n < first)
    corner = [name.word for n in range(at, first) for name in names[n]]
    down, across = _corner(
        [w for w in corner if w in axes], lines[at - 1], len(names[at])
    )
    for line in {*lines[: first - 1]} - {lines[at - 1]}:
        columns = [name.word for name in names_in(line, width, spelt)]
        if len(columns) == width and across in ("", *columns):
            return None
    if tops[-1] > at:
        raise InputError(f"{path}:{tops[-1]}: begins a second table; keep one")

    rows = {n: text for n, text in texts.items() if n >= first}
    (side,) = cells.numbers(path, rows, width, [0], False)
    grid = cells.numbers(path, rows, width, range(1, width), True).T
    top_row = {at: ";".join(numerals[at])}
    top = cells.numbers(path, top_row, width - 1, range(width - 1), False).ravel()
    where, title = f"{path}:{at}", [name for n in range(1, first) for name in names[n]]
    if (down, across) == (shapes[0][0], ""):  # As in `tau 0 1 10`.
        if top.max() <= side.max():
            raise InputError(f"{where}: {down} may run across or down; name both axes")
        down, across = across, down
    shape = _shape(where, shapes, across, down, title)
    stated = {name.word: name.unit for name in title if name.unit}
    if any(unit == "log " and word not in axes for word, unit in stated.items()):
        stated.setdefault(shape[2], "log")
    row, column = np.nonzero(np.isfinite(grid))
    table = Table(str(path), (*lines[: at - 1],), {}, np.array([*rows])[row].tolist())
    for name, values in zip(
        shape, (top[column], side[row], grid[row, column]), strict=True
    ):
        unit = {where: stated.get(name, "")}
        table.columns[name], _ = in_units(name, values, unit, units.get(name))
    return table


def _corner(axes: list[str], top_row: str, in_top_row: int) -> tuple[str, str]:
    """The axes down and across, from those named in the top row and under it."""
    one, other = [*dict.fromkeys(axes), "", ""][:2]
    alone = in_top_row and other not in axes[:in_top_row]
    # Alone, a name heads the first column, unless it is given values or another does.
    return (
        (other, one)
        if alone and (other or re.search("[=:]", top_row))
        else (one, other)
    )


def _shape(
    where: str, shapes: Sequence[Shape], across: str, down: str, title: list[Name]
) -> Shape:
    quantities = [shape[2] for shape in shapes]
    named = next((name.word for name in title if name.word in quantities), "")
    for one, other, quantity in shapes:
        if {across, down} <= {"", one, other} and named in ("", quantity):
            turned = across == other or down == one
            return (other, one, quantity) if turned else (one, other, quantity)
    raise InputError(f"{where}: these are not the axes of {named or 'a table'}")
