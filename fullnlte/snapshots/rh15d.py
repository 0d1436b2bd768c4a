"""RH 1.5D's atmospheres: their names, their units and their files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.text import one_line

HYDROGEN = "hydrogen_populations"
# Our name for each of its arrays, and what to divide by for our unit.
NAMES = {
    "z": ("z", 1.0),
    "temperature": ("temperature", 1.0),
    "electron_density": ("electron_density", 1.0),
    "velocity_z": ("velocity", 1e3),
    "velocity_turbulent": ("microturbulence", 1e3),
    "B_x": ("b_x", 1.0),
    "B_y": ("b_y", 1.0),
    "B_z": ("b_z", 1.0),
}
LABELS = ("x", "y", "snapshot_number")
IGNORED = ("density", "velocity_x", "velocity_y")
_REQUIRED = ("temperature", "velocity_z", HYDROGEN, "z")
_FIELD = ("B_x", "B_y", "B_z")


def hdf5() -> Any:
    """The module h5py."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            "snapshots need h5py, the extra `hdf5`; run `pip install h5py`", "snapshot"
        ) from None
    return h5py


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file, of which nothing is read yet."""
    h5py = hdf5()
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise InputError(
            f"snapshot names {one_line(path)}, which {_fault(path, error)}", "snapshot"
        ) from None
    with file:
        yield file


def _fault(path: Path, error: OSError) -> str:
    try:
        with path.open("rb") as stream:
            start = stream.read(4)
    except OSError as plainer:
        return f"cannot be read: {plainer.strerror}"
    if start.startswith(b"CDF"):
        return "is NetCDF-3; convert it with `nccopy -k netCDF-4`"
    if start == b"\x89HDF":
        return f"is damaged, or is still being written: {one_line(error)}"
    return "is not HDF5 or NetCDF-4; give a text file of one column as `table`"


def attribute(source: Any, name: str, default: int) -> int:
    """A flag of the file, which may be stored as an array of one."""
    value = np.ravel(source.attrs.get(name, default))
    if value.size != 1 or value.dtype.kind not in "biuf" or value[0] not in (0, 1):
        raise InputError(
            f"the snapshot's {name} is {one_line(value.tolist())}; it must be 0 or 1",
            "snapshot",
        )
    return int(value[0])


def arrays_of(source: Any) -> Mapping[str, Any]:
    """Those that RH 1.5D would read, of an open file or an xarray Dataset."""
    magnetic = attribute(source, "has_B", any(name in source for name in _FIELD))
    for name in (*_REQUIRED, *_FIELD * magnetic):
        if not hasattr(source.get(name), "shape"):
            raise InputError(
                f"the snapshot has no {name}, so it is not a whole atmosphere of "
                "RH 1.5D",
                "snapshot",
            )
    wanted = (n for n in (*NAMES, HYDROGEN, *LABELS) if magnetic or n not in _FIELD)
    return {name: source[name] for name in wanted if name in source}
