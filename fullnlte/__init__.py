"""Non-LTE line transfer in which the atoms need not be Maxwellian."""

from importlib import import_module
from typing import TYPE_CHECKING

from fullnlte import kernels, steps
from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError, InputWarning
from fullnlte.solving import solve, solve_many
from fullnlte.two_level.model import Model
from fullnlte.two_level.solution import Solution
from fullnlte.version import VERSION as __version__

__all__ = [
    "AccuracyWarning",
    "Atmosphere",
    "Atom",
    "Collision",
    "Continuum",
    "ConvergenceError",
    "InputError",
    "InputWarning",
    "Level",
    "Line",
    "Model",
    "MultilevelModel",
    "MultilevelSolution",
    "Solution",
    "__version__",
    "kernels",
    "observing",
    "solve",
    "solve_many",
    "standard_background",
    "steps",
]

# The names for real atoms load when first used, so that a two-level run starts fast.
if TYPE_CHECKING:
    from fullnlte import observing
    from fullnlte.multilevel.atmospheres.atmosphere import Atmosphere
    from fullnlte.multilevel.atmospheres.background import standard_background
    from fullnlte.multilevel.atoms.atom import Atom
    from fullnlte.multilevel.atoms.parts import Collision, Continuum, Level, Line
    from fullnlte.multilevel.model import MultilevelModel
    from fullnlte.multilevel.solution import MultilevelSolution
else:
    _HOMES = {
        "Atmosphere": "atmospheres.atmosphere",
        "standard_background": "atmospheres.background",
        "Atom": "atoms.atom",
        **dict.fromkeys(("Collision", "Continuum", "Level", "Line"), "atoms.parts"),
        "MultilevelModel": "model",
        "MultilevelSolution": "solution",
    }

    def __getattr__(name):
        if name == "observing":
            return import_module("fullnlte.observing")
        if name in _HOMES:
            return getattr(import_module(f"fullnlte.multilevel.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'fullnlte' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
