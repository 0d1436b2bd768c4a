"""The text of each file of one run."""

from collections.abc import Mapping

from fullnlte.formats.keys import Values
from fullnlte.formats.namelist import format_namelist
from fullnlte.formats.results import MARK, Grid, format_table
from fullnlte.kind import Solved
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.settings import Settings

CONVERGED, INACCURATE = "converged", "inaccurate"


def input_files(settings: Settings, values: Values, swept: Values) -> dict[str, str]:
    """run.nml and the files it needs: all that decides what the results are."""
    copies = settings.kind.copies(settings.model)
    namelist = format_namelist({**values, **copies.values}, swept, settings.kind.keys)
    return copies.files | {SETTINGS: f"! {MARK}\n{namelist}"}


def result_files(
    settings: Settings, solution: Solved, grids: Mapping[str, Grid]
) -> dict[str, str]:
    """Every file of a run but its figures, by name."""
    kind, values = settings.kind, settings.values
    header = [
        MARK,
        *kind.header(values),
        kind.model_line(values | kind.copies(settings.model).values),
        f"status: {CONVERGED if kind.accurate(solution) else INACCURATE}",
        f"error estimate: {solution.error_estimate:.2e}",
    ]
    layouts = kind.layouts(settings.model)
    files = {name: format_table(header, grids[name], layouts[name]) for name in grids}
    for name, text in kind.extra_files(solution).items():
        files[name] = "".join(f"# {line}\n" for line in header) + text
    return files | input_files(settings, values, {})
