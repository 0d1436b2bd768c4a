"""What is kept of each column: the datasets of output_ray.hdf5."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from fullnlte.multilevel.model.atom import Atom
from fullnlte.snapshots.cube import Records

FILL = np.float32(9.96921e36)  # NetCDF's, and so RH 1.5D's, for a missing value.
INTENSITY = "W / (Hz m2 sr)"
STOKES = ("intensity", "stokes_Q", "stokes_U", "stokes_V")
REASON_BYTES = 240


class Status(IntEnum):
    CONVERGED = 0
    NOT_CONVERGED = 1  # It missed its accuracy, or met a limit.
    REFUSED = 2  # Its gas is not valid.
    FAILED = 3  # Its solve raised an error, or killed its workers.
    PENDING = 4

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class Dataset(NamedTuple):
    name: str
    axes: tuple[str, ...]  # After x and y.
    dtype: str
    attributes: Mapping[str, Any]


def _real(name: str, axes: tuple[str, ...], units: str, words: str) -> Dataset:
    attributes = {"units": units, "long_name": words, "_FillValue": np.array([FILL])}
    return Dataset(name, axes, "<f4", attributes)


def datasets(
    directions: int, polarised: bool, populated: Sequence[Atom], whole: bool
) -> list[Dataset]:
    """In the order of writing. `whole` is whether all results have the accuracy."""
    # One direction has no axis, as in RH 1.5D's files.
    spectral = ("mu",) * (directions > 1) + ("wavelength",)
    note = "" if whole else " (accuracy not promised)"
    found = [
        _real(name, spectral, INTENSITY, name.replace("stokes_", "Stokes "))
        for name in STOKES[: 4 if polarised else 1]
    ]
    words = f"height of vertical optical depth 1{note}"
    found += [_real("tau_one_height", ("wavelength",), "m", words)]
    if populated:
        found += [_real("z", ("height",), "m", "height of each row")]
        found += [_real("electron_density", ("height",), "1 / m3", "electron density")]
    for x in (atom.symbol for atom in populated):
        axes, words = ("height", f"level_{x}"), f"populations of {x}{note}"
        found += [_real(f"populations_{x}", axes, "1 / m3", words)]
    flags = {
        "flag_values": np.array(list(Status), "i1"),
        "flag_meanings": " ".join(status.name.lower() for status in Status),
    }
    return [
        *found,
        _real("error_estimate", (), "1", "largest relative error, as estimated"),
        Dataset("reason", (), f"S{REASON_BYTES}", {"long_name": "why not converged"}),
        Dataset("status", (), "i1", flags),
        Dataset("checksum", (), "<u4", {"long_name": "of the gas and its results"}),
    ]


def blank_record(every: Iterable[Dataset], lengths: Mapping[str, int]) -> Records:
    """The results of one column that is still to be solved."""
    fields = [(it.name, it.dtype, tuple(lengths[a] for a in it.axes)) for it in every]
    record = np.zeros(1, fields)
    for name in (name for name, dtype, _ in fields if dtype == "<f4"):
        record[name] = FILL
    record["status"] = Status.PENDING
    return record


def mark(record: np.void, status: Status, reason: object = "") -> None:
    record["status"] = status
    text = str(reason).encode("ascii", "backslashreplace")
    record["reason"] = text[:REASON_BYTES]
