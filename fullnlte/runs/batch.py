"""Solving many models, on any `concurrent.futures` executor."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from fullnlte.errors import AccuracyWarning, Note, collected_warnings, warn
from fullnlte.formats.keys import Values
from fullnlte.runs.kinds import kind_of

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Attempt = tuple[Any, list[Note]]  # A solution or an error, and its warnings.


def solve_each(
    models: Iterable[Any], executor: "Executor | None", options: Values
) -> list[Any]:
    """A solution or an error for each model, with the warnings given here."""
    tasks = []
    for model in models:
        kind = kind_of(model)
        kind.check_options(model, options)
        own = kind.side_by_side(options) if executor else options
        tasks.append(partial(_attempt, model, own))
    attempts = _on(executor, tasks) if executor else [task() for task in tasks]
    first: dict[Note, int] = {}
    for index, (_, notes) in enumerate(attempts):
        for note in notes:
            first.setdefault(note, index)
    for (message, category), index in first.items():
        warn(f"{message} (first for the model at index {index})", category)
    results = [result for result, _ in attempts]
    if failed := [i for i, each in enumerate(results) if isinstance(each, Exception)]:
        warn(
            f"{len(failed)} of {len(results)} models failed, and have their errors in "
            f"the list; the first is at index {failed[0]}: {results[failed[0]]}",
            AccuracyWarning,
        )
    return results


def _attempt(model: object, options: Values) -> Attempt:
    with collected_warnings() as notes:
        try:
            return kind_of(model).solve(model, options), notes
        except Exception as error:  # Whatever befalls one model, the rest go on.
            return error, notes


def _on(executor: "Executor", tasks: Iterable[Callable[[], Attempt]]) -> list[Attempt]:
    from concurrent.futures import BrokenExecutor, Future

    futures: list[Future[Attempt]] = []
    try:
        for task in tasks:
            try:
                futures.append(executor.submit(task))
            except BrokenExecutor as error:
                futures.append(Future())
                futures[-1].set_exception(error)
        return [_received(future) for future in futures]
    except BaseException:  # After Ctrl-C, leave the executor no queue to work off.
        for future in futures:
            future.cancel()
        raise


def _received(future: "Future[Attempt]") -> Attempt:
    try:
        return future.result()
    except Exception as error:  # A worker died, or a model could not be pickled.
        return error, []
