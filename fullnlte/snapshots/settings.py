"""The run of a snapshot: checked on one column, and with its defaults filled in."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import InputError, collected_warnings, warn
from fullnlte.formats.keys import Values
from fullnlte.formats.namelist import format_namelist
from fullnlte.formats.results import MARK
from fullnlte.formats.values import Filename
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.inputs import Named
from fullnlte.multilevel.api.kind import KIND
from fullnlte.multilevel.api.model import background_of, given_keys
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.io.keys import KEYS, LAYER_KEYS, SNAPSHOT_KEYS
from fullnlte.multilevel.io.wavelengths import across_lines
from fullnlte.multilevel.model.quantities import FIELD
from fullnlte.snapshots import rh15d
from fullnlte.snapshots.columns import ColumnSolver, atmosphere_of
from fullnlte.snapshots.cube import Cube
from fullnlte.snapshots.results import Dataset, blank_record, datasets
from fullnlte.version import VERSION

DEFAULTS = {
    "accuracy": 1e-2,
    "accuracy_of": "spectrum",
    "mu_out": (1.0,),
    "snapshot_index": 0,
    "populations": False,
    "stokes": True,
    "plots": False,
}
MOST_TRIED = 1000  # Columns. If none of them is valid, the fault is the whole run's.
_OF_ONE_MODEL = ("table", "thickness", "start", "hold_grids", "depth_out", "u_out")
_WAVELENGTH_KEYS = ("wavelength_out", "wavelength_range")
_FLOOR_KEYS = {"geometry", "t_bottom", "i_bottom_table", "lit_by"}


class Snapshot:
    """`given` has keys as a namelist gives them. `check` needs no star solved."""

    def __init__(self, cube: Cube, given: Values, only_checked: bool = False) -> None:
        self.cube, self._given = cube, {**DEFAULTS, **given}
        for name in (name for name in given if name in _OF_ONE_MODEL):
            raise InputError(f"{name} cannot go with snapshot; remove it", name)
        for name in (name for name in given if name in cube.names):
            raise InputError(f"{name} is also given by snapshot; remove it", name)
        values = {k: v for k, v in self._given.items() if k not in SNAPSHOT_KEYS}
        if not (cube.lit_bottom or given.keys() & _FLOOR_KEYS):
            values["geometry"] = "slab"
        values = KIND.load(values)
        self._layer = {name: values.pop(name) for name in LAYER_KEYS if name in values}
        values["table"] = Named(None, self._sample(values | self._layer))
        with collected_warnings() as self.warnings:  # Each column may repeat them.
            self.problem = KIND.problem(values)
        for note in self.warnings:
            warn(*note)
        if not only_checked:
            self.problem = KIND.completed(self.problem, values)
        self.model, _, points = self.problem
        self.mu = np.array(points["mu"])
        self.wavelength = np.unique(
            points.get("wavelength") or across_lines(self.model.atoms)
        )
        if not self.wavelength.size:
            raise InputError(
                "no atom has a line; give wavelength_range or wavelength_out",
                "snapshot",
            )

    def _sample(self, keys: Values) -> Atmosphere:
        places = range(0, self.cube.size, 1 + self.cube.size // MOST_TRIED)
        for place in places:
            gas = self.cube.read(range(place, place + 1))[0]
            with suppress(InputError):
                return atmosphere_of(gas, keys)
        try:
            return atmosphere_of(gas, keys)
        except InputError as error:
            raise InputError(
                f"none of the {len(places)} columns tried is valid; in column "
                f"{self.cube.indices(place)}, {error}",
                error.key if error.key in self._layer else "snapshot",
            ) from None

    @property
    def name(self) -> str:
        return Path(self._given.get("snapshot", "arrays")).name

    @property
    def lengths(self) -> dict[str, int]:
        """Of each axis that a column's results may have."""
        levels = {f"level_{it.symbol}": len(it.levels) for it in self.model.atoms}
        spectral = {"mu": len(self.mu), "wavelength": len(self.wavelength)}
        return spectral | {"height": self.cube.depths} | levels

    @cached_property
    def datasets(self) -> list[Dataset]:
        field = {*self.cube.names, *(k for k, v in self._layer.items() if v)} & {*FIELD}
        return datasets(
            len(self.mu),
            bool(field) and self._given["stokes"],
            self.model.atoms if self._given["populations"] else (),
            self._given["accuracy_of"] == "all",
        )

    def solver(self, keep: bool) -> ColumnSolver:
        keys, options = given_keys(self.model) | self._layer, dict(self.problem.options)
        if options["accuracy_of"] == "spectrum":
            options |= {"mu": self.mu, "wavelength": self.wavelength}
        lit_top = self.cube.lit_top and not keys.keys() & {"t_top", "i_top_table"}
        blank = blank_record(self.datasets, self.lengths)
        return ColumnSolver(
            self.model, keys, options, lit_top, self.mu, self.wavelength, blank, keep
        )

    @cached_property
    def values(self) -> dict[str, Any]:
        """Every key that applies, but `directory`, with the defaults filled in."""
        values = KIND.values(self.problem) | self._layer
        for name in (*_OF_ONE_MODEL, *_WAVELENGTH_KEYS):
            values.pop(name, None)
        own = (*SNAPSHOT_KEYS, *_WAVELENGTH_KEYS, *DEFAULTS)
        values |= {name: self._given[name] for name in own if name in self._given}
        for axis, chosen in (("x", self.cube.xs), ("y", self.cube.ys)):
            values[f"{axis}_range"] = chosen.start, chosen.stop, chosen.step
        return values

    @cached_property
    def input_files(self) -> dict[str, str]:
        """The copies of its inputs, as any run keeps them, but for the gas."""
        files = KIND.copies(self.model).files
        return {name: text for name, text in files.items() if name != "input_table.dat"}

    @property
    def namelist(self) -> str:
        """The text of run.nml."""
        values = self.values | KIND.copies(self.model).values
        values = {
            k: v for k, v in values.items() if k not in (*KIND.incidental, "table")
        }
        remarks = [MARK] + ["The gas was given as arrays."] * ("snapshot" not in values)
        if callable(values["background"]):
            remarks.append("The background was a function.")
            del values["background"]
        header = "".join(f"! {remark}\n" for remark in remarks)
        return header + format_namelist(values, {}, KEYS)

    @cached_property
    def identity(self) -> dict[str, str]:
        """A digest of each thing that decides the results, but for a column's gas."""
        cube = self.cube
        idle = (*KIND.incidental, *KIND.limits, *_WAVELENGTH_KEYS, "plots")
        # A file counts by what it holds, not by where it is.
        parts: dict[str, Any] = {
            name: value
            for name, value in self.values.items()
            if name not in idle and not KEYS[name].input_file
        }
        if callable(self.model.background):
            gas = self.model.atmosphere.gas_at(self.model.atmosphere.rows)
            parts["background"] = background_of(self.model)(
                gas, NM_HZ / self.wavelength
            )
        labels = cube.x, cube.y, cube.number, cube.depths, cube.lit_top
        parts |= {"snapshot": (self.name, *labels, *sorted(cube.names))}
        parts |= {"the wavelengths": self.wavelength, "the version": VERSION}
        parts |= self.input_files
        return {name: _digest(value) for name, value in parts.items()}


def _digest(value: Any) -> str:
    parts = value if isinstance(value, tuple) else [value]
    data = (np.asarray(part).tobytes() for part in parts)
    return hashlib.sha256(b",".join(data)).hexdigest()[:16]


@contextmanager
def snapshot_of(given: Values, only_checked: bool = False) -> Iterator[Snapshot]:
    """While its file is open. `snapshot` is a full path, or else holds the arrays."""
    rh15d.hdf5()
    with ExitStack() as stack:
        source = given["snapshot"]
        if isinstance(source, str):
            path = Filename().found("snapshot", source)
            source = stack.enter_context(rh15d.opened(path))
        else:
            given = {name: it for name, it in given.items() if name != "snapshot"}
        yield Snapshot(Cube(source, given), given, only_checked)
