"""The light of real atoms: the whole spectrum, and the profile of a line."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fullnlte.errors import InputError
from fullnlte.figures.drawing import (
    LABELS,
    by_direction,
    finish,
    intensity_at,
    spread,
)
from fullnlte.figures.line_names import line_names, listed_name
from fullnlte.figures.results import Drawable, Results, real_results
from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.transitions import frequency_of
from fullnlte.multilevel.solution import LONGEST, SHORTEST
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import points, refuse_unit

UNIT = r" (W m$^{-2}$ sr$^{-1}$ Hz$^{-1}$)"
CORE = 1e5 / C  # The part of a line, over its wavelength, that is always looked at.
FAINTEST = 1e-12  # Of the brightest, in the figure of the whole spectrum.
FEWEST = 12  # Fewer wavelengths than this are marked, and not joined.
WIDEST_STEP = 1.15  # Wavelengths in a greater ratio than this are not joined.


class Centre(NamedTuple):
    """Where a line lies, in nm."""

    wavelength: float
    reach: float
    title: str

    def __str__(self) -> str:
        return f"{self.title}, at {self.wavelength:.3f} nm in vacuum"

    @property
    def across(self) -> str:
        return f"vacuum wavelength − {self.wavelength:.3f} (nm)"


def centres(atom: Atom) -> list[Centre]:
    found = []
    for line, title in zip(atom.lines, line_names(atom), strict=True):
        wavelength = NM_HZ / frequency_of(atom, line)
        reach = wavelength * 1e3 * line.reach / C
        found.append(Centre(wavelength, reach, title))
    return found


def spectrum(run: Drawable, ax: Axes | None = None, *, side: str = "top") -> Axes:
    """The whole spectrum that leaves the top or the bottom, in each direction."""
    results, quantity = real_results(run), intensity_at(side)
    at = None
    if results.solution is not None:
        own = results.solution.wavelength
        at = np.union1d(own, np.geomspace(own[0], own[-1], 400))
    (mu, wavelength), intensity = results.column(
        "spectrum.dat", quantity, wavelength=at
    )
    gaps = np.flatnonzero(wavelength[1:] > WIDEST_STEP * wavelength[:-1])
    wavelength = np.insert(wavelength, gaps + 1, wavelength[gaps] * WIDEST_STEP)
    intensity = np.insert(intensity, gaps + 1, np.nan, axis=1)
    ax, shown = by_direction(ax, mu, wavelength, intensity, wavelength.size >= FEWEST)
    for line in ax.lines[-spread(mu.size).size :]:
        line.set(marker="." if gaps.size else line.get_marker(), ms=2)
        line.set_linewidth(0.6 * line.get_linewidth())
    finish(ax, "wavelength", LABELS[quantity] + UNIT, shown=shown)
    if ax.get_yscale() == "log":  # Wien's tail would leave the lines no room.
        top = 2 * np.nanmax(intensity)
        ax.set_ylim(max(ax.get_ylim()[0], top * FAINTEST), top)
    return ax


def profile(
    run: Drawable,
    ax: Axes | None = None,
    *,
    wavelength: float | None = None,
    width: float | None = None,
    side: str = "top",
) -> Axes:
    """The line nearest `wavelength`, or the first, to `width` nm on either side."""
    results = real_results(run)
    centre = nearest_line(results, wavelength)
    mu, shift, intensity = line_profile(results, centre, intensity_at(side), width)
    ax, shown = by_direction(ax, mu, shift, intensity, shift.size >= FEWEST)
    return finish_profile(ax, centre, intensity_at(side), shown)


def finish_profile(ax: Axes, centre: Centre, quantity: str, shown: str) -> Axes:
    ax.set_title(centre.title)
    up = LABELS[quantity].removeprefix("intensity ") + UNIT
    finish(ax, centre.across, up, logarithmic=False, shown=shown)
    if ax.dataLim.ymin < 0.8 * ax.dataLim.ymax:  # From zero, a weak line would be lost.
        ax.set_ylim(0, 1.05 * ax.dataLim.ymax)
    return ax


def nearest_line(results: Results, wavelength: float | None) -> Centre:
    refuse_unit("wavelength", wavelength, "nm")
    lines = [centre for atom in results.model.atoms for centre in centres(atom)]
    if wavelength is not None and results.model.line_list:
        at = float(points("wavelength", wavelength, SHORTEST, LONGEST, "nm")[0])
        if all(abs(centre.wavelength / at - 1) > CORE for centre in lines):
            lines += _nearest_listed(results, at)
    elif not lines and results.model.line_list:
        lines = _nearest_listed(results, 0)
    if not lines:
        raise InputError("these atoms have no lines; draw the spectrum")
    at = lines[0].wavelength if wavelength is None else wavelength
    nearest = min(lines, key=lambda centre: abs(centre.wavelength - at))
    if not abs(nearest.wavelength - at) <= 0.01 * at:
        raise InputError(f"no line is at {at:g} nm; the nearest is {nearest}")
    return nearest


def plainest_listed(results: Results) -> list[Centre]:
    """The listed line, if any, where a folder's spectrum is most unlike the rest."""
    if not results.model.line_list:
        return []
    (_, wavelength), intensity = results.column("spectrum.dat", "I_top")
    contrast = np.abs(intensity[-1] - np.median(intensity[-1]))
    return _nearest_listed(results, wavelength[contrast.argmax()])


