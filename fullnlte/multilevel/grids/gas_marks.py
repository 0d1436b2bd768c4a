"""The error from what the elements miss of a table's rows."""

import numpy as np

from fullnlte.multilevel.gas.conditions import log_upward
from fullnlte.multilevel.grids.depth import structure
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.polarised import field_structure
from fullnlte.numerics.arrays import Array

BY_GAS = 0.15  # In the light that leaves, for a misfit in the `structure` of the gas.


def unresolved_gas(level: RefinementLevel, atoms: bool) -> Array:
    """[element]: in the light, if it is important; and perhaps in the `atoms`."""
    atmosphere, elements = level.equations.problem.atmosphere, level.grids.depth
    if atmosphere.uniform:
        return np.zeros(len(elements.widths))
    rows = elements.scale.of(atmosphere.below_top)
    s = np.concatenate([rows, elements.nodes])
    order = s.argsort(kind="stable")
    exact = atmosphere.gas_at(depth := level.equations.depths(s[order]))
    columns, place = structure(exact, level.network), order.argsort()
    places = place[: len(rows)], place[len(rows) :]
    if atmosphere.magnetic:
        field = field_structure(level.equations.problem, depth, exact)
        columns = np.hstack([columns, field])

    def missed(values: Array) -> Array:
        at_rows, at_nodes = (values.take(it, axis=0) for it in places)
        return np.asarray(np.abs(elements.interpolate(at_nodes, rows) - at_rows))

    # Each row stands for its share of the element, in the mean square.
    element, step = elements.holding(rows), np.gradient(rows)
    share = np.minimum(step / elements.widths[element], 1)
    squares = share * missed(columns).max(axis=1) ** 2
    found = BY_GAS * np.sqrt(np.bincount(element, squares, len(elements.widths)))
    if atoms:
        detail = missed(log_upward(level.network, exact.temperature))
        errors = detail * _half_thermal(level)[element]
        np.maximum.at(found, element, errors.max(axis=1, initial=0))
    return found


def _half_thermal(level: RefinementLevel) -> Array:
    """[element, transition]: the error in the populations, for a detail of a rate in
    LTE. One that is near that rate may follow it, and yet is not taken to."""
    elements, (up, _, thermal) = level.grids.depth, level.recent_logs
    felt = level.filling * np.exp(-np.abs(up - thermal))
    return elements.greatest(felt) * (1 - elements.keeping(up, thermal))
