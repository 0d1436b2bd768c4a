"""Non-LTE line transfer in which the atoms need not be Maxwellian."""

from importlib import import_module
from typing import TYPE_CHECKING

from fullnlte import kernels, steps
from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError, InputWarning
from fullnlte.solving import solve, solve_many, solve_snapshot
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
    "solve_snapshot",
    "standard_background",
    "steps",
]

# The names for real atoms load when first used, so that a two-level run starts fast.
if TYPE_CHECKING:
    from fullnlte import observing
    from fullnlte.multilevel.api.atmosphere import Atmosphere
    from fullnlte.multilevel.api.atom import Atom
    from fullnlte.multilevel.api.model import MultilevelModel
    from fullnlte.multilevel.gas.background import standard_background
    from fullnlte.multilevel.model.parts import Collision, Continuum, Level, Line
    from fullnlte.multilevel.solution import MultilevelSolution
else:
    _HOMES = {
        "Atmosphere": "api.atmosphere",
        "standard_background": "gas.background",
        "Atom": "api.atom",
        **dict.fromkeys(("Collision", "Continuum", "Level", "Line"), "model.parts"),
        "MultilevelModel": "api.model",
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
