"""Solving many models, on any `concurrent.futures` executor."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from fullnlte.files.model import Model
from fullnlte.files.solver import checked_options, solve
from fullnlte.ground.errors import AccuracyWarning, InputError
from fullnlte.solving.solution import ConvergenceError, Solution

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve_many(
    models: Iterable[Model], executor: "Executor | None" = None, **options: Any
) -> list[Solution | ConvergenceError | InputError]:
    """Solve each model, here or on an executor; the keywords are those of `solve`.

    A model that fails has its error in its place in the list, with one warning
    for them all.
    """
    models = list(models)
    for model in models:
        checked_options(model, {k: v for k, v in options.items() if k != "cycle"})
    attempt = partial(_attempt, **options)
    results = list(executor.map(attempt, models) if executor else map(attempt, models))
    if failed := [
        i for i, result in enumerate(results) if isinstance(result, Exception)
    ]:
        warnings.warn(
            f"{len(failed)} of {len(models)} models failed, and have their errors in "
            f"the list; the first is at index {failed[0]}: {results[failed[0]]}",
            AccuracyWarning,
            stacklevel=2,
        )
    return results


def _attempt(model: Model, **options: Any) -> Solution | ConvergenceError | InputError:
    try:
        return solve(model, **options)
    except (ConvergenceError, InputError) as error:
        return error
