"""sweep.dat: a row for each model, kept on disk so that memory does not grow."""

import os
from collections.abc import Mapping, Sequence

from fullnlte.formats.results import exact_format, format_header
from fullnlte.runs.contents import heading
from fullnlte.runs.folder import SWEEP_TABLE
from fullnlte.runs.member import Outcome
from fullnlte.runs.settings import Settings
from fullnlte.runs.writing import Writer, blamed_on


class SweepTable:
    def __init__(
        self, writer: Writer, sample: Settings, swept: Mapping[str, Sequence[float]]
    ) -> None:
        self._folder, self._path = writer.folder, writer.scratch / SWEEP_TABLE
        self._formats = [exact_format(values) for values in swept.values()]
        self._results = [*sample.kind.sweep_columns(sample.model), "error_estimate"]
        self._size = self.rows = 0
        header = heading(sample, SWEEP_TABLE)
        self._append(
            format_header(header, [*swept, "folder", "status", *self._results])
        )

    def add(self, point: Mapping[str, float], name: str, outcome: Outcome) -> None:
        values = [f % v for f, v in zip(self._formats, point.values(), strict=True)]
        results = outcome.row or ["nan"] * len(self._results)
        words = [*values, name if outcome.row else "-", outcome.status, *results]
        self._append(" ".join(words) + "\n")
        self.rows += 1

    def publish(self) -> None:
        """Move it into the folder, which takes no room on a full disk."""
        with blamed_on(self._folder):
            os.truncate(self._path, self._size)  # To the last whole row.
            self._path.replace(self._folder / SWEEP_TABLE)

    def _append(self, text: str) -> None:
        with blamed_on(self._folder), self._path.open("ab") as stream:
            size = stream.write(text.encode())
        self._size += size
