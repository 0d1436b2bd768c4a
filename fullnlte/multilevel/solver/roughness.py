"""Where in depth a solution is poorly resolved."""

from weakref import WeakKeyDictionary

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.solver.depths import structure
from fullnlte.multilevel.solver.discrete import OnGrid, log_planck
from fullnlte.multilevel.solver.estimate import faint_light, faint_populations
from fullnlte.numerics.arrays import TINY, Array

LOCAL = 0.2  # Only the light is interpolated, so the gas and the atoms count for less.
_known: WeakKeyDictionary[OnGrid, Array] = WeakKeyDictionary()


def roughness(solved: OnGrid) -> Array:
    """[element]: roughly the relative error that each one causes."""
    if solved not in _known:
        local = np.maximum(_in_populations(solved), _in_gas(solved))
        _known[solved] = np.maximum(_in_light(solved), LOCAL * local) + 1e-12
    return _known[solved]


def _in_populations(solved: OnGrid) -> Array:
    elements = solved.discrete.grids.depth
    conditions = solved.transfer.medium.conditions
    shares = solved.state.atoms.density / conditions.density
    logs = np.log(shares + faint_populations(shares))
    misfits = elements.misfit(logs), elements.misfit(logs - conditions.log_lte)
    return np.asarray(np.minimum(*misfits).max(axis=1))


def _in_gas(solved: OnGrid) -> Array:
    """What the elements miss at the table's rows."""
    problem, elements = solved.discrete.problem, solved.discrete.grids.depth
    atmosphere, missed = problem.atmosphere, np.zeros(len(elements.widths))
    if atmosphere.uniform:
        return missed
    rows = elements.scale.of(atmosphere.rows - atmosphere.rows[0])
    s, place = np.unique(np.append(rows, elements.nodes), return_inverse=True)
    gas = atmosphere.gas_at(solved.discrete.depths(s))
    known = structure(gas, np.interp(s, rows, problem.least_speed))[place]
    apart = np.abs(elements.interpolate(known[len(rows) :], rows) - known[: len(rows)])
    np.maximum.at(missed, elements.holding(rows), apart.max(axis=1))
    return missed


def _in_light(solved: OnGrid) -> Array:
    """The error in J, as it shows in the rates and at the faces."""
    elements = solved.discrete.grids.depth
    transfer = solved.transfer
    mean = solved.state.mean
    grid, members = transfer.medium.sampling.grid, elements.members
    opacity = np.abs(solved.state.source.opacity)
    thickness = (transfer.paths[:, None] @ opacity[members])[:, 0]
    typical, logs = (mean[members[:, 1]] + mean[members[:, 2]]) / 2, log(mean)
    thermal = logs - log_planck(transfer.medium.conditions.gas.temperature, grid.nodes)
    bent = np.minimum(np.minimum(elements.misfit(logs), elements.misfit(thermal)), 1)
    # The rays take I itself for a cubic, which matters unless the element is opaque.
    misfit = np.maximum(bent * typical, elements.misfit(mean) / (1 + thickness**2 / 10))
    felt = [1.5 * _in_rates(solved, misfit)]
    if transfer.medium.network.shear:
        # A flow sweeps the spectrum past a transparent gas, and alters no ray by that.
        misfit = misfit * np.minimum(thickness, 1)
    # What leaves a face; as a difference, it cannot be told far below J there.
    faces = mean[[0, -1]]
    faces = np.maximum(2 * faces - solved.discrete.rays.mean_incident, 0.03 * faces)
    for face, order in zip(faces + faint_light(faces, grid), (1, -1), strict=True):
        between = thickness[::order].cumsum(axis=0)[::order] - thickness
        felt.append(0.5 * misfit * exp(-between) / face)
    result: Array = np.hstack(felt).max(axis=1)
    return result


def _in_rates(solved: OnGrid, misfit: Array) -> Array:
    """[element, transition]: an error in J, over the rate at the dimmer end."""
    medium, members = solved.transfer.medium, solved.discrete.grids.depth.members
    # A rate into a level that is too rare to count needs no accuracy.
    shares = solved.state.atoms.density / medium.conditions.density
    counts = np.minimum(shares / faint_populations(shares), 1)[:, medium.network.upper]
    weight = (counts / (solved.state.rates.up + TINY))[members[:, [0, -1]]].max(axis=1)
    result: Array = medium.absorption_rates(misfit, members[:, 1]) * weight
    return result
