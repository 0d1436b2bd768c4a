"""The steps of one run, around its solve: for the command and for drivers."""

from fullnlte.formats.text import one_line
from fullnlte.kind import Solved
from fullnlte.runs.comparison import shipped_agreement
from fullnlte.runs.contents import result_files
from fullnlte.runs.folder import replace_run, require_writable
from fullnlte.runs.settings import Settings


def prepare_folder(settings: Settings) -> None:
    """Refuse a folder that could not take the results. Call it before solving."""
    require_writable(settings.directory, settings.kind, settings.plots)


def write_results(settings: Settings, solution: Solved) -> None:
    """Put the tables of a solution in the run's folder, whole or not at all."""
    grids = settings.kind.tabulate(settings.problem, solution)
    figures = {}
    if settings.plots:
        from fullnlte.figures.files import run_figures

        figures = run_figures(settings, solution, grids)
    replace_run(
        settings.directory, {**result_files(settings, solution, grids), **figures}
    )


def summary(settings: Settings, solution: Solved) -> str:
    """The model, its main results, and how they agree with a shipped reference."""
    lines = [settings.kind.summary(settings.problem, solution), ""]
    if agreement := shipped_agreement(settings, solution):
        lines.append("Against the shipped reference '{}', {}".format(*agreement))
    return "\n".join([*lines, f"Tables are in {one_line(settings.directory)}"])
