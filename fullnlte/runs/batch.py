"""Solving many models, on any `concurrent.futures` executor."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from fullnlte.errors import AccuracyWarning, Note, collected_warnings, warn
from fullnlte.formats.keys import Values
from fullnlte.runs.kinds import kind_of

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Attempt = tuple[Any, list[Note]]  # A solution or an error, and its warnings.
Task = Callable[[], Attempt]
RESUBMISSIONS = 3  # Of a cancelled task. Dask cancels all of them when it restarts.


def solve_each(
    models: Iterable[Any], executor: Executor | None, options: Values
) -> list[Any]:
    """A solution or an error for each model, with the warnings given here."""
    tasks: list[Task] = []
    for model in models:
        kind_of(model).check_options(model, options)
        tasks.append(partial(_attempt, model, options))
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


def _on(executor: Executor, tasks: Sequence[Task]) -> list[Attempt]:
    from concurrent.futures import CancelledError
    from concurrent.futures.process import BrokenProcessPool

    attempts = _submitted(executor, tasks)

    def again(
        cause: type[Exception], run: Callable[[Executor, list[Task]], list[Attempt]]
    ) -> None:
        if lost := [i for i, each in enumerate(attempts) if isinstance(each[0], cause)]:
            repeated = run(executor, [tasks[i] for i in lost])
            for index, attempt in zip(lost, repeated, strict=True):
                attempts[index] = attempt

    for _ in range(RESUBMISSIONS):
        again(CancelledError, _submitted)
    again(BrokenProcessPool, _in_place_of)
    return attempts


def _submitted(executor: Executor, tasks: Iterable[Task]) -> list[Attempt]:
    from concurrent.futures import Future

    futures: list[Future[Attempt]] = []
    try:
        for task in tasks:
            try:
                futures.append(executor.submit(task))
            except RuntimeError as error:  # The executor is broken, or shut down.
                futures.append(Future())
                futures[-1].set_exception(error)
        return [_received(future) for future in futures]
    except BaseException:  # After Ctrl-C, leave the executor no queue to work off.
        for future in futures:
            future.cancel()
        raise


def _in_place_of(broken: Executor, tasks: Iterable[Task]) -> list[Attempt]:
    """One dead worker ends a process pool for good, so start workers like its own."""
    from fullnlte.runs.processes import Processes

    # The pool has no public record of how it was made.
    made = vars(broken)
    prepare = made.get("_initializer") and partial(
        made["_initializer"], *made.get("_initargs", ())
    )
    pool = Processes(made.get("_max_workers", 1), made.get("_mp_context"), prepare)
    with closing(pool):
        futures = [pool.submit(task) for task in tasks]
        for future in futures:
            pool.wait(future)
    return [_received(future) for future in futures]


def _received(future: Future[Attempt]) -> Attempt:
    try:
        return future.result()
    except Exception as error:  # A worker died, or a model could not be pickled.
        return error, []
