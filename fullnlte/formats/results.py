"""The text of the tables that the program writes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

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
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    rows = np.stack([*mesh, *columns.values()], axis=-1).reshape(-1, len(every))
    formats = [
        "%d"
        if name in layout.counts
        else exact_format(values.tolist())
        if name in layout.axes
        else "%.8e"
        for name, values in every.items()
    ]
    line, blocks = " ".join(formats) + "\n", [rows]
    if len(axes) > 1:
        blocks = np.split(rows, len(mesh[0]))
    elif len(layout.axes) > 1:
        blocks = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    body = "\n".join(line * len(b) % tuple(b.ravel().tolist()) for b in blocks)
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
    return (
        "%.8e" if all(float(f"{value:.8e}") == value for value in values) else "%.16e"
    )


def as_grid(layout: Layout, rows: Mapping[str, Array]) -> Grid:
    """The rows of a table of ours, by their lower-case names, with each axis sorted."""
    found = {axis: np.unique(rows[axis], return_inverse=True) for axis in layout.axes}
    axes = {axis: values for axis, (values, _) in found.items()}
    columns = {}
    for name in layout.quantities:
        if name.lower() in rows:
            columns[name] = np.full([axis.size for axis in axes.values()], np.nan)
            columns[name][tuple(index for _, index in found.values())] = rows[
                name.lower()
            ]
    return Grid(axes, columns)
