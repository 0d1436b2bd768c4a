"""Solving many models, on any `concurrent.futures` executor."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputError
from fullnlte.runs.kinds import kind_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve_many(
    models: Iterable[Any], executor: "Executor | None" = None, **options: Any
) -> list[Any]:
    """Solve each model, here or on an executor; the keywords are those of `solve`.

    A model that fails has its error in its place in the list, with one warning
    for them all.
    """
    models = list(models)
    for model in models:
        kind_of(model).check_options(model, options)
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


def _attempt(model: Any, **options: Any) -> Any:
    try:
        return kind_of(model).solve(model, options)
    except (ConvergenceError, InputError) as error:
        return error
