"""A run's tables as arrays, whether from its folder or from a solution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.results import Grid, as_grid
from fullnlte.formats.text import one_line
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.runs.folder import SWEEP_TABLE, read_result, require_whole
from fullnlte.runs.settings import read_job
from fullnlte.two_level.solution import Solution, options_of, solved_of
from fullnlte.two_level.tables import LAYOUTS, default_points, tabulate

MOST_CURVES = 12
Depths = Sequence[float] | Array | None


@dataclass(frozen=True)
class Results:
    grid: Callable[..., Grid]  # Of a table's name and, optionally, the depths wanted.
    mean_depth: bool

    @property
    def tau_symbol(self) -> str:
        return r"$\bar\tau$" if self.mean_depth else r"$\tau$"

    @classmethod
    def of(cls, run: "Drawable") -> "Results":
        if isinstance(run, Results):
            return run
        return _of_solution(run) if isinstance(run, Solution) else _of_folder(Path(run))


Drawable = Solution | str | PathLike[str] | Results


def _of_solution(solution: Solution) -> Results:
    medium = solved_of(solution).medium
    points = default_points(medium, options_of(solution).reach(medium))

    def grid(name: str, tau: Depths = None) -> Grid:
        depths = points["tau"] if tau is None else np.ravel(tau).tolist()
        return tabulate(solution, [name], {**points, "tau": depths})[name]

    return Results(grid, medium.mean_depth)


def _of_folder(folder: Path) -> Results:
    scale = read_job(require_whole(folder)).request.given.get("tau_scale")
    read = cache(lambda name: read_result(folder, name, LAYOUTS[name]))

    def grid(name: str, tau: Depths = None) -> Grid:
        axes, columns = as_grid(LAYOUTS[name], read(name).columns)
        if tau is None:
            return Grid(axes, columns)
        rows = np.abs(axes["tau"] - np.reshape(tau, (-1, 1))).argmin(axis=1)
        if not np.allclose(axes["tau"][rows], np.ravel(tau), rtol=1e-8, atol=0):
            known = ", ".join(f"{depth:g}" for depth in axes["tau"][:30])
            raise InputError(
                f"{one_line(folder)}: has only these values of tau: {known}"
            )
        chosen = {name: column[rows] for name, column in columns.items()}
        return Grid(axes | {"tau": axes["tau"][rows]}, chosen)

    return Results(grid, scale is not None and scale.value == "mean")


def spread(count: int) -> Indices:
    """As many of `count` curves as a figure can tell apart, evenly chosen."""
    return np.linspace(0, count - 1, min(count, MOST_CURVES)).round().astype(np.intp)


def sweep_results(folder: Path) -> list[tuple[dict[str, float], Results]]:
    """The swept values and the results of a spread of a sweep's solved models."""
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
    return [
        (
            dict(zip(keys, map(float, row), strict=False)),
            Results.of(folder / row[len(keys)]),
        )
        for row in (solved[index] for index in spread(len(solved)))
    ]
