"""How far a run lies from a reference: a table, another run, or a shipped name."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats import shipped
from fullnlte.formats.columns import Table, read_own
from fullnlte.formats.text import one_line
from fullnlte.numerics.arrays import TINY, Array, relative_difference
from fullnlte.runs.contents import NOT_PROMISED
from fullnlte.runs.folder import format_of
from fullnlte.runs.references import (
    ERROR,
    UNNAMED,
    find_reference,
    namelist_of,
    read_reference,
)
from fullnlte.runs.run_values import RunValues
from fullnlte.runs.settings import Settings
from fullnlte.runs.stated_model import header_mismatch, namelist_mismatch

__all__ = ["Difference", "RunValues", "compare", "shipped_agreement"]


@dataclass(frozen=True)
class Difference:
    quantity: str
    file: str  # The run's table that has it.
    points: dict[str, Array]  # A column for each axis.
    ours: Array
    theirs: Array
    error: Array  # The reference's own relative error, or zeros.
    scale: Array | None = None  # What the difference is relative to, if not `theirs`.

    @property
    def atom(self) -> str:
        return _atom_of(self.file)

    @cached_property
    def relative(self) -> Array:
        if self.scale is not None:
            floor = 1e-24 * self.scale.max() + TINY
            return np.asarray(
                abs(self.ours - self.theirs) / np.maximum(self.scale, floor)
            )
        # A real spectrum and real populations span decades, and each value counts.
        real = not self.points.keys() & {"tau", "x"}
        largest = 1e-24 * np.abs(self.theirs).max() if real else None
        return relative_difference(self.ours, self.theirs, largest)

    def within(self, rtol: float) -> bool:
        return bool((self.relative <= rtol + self.error).all())

    def __str__(self) -> str:
        worst = self.relative.argmax()
        at = [f"{axis} = {values[worst]:.8g}" for axis, values in self.points.items()]
        where = ", ".join(at) + f" of {self.atom}" * bool(self.atom)
        doubt = f" (the reference's error there is {self.error[worst]:g})"
        return (
            f"{self.quantity}: largest relative difference {self.relative[worst]:.2e} "
            f"at {where}{doubt * bool(self.error.any())}; "
            f"mean {self.relative.mean():.2e} over {self.ours.size} points"
        )


def compare(run: RunValues, reference: str) -> list[Difference]:
    """The difference in each quantity of a table, or each promised one of a folder."""
    path = find_reference(reference, run.folder)
    own = {name for layout in run.layouts.values() for name in layout.quantities}
    promised = own.intersection(run.settings.kind.promised)
    namelist = namelist_of(path, run.layouts)
    clashes = namelist_mismatch(namelist, run.settings) if namelist else None
    paths = [path]
    if path.is_dir():
        names = [f for f, each in run.layouts.items() if {*each.quantities} & promised]
        paths = [path / name for name in names if (path / name).exists()]
        if not paths:
            raise InputError(
                f"{one_line(reference)}: holds none of {', '.join(names)}; "
                "name a run of the same atoms, or a table"
            )
    elif _is_of_other_models(path, run):
        raise InputError(
            f"{one_line(reference)}: the run's model has no such table; its tables "
            f"are {', '.join(run.layouts)}"
        )
    # Another run may have columns that this one lacks, as when it has a field.
    tables = [
        read_own(each)
        if each != path and format_of(each)
        else read_reference(each, run.layouts)
        for each in paths
    ]
    if clashes is None:
        clashes = header_mismatch(tables[0].header, run.settings)
    if clashes:
        note = f"is for a different model: it has {', '.join(clashes)}"
        warn(f"{one_line(reference)} {note}", InputWarning)
    if path.is_dir():
        both = [table for table in tables if _is_promised(run, table)] or tables
        pairs = [(t, found) for t in both for found in _differences(run, t, promised)]
    else:
        pairs = [(tables[0], found) for found in _differences(run, tables[0], None)]
    if loose := {
        it.file for table, it in pairs if not _is_promised(run, table, it.file)
    }:
        warn(
            f"the accuracy of {', '.join(sorted(loose))} is not promised, as it was "
            "solved with accuracy_of='spectrum'",
            InputWarning,
        )
    return [found for _, found in pairs]


def _is_of_other_models(path: Path, run: RunValues) -> bool:
    """Whether this is a result table that only models with other keys have."""
    if path.name in run.layouts or _atom_of(path.name) or not format_of(path):
        return False
    return bool(re.fullmatch(run.settings.kind.file_names, path.name))


def _is_promised(run: RunValues, table: Table, file: str = "") -> bool:
    """Whether both the reference and the run's table, by default its namesake, are."""
    ours = run.settings.kind.promises(
        run.settings.options, file or Path(table.name).name
    )
    return ours and f"# {NOT_PROMISED}" not in table.header


