"""The files of one run."""

import numpy as np

from fullnlte.files.folder import INPUT_COPIES, SETTINGS, replace_run, require_writable
from fullnlte.files.keys import Values
from fullnlte.files.model import Model, tables_of
from fullnlte.files.namelist import format_namelist
from fullnlte.files.results import Results
from fullnlte.files.settings import Settings, all_values
from fullnlte.files.tables import (
    MARK,
    format_header,
    format_table,
    model_lines,
    table_names,
    tabulate,
)
from fullnlte.solving.solution import Solution

CONVERGED, INACCURATE = "converged", "inaccurate"


def portable(values: Values) -> dict[str, object]:
    """The settings, with each input table replaced by its copy in the folder."""
    return {key: INPUT_COPIES.get(key, value) for key, value in values.items()}


def input_files(model: Model, values: Values, swept: Values) -> dict[str, str]:
    """run.nml and the tables it needs: all that decides what the results are."""
    files = {}
    for key, columns in tables_of(model).items():
        rows = np.column_stack(list(columns.values())).tolist()
        body = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
        files[INPUT_COPIES[key]] = format_header([MARK], list(columns)) + body
    return files | {SETTINGS: f"! {MARK}\n{format_namelist(portable(values), swept)}"}


def result_files(settings: Settings, solution: Solution) -> dict[str, str | bytes]:
    """Every file of a run, by its name."""
    values = all_values(settings)
    met = solution.error_estimate <= solution._options.allowed
    header = [
        MARK,
        *model_lines(portable(values)),
        f"status: {CONVERGED if met else INACCURATE}",
        f"error estimate: {solution.error_estimate:.2e}",
    ]
    grids = tabulate(solution, table_names(solution._medium), settings._points)
    files: dict[str, str | bytes] = {
        name: format_table(header, grid) for name, grid in grids.items()
    }
    if settings._plots:
        from fullnlte.files.figures import run_figures

        results = Results(lambda name, _=None: grids[name], solution._medium.mean_depth)
        files |= run_figures(results, grids)
    return {**files, **input_files(settings.model, values, {})}


def prepare_folder(settings: Settings) -> None:
    """Refuse a folder that could not take the results. Call it before solving."""
    require_writable(settings.directory, settings._plots)


def write_results(settings: Settings, solution: Solution) -> None:
    """Put the tables of a solution in the run's folder, whole or not at all."""
    replace_run(settings.directory, result_files(settings, solution))
