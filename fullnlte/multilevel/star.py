"""The star that lights a cloud. It is solved once, when its light is first needed."""

import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, warn
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.formats.namelist import names_set
from fullnlte.formats.request import parse_request, read_source
from fullnlte.formats.text import one_line
from fullnlte.multilevel.atmospheres.disc import JUMP, Disc, tabulate_disc
from fullnlte.multilevel.atmospheres.spectra import read_light
from fullnlte.multilevel.atmospheres.tabulated import Spectrum
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.keys import DEFAULTS, KEYS
from fullnlte.multilevel.model import MultilevelModel, background_of
from fullnlte.multilevel.options import read_start, solve
from fullnlte.multilevel.solution import MultilevelSolution

_TABLE_ERROR = 0.1  # Of the accuracy of the star.


@dataclass(frozen=True, eq=False, repr=False)
class Star:
    """A table of the disc's light, or a model that will give one."""

    source: Disc | Spectrum | MultilevelModel
    symbols: tuple[str, ...] = ()  # Of its atoms, if they are known.
    accuracy: float = DEFAULTS["accuracy"]
    start: Any = None

    @cached_property
    def disc(self) -> Disc | Spectrum:
        if not isinstance(self.source, MultilevelModel):
            return self.source
        if self.start is None:
            return _solved_once(self.source, self.accuracy)
        return _solved(self.source, self.accuracy, self.start)

    @property
    def observed(self) -> Spectrum | None:
        return self.source if isinstance(self.source, Spectrum) else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Star) and (self is other or self.disc == other.disc)

    def __hash__(self) -> int:
        return hash(Star)  # No more can be said without solving it.

    def __reduce__(self) -> tuple[Any, ...]:
        # As its light, so that no worker has to solve it again.
        return Star, (self.disc, self.symbols)

    def __repr__(self) -> str:
        return (
            f"<star with {', '.join(self.symbols)}>"
            if self.symbols
            else repr(self.disc)
        )


def star_of(given: Any, accuracy: float) -> Star:
    """The star of `lit_by`. Any solve of it will be to `accuracy` or better."""
    if isinstance(given, Star):
        return given
    if isinstance(given, MultilevelSolution):
        return Star(_tabulated_once(given), _symbols(given.model))
    if isinstance(given, MultilevelModel):
        return Star(given, _symbols(given), min(accuracy, DEFAULTS["accuracy"]))
    if isinstance(given, Path) and (given.is_dir() or _is_namelist(given)):
        return _read(given, accuracy)
    if isinstance(given, Path) or hasattr(given, "keys"):
        return Star(read_light("lit_by", given))
    raise InputError(
        f"lit_by is a {type(given).__name__}; it must be a path, an example's name, "
        "a model or solution of real atoms, or a dict of columns by name",
        "lit_by",
    )


def _is_namelist(path: Path) -> bool:
    return path.suffix.lower() not in (".dat", ".txt", ".csv", ".tsv")


def _symbols(model: MultilevelModel) -> tuple[str, ...]:
    return tuple(atom.symbol for atom in model.atoms)


def _read(path: Path, accuracy: float) -> Star:
    def refusal(reason: str) -> InputError:
        return InputError(f"lit_by names {one_line(path)}, which {reason}", "lit_by")

    folder = path.is_dir()
    if folder and not (path / "run.nml").is_file():
        raise refusal("has no run.nml, so it is not a finished run")
    source = read_source(path / "run.nml" if folder else path)
    if "atoms" not in names_set(source.text):
        raise refusal("has no `atoms`; a star must be a model of real atoms")
    request = parse_request(source, KEYS)
    if request.swept:
        raise refusal("is a sweep; name one star")
    if "lit_by" in request.given:
        raise refusal("is itself a cloud; name a star")
    with request.located():
        model = MultilevelModel(**KEYS.part(request.values, MODEL_GROUPS))
    accuracy = min(accuracy, request.values.get("accuracy", DEFAULTS["accuracy"]))
    start = read_start("lit_by", path) if folder else None
    return Star(model, _symbols(model), accuracy, start)


def _solved(model: MultilevelModel, accuracy: float, start: Any = None) -> Disc:
    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            solution = solve(model, {"accuracy": accuracy, "start": start})
    except ConvergenceError as error:
        raise ConvergenceError(f"the star of lit_by: {error}") from error
    for remark in remarks or ():
        warn(f"the star of lit_by: {remark.message}", remark.category)
    return _tabulated(solution)


def _tabulated(solution: MultilevelSolution) -> Disc:
    edges = NM_HZ / background_of(solution.model).edges
    sides = np.outer(edges, [1 - JUMP / 5, 1 + JUMP / 5])
    seeds = solution.wavelength
    drawn = np.abs(np.log(seeds / edges[:, None])).min(axis=1, initial=1) < JUMP
    seeds = np.append(seeds, sides[~drawn])
    return tabulate_disc(solution.spectrum, seeds, _TABLE_ERROR * solution.accuracy)


# For a loop that makes many clouds above one star.
_solved_once = lru_cache(maxsize=4)(_solved)
_tabulated_once = lru_cache(maxsize=2)(_tabulated)
