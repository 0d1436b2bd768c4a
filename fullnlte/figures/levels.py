"""The levels of real atoms: their populations and their velocities."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures.drawing import (
    REFERENCE,
    curves,
    finish,
    literal,
    part_shown,
    spread,
    subdivided,
)
from fullnlte.figures.layer import DEPTHS, finish_against_depth
from fullnlte.figures.results import Drawable, Results, Values, real_results
from fullnlte.figures.scales import typeset
from fullnlte.multilevel.model.atom import Atom
from fullnlte.numerics.arrays import Array, Indices

Level = int | str  # Its number, from 1, or its name.
FEWEST_JOINED = 30  # Fewer depths than this are marked, and not joined by lines.
MOST_DEPTHS = 8


def departures(
    run: Drawable,
    ax: Axes | None = None,
    *,
    atom: str | None = None,
    levels: Sequence[Level] | None = None,
) -> Axes:
    """Each level's population over its LTE value, against depth."""
    return _against_depth(real_results(run), ax, atom, levels, "departure", "LTE")


def temperature_ratio(
    run: Drawable,
    ax: Axes | None = None,
    *,
    atom: str | None = None,
    levels: Sequence[Level] | None = None,
) -> Axes:
    """Each level's kinetic temperature over that of the gas, against depth."""
    return _against_depth(real_results(run), ax, atom, levels, "T_over_T", "the gas")


def level_vdf(
    run: Drawable,
    ax: Axes | None = None,
    *,
    atom: str | None = None,
    level: Level = 2,
    depth: Values = None,
) -> Axes:
    """One level's velocity distribution over the Maxwellian, at each depth."""
    results = real_results(run)
    own = atom_of(results, atom)
    (number,), file = _numbers(own, [level]), f"vdf_{own.symbol}.dat"
    u = None if results.solution is None else np.linspace(0, 4, 81)
    (at, _, u), ratio = results.column(
        file, "f_over_fM", depth=depth, level=[number], u=u
    )
    scale = results.model.atmosphere.scale
    rows = _some_depths(at, scale) if depth is None else np.arange(at.size)
    # Depths near the floor of a slab differ only in their last digits.
    digits = next(
        (n for n in range(3, 17) if len({f"{d:.{n}g}" for d in at[rows]}) == rows.size),
        3,
    )
    unit = DEPTHS[scale][1]
    labels = [f"{typeset(value, digits)} {unit}" for value in at[rows]]
    ax = curves(ax, u, ratio[rows, 0], labels)
    ax.plot(u, np.ones_like(u), label="Maxwellian", **REFERENCE)
    ax.set_title(f"{own.symbol}, level {level_label(own, number)}")
    shown = part_shown(rows.size, at.size, "depths")
    return finish(ax, "speed $u$ (Doppler speeds)", "f_over_fM", shown=shown)


def _against_depth(
    results: Results,
    ax: Axes | None,
    symbol: str | None,
    levels: Sequence[Level] | None,
    quantity: str,
    reference: str,
) -> Axes:
    atom, gas = atom_of(results, symbol), results.model.atmosphere
    numbers = _numbers(
        atom, range(1, len(atom.levels) + 1) if levels is None else levels
    )
    at = None if results.solution is None else subdivided(results.solution.depth)
    file = f"populations_{atom.symbol}.dat"
    (at, _), values = results.column(file, quantity, depth=at, level=numbers)
    labels = [level_label(atom, number) for number in numbers]
    ax = curves(ax, at, values.T, labels, joined=at.size >= FEWEST_JOINED)
    ax.plot(at[[0, -1]], [1, 1], label=reference, **REFERENCE)
    ax.set_title(atom.symbol)
    slab = results.model.geometry == "slab"
    return finish_against_depth(ax, gas, slab, at, quantity)


def _some_depths(depths: Array, scale: str) -> Indices:
    """A few, in order: evenly by their number or, in column mass, by its logarithm."""
    order = np.argsort(depths)
    if scale != "column_mass" or depths.size <= MOST_DEPTHS or not depths.all():
        return order[spread(depths.size, MOST_DEPTHS)]
    even = np.geomspace(depths.min(), depths.max(), MOST_DEPTHS)
    nearest = np.abs(np.log(depths[order] / even[:, None])).argmin(axis=1)
    return order.take(np.unique(nearest))


def atom_of(results: Results, symbol: str | None) -> Atom:
    atoms: dict[str, Atom] = {atom.symbol: atom for atom in results.model.atoms}
    if not atoms:
        raise InputError("this figure is of a solved atom, and the run has none")
    if symbol is not None and symbol not in atoms:
        raise InputError(f"atom is {symbol!r}; it must be one of {', '.join(atoms)}")
    return atoms[symbol or next(iter(atoms))]


def _numbers(atom: Atom, levels: Sequence[Level]) -> list[int]:
    known: dict[Level, int] = {n: n for n in range(1, len(atom.levels) + 1)}
    known |= {level.name: n for n, level in enumerate(atom.levels, 1)}
    for level in (level for level in levels if level not in known):
        raise InputError(
            f"{atom.symbol} has no level {level!r}; give a level's name, or its "
            f"number from 1 to {len(atom.levels)}"
        )
    return [known[level] for level in levels]


def level_label(atom: Atom, number: int) -> str:
    name = atom.levels[number - 1].name[:24]
    return name if name == str(number) else literal(f"{number}: {name}")
