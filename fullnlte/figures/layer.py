"""The gas against depth, and the axis of depth that other figures share with it."""

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures.drawing import DASHES, finish, new_axes, subdivided
from fullnlte.figures.results import Drawable, real_results
from fullnlte.figures.scales import scale_from_both_faces, stretch_where_steep
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.numerics.arrays import Array

DEPTHS = {
    "depth": ("depth (m)", "m"),
    "column_mass": ("column mass (kg m$^{-2}$)", "kg m$^{-2}$"),
    "z": ("height (m)", "m"),
}
# For each panel: the label of its axis, and each column's label and colour.
PANELS = {
    "temperature": ("temperature (K)", {"temperature": ("$T$", "black")}),
    "densities": (
        "density (m$^{-3}$)",
        {
            "electron_density": ("electrons", "#0072b2"),
            "proton_density": ("protons", "#d55e00"),
            "neutral_hydrogen": ("neutral H", "#009e73"),
        },
    ),
    "speeds": (
        "speed (km s$^{-1}$)",
        {
            "microturbulence": ("microturbulence", "#7b3294"),
            "velocity": ("upward velocity", "#b8860b"),
        },
    ),
}


def atmosphere(
    run: Drawable | Atmosphere, ax: Axes | None = None, *, quantity: str = "temperature"
) -> Axes:
    """The 'temperature', 'densities' or 'speeds' of a run's gas or of an Atmosphere."""
    if quantity not in PANELS:
        raise InputError(
            f"quantity is {quantity!r}; it must be one of {', '.join(PANELS)}"
        )
    up, looks = PANELS[quantity]
    if isinstance(run, Atmosphere):
        layer, depth = run, subdivided(run.rows)
        if layer.electron_density is None and quantity == "densities":
            raise InputError("the densities of this gas are solved; draw a solution")
        gas, unit = layer.gas_at(depth), 1e3 if quantity == "speeds" else 1
        columns = {name: getattr(gas, name) / unit for name in looks}
    else:
        results, columns = real_results(run), {}
        layer, solution = results.model.atmosphere, results.solution
        at = {layer.scale: solution and subdivided(solution.depth)}
        for name in looks:
            (depth,), columns[name] = results.column("atmosphere.dat", name, **at)
    ax = ax or new_axes()
    for (name, (label, colour)), dashes in zip(looks.items(), DASHES, strict=False):
        if columns[name].any() or quantity == "speeds":
            ax.plot(depth, columns[name], label=label, color=colour, linestyle=dashes)
    slab = not isinstance(run, Atmosphere) and results.model.geometry == "slab"
    return finish_against_depth(ax, layer, slab, depth, up, quantity != "speeds")


def finish_against_depth(
    ax: Axes,
    layer: Atmosphere,
    slab: bool,
    depth: Array,
    up: str,
    logarithmic: bool = True,
) -> Axes:
    """Give room to the faces of a uniform slab, or to a table's transition region."""
    by_mass = layer.scale == "column_mass"
    across = "depth" if layer.uniform or by_mass else "distance"
    finish(ax, across, up, logarithmic, label=DEPTHS[layer.scale][0])
    inside = np.minimum(depth, layer.rows[-1] - depth)
    if not layer.uniform:
        fine = subdivided(layer.rows)
        stretch_where_steep(ax, fine, layer.gas_at(fine).temperature, by_mass)
    elif slab and (inside > 0).any():
        scale_from_both_faces(ax, layer.rows[-1], inside[inside > 0].min())
    return ax
