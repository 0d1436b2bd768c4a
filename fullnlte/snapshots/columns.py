"""From the gas of one column to its results: what a worker does."""

import copy
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, Note, collected_warnings
from fullnlte.formats.keys import Values
from fullnlte.formats.text import one_line
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.kind import KIND
from fullnlte.multilevel.api.model import MultilevelModel
from fullnlte.multilevel.gas.electrons import lte_electrons
from fullnlte.multilevel.io.consistency import check_atoms
from fullnlte.multilevel.io.keys import LAYER_KEYS
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.gas import MASS
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.numerics.arrays import Array
from fullnlte.snapshots.cube import Records
from fullnlte.snapshots.results import FILL, STOKES, Status, mark


class Answer(NamedTuple):
    results: Records
    warnings: dict[int, list[Note]]  # By the column's index in its block.
    seconds: float


def atmosphere_of(gas: np.void, keys: Values) -> Atmosphere:
    """`keys` are the model's, with their files read."""
    given: dict[str, Any] = {name: gas[name] for name in gas.dtype.names or ()}
    given |= {name: keys[name] for name in LAYER_KEYS if name in keys}
    atoms = keys["atoms"].value if "atoms" in keys else ()
    if given.keys() & {"electron_density", "pressure"}:
        atmosphere = Atmosphere(**given)
    else:
        atmosphere = _without_electrons(given, atoms, keys.get("metallicity", 0.0))
    check_atoms(atoms, atmosphere)
    return atmosphere


def _without_electrons(
    given: dict[str, Any], atoms: Sequence[Atom], metallicity: float
) -> Atmosphere:
    """They are left for solved hydrogen to give, or else are those of LTE."""
    # Any electron density will do to have the rest checked.
    checked = Atmosphere(**given, electron_density=1.0)
    protons = None
    if checked.parted:
        protons = given.pop("proton_density", 0.0)
        given["hydrogen_density"] = given.pop("neutral_hydrogen") + protons
    if any(atom.symbol == "H" and atom.continua for atom in atoms):
        return Atmosphere(**given)
    by_mass = "mass_density" in given
    hydrogen = given["mass_density"] / MASS if by_mass else given["hydrogen_density"]
    temperature, hydrogen = np.broadcast_arrays(given["temperature"], hydrogen)
    electrons = lte_electrons(temperature, hydrogen, protons, metallicity)
    return replace(checked, electron_density=electrons)


@dataclass(frozen=True)
class ColumnSolver:
    """All that the columns share. It holds values, so a worker needs no disk."""

    sample: MultilevelModel  # Of one column.
    keys: Values  # Of the model, with their files read.
    options: Values  # Of the solve.
    lit_top: bool  # By a black body, at the temperature of the top row.
    mu: Array
    wavelength: Array
    blank: Records
    keep: bool = False  # Whether to keep an answer that misses its accuracy.

    def __call__(self, gas: Records) -> Answer:
        start, results, warnings = time.perf_counter(), self.blank.repeat(len(gas)), {}
        for index, column in enumerate(gas):
            with collected_warnings() as notes:
                try:
                    self._solve(column, results[index])
                except Exception as error:  # Whatever befalls one, the rest go on.
                    results[index] = self.blank[0]
                    if isinstance(error, InputError):
                        mark(results[index], Status.REFUSED, error)
                    else:
                        mark(results[index], Status.FAILED, one_line(repr(error)))
            if notes:
                warnings[index] = notes
        return Answer(results, warnings, time.perf_counter() - start)

    def model(self, gas: np.void) -> MultilevelModel:
        """Made from the sample: a search for slips in each would slow the run."""
        model, atmosphere = copy.copy(self.sample), atmosphere_of(gas, self.keys)
        vars(model)["atmosphere"] = atmosphere
        if self.lit_top:
            vars(model)["t_top"] = gas["temperature"][atmosphere.kept[0]]
        return model

    def _solve(self, gas: np.void, result: np.void) -> None:
        try:
            solution = KIND.solve(self.model(gas), self.options)
            mark(result, Status.CONVERGED)
        except ConvergenceError as error:
            solution = error.solution
            mark(
                result, Status.NOT_CONVERGED, str(error).removeprefix("not converged: ")
            )
        if solution is None:
            return
        result["error_estimate"] = min(FILL.item(), solution.error_estimate)
        if result["status"] == Status.CONVERGED or self.keep:
            self._tabulate(solution, result)

    def _tabulate(self, solution: MultilevelSolution, result: np.void) -> None:
        atmosphere, names = solution.problem.atmosphere, result.dtype.names or ()
        light = np.zeros((4, len(self.mu), len(self.wavelength)))
        if STOKES[-1] in names and atmosphere.magnetic:
            light[:] = solution.stokes(self.mu, self.wavelength)
        else:
            light[0] = solution.spectrum(self.mu, self.wavelength)
        if not np.isfinite(light).all():
            raise FloatingPointError("the spectrum is not finite")
        for name, values in zip(STOKES, light, strict=True):
            if name in names:
                result[name].flat[:] = values
        height = solution.depth_at_tau(1.0, self.wavelength)
        result["tau_one_height"] = np.where(np.isnan(height), FILL, height)
        if "z" in names:
            result["z"] = atmosphere.z
            electrons = solution.gas(atmosphere.rows).electron_density
            result["electron_density"][atmosphere.kept] = electrons
            for x in (atom.symbol for atom in solution.problem.atoms):
                populations = solution.populations(x, atmosphere.rows)
                result[f"populations_{x}"][atmosphere.kept] = populations
