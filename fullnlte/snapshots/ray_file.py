"""output_ray.hdf5, filled in place.

Results go as plain bytes into room that the file already has. HDF5 takes no part, so
no stop can leave the file unreadable, and it can be opened while it fills.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.text import one_line
from fullnlte.numerics.arrays import Indices
from fullnlte.runs.folder import RAY_FILE
from fullnlte.runs.writing import Writer, blamed_on
from fullnlte.snapshots.cube import Records
from fullnlte.snapshots.layout import lay_out
from fullnlte.snapshots.results import Status, blank_record
from fullnlte.snapshots.rh15d import hdf5
from fullnlte.snapshots.settings import Snapshot

PREVIOUS = "output_ray_previous.hdf5"


class RayFile:
    def __init__(
        self, stream: BinaryIO, offsets: dict[str, int], blank: Records, folder: Path
    ) -> None:
        self._stream, self._offsets, self._folder = stream, offsets, folder
        self.blank = blank

    def read(self, places: range) -> Records:
        results = np.empty(len(places), self.blank.dtype)
        with blamed_on(self._folder):
            for name in self._offsets:
                self._seek(name, places.start)
                data = self._stream.read(results[name].nbytes)
                results[name].flat[:] = np.frombuffer(data, results[name].dtype)
        return results

    def write(self, places: Indices, results: Records) -> None:
        """Each column's status follows its values, and its checksum comes last."""
        starts = np.flatnonzero(np.diff(places, prepend=-2) != 1)
        with blamed_on(self._folder):
            for start, run in zip(starts, np.split(results, starts)[1:], strict=True):
                for name in self._offsets:
                    self._seek(name, int(places[start]))
                    self._stream.write(run[name].tobytes())
            self._stream.flush()

    def sync(self) -> None:
        with blamed_on(self._folder):
            os.fsync(self._stream.fileno())

    def _seek(self, name: str, place: int) -> None:
        self._stream.seek(self._offsets[name] + place * self.blank[name].nbytes)


@contextmanager
def ray_file(writer: Writer, snapshot: Snapshot) -> Iterator[RayFile]:
    """That of an earlier run of these settings, or else a new one."""
    path, staged = writer.folder / RAY_FILE, writer.scratch / RAY_FILE
    others = _other_settings(path, snapshot) if os.path.lexists(path) else None
    worth_keeping = bool(others) and _is_finished(path, others or "")
    if others != "":
        with blamed_on(writer.folder):
            lay_out(staged, snapshot)
        with _opened(staged, snapshot, writer.folder) as file:
            # From here on the disk has given all the room that the run needs.
            for tile in snapshot.cube.tiles():
                file.write(np.array(tile), file.blank.repeat(len(tile)))
            file.sync()
    writer.replace(snapshot.input_files)
    if others != "":
        with blamed_on(writer.folder):
            if worth_keeping:
                path.replace(writer.folder / PREVIOUS)
                warn(
                    f"{one_line(path)} differed in {others}, and is now {PREVIOUS}",
                    InputWarning,
                )
            staged.replace(path)
    with _opened(path, snapshot, writer.folder) as file:
        yield file


@contextmanager
def _opened(path: Path, snapshot: Snapshot, folder: Path) -> Iterator[RayFile]:
    blank = blank_record(snapshot.datasets, snapshot.lengths)
    with blamed_on(folder):
        with hdf5().File(path, "r") as file:
            offsets = {
                it.name: _offset(file, it.name, blank) for it in snapshot.datasets
            }
        stream = path.open("r+b")
    try:
        yield RayFile(stream, offsets, blank, folder)
    finally:
        with suppress(OSError):  # What it could not write has been reported.
            stream.close()


def _offset(file: Any, name: str, blank: Records) -> int:
    dataset, shape = file.get(name), (len(file["x"]), len(file["y"]))
    form = (*shape, *blank[name].shape[1:]), blank[name].dtype
    if dataset is None or (dataset.shape, dataset.dtype) != form or dataset.chunks:
        raise InputError(
            f"{one_line(file.filename)}: another program has rewritten its {name}, so "
            "the run cannot go on; move it, or choose another folder with -o"
        )
    return int(dataset.id.get_offset())


def _other_settings(path: Path, snapshot: Snapshot) -> str:
    """The names of those in which a file differs from this run."""
    try:
        with hdf5().File(path, "r") as file:
            theirs = json.loads(file.attrs["settings_digest"])
    except OSError, KeyError, ValueError:
        raise InputError(
            f"{one_line(path)}: is not a readable file of ours, and would be "
            "overwritten; move it, or choose another folder with -o"
        ) from None
    return ", ".join(sorted(dict(snapshot.identity.items() ^ theirs.items())))


def _is_finished(path: Path, others: str) -> bool:
    """Or else it is empty. One that is under way is refused."""
    with hdf5().File(path, "r") as file:
        status = file["status"]
        done = sum(int((row != Status.PENDING).sum()) for row in status)
        if 0 < done < status.size:
            raise InputError(
                f"{one_line(path)}: has {done} of the {status.size} columns of a run "
                f"that differs in {others}; finish that run, remove the file, or "
                "choose another folder with -o"
            )
    return done > 0
