"""The text of the tables that the program writes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._digits import format_rows
from fullnlte.numerics.arrays import Array
from fullnlte.version import VERSION

FORMAT = 1
MARK = f"fullnlte {VERSION}, format {FORMAT}"  # How every file of ours begins.

Points = Mapping[str, Sequence[float]]  # By the name of their axis.


class Layout(NamedTuple):
    """The columns of a table."""

    axes: tuple[str, ...]
    quantities: tuple[str, ...]
    units: Mapping[str, str] = {}  # By column, without blanks. The rest have none.
    counts: tuple[str, ...] = ()  # The columns that are written as whole numbers.


class Grid(NamedTuple):
    """A table as arrays: each column has a dimension for each axis.

    A table that is not every combination of its axes has no `axes`, and has all
    its columns, one value a row, in `columns`.
    """

    axes: dict[str, Array]
    columns: dict[str, Array]


def format_header(lines: Sequence[str], names: Sequence[str]) -> str:
    return "".join(f"# {text}\n" for text in (*lines, " ".join(names)))


def format_table(
    header: Sequence[str], grid: Grid, layout: Layout | None = None
) -> str:
    """One row a point, the first axis slowest, and a blank line between blocks."""
    axes, columns = grid
    layout = layout or Layout(tuple(axes), tuple(columns))
    every = axes | columns
    shape = next(iter(columns.values())).shape
    rows = np.empty((*shape, len(every)))
    for index, values in enumerate(every.values()):
        later_axes = max(len(axes) - 1 - index, 0)
        rows[..., index] = values.reshape(values.shape + (1,) * later_axes)
    rows = rows.reshape(-1, len(every))
    decimals = [
        0 if name in layout.counts else _decimals(values) if name in layout.axes else 8
        for name, values in every.items()
    ]
    starts: Sequence[int] = ()
    if len(axes) > 1:
        starts = range(0, len(rows), len(rows) // shape[0])[1:]
    elif len(layout.axes) > 1:
        starts = (np.flatnonzero(np.diff(rows[:, 0])) + 1).tolist()
    body = format_rows(rows, decimals, starts)
    if layout.units:
        units = " ".join(layout.units.get(name, "-") for name in every)
        header = [*header, f"units: {units}"]
    return format_header(header, list(every)) + body


def format_copy(columns: Mapping[str, Array]) -> str:
    """The columns of an input table, to be read back exactly."""
    rows = np.column_stack(list(columns.values())).tolist()
    body = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
    return format_header([MARK], list(columns)) + body


def exact_format(values: Sequence[float]) -> str:
    """Near the floor of a thick layer, depths differ only in their last digits."""
    return f"%.{_decimals(np.array(values, float))}e"


def _decimals(values: Array) -> int:
    words = format_rows(np.array(values, float).reshape(-1, 1), [8], ()).split()
    return 8 if list(map(float, words)) == values.tolist() else 16
