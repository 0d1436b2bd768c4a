"""The figures that both kinds of model have: convergence, sweeps and comparisons."""

from os import PathLike

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures import spectra, two_level
from fullnlte.figures.drawing import (
    REFERENCE,
    SYMBOLS,
    caption,
    finish,
    new_axes,
    part_shown,
    spread,
    styles,
)
from fullnlte.figures.results import Drawable, Results, SweepResults
from fullnlte.figures.scales import typeset
from fullnlte.numerics.arrays import Array
from fullnlte.runs.comparison import Difference

MOST_LABELS = 20
NEAR = 3e-4  # Relative to the wavelength of the largest difference: 90 km/s.
FILES = {"S": "source.dat", "psi": "source.dat"}
FILES |= {"f2_over_fM": "vdf.dat", "I_top": "emergent.dat", "I_bottom": "emergent.dat"}


def convergence(run: Drawable, ax: Axes | None = None) -> Axes:
    """The largest relative change, at each iteration on the final grid."""
    results, ax = Results.of(run), ax or new_axes()
    if results.solution is None:
        changes = results.column("convergence.dat", "change")[1]
    else:
        changes = np.array(results.solution.changes)
    # The last entry may only confirm the one before it, with no step between.
    if changes.size > 1 and abs(changes[-1] - changes[-2]) <= 1e-2 * changes[-1]:
        changes = changes[:-1]
    marker = "o" * (changes.size <= 50)
    ax.plot(1 + np.arange(changes.size), changes, marker=marker, ms=4, **styles(1)[0])
    finish(ax, "iteration", "largest relative change")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return ax


def sweep(
    folder: str | PathLike[str] | SweepResults,
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    tau: float = 1.0,
    wavelength: float | None = None,
) -> Axes:
    """One curve for each model of a sweep: the paper's Fig. 4.

    For two levels, `quantity` is 'S' (the default), 'psi' or 'f2_over_fM', at the
    tabulated depth nearest `tau`. For either kind it may be 'I_top' or 'I_bottom',
    in the tabulated direction nearest the normal: for real atoms, across the line
    nearest `wavelength`.
    """
    swept = SweepResults.of(folder)
    real = hasattr(swept.models[0][1].model, "atoms")
    allowed = [name for name in FILES if name.startswith("I_") or not real]
    if (quantity := quantity or allowed[0]) not in allowed:
        raise InputError(
            f"quantity is {quantity!r}; it must be one of {', '.join(allowed)}"
        )
    ax, places, count = ax or new_axes(), set(), len(swept.models)
    labelled = spread(count, MOST_LABELS)
    if real:
        centre = spectra.nearest_line(swept.models[0][1], wavelength)
        shifts = [spectra.line_profile(r, centre, quantity)[1] for _, r in swept.models]
        width = max(np.abs(np.concatenate(shifts)).max(), 1e-9)
    for n, style in enumerate(styles(count)):
        point, results = swept.models[n]
        if real:
            first, along, values = spectra.line_profile(
                results, centre, quantity, width
            )
        else:
            (first, along), values = results.column(FILES[quantity], quantity)
        row = np.abs(first - (1 if quantity.startswith("I_") else tau)).argmin()
        if FILES[quantity] == "emergent.dat" and not real:
            # Each member's `model` is the first's, so its own value is in `point`.
            streams = point.get("streaming", results.model.streaming)
            along, values = two_level.whole_line(along, values, even=not streams)
        label = caption(point) if n in labelled else ""
        style["linewidth"] = 1.5 if count <= MOST_LABELS else 0.8
        ax.plot(along, values[row], label=label, **style)
        if quantity == "S":
            ax.plot(along, results.column("source.dat", "S_crd")[1][row], **REFERENCE)
        places.add(first[row])
    if quantity == "S":
        ax.plot([], [], label="CRD", **REFERENCE)
    notes = [part_shown(count, swept.count, "models drawn")]
    notes += [part_shown(labelled.size, count, "curves named")]
    shown = "\n".join(filter(None, notes))
    light = quantity.startswith("I_")
    symbol = SYMBOLS["mu"] if light else two_level.tau_symbol(results)
    title = f"{symbol} = {', '.join(map(typeset, sorted(places)[:6]))}"
    if real:
        spectra.finish_profile(ax, centre, quantity, shown)
        ax.set_title(f"{centre.title}; {title}")
        return ax
    ax.set_title(title)
    across = "u" if quantity == "f2_over_fM" else "x"
    return finish(ax, across, quantity, logarithmic=not light, shown=shown)


def overlay(difference: Difference, ax: Axes) -> None:
    """The run as lines, over the reference as circles."""
    points = difference.points
    # Across goes the axis with the most values, and the last of them if they tie.
    names = [name for name in reversed(points) if name != "level"]
    across = max(names, key=lambda axis: np.unique(points[axis]).size)
    shown_rows = np.ones(len(difference.relative), bool)
    if across == "wavelength":  # A whole spectrum would hide the line that differs.
        at = points[across]
        near = np.abs(at / at[difference.relative.argmax()] - 1) < NEAR
        shown_rows = near if np.unique(at[near]).size >= 8 else shown_rows
    others = {axis: values for axis, values in points.items() if axis != across}
    keys = np.column_stack([np.zeros_like(points[across]), *others.values()])
    groups, member = np.unique(keys, axis=0, return_inverse=True)
    chosen, member = spread(len(groups)), member.ravel()
    # The curve with the largest difference is always among them.
    worst = member[difference.relative.argmax()]
    chosen[np.abs(chosen - worst).argmin()] = worst
    for group, style in zip(chosen, styles(chosen.size), strict=True):
        rows = np.flatnonzero((member == group) & shown_rows)
        if not rows.size:
            continue
        rows = rows[np.argsort(points[across][rows])]
        label = caption({axis: at[rows[0]] for axis, at in others.items()}, digits=4)
        x: Array = points[across][rows]
        ax.plot(x, difference.ours[rows], label=label, marker="+", ms=3, lw=1, **style)
        ax.plot(x, difference.theirs[rows], "o", color=style["color"], mfc="none", ms=4)
    title = f"largest relative difference {difference.relative.max():.1e}"
    ax.set_title(f"{difference.atom}: " * bool(difference.atom) + title, size="small")
    shown = part_shown(chosen.size, len(groups), "curves")
    finish(ax, across, difference.quantity, shown=shown)
