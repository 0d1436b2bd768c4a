"""A run from its settings to the text of its files."""

from collections.abc import Mapping
from typing import NamedTuple

from fullnlte.errors import ConvergenceError
from fullnlte.formats.keys import Values
from fullnlte.formats.namelist import format_namelist
from fullnlte.formats.results import MARK, Grid, format_table
from fullnlte.kind import Progress, Solved
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.settings import Settings

CONVERGED, INACCURATE, NOT_CONVERGED = "converged", "inaccurate", "not_converged"
NOT_PROMISED = "accuracy: not promised for this table, only for spectrum.dat"


class Answer(NamedTuple):
    solution: Solved
    grids: Mapping[str, Grid]  # By the name of their table.
    miss: str = ""  # How it missed its accuracy, if it is kept in spite of that.


def answer_to(settings: Settings, keep: bool, progress: Progress = None) -> Answer:
    """Solve and tabulate. With `keep`, an answer that misses its accuracy will do."""
    kind, solution = settings.kind, None
    try:
        solution = kind.solve(settings.model, settings.options, progress)
        return Answer(solution, kind.tabulate(settings.problem, solution))
    except ConvergenceError as error:
        solution = solution or error.solution
        if not keep or solution is None:
            raise
        miss = str(error)
    return Answer(solution, kind.tabulate_anyway(settings.problem, solution), miss)


def input_files(settings: Settings, values: Values, swept: Values) -> dict[str, str]:
    """run.nml and the files it needs: all that decides what the results are."""
    kind = settings.kind
    recorded = {k: values[k] for k in values if k not in kind.incidental}
    namelist = format_namelist(recorded | settings.copies.values, swept, kind.keys)
    return settings.copies.files | {SETTINGS: f"! {MARK}\n{namelist}"}


def heading(settings: Settings, table: str) -> list[str]:
    """How the header of a table begins, or that of sweep.dat."""
    kind = settings.kind
    caveat = kind.caveats(settings.model, settings.options, table)
    caveat += [] if kind.promises(settings.options, table) else [NOT_PROMISED]
    return [MARK, f"depth scale: {kind.depth_scale(settings.model)}", *caveat]


def result_files(settings: Settings, answer: Answer) -> dict[str, str]:
    """Every file of a run but its figures, by name."""
    kind, values, (solution, grids, miss) = settings.kind, settings.values, answer
    status = CONVERGED if kind.accurate(solution) else INACCURATE
    account = [
        kind.model_line(values | settings.copies.values),
        f"status: {NOT_CONVERGED if miss else status}",
        f"error estimate: {solution.error_estimate:.2e}",
    ]
    layouts = kind.layouts(settings.model)

    def header(name: str) -> list[str]:
        return [*heading(settings, name), *account]

    files = {
        name: format_table(header(name), grids[name], layouts[name]) for name in grids
    }
    for name, text in kind.extra_files(solution).items():
        files[name] = "".join(f"# {line}\n" for line in header(name)) + text
    return files | input_files(settings, values, {})
