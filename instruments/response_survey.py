"""Compare response functions with centred differences of solves, in FAL C.

    python instruments/response_survey.py [--lines NAME ...] [--scattering KIND ...]

Each quantity is changed in the row where it matters most, and in the one where it
matters most to the line's centre. The solves share grids that reach accuracy = 1e-3,
with an element between each two rows nearby, so that their errors cancel.
"""

import argparse
import itertools
import sys
import warnings
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from solar_columns import with_wave

import fullnlte
from fullnlte import Atmosphere, MultilevelModel, MultilevelSolution
from fullnlte.multilevel.api.model import posed
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.equations import Equations, Unknowns
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.probes import Probes
from fullnlte.numerics.arrays import Array

LINES = {
    "8542": ("ca_ii", 854.444),
    "K": ("ca_ii", 393.478),
    "k": ("mg_ii", 279.635),
    "Halpha": ("h_4", 656.470),
}
FALC = Atmosphere.read("falc")
GASES = {"at rest": FALC, "in a wave": with_wave(FALC)}
OFFSETS = np.linspace(-40, 40, 41) / 299_792.458  # From km/s.
RELATIVE = {"temperature": 3e-3, "electron_density": 3e-2}
ABSOLUTE = {"velocity": 0.05, "microturbulence": 0.05}  # km/s
GOAL = 0.03


def settled(equations: Equations, start: Unknowns) -> RefinementLevel:
    return Newton(RefinementLevel(equations, start)).solve(3e-6)


def resolving(solution: MultilevelSolution, rows: list[int]) -> RefinementLevel:
    """The solution again, with edges at the rows whose curves these rows change."""
    _, grids, shares, mean, problem = vars(solution.restart).values()
    level = RefinementLevel(Equations.of(problem, grids), Unknowns(shares, mean))
    every = grids.depth.scale.of(problem.atmosphere.below_top)
    near = np.add.outer(rows, np.arange(-2, 3)).clip(1, len(every) - 2)
    edges = np.union1d(grids.depth.edges, every[near])
    elements = replace(grids.depth, edges=edges[np.diff(edges, prepend=-np.inf) > 1e-6])
    equations = Equations.of(problem, grids._replace(depth=elements))
    return settled(equations, level.carried(equations).unknowns)


def difference(
    model: MultilevelModel, level: RefinementLevel, quantity: str, row: int, nm: Array
) -> Array:
    gas, found = model.atmosphere, []
    values = getattr(gas, quantity)
    values = np.zeros(len(gas.rows)) + (0 if values is None else values)
    step = ABSOLUTE.get(quantity) or RELATIVE[quantity] * values[row]
    for sign in (1, -1):
        changed_row = values + sign * step * np.eye(len(values))[row]
        column: dict[str, Any] = {quantity: changed_row}
        problem = posed(replace(model, atmosphere=replace(gas, **column)))
        changed = settled(Equations.of(problem, level.grids), level.unknowns)
        found.append(Probes(changed, 1e-9).emergent_intensity(np.ones(1), NM_HZ / nm))
    return np.asarray((found[0] - found[1])[0] / (2 * step))


def solved(line: str, scattering: str, flow: str) -> tuple[MultilevelSolution, Array]:
    (atom, centre), gas = LINES[line], GASES[flow]
    model = MultilevelModel(atoms=atom, atmosphere=gas, scattering=scattering)
    nm = centre * (1 + OFFSETS)
    return fullnlte.solve(model, accuracy_of="spectrum", mu=[1], wavelength=nm), nm


@cache
def chosen_rows(line: str, flow: str) -> dict[str, list[int]]:
    """By the responses in complete redistribution, which cost least."""
    (solution, nm), chosen = solved(line, "crd", flow), {}
    for quantity in RELATIVE | ABSOLUTE:
        size = np.abs(solution.response(quantity, 1, nm))
        core = size[:, len(nm) // 2 - 2 : len(nm) // 2 + 3]
        chosen[quantity] = sorted({int(it.max(axis=1).argmax()) for it in (size, core)})
    return chosen


def errors(line: str, scattering: str, flow: str) -> dict[str, float]:
    """Of each quantity's response, over its peak in the rows that are tried."""
    (solution, nm), chosen = solved(line, scattering, flow), chosen_rows(line, flow)
    level = resolving(solution, [row for rows in chosen.values() for row in rows])
    model, found = solution.model, {}
    for quantity, rows in chosen.items():
        truth = np.array([difference(model, level, quantity, it, nm) for it in rows])
        basis = np.eye(len(model.atmosphere.rows))[rows]
        response = solution.response(quantity, 1, nm, basis=basis)
        found[quantity] = float(np.abs(response - truth).max() / np.abs(truth).max())
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--lines", nargs="+", choices=LINES, default=["8542", "K"])
    parser.add_argument("--scattering", nargs="+", default=["crd", "prd", "full"])
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")
    worst = 0.0
    for line, scattering, flow in itertools.product(args.lines, args.scattering, GASES):
        found = errors(line, scattering, flow)
        worst = max(worst, *found.values())
        each = ", ".join(f"{name} {it:.1%}" for name, it in found.items())
        print(f"{line}, '{scattering}', {flow}: {each}", flush=True)
    print(f"worst: {worst:.1%} of the peak; the goal is {GOAL:.0%}")
    sys.exit(not worst <= GOAL)


if __name__ == "__main__":
    main()
