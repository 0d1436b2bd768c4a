"""Two-level-atom line transfer in which the excited atoms need not be Maxwellian."""

from fullnlte import kernels, steps
from fullnlte.files.batch import solve_many
from fullnlte.files.model import Model
from fullnlte.files.solver import solve
from fullnlte.ground.errors import AccuracyWarning, InputError, InputWarning
from fullnlte.ground.version import VERSION as __version__
from fullnlte.solving.solution import ConvergenceError, Solution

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
