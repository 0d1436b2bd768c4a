"""`solve` and `solve_many`, for either kind of model, with their options by name."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fullnlte.runs.batch import solve_each
from fullnlte.runs.kinds import kind_of
from fullnlte.two_level.solution import Solution

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(model: Any, **options: Any) -> Solution:
    """Solve a model. The keywords are the keys of &solver and &grid."""
    solution: Solution = kind_of(model).solve(model, options)
    return solution


def solve_many(
    models: Iterable[Any], executor: "Executor | None" = None, **options: Any
) -> list[Any]:
    """Solve each model, here or on an executor; the keywords are those of `solve`."""
    return solve_each(models, executor, options)
