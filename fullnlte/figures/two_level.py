"""The figures of a two-level atom."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import ConvergenceError, InputError
from fullnlte.figures.drawing import (
    REFERENCE,
    by_direction,
    caption,
    curves,
    finish,
    intensity_at,
    new_axes,
    part_shown,
    spread,
    styles,
    subdivided,
)
from fullnlte.figures.results import Drawable, Results, Values
from fullnlte.figures.scales import typeset
from fullnlte.formats.results import Points
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.settings import read_settings
from fullnlte.two_level.model import Model, medium_of
from fullnlte.two_level.physics.medium import evaluate
from fullnlte.two_level.solution import options_of
from fullnlte.two_level.tables import default_points


def source(run: Drawable, ax: Axes | None = None, *, tau: Values = None) -> Axes:
    """S against x at each depth, with the CRD levels dashed: the paper's Fig. 1."""
    results = _results(run)
    ax, x, rows, shown = _by_depth(results, ax, tau, "source.dat", "S")
    levels = results.column("source.dat", "S_crd", tau=tau)[1][rows]
    for level, style in zip(levels, styles(len(levels)), strict=True):
        ax.plot(np.sort(x), level, **REFERENCE | {"color": style["color"]})
    ax.plot([], [], label="CRD", **REFERENCE)
    return finish(ax, "x", "S", shown=shown)


def emission_profile(
    run: Drawable, ax: Axes | None = None, *, tau: Values = None
) -> Axes:
    """psi against x at each depth, with phi dashed: the paper's Fig. 2."""
    results = _results(run)
    ax, x, _, shown = _by_depth(results, ax, tau, "source.dat", "psi")
    phi, order = results.column("source.dat", "phi")[1][0], np.argsort(x)
    ax.plot(x[order], phi[order], label=r"$\varphi$", **REFERENCE)
    return finish(ax, "x", "psi", shown=shown)


def vdf(run: Drawable, ax: Axes | None = None, *, tau: Values = None) -> Axes:
    """f2 / fM against speed at each depth: the paper's Figs. 3 and 5."""
    ax, u, _, shown = _by_depth(_results(run), ax, tau, "vdf.dat", "f2_over_fM")
    ax.plot(np.sort(u), np.ones_like(u), label="Maxwellian", **REFERENCE)
    return finish(ax, "u", "f2_over_fM", shown=shown)


def vdf_directions(
    run: Drawable, ax: Axes | None = None, *, tau: float | None = None
) -> Axes:
    """f2 / fM against speed for each direction, at one depth.

    By default that is the top, or with streaming about one flight below it.
    """
    results = _results(run)
    # At a wall, the atoms that go down only mirror the others, or are absent.
    near = min(results.model.streaming, results.model.tau_max / 4)
    if tau is None and not results.tables and results.folder is None:
        tau = near
    at = None if tau is None else [tau]
    (depths, u, mu_u), ratio = results.column(
        "vdf_directions.dat", "f2_over_fM", tau=at
    )
    top = np.abs(depths - near).argmin()
    ax = curves(ax, u, ratio[top].T, [caption({"mu_u": mu}) for mu in mu_u])
    ax.set_title(f"{tau_symbol(results)} = {typeset(depths[top])}")
    # No atom leaves a quenching wall, which a logarithmic axis could not show.
    return finish(ax, "u", "f2_over_fM", logarithmic=results.model.walls != "quenching")


