"""A run's results as arrays, whether from its folder or from a solution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from fullnlte.errors import InputError
from fullnlte.figures.drawing import spread
from fullnlte.formats.columns import read_own
from fullnlte.formats.results import Grid, Layout, Points
from fullnlte.formats.text import one_line
from fullnlte.multilevel.api.settings import default_points
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import numbers
from fullnlte.runs.folder import SWEEP_TABLE, require_whole
from fullnlte.runs.kinds import kind_of
from fullnlte.runs.settings import read_job, read_settings

MOST_MODELS = 200
Values = Sequence[float] | Array | None


class Solved(Protocol):
    @property
    def model(self) -> Any: ...

    @property
    def changes(self) -> Sequence[float]: ...


@dataclass(frozen=True)
class Results:
    """A folder has only its tables. A solution has any point, by default `points`."""

    model: Any
    folder: Path | None = None
    solution: Any = None
    points: Points = field(default_factory=dict)
    tables: dict[str, Grid] = field(default_factory=dict)  # Those already at hand.

    @classmethod
    def of(
        cls, run: Drawable, points: Callable[[Any], Points] = lambda _: {}
    ) -> Results:
        """`points` gives the default points of a solution."""
        if isinstance(run, Results):
            return run
        if isinstance(run, str | PathLike):
            if (Path(run) / SWEEP_TABLE).exists():
                raise InputError(f"{one_line(run)}: is a sweep; name one of its models")
            return cls(read_settings(require_whole(Path(run))).model, Path(run))
        if not hasattr(run, "changes"):
            raise InputError(
                f"a solution or a folder is needed, not a {type(run).__name__}"
            )
        return cls(run.model, None, run, points(run))

    @cached_property
    def layouts(self) -> dict[str, Layout]:
        return kind_of(self.model).layouts(self.model)

    @cached_property
    def _functions(self) -> dict[str, dict[str, Callable[..., Array]]]:
        return kind_of(self.model).quantities(self.solution)

    def has(self, file: str, quantity: str = "") -> bool:
        if file not in self.layouts or quantity not in (
            "",
            *self.layouts[file].quantities,
        ):
            return False
        if self.folder is not None:
            return (self.folder / file).exists()
        return file in self.tables or not self.tables

    def column(
        self, file: str, quantity: str, **at: Values
    ) -> tuple[list[Array], Array]:
        """The axes of a table, and one quantity on them. `at` chooses the points."""
        if not self.has(file, quantity):
            raise InputError(f"this run has no {quantity}, as it has no such {file}")
        units = self.layouts[file].units
        chosen = {
            axis: numbers(axis, v, unit=units.get(axis, "")).ravel()
            for axis, v in at.items()
            if v is not None
        }
        if self.folder is None and (chosen or file not in self.tables):
            points = {**self.points, **chosen}
            axes = [np.array(points[axis], float) for axis in self.layouts[file].axes]
            return axes, self._functions[file][quantity](*axes)
        if self.folder is not None and file not in self.tables:
            rows = read_own(self.folder / file).columns
            self.tables[file] = _as_grid(self.layouts[file], rows)
        found = dict(self.tables[file].axes)
        values = self.tables[file].columns[quantity]
        for name, wanted in chosen.items():
            index = np.abs(found[name] - wanted[:, None]).argmin(axis=1)
            if not np.allclose(found[name][index], wanted, rtol=1e-6, atol=0):
                known = ", ".join(f"{value:.7g}" for value in found[name][:30])
                where = one_line(self.folder)
                raise InputError(f"{where}: has only these values of {name}: {known}")
            values = values.take(index, axis=list(found).index(name))
            found[name] = found[name][index]
        return list(found.values()), values


Drawable = Solved | str | PathLike[str] | Results


def real_results(run: Drawable) -> Results:
    results = Results.of(run, _default_points)
    if not hasattr(results.model, "atoms"):
        raise InputError(
            "this figure is of real atoms, and the run has a two-level one"
        )
    return results


def _default_points(solution: Any) -> Points:
    if not hasattr(solution.model, "atoms"):
        return {}
    return default_points(solution.model)


def _as_grid(layout: Layout, rows: Mapping[str, Array]) -> Grid:
    found = {axis: np.unique(rows[axis], return_inverse=True) for axis in layout.axes}
    axes = {axis: values for axis, (values, _) in found.items()}
    columns = {}
    for name in rows.keys() - axes.keys():
        columns[name] = np.full([axis.size for axis in axes.values()], np.nan)
        columns[name][tuple(index for _, index in found.values())] = rows[name]
    return Grid(axes, columns)


@dataclass(frozen=True)
class SweepResults:
    models: list[tuple[dict[str, float], Results]]  # With the swept values of each.
    count: int  # With the models that failed, and any past the limit.

    @classmethod
    def of(cls, folder: str | PathLike[str] | SweepResults) -> SweepResults:
        """A sweep's solved models: all, or else `MOST_MODELS`, evenly chosen."""
        if isinstance(folder, SweepResults):
            return folder
        folder = Path(folder)
        keys = list(read_job(require_whole(folder)).request.swept)
        if not keys or not (folder / SWEEP_TABLE).is_file():
            raise InputError(
                f"{one_line(folder)}: has no {SWEEP_TABLE}; name a sweep's folder"
            )
        with (folder / SWEEP_TABLE).open(encoding="utf-8") as stream:
            rows = [line.split() for line in stream if line.strip() and line[0] != "#"]
        solved = [row for row in rows if (folder / row[len(keys)]).is_dir()]
        if not solved:
            raise InputError(f"{one_line(folder)}: none of its models was solved")
        # They share their atoms, their depth scale and the names of their tables.
        first = Results.of(folder / solved[0][len(keys)])
        models = []
        for index in spread(len(solved), MOST_MODELS):
            *values, name = solved[index][: len(keys) + 1]
            results = replace(first, folder=folder / name, tables={})
            models.append((dict(zip(keys, map(float, values), strict=True)), results))
        return cls(models, len(rows))
