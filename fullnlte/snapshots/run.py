"""Solving the columns that a folder does not have yet."""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fullnlte.errors import InputWarning, Note, warn
from fullnlte.multilevel.api.kind import KIND
from fullnlte.numerics.arrays import Indices
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.pool import Pool
from fullnlte.runs.writing import writing
from fullnlte.snapshots.blocks import Block, solved_blocks
from fullnlte.snapshots.cube import Cube, Records
from fullnlte.snapshots.ray_file import RayFile, ray_file
from fullnlte.snapshots.results import Status
from fullnlte.snapshots.settings import Snapshot

MOST_WARNINGS = 20


class Tally:
    """The columns that are done, by status, with the reason of the first of each."""

    def __init__(self, cube: Cube) -> None:
        self._cube = cube
        self.statuses: Counter[Status] = Counter()
        self.resumed = 0  # How many were done before this run.
        self._first: dict[Status, tuple[int, str]] = {}

    def add(self, places: Indices, results: Records) -> None:
        rows = places.tolist(), results["status"].tolist(), results["reason"].tolist()
        for place, code, reason in zip(*rows, strict=True):
            self.statuses[status := Status(code)] += 1
            if status != Status.CONVERGED:
                found = place, reason.decode()
                self._first[status] = min(self._first.get(status, found), found)

    @property
    def done(self) -> int:
        return self.statuses.total()

    def failures(self) -> list[str]:
        return [
            f"{self.statuses[status]} {status}, the first being column "
            f"{self._cube.indices(place)}: {reason}"
            for status, (place, reason) in sorted(self._first.items())
        ]

    def __str__(self) -> str:
        return ", ".join(f"{n} {status}" for status, n in sorted(self.statuses.items()))


def run_snapshot(
    snapshot: Snapshot,
    folder: Path,
    pool: Pool,
    keep: bool,
    tally: Tally,
    show: Callable[[], None],
) -> None:
    """Fill the folder. `show` is called whenever the tally has changed."""
    cube, solver = snapshot.cube, snapshot.solver(keep)
    # A column that gave up may get further under other limits.
    limits = repr([keep, *map(snapshot.values.get, KIND.limits)]).encode()
    said = set(map(_gist, snapshot.warnings))
    with writing(folder) as writer:
        with ray_file(writer, snapshot) as file:
            _review(cube, file, limits, tally)
            show()
            left = cube.size - tally.done
            for block, answer in solved_blocks(
                pool, solver, _pending(cube, file), left
            ):
                results = answer.results
                results["checksum"] = _checksums(block.gas, results, limits)
                file.write(block.places, results)
                tally.add(block.places, results)
                for index, notes in answer.warnings.items():
                    _warn_once(notes, cube.indices(block.places[index]), said)
                show()
            file.sync()
        writer.add({SETTINGS: snapshot.namelist})


def _checksums(gas: Records, results: Records, limits: bytes) -> list[int]:
    """They tie each result to its gas, and show any that a power cut left in part."""
    gas = np.stack([gas[name] for name in sorted(gas.dtype.names or ())], axis=1)
    covered = results.itemsize - results["checksum"].itemsize
    return [
        zlib.crc32(
            column.tobytes()
            + result.tobytes()[:covered]
            + limits * int(result["status"] == Status.NOT_CONVERGED)
        )
        for column, result in zip(gas, results, strict=True)
    ]


def _review(cube: Cube, file: RayFile, limits: bytes, tally: Tally) -> None:
    """Count the columns that stand, and clear the rest before any is solved."""
    changed = 0
    for tile in cube.tiles():
        places, results = np.array(tile), file.read(tile)
        if not (begun := results["status"] != Status.PENDING).any():
            continue
        whole = results["checksum"] == _checksums(cube.read(tile), results, limits)
        stands = begun & whole & (results["status"] != Status.FAILED)
        tally.add(places[stands], results[stands])
        stale = places[begun & ~stands]
        file.write(stale, file.blank.repeat(len(stale)))
        changed += np.sum(~whole & (results["status"] == Status.CONVERGED))
    tally.resumed = tally.done
    if changed:
        warn(
            f"the gas or the saved results have changed in {changed} of the columns "
            "that were done; they are solved again",
            InputWarning,
        )


def _pending(cube: Cube, file: RayFile) -> Iterator[Block]:
    for tile in cube.tiles():
        if (wanted := file.read(tile)["status"] == Status.PENDING).any():
            yield Block(np.array(tile)[wanted], cube.read(tile)[wanted])


def _gist(note: Note) -> str:
    """What like warnings share: the words before any number or list."""
    return re.split(r"[\d:]", note[0])[0]


def _warn_once(notes: list[Note], column: tuple[int, int], said: set[str]) -> None:
    for note in notes:
        if _gist(note) not in said and len(said) < MOST_WARNINGS:
            said.add(_gist(note))
            warn(f"column {column}, and perhaps others: {note[0]}", note[1])