def depth(run: Drawable, ax: Axes | None = None) -> Axes:
    """S against depth at a few frequencies, with B, n2 and the CRD source function."""
    results, ax = _results(run), ax or new_axes()
    (tau, x), values = results.column("source.dat", "S")
    wanted = (0,) if medium_of(results.model).flat_source else (0, 2, 3, 4)
    chosen = np.unique([np.abs(x - near).argmin() for near in wanted])
    x, values = x[chosen], values[:, chosen]
    if solved := _solved(results, tau, x, values):
        grid = subdivided(solved.solution.tau)
        first = max(grid[1], min(1e-3, 1e-3 * grid[-1]))
        count = int(30 * np.log10(grid[-1] / first)) + 2
        tau = np.union1d(np.geomspace(first, grid[-1], count)[:-1], grid[grid >= first])
        values = solved.solution.source(tau, x)
    curves(ax, tau, values.T, [f"$S$ at $x$ = {at:g}" for at in x], bool(solved))
    for name, label in (("n2", "$n_2$"), ("S_crd", "CRD")):
        try:
            at = tau if solved else None
            (fine,), values = (solved or results).column("depth.dat", name, tau=at)
        except ConvergenceError:  # A run that was kept has what it reached in a table.
            if not results.tables:
                raise
            (fine,), values = results.column("depth.dat", name)
        ax.plot(fine, values, label=label, **REFERENCE)
    ax.lines[-2].set_linestyle("-")
    planck = evaluate(medium_of(results.model).planck, fine)
    if planck.any():
        ax.plot(fine, planck, label="$B$", color="tab:red", linestyle=":")
    return finish(ax, "tau", "S", label=f"optical depth {tau_symbol(results)}")


def emergent(run: Drawable, ax: Axes | None = None, *, side: str = "top") -> Axes:
    """The whole line as it leaves the top or the bottom, in each direction."""
    quantity = intensity_at(side)
    results = _results(run)
    (mu, x), intensity = results.column("emergent.dat", quantity)
    x, intensity = whole_line(x, intensity, even=not results.model.streaming)
    ax, shown = by_direction(ax, mu, x, intensity)
    return finish(ax, "x", quantity, logarithmic=False, shown=shown)


def electrons(run: Drawable, ax: Axes | None = None, *, tau: Values = None) -> Axes:
    """The electrons' distribution over a Maxwellian, against energy at each depth."""
    results = _results(run)
    if not results.model.electron_loss:
        raise InputError("this figure needs a model with electron_loss above 0")
    ax, energy, _, shown = _by_depth(results, ax, tau, "electrons.dat", "gamma")
    ax.plot(np.sort(energy), np.ones_like(energy), label="Maxwellian", **REFERENCE)
    across, up = (
        "energy above the threshold ($kT$)",
        r"electrons over Maxwellian $\gamma$",
    )
    return finish(ax, across, up, shown=shown)


def whole_line(x: Array, values: Array, even: bool) -> tuple[Array, Array]:
    """Values [..., x] in order of x, and on both sides of the line if they are even."""
    if not even:
        return np.sort(x), values[..., np.argsort(x)]
    both, index = np.unique(np.concatenate([x, -x]), return_index=True)
    return both, values[..., index % x.size]


def tau_symbol(results: Results) -> str:
    return r"$\bar\tau$" if results.model.tau_scale == "mean" else r"$\tau$"


def _results(run: Drawable) -> Results:
    def points(solution: Any) -> Points:
        if not isinstance(solution.model, Model):
            return {}
        medium = medium_of(solution.model)
        return default_points(medium, options_of(solution).reach(medium))

    results = Results.of(run, points)
    if not isinstance(results.model, Model):
        raise InputError(
            "this figure is of a two-level atom, and the run has real ones"
        )
    return results


def _solved(results: Results, tau: Array, x: Array, source: Array) -> Results | None:
    """The results with their solution, if the folder's run.nml repeats its S."""
    if results.folder is None:
        return results
    settings = read_settings(results.folder / SETTINGS)
    with suppress(ConvergenceError):
        solution = settings.kind.solve(settings.model, settings.options)
        if relative_difference(solution.source(tau, x), source).max() < 1e-2:
            return _results(solution)
    return None


def _by_depth(
    results: Results, ax: Axes | None, tau: Values, file: str, quantity: str
) -> tuple[Axes, Array, Any, str]:
    """A curve for each depth; also its axis, the rows drawn, and the legend's title."""
    (depths, along), values = results.column(file, quantity, tau=tau)
    rows = spread(depths.size) if tau is None else np.arange(depths.size)
    labels = [f"{tau_symbol(results)} = {typeset(value)}" for value in depths[rows]]
    shown = part_shown(rows.size, depths.size, "depths")
    return curves(ax, along, values[rows], labels), along, rows, shown
