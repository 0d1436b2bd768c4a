"""The PNG files of a run, a sweep or a comparison."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures import two_level as plots
from fullnlte.figures.drawing import caption, colours, finish, panels, png
from fullnlte.figures.results import Results, spread, sweep_results
from fullnlte.formats.results import Grid
from fullnlte.formats.text import one_line
from fullnlte.runs.comparison import Difference
from fullnlte.runs.settings import Settings
from fullnlte.two_level.tables import LAYOUTS

# Each figure, and the table that it cannot do without.
_FIGURES: dict[Callable[[Results, Axes], Axes], str] = {
    plots.source: "source.dat",
    plots.emission_profile: "source.dat",
    plots.vdf: "vdf.dat",
    plots.vdf_directions: "vdf_directions.dat",
    plots.depth: "depth.dat",
    plots.emergent: "emergent.dat",
    plots.convergence: "convergence.dat",
}


def run_figures(
    settings: Settings, solution: object, grids: Mapping[str, Grid]
) -> dict[str, bytes]:
    """The figures of a run that has just been solved."""
    mean_depth = settings.model.tau_scale == "mean"
    return _figures(Results(lambda name, _=None: grids[name], mean_depth), grids)


def folder_figures(folder: Path) -> dict[str, bytes]:
    """The figures of a saved run."""
    tables = [name for name in LAYOUTS if (folder / name).exists()]
    return _figures(Results.of(folder), tables)


def _figures(results: Results, tables: Collection[str]) -> dict[str, bytes]:
    files = {}
    for draw, table in _FIGURES.items():
        if table in tables:
            figure, (ax,) = panels()
            draw(results, ax)
            files[f"{draw.__name__}.png"] = png(figure)
    return files


def sweep_figures(folder: Path) -> dict[str, bytes]:
    wanted = ["S", "f2_over_fM", "I_top"]
    try:
        sweep_results(folder)[0][1].grid("vdf.dat")
    except InputError:  # Only scattering='full' has velocities.
        wanted.remove("f2_over_fM")
    figure, axes = panels(columns=len(wanted))
    for quantity, ax in zip(wanted, axes, strict=True):
        plots.sweep(folder, ax, quantity=quantity)
    return {"sweep.png": png(figure)}


def comparison_figures(
    differences: Sequence[Difference], name: str
) -> dict[str, bytes]:
    """The run as lines, over the reference as circles: a panel a quantity."""
    columns = min(len(differences), 2)
    figure, axes = panels(-(-len(differences) // columns), columns)
    for difference, ax in zip(differences, axes, strict=False):
        _overlay(difference, ax)
    for ax in axes[len(differences) :]:
        ax.remove()
    title = f"Lines: this run. Circles: {one_line(name)[-60:]}"
    figure.suptitle(title, parse_math=False, usetex=False, fontsize="medium")
    return {"compare.png": png(figure)}


def _overlay(difference: Difference, ax: Axes) -> None:
    points = difference.points
    # Across goes the axis with the most values, and x or u if they tie.
    across = max(reversed(points), key=lambda axis: np.unique(points[axis]).size)
    others = {axis: values for axis, values in points.items() if axis != across}
    keys = np.column_stack([np.zeros_like(points[across]), *others.values()])
    groups, member = np.unique(keys, axis=0, return_inverse=True)
    chosen = spread(len(groups))
    for group, colour in zip(chosen, colours(chosen.size), strict=True):
        rows = np.flatnonzero(member.ravel() == group)
        rows = rows[np.argsort(points[across][rows])]
        label = caption({axis: at[rows[0]] for axis, at in others.items()})
        x, lone = points[across][rows], "+" * (rows.size == 1)
        ax.plot(x, difference.ours[rows], color=colour, label=label, marker=lone)
        ax.plot(x, difference.theirs[rows], "o", color=colour, mfc="none", ms=4)
    ax.set_title(
        f"largest relative difference {difference.relative.max():.1e}", size="small"
    )
    finish(ax, across, difference.quantity)
