"""Two-level-atom line transfer in which the excited atoms need not be Maxwellian."""

from fullnlte import kernels, steps
from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError, InputWarning
from fullnlte.solving import solve, solve_many
from fullnlte.two_level.model import Model
from fullnlte.two_level.solution import Solution
from fullnlte.version import VERSION as __version__

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "InputError",
    "InputWarning",
    "Model",
    "Solution",
    "__version__",
    "kernels",
    "solve",
    "solve_many",
    "steps",
]
