"""The figures of a two-level model."""

from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures.drawing import (
    REFERENCE,
    SYMBOLS,
    caption,
    colours,
    curves,
    finish,
    new_axes,
    typeset,
)
from fullnlte.figures.results import Depths, Drawable, Results, spread, sweep_results
from fullnlte.numerics.arrays import Array
from fullnlte.two_level.solution import require_side


def source(run: Drawable, ax: Axes | None = None, *, tau: Depths = None) -> Axes:
    """S against x at each depth, with the CRD levels dashed: the paper's Fig. 1."""
    ax, x, columns = _by_depth(run, ax, tau, "source.dat", "S")
    for level, colour in zip(columns["S_crd"], colours(len(columns["S"])), strict=True):
        ax.plot(x, level, linestyle="--", linewidth=0.9, color=colour)
    ax.plot([], [], label="CRD", **REFERENCE)
    return finish(ax, "x", "S")


def emission_profile(
    run: Drawable, ax: Axes | None = None, *, tau: Depths = None
) -> Axes:
    """psi against x at each depth, with phi dashed: the paper's Fig. 2."""
    ax, x, columns = _by_depth(run, ax, tau, "source.dat", "psi")
    ax.plot(x, columns["phi"][0], label=r"$\varphi$", **REFERENCE)
    return finish(ax, "x", "psi")


def vdf(run: Drawable, ax: Axes | None = None, *, tau: Depths = None) -> Axes:
    """f2 / fM against speed at each depth: the paper's Figs. 3 and 5."""
    ax, u, _ = _by_depth(run, ax, tau, "vdf.dat", "f2_over_fM")
    ax.plot(u, np.ones_like(u), label="Maxwellian", **REFERENCE)
    return finish(ax, "u", "f2_over_fM")


def vdf_directions(
    run: Drawable, ax: Axes | None = None, *, tau: float | None = None
) -> Axes:
    """f2 / fM against speed for each direction, at one depth: by default the least."""
    results = Results.of(run)
    axes, columns = results.grid("vdf_directions.dat", None if tau is None else [tau])
    top = axes["tau"].argmin()
    labels = [caption({"mu_u": mu}) for mu in axes["mu_u"]]
    ax = curves(ax, axes["u"], columns["f2_over_fM"][top].T, labels)
    ax.set_title(f"{results.tau_symbol} = {typeset(axes['tau'][top])}")
    return finish(ax, "u", "f2_over_fM")


def depth(run: Drawable, ax: Axes | None = None) -> Axes:
    """S against depth, at a few frequencies, with n2 and the CRD source function."""
    results = Results.of(run)
    fine, (axes, columns) = results.grid("depth.dat"), results.grid("source.dat")
    deep = axes["tau"] > 0
    chosen = np.unique([np.abs(axes["x"] - x).argmin() for x in (0, 2, 3, 4)])
    labels = [f"$S$ at $x$ = {x:g}" for x in axes["x"][chosen]]
    ax = curves(ax, axes["tau"][deep], columns["S"][deep][:, chosen].T, labels, "o")
    tau = fine.axes["tau"][1:]
    ax.plot(tau, fine.columns["n2"][1:], color="0.2", linewidth=0.9, label="$n_2$")
    ax.plot(tau, fine.columns["S_crd"][1:], label="CRD", **REFERENCE)
    finish(ax, "tau", "S").set_xlabel(f"optical depth {results.tau_symbol}")
    return ax


def emergent(run: Drawable, ax: Axes | None = None, *, side: str = "top") -> Axes:
    """The spectrum that leaves the top or the bottom, in each direction."""
    require_side(side)
    axes, columns = Results.of(run).grid("emergent.dat")
    chosen = spread(axes["mu"].size)
    labels = [caption({"mu": mu}) for mu in axes["mu"][chosen]]
    ax = curves(ax, axes["x"], columns[f"I_{side}"][chosen], labels)
    ax.set_title(f"Leaving the {side}")
    return finish(ax, "x", "I_top", logarithmic=False)


def convergence(run: Drawable, ax: Axes | None = None) -> Axes:
    """The largest relative change in S, at each iteration on the final grid."""
    axes, columns = Results.of(run).grid("convergence.dat")
    ax = curves(ax, axes["iteration"], columns["change"][None], [""], "o")
    ax.locator_params(axis="x", integer=True)
    return finish(ax, "iteration", "largest relative change in $S$")


def sweep(
    folder: str | PathLike[str],
    ax: Axes | None = None,
    *,
    quantity: str = "S",
    tau: float = 1.0,
) -> Axes:
    """One curve for each model of a sweep: the paper's Fig. 4.

    `quantity` is 'S', 'psi' or 'f2_over_fM', at the tabulated depth nearest `tau`,
    or 'I_top', in the tabulated direction nearest the normal.
    """
    files = {"f2_over_fM": "vdf.dat", "I_top": "emergent.dat"}
    if quantity not in ("S", "psi", *files):
        raise InputError(
            f"quantity is {quantity!r}; it must be S, psi, f2_over_fM or I_top"
        )
    models, places = sweep_results(Path(folder)), set()
    ax = ax or new_axes()
    for (point, results), colour in zip(models, colours(len(models)), strict=True):
        axes, columns = results.grid(files.get(quantity, "source.dat"))
        (first, rows), (second, along) = axes.items()
        row = np.abs(rows - (tau if first == "tau" else 1)).argmin()
        label = caption(point)
        ax.plot(along, columns[quantity][row], color=colour, label=label)
        if quantity == "S":
            ax.plot(along, columns["S_crd"][row], **REFERENCE)
        places.add(rows[row])
    if quantity == "S":
        ax.plot([], [], label="CRD", **REFERENCE)
    symbol = results.tau_symbol if first == "tau" else SYMBOLS[first]
    ax.set_title(f"{symbol} = {', '.join(map(typeset, sorted(places)))}")
    return finish(ax, second, quantity, logarithmic=quantity != "I_top")


def _by_depth(
    run: Drawable, ax: Axes | None, tau: Depths, file: str, quantity: str
) -> tuple[Axes, Array, dict[str, Array]]:
    results = Results.of(run)
    axes, columns = results.grid(file, tau)
    depths, along = axes.values()
    chosen = spread(depths.size) if tau is None else np.arange(depths.size)
    columns = {name: column[chosen] for name, column in columns.items()}
    labels = [f"{results.tau_symbol} = {typeset(value)}" for value in depths[chosen]]
    return curves(ax, along, columns[quantity], labels), along, columns
