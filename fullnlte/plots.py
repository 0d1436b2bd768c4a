"""The figures, each drawn on Matplotlib axes.

Each function takes a solution or the folder of a run, draws on `ax` or on a new
figure, and returns the axes. `tau` and `depth` choose depths: any for a solution,
and tabulated ones for a folder. A figure that leaves curves out says so.
`formation` and `stokes` have four panels, and return a figure of their own.
"""

from fullnlte.figures.any_kind import convergence, sweep
from fullnlte.figures.formation import formation
from fullnlte.figures.layer import atmosphere
from fullnlte.figures.levels import departures, level_vdf, temperature_ratio
from fullnlte.figures.spectra import profile, spectrum
from fullnlte.figures.stokes import stokes
from fullnlte.figures.terms import term_diagram
from fullnlte.figures.two_level import (
    depth,
    electrons,
    emergent,
    emission_profile,
    source,
    vdf,
    vdf_directions,
)

__all__ = [
    "atmosphere",
    "convergence",
    "departures",
    "depth",
    "electrons",
    "emergent",
    "emission_profile",
    "formation",
    "level_vdf",
    "profile",
    "source",
    "spectrum",
    "stokes",
    "sweep",
    "temperature_ratio",
    "term_diagram",
    "vdf",
    "vdf_directions",
]
