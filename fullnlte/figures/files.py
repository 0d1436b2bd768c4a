"""The figure files of a run, a sweep or a comparison, by name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fullnlte.figures import any_kind, layer, levels, spectra, terms, two_level
from fullnlte.figures.drawing import LOOK, PANEL, panels, render, share_legend
from fullnlte.figures.results import Results, SweepResults
from fullnlte.figures.stokes import stokes_panels
from fullnlte.formats.results import Grid
from fullnlte.formats.text import one_line
from fullnlte.multilevel.model.atom import Atom
from fullnlte.runs.comparison import Difference
from fullnlte.runs.settings import Settings

PANELS = 12  # In one file. More go on to NAME_2, NAME_3 and so on.
LEVELS = 8  # Curves against depth in one file.
ALONE, LEGEND_WIDTH = (8.0, 4.5), 1.5  # Inches. The first has the shape of a slide.
Panel = Callable[[Axes], object]

# Each figure of a two-level run, and the table that it cannot do without.
_TWO_LEVEL: dict[Callable[[Results, Axes], Axes], str] = {
    two_level.source: "source.dat",
    two_level.emission_profile: "source.dat",
    two_level.vdf: "vdf.dat",
    two_level.vdf_directions: "vdf_directions.dat",
    two_level.depth: "depth.dat",
    two_level.emergent: "emergent.dat",
    two_level.electrons: "electrons.dat",
}


def run_figures(
    settings: Settings, solution: object, grids: Mapping[str, Grid]
) -> dict[str, bytes]:
    """The figures of a run that has just been solved."""
    results = Results(settings.model, None, solution, settings.points, dict(grids))
    return _figures(results, settings.figure_format)


def folder_figures(folder: Path, form: str = "png") -> dict[str, bytes]:
    """The figures of a saved run."""
    return _figures(Results.of(folder), form)


def sweep_figures(folder: Path, form: str = "png") -> dict[str, bytes]:
    """A panel for each quantity, or for each of the first lines of real atoms."""
    swept = SweepResults.of(folder)
    first, title = swept.models[0][1], ""
    draw = partial(any_kind.sweep, swept)
    if hasattr(first.model, "atoms"):
        every = [
            centre for atom in first.model.atoms for centre in spectra.centres(atom)
        ]
        every = every or spectra.plainest_listed(first)
        lines = [c for c in every if all(spectra.covers(r, c) for _, r in swept.models)]
        each = [partial(draw, wavelength=line.wavelength) for line in lines[:PANELS]]
        title = f"{len(each)} of {len(every)} lines" * (len(each) < len(every))
    else:
        wanted = ("S", "f2_over_fM", "I_top")
        each = [
            partial(draw, quantity=q) for q in wanted if first.has(any_kind.FILES[q])
        ]
    return {f"sweep.{form}": _file(each, form, title)} if each else {}


def comparison_figures(
    differences: Sequence[Difference], name: str, form: str = "png"
) -> dict[str, bytes]:
    """A panel for each quantity."""
    each = [partial(any_kind.overlay, difference) for difference in differences]
    title = f"Lines: this run. Circles: {one_line(name)[-60:]}"
    return {f"compare.{form}": _file(each, form, title, ALONE)}


def _figures(results: Results, form: str) -> dict[str, bytes]:
    figures: dict[str, list[Panel]] = {
        draw.__name__: [partial(draw, results)]
        for draw, table in _TWO_LEVEL.items()
        if results.has(table)
    }
    if hasattr(results.model, "atoms"):
        figures |= _of_real_atoms(results)
    figures["convergence"] = [partial(any_kind.convergence, results)]
    files = {}
    for name, each in figures.items():
        most = 1 if name.startswith(("departures", "temperatures")) else PANELS
        for page, start in enumerate(range(0, len(each), most), 1):
            stem = f"{name}_{page}" if page > 1 else name
            files[f"{stem}.{form}"] = _file(each[start : start + most], form)
    return files


def _of_real_atoms(results: Results) -> Iterator[tuple[str, list[Panel]]]:
    lit_side = ["top", "bottom"] if results.model.geometry == "slab" else ["top"]
    yield "spectrum", [partial(spectra.spectrum, results, side=s) for s in lit_side]
    gas = results.model.atmosphere
    if results.has("atmosphere.dat") and (not gas.parted or not gas.uniform):
        still = not (gas.moving or np.any(gas.microturbulence))
        shown = [name for name in layer.PANELS if name != "speeds" or not still]
        yield (
            "atmosphere",
            [partial(layer.atmosphere, results, quantity=q) for q in shown],
        )
    if gas.magnetic and results.model.line_list:
        yield "stokes", stokes_panels(results, None)
    for atom in results.model.atoms:
        x, numbers = atom.symbol, range(1, len(atom.levels) + 1)
        lines = [c for c in spectra.centres(atom) if spectra.covers(results, c)]
        profile = partial(spectra.profile, results)
        yield (
            f"profiles_{x}",
            [partial(profile, wavelength=c.wavelength) for c in lines],
        )
        if gas.magnetic:
            yield f"stokes_{x}", [it for c in lines for it in stokes_panels(results, c)]
        groups = [
            numbers[start : start + LEVELS] for start in range(0, len(numbers), LEVELS)
        ]
        against_depth = {"departures": levels.departures}
        if results.has(f"vdf_{x}.dat"):
            against_depth["temperatures"] = levels.temperature_ratio
            vdf = partial(levels.level_vdf, results, atom=x)
            yield f"vdf_{x}", [partial(vdf, level=number) for number in numbers]
        for name, draw in against_depth.items():
            yield (
                f"{name}_{x}",
                [partial(draw, results, atom=x, levels=g) for g in groups],
            )
        yield f"terms_{x}", [partial(_term_diagram, atom)]


def _term_diagram(atom: Atom, ax: Axes) -> None:
    assert isinstance(ax.figure, Figure)
    width, height = terms.size_for(atom)  # For Matplotlib's smaller letters.
    ax.figure.set_size_inches(1.2 * width, 1.2 * height)
    terms.term_diagram(atom, ax)


def _file(
    each: Sequence[Panel], form: str, title: str = "", size: tuple[float, float] = PANEL
) -> bytes:
    with mpl.rc_context(LOOK):
        figure, axes = panels(len(each), size if len(each) > 1 else ALONE)
        for draw, ax in zip(each, axes, strict=True):
            draw(ax)
        share_legend(figure)
        if figure.legends:
            figure.set_figwidth(figure.get_figwidth() + LEGEND_WIDTH)
        if title:
            figure.suptitle(title, parse_math=False, usetex=False, fontsize="medium")
        return render(figure, form)
