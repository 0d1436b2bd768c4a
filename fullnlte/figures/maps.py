"""A snapshot's spectra: maps in each line's core and wing, and its mean profile."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fullnlte.errors import InputError
from fullnlte.figures.drawing import LOOK, colours, render
from fullnlte.figures.spectra import UNIT, centres
from fullnlte.formats.text import one_line
from fullnlte.multilevel.api.atom import Atom
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.runs.folder import RAY_FILE
from fullnlte.snapshots.results import FILL, Status
from fullnlte.snapshots.rh15d import hdf5

LINES_A_PAGE, MOST_LINES = 3, 24
PANEL = (5.0, 3.9)  # Inches.
GAP = 5e-3  # Wavelengths further apart than this, relatively, are in different windows.
SHOWN = 4  # A profile is drawn this many times as far out as its wing.
MOST_SAMPLED = 2000  # Columns, for the spread and for choosing the wing.
MOST_DRAWN = 1024  # Columns along a side of a map.
MISSING = "tab:cyan"  # The colour of a column that did not converge.


class _Line(NamedTuple):
    title: str
    centre: float
    window: Indices  # Of the wavelengths, as are the next two.
    core: int
    wing: int


class _Spectra:
    """What the figures need of a file, at its largest mu. It is read row by row."""

    def __init__(self, file: Any) -> None:
        self._file, self.wavelength = file, file["wavelength"][:]
        mu = file["mu"][:]
        self.mu, self._ray = mu.max(), (mu.argmax(),) * (len(mu) > 1)
        self.count = sum(int((row == Status.CONVERGED).sum()) for row in file["status"])
        if not self.count:
            raise InputError(f"{one_line(file.filename)}: no column has converged")
        total: Array | float = 0.0
        seen, stride = 0, 1 + self.count // MOST_SAMPLED
        sample, heights = [], []
        for x in range(len(file["x"])):
            good = np.flatnonzero(file["status"][x] == Status.CONVERGED)
            light, some = self._row(x), good[-seen % stride :: stride]
            total += light[good].sum(axis=0)
            sample.append(light[some])
            heights.append(file["tau_one_height"][x][some])
            seen += len(good)
        self.mean = np.asarray(total) / self.count
        self.spread = np.percentile(np.concatenate(sample), [5, 25, 75, 95], axis=0)
        height = np.concatenate(heights)
        floor = height[height < FILL].min(initial=0)  # For where a column is thin.
        self.height = np.median(np.where(height < FILL, height, floor), axis=0)

    def _row(self, x: int) -> Array:
        return np.asarray(self._file["intensity"][(x, slice(None), *self._ray)], float)

    def image(self, at: int) -> tuple[Array, Array, Array, str]:
        """x, y, the intensity [x, y] at one wavelength, and the unit of length."""
        file = self._file
        some = tuple(
            slice(None, None, -(-n // MOST_DRAWN)) for n in file["status"].shape
        )
        light = file["intensity"][(*some, *self._ray, at)].astype(float)
        light[file["status"][some] != Status.CONVERGED] = np.nan
        axes, unit = [file[axis][:] / 1e6 for axis in "xy"], "Mm"
        units = {file[axis].attrs["units"] for axis in "xy"}
        if units == {b"1"}:  # The columns' indices in the whole snapshot.
            axes, unit = [file[axis][:] for axis in "xy"], "column"
        elif not (units == {b"m"} and all(map(_orderly, axes))):
            axes, unit = [np.arange(len(each)) for each in axes], "column"
        return axes[0][some[0]], axes[1][some[1]], light, unit


def _orderly(axis: Array) -> bool:
    steps = np.diff(axis)
    return bool(np.isfinite(axis).all() and ((steps > 0).all() or (steps < 0).all()))


def snapshot_figures(folder: Path, form: str = "png") -> dict[str, bytes]:
    """A row of three panels for each line."""
    atoms = [Atom.read(path) for path in sorted(folder.glob("input_atom_*.nml"))]
    with hdf5().File(folder / RAY_FILE, "r") as file, mpl.rc_context(LOOK):
        if "settings_digest" not in file.attrs:
            raise InputError(f"{one_line(file.filename)}: is not a file of ours")
        spectra, files = _Spectra(file), {}
        lines = list(_lines(spectra, atoms))
        starts = range(0, min(len(lines), MOST_LINES), LINES_A_PAGE)
        for page, start in enumerate(starts, 1):
            figure = _page(spectra, lines[start : start + LINES_A_PAGE])
            notes = [f"The first {MOST_LINES} of {len(lines)} lines are drawn."]
            notes *= len(lines) > MOST_LINES
            if spectra.count < file["status"].size:
                notes.append("Cyan: refused, not converged, or not yet solved.")
            if notes:
                figure.suptitle(" ".join(notes), fontsize="medium")
            files[f"maps{f'_{page}' * (page > 1)}.{form}"] = render(figure, form)
    return files


def _lines(spectra: _Spectra, atoms: list[Atom]) -> Iterator[_Line]:
    """Each line that a window holds; or, if it has none, its darkest point."""
    wavelength = spectra.wavelength
    known = {it.wavelength: it.title for atom in atoms for it in centres(atom)}
    gaps = np.flatnonzero(np.diff(np.log(wavelength)) > GAP) + 1
    for window in np.split(np.arange(len(wavelength)), gaps):
        own = wavelength[window]
        inside = sorted(centre for centre in known if own[0] <= centre <= own[-1])
        inside = inside or [own[spectra.mean[window].argmin()]]
        nearest = np.abs(own[:, None] - inside).argmin(axis=1)
        for number in np.unique(nearest):
            centre, part = inside[number], window[nearest == number]
            core = int(part[np.abs(wavelength[part] - centre).argmin()])
            wing = _wing(spectra.height, part, core)
            apart = np.abs(wavelength - wavelength[core])
            shown = part[apart[part] <= (SHOWN * apart[wing] or np.inf)]
            yield _Line(
                known.get(centre, f"{centre:.3f} nm"), centre, shown, core, wing
            )


def _wing(height: Array, window: Indices, core: int) -> int:
    """The nearest point to the core that forms nine tenths of the way down."""
    fall = height[core] - height[window]
    deep = window[fall >= 0.9 * fall.max()]
    return int(deep[np.abs(deep - core).argmin()])


def _page(spectra: _Spectra, lines: list[_Line]) -> Figure:
    figure = Figure((3 * PANEL[0], len(lines) * PANEL[1]), layout="constrained")
    rows = figure.subplots(len(lines), 3, squeeze=False)
    for line, (left, middle, right) in zip(lines, rows, strict=True):
        for ax, part, at in ((left, "core", line.core), (middle, "wing", line.wing)):
            _map(ax, *spectra.image(at))
            offset = spectra.wavelength[at] - line.centre
            ax.set_title(f"{line.title}, {part}: {offset:+z.3f} nm".replace("-", "−"))
        _profile(right, spectra, line)
    return figure


def _map(ax: Axes, x: Array, y: Array, light: Array, unit: str) -> None:
    shades = mpl.colormaps["inferno"].with_extremes(bad=MISSING)
    edges = _edges(x, y), _edges(y, x)
    scale, label = _scaled(light)
    mesh = ax.pcolormesh(*edges, light.T / scale, cmap=shades, rasterized=True)
    square = 1 / 3 < np.ptp(edges[0]) / np.ptp(edges[1]) < 3
    ax.set(xlabel=f"$x$ ({unit})", ylabel=f"$y$ ({unit})")
    if unit == "column":
        ax.locator_params(integer=True, min_n_ticks=1)
    ax.set_aspect("equal" if square else "auto")
    ax.figure.colorbar(mesh, label=label)


def _scaled(light: Array) -> tuple[float, str]:
    """A power of ten to divide by, and the label that says so."""
    power = int(np.floor(np.log10(np.nanmax(light, initial=0) or 1)))
    return 10.0**power, "$I$" + UNIT.replace("(", f"($10^{{{power}}}$ ")


def _edges(centres: Array, across: Array) -> Array:
    """Of the cells. A lone row is as wide as a step along it."""
    if len(centres) == 1:
        step = np.abs(np.diff(across)).max(initial=0) or 1.0
        return np.asarray(centres + step * np.array([-0.5, 0.5]))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def _profile(ax: Axes, spectra: _Spectra, line: _Line) -> None:
    offset, colour = spectra.wavelength[line.window] - line.centre, colours(3)[1]
    scale, label = _scaled(spectra.spread[:, line.window])
    lowest, low, high, highest = spectra.spread[:, line.window] / scale
    look = {"color": colour, "linewidth": 0}
    ax.fill_between(offset, lowest, highest, alpha=0.2, label="90%", **look)
    ax.fill_between(offset, low, high, alpha=0.4, label="50%", **look)
    marker = "o" if len(offset) == 1 else ""
    ax.plot(offset, spectra.mean[line.window] / scale, "k", marker=marker, label="mean")
    for at in (line.core, line.wing):
        ax.axvline(spectra.wavelength[at] - line.centre, color="0.4", ls=":", lw=1)
    ax.set(
        title=rf"{spectra.count} columns, $\mu$ = {spectra.mu:g}",
        xlabel=f"nm from {line.centre:.3f}, in vacuum",
        ylabel=label,
    )
    ax.set_ylim(bottom=0)
    ax.locator_params(axis="x", nbins=5)
    ax.tick_params(direction="in", top=True, right=True)
    ax.legend(frameon=False, fontsize="small")
