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


def read_printed(
    path: Path,
    shapes: Sequence[tuple[str, str, str]],
    spelt: Mapping[str, str],
    units: Mapping[str, Units],
) -> Table | None:
    """A printed table, as a row for each cell; None if it is laid out otherwise.

    Its axis across, its axis down and its quantity are the first of `shapes` that
    agrees with its corner and its title.
    """
    lines, texts = cells.read_lines(path)
    axes = {axis for shape in shapes for axis in shape[:2]}
    last = [cells.cut(text.rstrip("| ")) for text in [*texts.values()][:-20:-1]]
    width = mode([len(row) for row in last if cells.NUMERAL.match(row[0])] or [0])
    named, numerals = {}, {}
    for n, line in enumerate(map(as_typed, lines[:LONGEST_TITLE]), 1):
        named[n] = [
            Name.of(word.replace("(", " "), spelt) for word in _NAME.findall(line)
        ]
        rest = re.sub(r"[#!%=:\\/()]", " ", _NAME.sub(" ", line))
        numerals[n] = [*filter(cells.NUMERAL.match, cells.cut(rest))]
    across_top = [n for n in named if len(numerals[n]) == width - 1 > 0]
    headings = [
        n for n in across_top if named[n] and {name.word for name in named[n]} <= axes
    ]
    headings = headings or [n for n in across_top if n in texts and not named[n]][:1]
    body = [n for n in named if n in texts and numerals[n] and n not in headings]
    if not (first := next((n for n in body if headings and n > headings[0]), 0)):
        return None
    at = max(n for n in headings if n < first)
    corner = [*dict.fromkeys(name.word for name in named[at])]
    if len(corner) == 1:  # Alone, a name heads its column, unless it is given values.
        below = {name.word for n in range(at, first) for name in named[n]} & axes
        given = len(below) > 1 or re.search("[=:]", lines[at - 1])
        corner = ["", *corner] if given else [*corner, ""]
    down, across = corner[:2] or ("", "")
    for line in {*lines[: first - 1]} - {lines[at - 1]}:
        plain = [name.word for name in names_in(line, width, spelt)]
        if len(plain) == width and across in ("", *plain):
            return None
    if headings[-1] > at:
        raise InputError(f"{path}:{headings[-1]}: begins a second table; keep one")
    rows = {n: text for n, text in texts.items() if n >= first}
    (side,) = cells.numbers(path, rows, width, [0], False)
    grid = cells.numbers(path, rows, width, range(1, width), True).T
    (top,) = cells.numbers(
        path, {at: ";".join(numerals[at])}, width - 1, range(width - 1), False
    ).T
    if (down, across) == (shapes[0][0], ""):
        if top.max() <= side.max():
            raise InputError(
                f"{path}:{at}: {down} may run across or down; name both axes"
            )
        down, across = across, down
    title = [name for n in range(1, first) for name in named[n]]
    quantities = [shape[2] for shape in shapes]
    said = next((name.word for name in title if name.word in quantities), "")
    for *pair, quantity in shapes:
        if {across, down} <= {"", *pair} and said in ("", quantity):
            break
    else:
        raise InputError(f"{path}:{at}: these are not the axes of {said or 'a table'}")
    across, down = pair[::-1] if across == pair[1] or down == pair[0] else pair
    row, column = np.nonzero(np.isfinite(grid))
    columns = {across: top[column], down: side[row], quantity: grid[row, column]}
    units_of = {name.word: name.unit for name in title if name.unit}
    if any(unit == "log " and word not in axes for word, unit in units_of.items()):
        units_of.setdefault(quantity, "log")
    for name, values in columns.items():
        stated = {f"{path}:{at}": units_of.get(name, "")}
        columns[name], _ = in_units(name, values, stated, units.get(name))
    return Table(
        str(path), (*lines[: at - 1],), columns, np.array([*rows])[row].tolist()
    )
