"""An empty output_ray.hdf5, in the form of RH 1.5D's.

Each dataset has its room in one piece, so that filling it changes no record of HDF5's.
"""

import io
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.formats.results import MARK
from fullnlte.snapshots.rh15d import hdf5
from fullnlte.snapshots.settings import Snapshot

# By this name, NetCDF knows an axis that has no values.
_BARE_AXIS = "This is a netCDF dimension but not a netCDF variable."


class _Pieces(io.RawIOBase):
    """A file in memory that holds only what was written.

    HDF5 writes here, as a full disk would leave it unable even to close its file.
    """

    def __init__(self) -> None:
        self.pieces: list[tuple[int, bytes]] = []
        self.size = self._at = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self.size)[whence]
        return self._at

    def truncate(self, size: int | None = None) -> int:
        self.size = self._at if size is None else size
        return self.size

    def write(self, data: Any) -> int:
        self.pieces.append((self._at, piece := bytes(data)))
        self.size = max(self.size, self.seek(len(piece), io.SEEK_CUR))
        return len(piece)

    def readinto(self, buffer: Any) -> int:
        found = bytearray(len(buffer))
        for start, piece in self.pieces:
            at = start - self._at
            if part := piece[max(-at, 0) : max(len(found) - at, 0)]:
                found[max(at, 0) : max(at, 0) + len(part)] = part
        memoryview(buffer).cast("B")[:] = found
        self._at += len(found)
        return len(found)


def lay_out(path: Path, snapshot: Snapshot) -> None:
    """Write the axes and attributes, and leave holes for the columns' results."""
    h5py, image = hdf5(), _Pieces()
    with h5py.File(image, "w") as file:
        _describe(file, _attributes(snapshot))
        axes = _axes(file, snapshot)
        for name, own_axes, dtype, attributes in snapshot.datasets:
            scales = [axes[axis] for axis in ("x", "y", *own_axes)]
            creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            creation.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            creation.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
            shape = tuple(map(len, scales))
            dataset = file.create_dataset(name, shape, dtype, dcpl=creation)
            _describe(dataset, attributes)
            for dimension, scale in zip(dataset.dims, scales, strict=True):
                dimension.attach_scale(scale)
    with path.open("wb") as stream:
        stream.truncate(image.size)
        for start, piece in image.pieces:
            stream.seek(start)
            stream.write(piece)


def _attributes(snapshot: Snapshot) -> dict[str, Any]:
    cube = snapshot.cube
    counts = {
        "nx": cube.shape[0],
        "ny": cube.shape[1],
        "nz": cube.depths,
        "nwave": len(snapshot.wavelength),
        "snapshot_number": cube.number,
    }
    return {name: np.array([count]) for name, count in counts.items()} | {
        "atmosID": snapshot.name,
        "rev_id": MARK,
        "creation_time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S%z}",
        "settings_digest": json.dumps(snapshot.identity),
    }


def _axes(file: Any, snapshot: Snapshot) -> dict[str, Any]:
    cube, used = snapshot.cube, {axis for it in snapshot.datasets for axis in it.axes}
    known = {
        "x": (cube.x, "m" if cube.in_metres["x"] else "1", "x"),
        "y": (cube.y, "m" if cube.in_metres["y"] else "1", "y"),
        "mu": (snapshot.mu, "1", "direction cosine"),
        "wavelength": (snapshot.wavelength, "nm", "vacuum wavelength"),
    }
    for name in sorted(used - known.keys()):
        known[name] = 1 + np.arange(snapshot.lengths[name]), "1", name
    for name, (values, units, words) in known.items():
        file[name] = values
        file[name].make_scale(_BARE_AXIS if name == "height" else name)
        _describe(file[name], {"units": units, "long_name": words})
    return {name: file[name] for name in known}


def _describe(holder: Any, attributes: Any) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):  # Of a fixed length, as NetCDF and RH 1.5D have it.
            value = np.bytes_(value.encode("ascii", "backslashreplace"))
        holder.attrs[name] = value
