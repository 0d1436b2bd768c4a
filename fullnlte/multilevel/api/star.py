"""The star that lights a cloud: read, and then solved once for all its clouds."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, warn
from fullnlte.formats.keys import MODEL_GROUPS, Values
from fullnlte.formats.namelist import names_set
from fullnlte.formats.request import parse_request, read_source
from fullnlte.formats.text import one_line
from fullnlte.multilevel.api.options import solve
from fullnlte.multilevel.api.start import read_restart
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.io.keys import DEFAULTS, KEYS
from fullnlte.multilevel.io.spectra import read_light
from fullnlte.multilevel.model.disc import JUMP, Disc, tabulate_disc
from fullnlte.multilevel.model.illumination import Star
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.solution import MultilevelSolution

_TABLE_ERROR = 0.1  # Of the accuracy of the star.


class StarToSolve(NamedTuple):
    """A star as it was read. It is solved after all else has been checked."""

    problem: Problem
    accuracy: float
    start: Any = None

    @property
    def unlit(self) -> Star:
        """All that the checks of a cloud need."""
        return Star(None, _symbols(self.problem))

    def solved(self) -> Star:
        return Star(_solved_once(*self), _symbols(self.problem))


def star_of(
    given: Any, accuracy: float, pose: Callable[[Values], Problem]
) -> Star | StarToSolve:
    """The star of `lit_by`, to `accuracy` or better. `pose` takes a model's keys."""
    if isinstance(given, Star):
        return given
    if isinstance(given, MultilevelSolution) and given.accuracy_of != "all":
        # A cloud needs the light in every direction, and at every wavelength.
        return StarToSolve(given.problem, given.accuracy, given)
    if isinstance(given, MultilevelSolution):
        return Star(_tabulated_once(given), _symbols(given.problem))
    if isinstance(given, Problem):
        return StarToSolve(given, min(accuracy, DEFAULTS["accuracy"]))
    if isinstance(given, Path) and (given.is_dir() or _is_namelist(given)):
        return _read(given, accuracy, pose)
    if isinstance(given, Path) or hasattr(given, "keys"):
        return Star(read_light("lit_by", given))
    raise InputError(
        f"lit_by is a {type(given).__name__}; it must be a path, an example's name, "
        "a model or solution of real atoms, or a dict of columns by name",
        "lit_by",
    )


def _is_namelist(path: Path) -> bool:
    return path.suffix.lower() not in (".dat", ".txt", ".csv", ".tsv")


def _symbols(problem: Problem) -> tuple[str, ...]:
    return tuple(atom.symbol for atom in problem.atoms)


def _read(
    path: Path, accuracy: float, pose: Callable[[Values], Problem]
) -> StarToSolve:
    def refusal(reason: str) -> InputError:
        return InputError(f"lit_by names {one_line(path)}, which {reason}", "lit_by")

    folder = path.is_dir()
    if folder and not (path / "run.nml").is_file():
        raise refusal("has no run.nml, so it is not a finished run")
    source = read_source(path / "run.nml" if folder else path)
    if not {"atoms", "line_list"} & names_set(source.text):
        raise refusal("has no `atoms`; a star must be a model of real atoms")
    request = parse_request(source, KEYS)
    if request.swept:
        raise refusal("is a sweep; name one star")
    if "lit_by" in request.given:
        raise refusal("is itself a cloud; name a star")
    with request.located():
        problem = pose(KEYS.part(request.values, MODEL_GROUPS))
    accuracy = min(accuracy, request.values.get("accuracy", DEFAULTS["accuracy"]))
    start = read_restart(path) if folder else None
    return StarToSolve(problem, accuracy, start)


def _solved(problem: Problem, accuracy: float, start: Any = None) -> Disc:
    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            solution = solve(problem, None, {"accuracy": accuracy, "start": start})
    except ConvergenceError as error:
        raise ConvergenceError(f"the star of lit_by: {error}") from error
    for remark in remarks or ():
        warn(f"the star of lit_by: {remark.message}", remark.category)
    return _tabulated(solution)


def _tabulated(solution: MultilevelSolution) -> Disc:
    edges = NM_HZ / solution.problem.background.edges
    sides = np.outer(edges, [1 - JUMP / 5, 1 + JUMP / 5])
    seeds = solution.wavelength
    drawn = np.abs(np.log(seeds / edges[:, None])).min(axis=1, initial=1) < JUMP
    seeds = np.append(seeds, sides[~drawn])
    return tabulate_disc(solution.spectrum, seeds, _TABLE_ERROR * solution.accuracy)


# For a loop that makes many clouds above one star.
_solved_once = lru_cache(maxsize=4)(_solved)
_tabulated_once = lru_cache(maxsize=2)(_tabulated)
