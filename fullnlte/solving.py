"""`fullnlte.solve`, for either kind of model."""

from typing import Any

from fullnlte.runs.kinds import kind_of
from fullnlte.two_level.solution import Solution


def solve(model: Any, **options: Any) -> Solution:
    """Solve a model. The keywords are the keys of &solver and &grid."""
    solution: Solution = kind_of(model).solve(model, options)
    return solution
