"""A whole run as a namelist describes it: checked, and with its defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.keys import Values
from fullnlte.formats.namelist import names_set
from fullnlte.formats.request import Request, parse_request, read_source
from fullnlte.formats.results import Points
from fullnlte.kind import Problem
from fullnlte.runs.kinds import AnyKind, kind_for, kind_of


@dataclass(frozen=True)
class Settings:
    """What to solve, and what to write."""

    model: Any  # A Model or a MultilevelModel.
    options: dict[str, Any]  # The keywords of `solve`.
    directory: Path
    points: Points
    plots: bool

    @property
    def kind(self) -> AnyKind:
        return kind_of(self.model)

    @property
    def problem(self) -> Problem[Any]:
        return Problem(self.model, self.options, self.points)

    @property
    def values(self) -> dict[str, Any]:
        """Every key that applies, but `directory`, with the defaults filled in."""
        return self.kind.values(self.problem) | {"plots": self.plots}


@dataclass(frozen=True)
class Job:
    """One run or a sweep, as it was asked for. Its input files are read once."""

    kind: AnyKind
    request: Request
    directory: str  # As it was given.

    @property
    def folder(self) -> Path:
        return Path(self.directory).expanduser()

    @cached_property
    def loaded(self) -> dict[str, Any]:
        with self.request.located():
            return self.kind.load(self.request.values)

    def settings(self, point: Values | None = None) -> Settings:
        """The settings of the run, or of one point of its sweep."""
        values = {**self.loaded, **(point or {})}
        with self.request.located():
            model, options, points = self.kind.problem(values)
        return Settings(model, options, self.folder, points, values.get("plots", False))


def read_job(file: str | Path, overrides: Sequence[str] = (), **flags: Any) -> Job:
    """Read a namelist, or standard input for `-`; then apply `--set` and the flags."""
    source = read_source(file)
    changed = {each.partition("=")[0].strip().lower() for each in overrides}
    kind = kind_for(names_set(source.text) | changed)
    request = parse_request(source, kind.keys, overrides, **flags)
    default = str(Path("output", source.path.stem))
    return Job(kind, request, request.values.get("directory", default))


def read_settings(file: str | Path, directory: str | Path | None = None) -> Settings:
    """The settings of one run, from a namelist, or from standard input for `-`."""
    job = read_job(file, directory=directory)
    for setting in job.request.swept.values():
        raise InputError(f"{setting.where}: &sweep is many runs; use `fullnlte run`")
    return job.settings()
