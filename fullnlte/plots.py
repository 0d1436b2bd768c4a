"""The figures, each drawn on Matplotlib axes.

Each function takes a Solution or the folder of a run, draws on `ax` or on a new
figure, and returns the axes. `tau` chooses depths: any for a Solution, and
tabulated ones for a folder. At most twelve curves are drawn unless it is given.
"""

from fullnlte.figures.two_level import (
    convergence,
    depth,
    emergent,
    emission_profile,
    source,
    sweep,
    vdf,
    vdf_directions,
)

__all__ = [
    "convergence",
    "depth",
    "emergent",
    "emission_profile",
    "source",
    "sweep",
    "vdf",
    "vdf_directions",
]
