"""A whole run as a namelist describes it: checked, and with its defaults filled in."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats import shipped
from fullnlte.formats.keys import Values
from fullnlte.formats.namelist import names_set
from fullnlte.formats.request import Request, parse_request, read_source
from fullnlte.formats.results import Points
from fullnlte.formats.text import quoted
from fullnlte.kind import Copies, Problem
from fullnlte.runs.kinds import AnyKind, kind_for, kind_of


@dataclass(frozen=True)
class Settings:
    """What to solve, and what to write."""

    model: Any  # A Model or a MultilevelModel.
    options: dict[str, Any]  # The keywords of `solve`.
    directory: Path
    points: Points
    plots: bool
    figure_format: str = "png"

    @cached_property
    def kind(self) -> AnyKind:
        return kind_of(self.model)

    @property
    def problem(self) -> Problem[Any]:
        return Problem(self.model, self.options, self.points)

    @cached_property
    def copies(self) -> Copies:
        return self.kind.copies(self.model)

    @cached_property
    def values(self) -> dict[str, Any]:
        """Every key that applies, but `directory`, with the defaults filled in."""
        return self.kind.values(self.problem) | {"plots": self.plots}


@dataclass(frozen=True)
class Job:
    """One run or a sweep, as it was asked for. Its input files are read once."""

    kind: AnyKind
    request: Request
    directory: str  # As it was given.
    only_checked: bool = False  # Then its settings cannot be solved.

    @property
    def folder(self) -> Path:
        try:
            return Path(self.directory).expanduser()
        except RuntimeError:
            with self.request.located():
                raise InputError(
                    f"directory is {quoted(self.directory)}, but no such home folder "
                    "is known; give the full path",
                    "directory",
                ) from None

    @cached_property
    def loaded(self) -> dict[str, Any]:
        with self.request.located():
            return self.kind.load(self.request.values)

    def settings(self, point: Values | None = None) -> Settings:
        """The settings of the run, or of one point of its sweep."""
        values = {**self.loaded, **(point or {})}
        with self.request.located():
            problem = self.kind.problem(values)
            if not self.only_checked:
                problem = self.kind.completed(problem, values)
        model, options, points = problem
        return Settings(model, options, self.folder, points, values.get("plots", False))


def read_job(file: str | Path, overrides: Sequence[str] = (), **flags: Any) -> Job:
    """Read a namelist, or standard input for `-`; then apply `--set` and the flags."""
    example = str(file).removesuffix(".nml")
    if not os.path.lexists(file) and example in shipped.examples():
        raise InputError(
            f"{file}: there is no such file; to start from the example of that name, "
            f"run `fullnlte example {example} > {example}.nml`"
        )
    source = read_source(file)
    changed = {each.partition("=")[0].strip().lower() for each in overrides}
    kind = kind_for(names_set(source.text) | changed)
    request = parse_request(source, kind.keys, overrides, **flags)
    stem = source.path.stem  # That of `...nml` is `..`, which would leave output/.
    default = str(Path("output", stem if stem.strip(". ") else source.path.name))
    return Job(kind, request, request.values.get("directory", default))


def read_settings(file: str | Path, directory: str | Path | None = None) -> Settings:
    """The settings of one run, from a namelist, or from standard input for `-`."""
    job = read_job(file, directory=directory)
    for setting in job.request.swept.values():
        raise InputError(f"{setting.where}: &sweep is many runs; use `fullnlte run`")
    return job.settings()
