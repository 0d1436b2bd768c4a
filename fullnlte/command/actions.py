"""What each command does. Each imports what only it needs, for a fast start."""

import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from fullnlte.command.reporting import DIFFERENT, DONE, say
from fullnlte.command.single import run_single
from fullnlte.errors import InputError
from fullnlte.formats import shipped
from fullnlte.formats.namelist import format_namelist, format_value
from fullnlte.formats.text import one_line, quoted
from fullnlte.formats.values import suggestion
from fullnlte.runs.folder import SWEEP_TABLE, holds_snapshot
from fullnlte.runs.settings import read_job
from fullnlte.runs.writing import writing


def run(args: Namespace) -> int:
    plots = args.plots or args.format is not None
    job = read_job(args.file, args.set, directory=args.output, plots=plots)
    if "snapshot" in job.request.given:
        from fullnlte.command.snapshot import run_from_namelist

        return run_from_namelist(job, args)
    if job.request.swept:
        from fullnlte.command.sweeping import run_sweep

        return run_sweep(job, args)
    if args.scheduler:
        raise InputError(
            f"--scheduler is for sweeps and snapshots, and {job.request.name} has no "
            "&sweep and no snapshot"
        )
    return run_single(job, args)


def check(args: Namespace) -> int:
    job = replace(read_job(args.file, args.set), only_checked=True)
    if "snapshot" in job.request.given:
        from fullnlte.command.snapshot import checked_values

        values = checked_values(job)
    elif job.request.swept:
        from fullnlte.runs.sweep import Sweep

        values = Sweep(job).shared_values
    else:
        values = job.settings().values
    values["directory"] = job.directory
    swept = {key: setting.value for key, setting in job.request.swept.items()}
    say(format_namelist(values, swept, job.kind.keys), end="")
    return DONE


def compare(args: Namespace) -> int:
    from fullnlte.runs import comparison
    from fullnlte.runs.run_values import RunValues

    folder = Path(args.run)
    differences = comparison.compare(RunValues.saved_in(folder), args.reference)
    say("\n".join(map(str, differences)))
    if args.plots or args.format:
        from fullnlte.figures.files import comparison_figures

        _save_figures(
            folder,
            comparison_figures(differences, args.reference, args.format or "png"),
        )
    if args.rtol is None or all(found.within(args.rtol) for found in differences):
        return DONE
    say(f"The difference is above --rtol {args.rtol:g}")
    return DIFFERENT


def plot(args: Namespace) -> int:
    from fullnlte.figures.files import folder_figures, sweep_figures

    folder = Path(args.run)
    if holds_snapshot(folder):
        from fullnlte.figures.maps import snapshot_figures

        _save_figures(folder, snapshot_figures(folder, args.format or "png"))
    elif (folder / SWEEP_TABLE).exists():
        _save_figures(folder, sweep_figures(folder, args.format or "png"))
    else:
        _save_figures(folder, folder_figures(folder, args.format or "png"))
    return DONE


def _save_figures(folder: Path, figures: dict[str, bytes]) -> None:
    with writing(folder) as writer:
        writer.add(figures)
    say(f"Drew {', '.join(figures)} in {one_line(folder)}")


def convert(args: Namespace) -> int:
    from fullnlte.multilevel.api.atom import Atom

    say(Atom.read(args.file).to_namelist(), end="")
    return DONE


def example(args: Namespace) -> int:
    examples = shipped.examples()
    if args.name is None:
        for name, path in examples.items():
            title = path.read_text("utf-8").partition("\n")[0]
            say(f"{name:{max(map(len, examples))}}  {title.lstrip('! ')}")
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
    say(re.sub(r"'([\w./-]+)'", full_path, path.read_text("utf-8")), end="")
    return DONE
