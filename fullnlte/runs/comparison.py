"""How far a run lies from a reference: a table, another run, or a shipped name."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError, InputWarning
from fullnlte.formats import shipped
from fullnlte.formats.columns import Table, read_table, spellings
from fullnlte.formats.printed import read_printed
from fullnlte.formats.text import one_line
from fullnlte.formats.values import suggestion
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.runs.folder import (
    SETTINGS,
    SWEEP_TABLE,
    format_of,
    read_result,
    require_whole,
)
from fullnlte.runs.settings import Settings, read_settings
from fullnlte.runs.stated_model import model_mismatch
from fullnlte.two_level.model import medium_of
from fullnlte.two_level.solution import Solution, options_of
from fullnlte.two_level.solve import solve
from fullnlte.two_level.tables import LAYOUTS, quantities, table_names

AXES = ("tau", "mu", "x", "u", "mu_u")
# Each column's proper name, by its lower-case one. A bare I is what leaves the top.
QUANTITIES = {
    name.lower(): name
    for layout in LAYOUTS.values()
    for name in layout.quantities
    if name != "change"
} | {"i": "I_top"}
# What a printed table may hold; the first, unless its title names another.
PRINTED = ("s", "s_crd", "psi", "j", "f2_over_fm", "j12")
# Between whole runs: the quantities that `accuracy` bounds.
PROMISED = ("S", "f2_over_fM", "I_top", "I_bottom")
AT_ONCE = 300  # Points to evaluate: more, if scattered, would span too large a grid.


@dataclass(frozen=True)
class Difference:
    quantity: str
    points: dict[str, Array]  # A column for each axis.
    ours: Array
    theirs: Array

    @cached_property
    def relative(self) -> Array:
        return relative_difference(self.ours, self.theirs)

    def __str__(self) -> str:
        worst = self.relative.argmax()
        where = ", ".join(f"{axis} = {at[worst]:g}" for axis, at in self.points.items())
        return (
            f"{self.quantity}: largest relative difference {self.relative[worst]:.2e} "
            f"at {where}; mean {self.relative.mean():.2e} over {self.ours.size} points"
        )


class RunValues:
    """A run's values: from its tables where they have the point, else solved anew."""

    def __init__(
        self, settings: Settings, folder: Path | None, solution: Solution | None = None
    ) -> None:
        self.settings, self._folder, self._solution = settings, folder, solution
        self._read = cache(
            lambda folder, name: read_result(folder, name, LAYOUTS[name])
        )

    @classmethod
    def saved_in(cls, folder: Path) -> "RunValues":
        if (folder / SWEEP_TABLE).exists():
            raise InputError(f"{one_line(folder)}: is a sweep; name one of its models")
        return cls(read_settings(require_whole(folder)), folder)

    @cached_property
    def _functions(self) -> dict[str, Callable[..., Array]]:
        model, options = self.settings.model, self.settings.options
        solution = self._solution or solve(model, **options)
        if self._folder is not None:
            saved = self._read(self._folder, "depth.dat").columns
            upper = saved["tau"] <= model.tau_max / 2  # Deeper ones may be rounded.
            tau, n2 = saved["tau"][upper], saved["n2"][upper]
            moved = relative_difference(solution.n2(tau), n2).max()
            if moved > 2 * options_of(solution).accuracy:
                warnings.warn(
                    f"{one_line(self._folder)}: its {SETTINGS} gives an n2 that is "
                    f"{moved:.1e} from its tables, as after an edited cycle; "
                    f"the points that it did not tabulate come from {SETTINGS}",
                    InputWarning,
                    stacklevel=2,
                )
        return quantities(solution)

    def values(self, file: str, quantity: str, points: dict[str, Array]) -> Array:
        rows = np.column_stack(list(points.values()))
        values = np.full(len(rows), np.nan)
        if self._folder is not None and (self._folder / file).exists():
            columns = self._read(self._folder, file).columns
            keys = zip(*(columns[axis].tolist() for axis in points), strict=True)
            known = dict(zip(keys, columns.get(quantity.lower(), ()), strict=False))
            values[:] = [known.get(tuple(row), np.nan) for row in rows.tolist()]
        missing = np.flatnonzero(np.isnan(values))
        for start in range(0, missing.size, AT_ONCE):
            part = missing[start : start + AT_ONCE]
            axes = [np.unique(column, return_inverse=True) for column in rows[part].T]
            grid = self._functions[quantity](*(axis for axis, _ in axes))
            values[part] = grid[tuple(index for _, index in axes)]
        return values


