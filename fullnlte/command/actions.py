"""What each command does. Matplotlib and the sweeps are imported only when used."""

import re
from argparse import Namespace
from pathlib import Path

from fullnlte.command.reporting import DIFFERENT, DONE
from fullnlte.command.single import prepare_folder, summary, write_results
from fullnlte.errors import InputError
from fullnlte.formats import shipped
from fullnlte.formats.namelist import format_namelist, format_value
from fullnlte.formats.text import one_line, quoted
from fullnlte.formats.values import suggestion
from fullnlte.runs import comparison
from fullnlte.runs.folder import SWEEP_TABLE, add_files
from fullnlte.runs.settings import read_job


def run(args: Namespace) -> int:
    job = read_job(args.file, args.set, directory=args.output, plots=args.plots)
    if job.request.swept:
        from fullnlte.command.sweeping import run_sweep

        return run_sweep(job, args.jobs, args.scheduler, args.quiet)
    if args.scheduler:
        raise InputError(
            f"--scheduler is for sweeps, and {job.request.name} has no &sweep"
        )
    settings = job.settings()
    prepare_folder(settings)
    with job.request.located():
        solution = job.kind.solve(settings.model, settings.options)
        write_results(settings, solution)
    if not args.quiet:
        print(summary(settings, solution))
    return DONE


def check(args: Namespace) -> int:
    job = read_job(args.file, args.set)
    if job.request.swept:
        from fullnlte.runs.sweep import Sweep

        values = Sweep(job).shared_values
    else:
        values = job.settings().values
    values["directory"] = job.directory
    swept = {key: setting.value for key, setting in job.request.swept.items()}
    print(format_namelist(values, swept, job.kind.keys), end="")
    return DONE


def compare(args: Namespace) -> int:
    folder = Path(args.run)
    differences = comparison.compare(
        comparison.RunValues.saved_in(folder), args.reference
    )
    print(*differences, sep="\n")
    if args.plots:
        from fullnlte.figures.files import comparison_figures

        _save_figures(folder, comparison_figures(differences, args.reference))
    if args.rtol is None or all(
        found.relative.max() <= args.rtol for found in differences
    ):
        return DONE
    print(f"The difference is above --rtol {args.rtol:g}")
    return DIFFERENT


def plot(args: Namespace) -> int:
    from fullnlte.figures.files import folder_figures, sweep_figures

    folder = Path(args.run)
    if (folder / SWEEP_TABLE).exists():
        _save_figures(folder, sweep_figures(folder))
    else:
        _save_figures(folder, folder_figures(folder))
    return DONE


def _save_figures(folder: Path, figures: dict[str, bytes]) -> None:
    add_files(folder, figures)
    print(f"Drew {', '.join(figures)} in {one_line(folder)}")


def example(args: Namespace) -> int:
    examples = shipped.examples()
    if args.name is None:
        for name, path in examples.items():
            title = path.read_text("utf-8").partition("\n")[0]
            print(f"{name:14} {title.lstrip('! ')}")
        return DONE
    name = args.name.removesuffix(".nml")
    if name not in examples:
        hint = suggestion(name, examples, "the examples")
        raise InputError(f"{quoted(name)} is not an example{hint}")
    path = examples[name]

    def full_path(found: re.Match[str]) -> str:
        file = path.parent / found[1]
        return format_value(str(file)) if file.is_file() else found[0]

    # Name each input file by its full path, so that the copy works from any folder.
    print(re.sub(r"'([\w./-]+)'", full_path, path.read_text("utf-8")), end="")
    return DONE
