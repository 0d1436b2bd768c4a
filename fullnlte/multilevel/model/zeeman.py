"""The components into which a magnetic field splits a line of an electric dipole."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.parts import Level, Line
from fullnlte.multilevel.model.terms import ls_lande, term_numbers
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.numerics.arrays import Array


class Component(NamedTuple):
    q: int  # M of the lower level less M of the upper.
    shift: float  # To the red, in Larmor frequencies.
    strength: float  # Those of each q add up to 1.


Pattern = tuple[Component, ...]


def triplet(lande: float) -> Pattern:
    """For an effective Landé factor."""
    return tuple(Component(q, q * lande, 1.0) for q in (-1, 0, 1))


@lru_cache(maxsize=256)
def sublevels(j_lower: float, j_upper: float) -> Array:
    """[component, q or the lower level's M or strength], in the order of q."""
    rows = [
        (q, m, strength)
        for q in (-1, 0, 1)
        for m in (count - j_lower for count in range(round(2 * j_lower) + 1))
        if (strength := _clebsch_gordan(j_lower, m, j_upper, -q))
    ]
    totals = {q: sum(row[2] for row in rows if row[0] == q) for q in (-1, 0, 1)}
    return np.array([(q, m, strength / totals[q]) for q, m, strength in rows])


def is_dipole(j_lower: Array | float, j_upper: Array | float) -> Any:
    step, total = np.subtract(j_upper, j_lower), np.add(j_upper, j_lower)
    return (
        np.isin(step, (-1, 0, 1))
        & (total > 0)
        & (total % 1 == 0)
        & (total >= abs(step))
    )


@lru_cache(maxsize=1024)
def anomalous(
    j_lower: float, lande_lower: float, j_upper: float, lande_upper: float
) -> Pattern | None:
    """From J and the Landé factor of each level; None if no dipole joins them."""
    if not is_dipole(j_lower, j_upper):
        return None
    strengths: dict[tuple[int, float], float] = {}  # Components that coincide are one.
    for q, m, strength in sublevels(j_lower, j_upper).tolist():
        at = round(q), round(lande_lower * m - lande_upper * (m - q), 12)
        strengths[at] = strengths.get(at, 0) + strength
    return tuple(Component(*at, strength) for at, strength in strengths.items())


def pattern_of(atom: Atom, line: Line) -> Pattern | None:
    """None for a line that cannot be polarised."""
    if line.lande is not None:
        return triplet(line.lande)
    lower, upper = (_splitting(atom.level(it)) for it in (line.lower, line.upper))
    return anomalous(*lower, *upper) if lower and upper else None


@lru_cache(maxsize=32)
def patterns_of(atom: Atom) -> tuple[Pattern | None, ...]:
    """For each of `bound_bound`: the hyperfine components of a line share its own."""
    return tuple(pattern_of(atom, each.line) for each in bound_bound(atom))


def largest_shift(pattern: Pattern | None) -> float:
    return max((abs(it.shift) for it in pattern or ()), default=0.0)


def strongest_field(atmosphere: Atmosphere) -> float:
    """In T. Each component is monotone between rows, so no point has more."""
    if not atmosphere.magnetic:
        return 0.0
    largest = np.abs(atmosphere.field_at(atmosphere.rows)).max(axis=1)
    return float(np.hypot.reduce(largest))


def without_patterns(atom: Atom) -> Atom:
    """The atom less the keys that matter only in a field."""
    return replace(
        atom,
        levels=[replace(level, term=None, lande=None) for level in atom.levels],
        lines=[replace(line, lande=None) for line in atom.lines],
    )


def _splitting(level: Level) -> tuple[float, float] | None:
    """J and the Landé factor, if they are known. A level of J = 0 needs no factor."""
    j = (level.g - 1) / 2
    if level.lande is not None or not j:
        return j, level.lande or 0.0
    return (j, ls_lande(*term_numbers(level.term), j)) if level.term else None


def _clebsch_gordan(j: float, m: float, j_upper: float, step: int) -> float:
    """<j m, 1 step | j_upper, m + step> squared, but for a factor of j alone."""
    m *= step or 1  # Reversing both m and the step changes nothing.
    if j_upper > j:
        return (j + m + 1) * (j + m + 2) / 2 if step else (j + 1) ** 2 - m**2
    if j_upper == j:
        return (j - m) * (j + m + 1) / 2 if step else m**2
    return (j - m) * (j - m - 1) / 2 if step else j**2 - m**2
