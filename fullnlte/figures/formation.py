"""Where a line forms: the four panels of Carlsson & Stein (1997, ApJ 481, 500)."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fullnlte.figures import spectra
from fullnlte.figures.drawing import LOOK, subdivided
from fullnlte.figures.results import Drawable, real_results
from fullnlte.multilevel.constants import NM_HZ, C, H, K
from fullnlte.multilevel.model.gas import two_h_nu3_over_c2
from fullnlte.multilevel.solution import MultilevelSolution, along_ray
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.given import allowing_underflow, points
from fullnlte.runs.run_values import RunValues

PIXELS = 241  # Across and up.
TAU_ONE, FLOW, LIGHT, HEAT = "#e66100", "#2a9df4", "#009e73", "#d01c8b"
PLATE = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}


@allowing_underflow
def formation(
    run: Drawable,
    *,
    wavelength: float | None = None,
    width: float | None = None,
    mu: float = 1.0,
) -> Figure:
    """The line nearest `wavelength`, or the first, to `width` nm on either side.

    The last panel, the contribution function, is the product of the other three. A
    folder is solved again, since its tables do not hold all this.
    """
    results = real_results(run)
    centre, [mu] = spectra.nearest_line(results, wavelength), points("mu", mu, 0.01, 1)
    if results.folder is not None:
        results = real_results(RunValues.saved_in(results.folder).solution)
    solution = results.solution
    reach = np.abs(spectra.line_profile(results, centre, "I_top", width)[1]).max()
    nm = centre.wavelength + np.linspace(-reach, reach, PIXELS)
    shift = C / 1e3 * (centre.wavelength / nm - 1)

    grid, heights, metres = _heights(solution)
    unit, name = (1e6, "Mm") if np.ptp(heights) > 1e6 else (1e3, "km")

    def height_of(depth: Array) -> Array:
        return np.asarray(np.interp(depth, grid, heights / unit))

    ends = solution.depth_at_tau(mu, nm, [0.01, 8])
    floor = solution.problem.atmosphere.rows[-1]
    low, high = np.sort(height_of(np.nan_to_num(ends, nan=floor)), axis=None)[[0, -1]]
    order = np.argsort(heights)
    height = np.linspace(
        low, min(high + 0.1 * (high - low), heights.max() / unit), PIXELS
    )
    depth = np.interp(height, heights[order] / unit, grid[order])
    tau, slope, source = along_ray(solution, mu, nm, depth)
    opacity = slope / np.interp(depth, grid, metres)
    light = solution.spectrum(mu, nm)
    made = opacity * source * np.exp(-tau) / (light[:, None] + TINY)
    images = {
        r"$\chi_\nu\,/\,\tau_\nu$, logarithmic": _logarithmic(
            opacity / (tau + 1e-3), 2
        ),
        r"$S_\nu$, logarithmic": _logarithmic(source, 3),
        r"$\tau_\nu\,\mathrm{e}^{-\tau_\nu}$": tau * np.exp(-tau),
        r"contribution$\,/\,I_\nu$, logarithmic": _logarithmic(made, 1.5),
    }
    gas, formed = solution.gas(depth), height_of(solution.depth_at_tau(mu, nm))

    with mpl.rc_context(LOOK):
        figure = Figure((12, 8), layout="constrained")
        axes = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
        for ax, (title, image) in zip(axes, images.items(), strict=True):
            ax.pcolormesh(shift, height, image.T, cmap="Greys", rasterized=True)
            ax.plot(shift, formed, color=TAU_ONE, label=r"$\tau_\nu = 1$")
            ax.plot(mu * gas.velocity / 1e3, height, color=FLOW, label="velocity")
            ax.text(0.02, 0.98, title, va="top", transform=ax.transAxes, bbox=PLATE)
            ax.set(xlim=shift[[0, -1]], ylim=height[[0, -1]])
        _temperatures(axes[1], height, gas.temperature, source, nm)
        intensity = axes[3].twinx()
        brightness = _brightness(light, nm)
        intensity.plot(shift, brightness / 1e3, color=LIGHT, label="emergent intensity")
        intensity.margins(y=0.1)  # Clear of the title.
        intensity.set_ylabel("brightness temperature (kK)", color=LIGHT)
        curves = [*axes[0].lines, *figure.axes[4].lines, *intensity.lines]
        figure.legend(handles=curves, loc="outside right center", frameon=False)
        figure.supxlabel("Doppler shift, positive upwards (km s$^{-1}$)", size="medium")
        figure.supylabel(f"height ({name})", size="medium")
        unsplit = "; only the intensity has the Zeeman splitting"
        unsplit *= solution.problem.atmosphere.magnetic
        figure.suptitle(rf"{centre.title}, $\mu$ = {mu:g}{unsplit}")
    return figure


def _heights(solution: MultilevelSolution) -> tuple[Array, Array, Array]:
    """Rising depths, the height of each in m, and the metres in a unit of depth.

    Unless the table has heights, 0 is at tau = 1 at 500 nm, or else at the floor.
    """
    atmosphere, depth = solution.problem.atmosphere, subdivided(solution.depth)
    metres = atmosphere.metres_per_unit(solution.gas(depth))
    if atmosphere.scale == "z":
        return depth, depth, metres
    below = np.append(0, np.cumsum(np.diff(depth) * np.sqrt(metres[1:] * metres[:-1])))
    zero = np.nan_to_num(solution.depth_at_tau(1, 500), nan=depth[-1])
    return depth, np.interp(zero, depth, below) - below, metres


def _logarithmic(image: Array, decades: float) -> Array:
    top = np.percentile(image, 99) + TINY
    return np.asarray(np.log(image.clip(top / 10**decades, top)))


def _brightness(intensity: Array, nm: Array) -> Array:
    nu = NM_HZ / nm
    return np.asarray(
        H / K * nu / np.log1p(two_h_nu3_over_c2(nu) / (intensity + 1e-200))
    )


def _temperatures(
    ax: Axes, height: Array, gas: Array, source: Array, nm: Array
) -> None:
    """That of the gas, and that of the source function at the line's centre."""
    top, middle = ax.twiny(), len(nm) // 2
    excitation = _brightness(source[middle], nm[[middle]])
    top.plot(gas / 1e3, height, color=HEAT, ls=":", label="$T$")
    top.plot(excitation / 1e3, height, color=HEAT, label="$S$ at line centre")
    top.set_xlim(0, min(1.1 * gas.max(), 3 * excitation.max()) / 1e3)
    top.set_xlabel("temperature (kK)", color=HEAT)
