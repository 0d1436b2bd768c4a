"""A run's results at any point: from its tables, or else from solving it again."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, InputWarning, warn
from fullnlte.formats.columns import read_own
from fullnlte.formats.results import Layout
from fullnlte.formats.text import one_line
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.runs.folder import SETTINGS, SWEEP_TABLE, require_whole
from fullnlte.runs.settings import Settings, read_settings

AT_ONCE = 300  # Points to evaluate: more, if scattered, would span too large a grid.
Functions = dict[str, dict[str, Callable[..., Array]]]  # By table and column.


class RunValues:
    def __init__(
        self, settings: Settings, folder: Path | None, solution: object = None
    ) -> None:
        self.settings, self.folder, self._solution = settings, folder, solution
        self.layouts: dict[str, Layout] = settings.kind.layouts(settings.model)
        self.saved = cache(self._read)

    @classmethod
    def saved_in(cls, folder: Path) -> RunValues:
        if (folder / SWEEP_TABLE).exists():
            raise InputError(f"{one_line(folder)}: is a sweep; name one of its models")
        return cls(read_settings(require_whole(folder)), folder)

    def _read(self, file: str) -> dict[str, Array]:
        """The columns of a table in the run's folder; none if it is not there."""
        if self.folder is None or not (self.folder / file).exists():
            return {}
        return read_own(self.folder / file).columns

    def values(self, file: str, quantity: str, points: Mapping[str, Array]) -> Array:
        """A column of one table, at points given in the order of its axes."""
        rows = np.column_stack(list(points.values()))
        values = np.full(len(rows), np.nan)
        if quantity in (saved := self.saved(file)):
            keys = zip(*(saved[axis].tolist() for axis in points), strict=True)
            known = dict(zip(keys, saved[quantity].tolist(), strict=True))
            values[:] = [known.get(tuple(row), np.nan) for row in rows.tolist()]
        if (missing := np.isnan(values)).any():
            if quantity not in self._functions.get(file, {}):
                raise InputError(f"the run's {file} has no {quantity} at this point")
            values[missing] = _scattered(self._functions[file][quantity], rows[missing])
        return values

    @cached_property
    def solution(self) -> Any:
        kind, settings = self.settings.kind, self.settings
        options = kind.for_any_point(settings.options)
        try:
            return self._solution or kind.solve(settings.model, options)
        except ConvergenceError as error:  # As when the run was kept.
            if error.solution is None:
                raise
            return error.solution

    @cached_property
    def _functions(self) -> Functions:
        settings = self.settings
        functions = settings.kind.quantities(self.solution)
        file, layout = next(iter(self.layouts.items()))
        if saved := self.saved(file):
            quantity = layout.quantities[0]
            some = slice(None, None, 1 + saved[quantity].size // AT_ONCE)
            rows = np.column_stack([saved[axis][some] for axis in layout.axes])
            again = _scattered(functions[file][quantity], rows)
            moved = relative_difference(again, saved[quantity][some]).max()
            if moved > 2 * settings.values.get("accuracy", 1e-4):
                warn(
                    f"{one_line(self.folder)}: its {SETTINGS} gives {quantity} "
                    f"{moved:.1e} from its tables, as when a driver has changed the "
                    "solver; "
                    f"the points that it did not tabulate come from {SETTINGS}",
                    InputWarning,
                )
        return functions


def _scattered(function: Callable[..., Array], rows: Array) -> Array:
    """A function of axes, at points [row, axis]."""
    values = []
    for start in range(0, len(rows), AT_ONCE):
        part = rows[start : start + AT_ONCE]
        axes = [np.unique(column, return_inverse=True) for column in part.T]
        grid = function(*(axis for axis, _ in axes))
        values.append(grid[tuple(index for _, index in axes)])
    return np.concatenate(values)
