"""One run: for the command, and step by step for drivers."""

from argparse import Namespace
from dataclasses import replace

from fullnlte.command.progress import progress_line
from fullnlte.command.reporting import DONE, NOT_CONVERGED, complain, say
from fullnlte.errors import ConvergenceError
from fullnlte.formats.text import one_line
from fullnlte.kind import Solved
from fullnlte.runs.contents import Answer, answer_to, result_files
from fullnlte.runs.settings import Job, Settings
from fullnlte.runs.writing import require_writable, writing


def run_single(job: Job, args: Namespace) -> int:
    settings = replace(job.settings(), figure_format=args.format or "png")
    prepare_folder(settings)
    with job.request.located(), progress_line(args.quiet) as progress:
        try:
            answer = answer_to(settings, args.keep, progress)
        except ConvergenceError as error:
            if error.solution is not None and not args.keep:
                error.add_note("; --keep would write this answer, marked not_converged")
            raise
        _write(settings, answer)
    if not args.quiet:
        say(summary(settings, answer.solution))
    if answer.miss:
        complain(f"{answer.miss}. The tables are kept, marked not_converged")
    return NOT_CONVERGED if answer.miss else DONE


def prepare_folder(settings: Settings) -> None:
    """Refuse a folder that could not take the results. Call it before solving."""
    require_writable(settings.directory, settings.kind, settings.plots)


def write_results(settings: Settings, solution: Solved) -> None:
    """Put the tables of a solution in the run's folder, whole or not at all."""
    _write(
        settings, Answer(solution, settings.kind.tabulate(settings.problem, solution))
    )


def _write(settings: Settings, answer: Answer) -> None:
    files: dict[str, str | bytes] = {**result_files(settings, answer)}
    if settings.plots:
        from fullnlte.figures.files import run_figures

        files |= run_figures(settings, answer.solution, answer.grids)
    with writing(settings.directory) as writer:
        writer.replace(files)


def summary(settings: Settings, solution: Solved) -> str:
    """The model, its main results, and how they agree with a shipped reference."""
    from fullnlte.runs.comparison import shipped_agreement

    lines = [settings.kind.summary(settings.problem, solution), ""]
    if agreement := shipped_agreement(settings, solution):
        lines.append("Against the shipped reference '{}', {}".format(*agreement))
    return "\n".join([*lines, f"Tables are in {one_line(settings.directory)}"])