def compare(run: RunValues, reference: str) -> list[Difference]:
    path, names = Path(reference), shipped.references()
    # A shipped name yields to a file or a run of that name, but not to any folder.
    if reference in names and not (path.is_file() or (path / "source.dat").exists()):
        path = names[reference]
    if not path.exists():
        hint = suggestion(reference, names, "those")
        raise InputError(
            f"{one_line(reference)}: is no file, run or shipped name{hint}"
        )
    tables = _tables_in(path, run) if path.is_dir() else [_read_reference(path)]
    if mismatch := model_mismatch(tables[0].header, run.settings.model):
        warnings.warn(
            f"{one_line(reference)} is for a different model: it has {mismatch}",
            InputWarning,
            stacklevel=2,
        )
    wanted = PROMISED if path.is_dir() else tuple(QUANTITIES.values())
    return [found for table in tables for found in _differences(run, table, wanted)]


def shipped_agreement(
    settings: Settings, solution: object
) -> tuple[str, Difference] | None:
    """The difference in S from the shipped table of this model, if it has one."""
    if not isinstance(solution, Solution):
        return None
    for name, folder in shipped.references().items():
        with (folder / "source.dat").open(encoding="utf-8") as stream:
            header = tuple(stream.read(2000).split("\n"))
        if not model_mismatch(header, settings.model):
            table = _read_reference(folder / "source.dat")
            if table.columns["x"].max() <= settings.options.get("x_max", math.inf):
                run = RunValues(settings, None, solution)
                return name, next(_differences(run, table, ("S",)))
    return None


def _read_reference(path: Path) -> Table:
    if (
        format_of(path)
        and path.name in LAYOUTS
        and (path.parent / "depth.dat").exists()
    ):
        require_whole(path.parent)
    known = (*AXES, *QUANTITIES)
    shapes = [("tau", "u" if "2" in name else "x", name) for name in PRINTED]
    printed = read_printed(path, shapes, spellings(known, {}), {})
    return printed or read_table(path, known)


def _tables_in(folder: Path, run: RunValues) -> list[Table]:
    if (folder / SETTINGS).exists() or any(
        format_of(folder / name) for name in LAYOUTS
    ):
        require_whole(folder)
    names = [
        name
        for name in LAYOUTS
        if len(LAYOUTS[name].axes) > 1 and (folder / name).exists()
    ]
    if not names:
        raise InputError(f"{one_line(folder)}: holds no tables; name a run or a table")
    ours = table_names(medium_of(run.settings.model))
    names = [name for name in names if name in ours] or names
    return [_read_reference(folder / name) for name in names]


def _differences(
    run: RunValues, table: Table, wanted: tuple[str, ...]
) -> Iterator[Difference]:
    medium = medium_of(run.settings.model)
    axes = {name for name in table.columns if name in AXES}
    columns = {QUANTITIES[name]: name for name in table.columns if name not in AXES}
    if not columns:
        raise table.fault(0, "has no quantity to compare; add a column such as S")
    for quantity, column in columns.items():
        homes = {
            f: layout.axes
            for f, layout in LAYOUTS.items()
            if quantity in layout.quantities
        }
        points = {axis: table.columns[axis] for axis in AXES if axis in axes}
        if axes == {"tau"} and quantity == "S" and medium.flat_source:
            points["x"] = np.zeros(len(table.lines))
        file = next(
            (f for f, needed in homes.items() if set(needed) == points.keys()), None
        )
        if file is None:
            needed = " or ".join(", ".join(names) for names in homes.values())
            raise table.fault(
                0, f"{quantity} needs just these columns beside it: {needed}"
            )
        if quantity not in wanted:
            continue
        deepest = int(points["tau"].argmax()) if "tau" in points else None
        if deepest is not None and points["tau"][deepest] > medium.tau_max:
            raise table.fault(
                deepest, "this tau is past the run's tau_max; remove the row"
            )
        try:
            ours = run.values(file, quantity, points)
        except InputError as error:
            raise table.fault(0, str(error)) from None
        yield Difference(quantity, points, ours, table.columns[column])