def shipped_agreement(
    settings: Settings, solution: object
) -> tuple[str, Difference] | None:
    """The difference in S from the shipped table of this model, if it has one."""
    run = RunValues(settings, None, solution)
    for name, folder in shipped.references().items():
        if "source.dat" in run.layouts and (path := folder / "source.dat").exists():
            with path.open(encoding="utf-8") as stream:
                if header_mismatch(tuple(stream.read(2000).split("\n")), settings):
                    continue
            table = read_own(path)
            if table.columns["x"].max() <= settings.options.get("x_max", math.inf):
                return name, next(_differences(run, table, ("S",)))
    return None


def _differences(
    run: RunValues, table: Table, wanted: Collection[str] | None
) -> Iterator[Difference]:
    every_axis = {axis for layout in run.layouts.values() for axis in layout.axes}
    axes = {name: at for name, at in table.columns.items() if name in every_axis}
    for scale in {"column_mass", "z"} & axes.keys() if "level" in axes else ():
        axes["depth"] = axes.pop(scale)
    for name, at in axes.items():
        if np.isnan(at).any():
            raise table.fault(int(np.isnan(at).argmax()), f"{name} is left empty")
    names = [name for name in table.columns if name not in (*every_axis, ERROR)]
    if not any(np.isfinite(table.columns[name]).any() for name in names):
        raise table.fault(0, "has no quantity to compare; add a column of one")
    error = np.nan_to_num(table.columns.get(ERROR, np.zeros(len(table.lines))))
    for name in names if wanted is None else filter(wanted.__contains__, names):
        flat = run.settings.values["scattering"] in ("crd", "monochromatic")
        at_any_x = {"x": 0 * error} if flat and (name, *axes) == ("S", "tau") else {}
        file, quantity = _home(run, table, name, {*axes, *at_any_x})
        if (saved := run.saved(file)) and quantity not in saved and len(names) > 1:
            continue  # The run is of an earlier release, which lacked this column.
        if (rows := np.flatnonzero(np.isfinite(table.columns[name]))).size:
            points = {a: (axes | at_any_x)[a][rows] for a in run.layouts[file].axes}
            try:
                ours = _values(run, file, quantity, points)
            except InputError as fault:
                row = rows[_at_fault(run, file, quantity, points)]
                raise table.fault(int(row), str(fault)) from None
            theirs = table.columns[name][rows]
            other = run.settings.kind.relative_to.get(quantity)
            size = _values(run, file, other, points) if other else None
            doubt = np.abs(error[rows])
            yield Difference(quantity, file, points, ours, theirs, doubt, size)


def _home(run: RunValues, table: Table, name: str, axes: set[str]) -> tuple[str, str]:
    """Which of the run's tables has this column on these axes, and its name there."""
    homes = {
        file: layout
        for file, layout in run.layouts.items()
        if name in (UNNAMED, *layout.quantities)
    }
    files = [f for f, own in homes.items() if {*own.axes} == axes - {*own.quantities}]
    if not files:
        needed = " or ".join(dict.fromkeys(", ".join(h.axes) for h in homes.values()))
        raise table.fault(0, f"{name} needs just these columns beside it: {needed}")
    for text in (Path(table.name).name, " ".join(table.header)):
        words = re.findall(r"[^\W_]+", text)
        files = [file for file in files if _atom_of(file) in words] or files
    if len(files) > 1:
        raise table.fault(0, f"say which atom this is: call it {' or '.join(files)}")
    return files[0], homes[files[0]].quantities[0] if name == UNNAMED else name


def _values(
    run: RunValues, file: str, quantity: str, points: dict[str, Array]
) -> Array:
    if "tau" in points and points["tau"].max() > run.settings.values["tau_max"]:
        raise InputError("this tau is past the run's tau_max; remove the row")
    return run.values(file, quantity, points)


def _at_fault(
    run: RunValues, file: str, quantity: str, points: dict[str, Array]
) -> int:
    """A point that the run refuses. One out of range is at an end of some axis."""
    for row in (end for at in points.values() for end in (at.argmax(), at.argmin())):
        try:
            _values(
                run, file, quantity, {axis: at[[row]] for axis, at in points.items()}
            )
        except InputError:
            return int(row)
    return 0


def _atom_of(file: str) -> str:
    """The symbol in a name such as populations_Ca.dat, if there is one."""
    found = re.search(r"_(?!directions)(\w+)", file)
    return found[1] if found else ""
