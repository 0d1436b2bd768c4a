"""An atom's term diagram."""

import numpy as np
from matplotlib.axes import Axes

from fullnlte.figures.drawing import SIZE, new_axes
from fullnlte.figures.levels import atom_of, level_label
from fullnlte.figures.results import Drawable, real_results
from fullnlte.multilevel.constants import EV, NM_HZ, WAVENUMBER
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.parts import Continuum, Line
from fullnlte.multilevel.model.transitions import frequency_of


def term_diagram(
    run: Drawable | Atom, ax: Axes | None = None, *, atom: str | None = None
) -> Axes:
    """The levels of an Atom, or of one of a run's, with its lines and continua.

    Each level has a row, and each transition a column, so that none hides another.
    """
    own = run if isinstance(run, Atom) else atom_of(real_results(run), atom)
    ax, count = ax or new_axes(size_for(own)), len(own.levels)
    energy = np.array([level.energy for level in own.levels]) * WAVENUMBER / EV
    # A step for each level, and what room is left in proportion to the energy.
    room = max(18 - count, 0) / (energy.max() or 1)
    height = energy.argsort(kind="stable").argsort() + room * energy

    def ends(part: Line | Continuum) -> list[float]:
        return [height[own.index(name)] for name in (part.lower, part.upper)]

    parts: list[Line | Continuum] = [*sorted(own.lines, key=ends)]
    parts += sorted(own.continua, key=ends)
    ax.hlines(height, -1, len(parts), color="0.6", linewidth=0.7)
    for column, part in enumerate(parts):
        colour, dashes = (
            ("tab:blue", "-") if isinstance(part, Line) else ("tab:red", ":")
        )
        ax.plot([column] * 2, ends(part), marker=".", color=colour, linestyle=dashes)
    wavelengths = [f"{NM_HZ / frequency_of(own, part):.1f}" for part in parts]
    ax.set_xticks(range(len(parts)), wavelengths, rotation=90, size="small")
    ax.set_yticks(height, [level_label(own, n + 1) for n in range(count)], size="small")
    right = ax.secondary_yaxis("right")
    right.set_ticks(height, [f"{value:.3f}" for value in energy], size="small")
    right.set_ylabel("energy (eV), not to scale")
    ax.set(xlim=(-1, len(parts)), title=own.symbol, ylabel="level")
    ax.set_xlabel("vacuum wavelength (nm) of each line (solid) and edge (dotted)")
    return ax


def size_for(atom: Atom) -> tuple[float, float]:
    """In inches: room for a label on each row and each column."""
    width = 3 + 0.14 * (len(atom.lines) + len(atom.continua))
    return min(max(width, SIZE[0]), 60), max(1.3 + 0.16 * len(atom.levels), SIZE[1])