def _nearest_listed(results: Results, wavelength: float) -> list[Centre]:
    """One line, or none if the atoms have them all."""
    listed = results.model.line_list.without(results.model.atoms)
    return [
        Centre(float(listed.wavelength[it]), 0, listed_name(listed, it))
        for it in np.abs(listed.wavelength - wavelength).argsort()[:1]
    ]


def covers(results: Results, centre: Centre) -> bool:
    """Whether the results have a wavelength in the core of this line."""
    if results.solution is not None:
        return True
    (_, wavelength), _ = results.column("spectrum.dat", "I_top")
    return bool((np.abs(wavelength / centre.wavelength - 1) <= CORE).any())


def line_profile(
    results: Results, centre: Centre, quantity: str, width: float | None = None
) -> tuple[Array, Array, Array]:
    """Directions, distances from line centre, and the intensity [mu, distance]."""

    def within(reach: float) -> tuple[Array, Array, Array]:
        at: Any = None
        if results.solution is not None:
            own = results.solution.wavelength - centre.wavelength
            at = np.union1d(own[np.abs(own) < reach], np.linspace(-reach, reach, 401))
            at = centre.wavelength + at
        (mu, wavelength), values = results.column(
            "spectrum.dat", quantity, wavelength=at
        )
        shift = wavelength - centre.wavelength
        near = np.abs(shift) <= reach * (1 + 1e-6)
        return mu, shift[near], values[:, near]

    if not covers(results, centre):
        raise InputError(f"the run has no wavelength in the core of {centre}")
    if width is not None:
        refuse_unit("width", width, "nm")
        if not 0 < width < centre.wavelength / 2:
            raise InputError(
                f"width is {width:g}; it must be a distance in nm, above 0"
            )
        return within(width)
    core = CORE * centre.wavelength
    others = [c.wavelength for atom in results.model.atoms for c in centres(atom)]
    apart = [
        abs(at - centre.wavelength) / 2 for at in others if at != centre.wavelength
    ]
    _, shift, values = within(max(min(centre.reach, *apart, 100 * core), core))
    return within(_worth_showing(shift, values, core))


def _worth_showing(shift: Array, intensity: Array, core: float) -> float:
    """Past a line's peaks, but not far into damping wings or beyond its end."""
    beside = np.transpose(
        [np.interp(shift, shift[[0, -1]], row[[0, -1]]) for row in intensity]
    )
    contrast = np.abs(intensity - beside.T).max(axis=0)
    if not contrast.any():
        return core
    end = np.abs(shift[contrast > 0.02 * contrast.max()]).max()
    width = min(1.4 * end, max(core, 4 * abs(shift[contrast.argmax()])))
    return float(max(width, np.sort(np.abs(shift))[:5].max()))
