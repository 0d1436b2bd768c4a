"""The four Stokes parameters that leave the top, across a line."""

from collections.abc import Callable
from functools import cache, partial

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fullnlte.errors import InputError
from fullnlte.figures import spectra
from fullnlte.figures.drawing import LOOK, by_direction, finish, panels, share_legend
from fullnlte.figures.results import Drawable, Results, real_results
from fullnlte.multilevel.io.tables import STOKES
from fullnlte.numerics.arrays import TINY, Array

SIZE = (5.6, 3.8)  # Of a panel, in inches.


def stokes(
    run: Drawable, *, wavelength: float | None = None, width: float | None = None
) -> Figure:
    """The line nearest `wavelength`, or the first, to `width` nm on either side.

    A line list alone is drawn whole, unless `wavelength` is given.
    """
    results = real_results(run)
    if not results.has("spectrum.dat", "V_top"):
        raise InputError("this run is not polarised; give it b_x, b_y or b_z")
    whole = wavelength is None and not any(it.lines for it in results.model.atoms)
    centre = None if whole else spectra.nearest_line(results, wavelength)
    with mpl.rc_context(LOOK):
        figure, axes = panels(len(STOKES), SIZE)
        for draw, ax in zip(stokes_panels(results, centre, width), axes, strict=True):
            draw(ax)
        share_legend(figure)
    return figure


def stokes_panels(
    results: Results, centre: spectra.Centre | None, width: float | None = None
) -> list[Callable[[Axes], object]]:
    """What draws each parameter: across a line, or else at every wavelength."""
    light = cache(partial(_light, results, centre, width))

    def draw(which: int, ax: Axes) -> None:
        mu, along, values = light()
        scale = 100 / (values[0].max() + TINY) if which else 1
        joined = along.size >= spectra.FEWEST
        _, shown = by_direction(ax, mu, along, scale * values[which], joined)
        up = f"${STOKES[which][0]}$" + (
            " (% of the greatest $I$)" if which else spectra.UNIT
        )
        finish(ax, centre.across if centre else "wavelength", up, False, shown)
        if ax.get_xscale() == "linear":
            ax.locator_params(axis="x", nbins=5)
        ax.set_title(f"{centre.title if centre else 'Stokes'}: ${STOKES[which][0]}$")

    return [partial(draw, which) for which in range(len(STOKES))]


def _light(
    results: Results, centre: spectra.Centre | None, width: float | None
) -> tuple[Array, Array, Array]:
    """Directions, wavelengths or distances from the centre, and [4, mu, those]."""
    if centre:
        if width is None:
            _, along, _ = spectra.line_profile(results, centre, "I_top")
            _, along, values = _light(results, centre, max(np.abs(along).max(), 1e-9))
            width = _polarised_part(along, values)
        found = [spectra.line_profile(results, centre, it, width) for it in STOKES]
        return *found[0][:2], np.array([values for *_, values in found])
    at = None if results.solution is None else results.solution.wavelength
    columns = [results.column("spectrum.dat", it, wavelength=at) for it in STOKES]
    mu, along = columns[0][0]
    return mu, along, np.array([values for _, values in columns])


def _polarised_part(shift: Array, values: Array) -> float:
    """The lobes of Q, U and V are far narrower than a strong line's wings."""
    size = np.abs(values[1:]).max(axis=1)
    lobes = (size >= 0.25 * size.max()).any(axis=0)
    distance = np.sort(np.abs(shift))
    width = max(2.2 * np.abs(shift[lobes]).max(), distance[: spectra.FEWEST + 1].max())
    return float(np.clip(width, 1e-9, max(distance[-1], 1e-9)))
