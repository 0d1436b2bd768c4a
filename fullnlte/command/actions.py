"""What each command does. Matplotlib and the sweeps are imported only when used."""

import re
from argparse import Namespace
from pathlib import Path

from fullnlte.command.reporting import DIFFERENT, DONE, summary
from fullnlte.files import comparison, shipped
from fullnlte.files.folder import SWEEP_TABLE, add_files
from fullnlte.files.keys import TABLE_KEYS
from fullnlte.files.namelist import format_namelist, format_value
from fullnlte.files.results import Results
from fullnlte.files.runs import prepare_folder, write_results
from fullnlte.files.settings import all_values, read_request
from fullnlte.files.solver import solve
from fullnlte.files.tables import LAYOUTS
from fullnlte.files.text import one_line, quoted
from fullnlte.files.values import suggestion
from fullnlte.ground.errors import InputError


def run(args: Namespace) -> int:
    request = read_request(args.file, args.set, directory=args.output, plots=args.plots)
    if request.swept:
        from fullnlte.command.sweeping import run_sweep

        return run_sweep(request, args.jobs, args.scheduler, args.quiet)
    if args.scheduler:
        raise InputError(f"--scheduler is for sweeps, and {request.name} has no &sweep")
    settings = request.settings()
    prepare_folder(settings)
    with request.located():
        solution = solve(settings.model, **settings.options)
        write_results(settings, solution)
    if not args.quiet:
        print(summary(settings, solution))
    return DONE


def check(args: Namespace) -> int:
    request = read_request(args.file, args.set)
    if request.swept:
        from fullnlte.files.sweep import Sweep

        values = Sweep(request).shared_values
    else:
        values = all_values(request.settings())
    values["directory"] = request.given["directory"].value
    swept = {key: setting.value for key, setting in request.swept.items()}
    print(format_namelist(values, swept), end="")
    return DONE


def compare(args: Namespace) -> int:
    folder = Path(args.run)
    differences = comparison.compare(comparison.Run.saved_in(folder), args.reference)
    print(*differences, sep="\n")
    if args.plots:
        from fullnlte.files.figures import comparison_figures

        _save_figures(folder, comparison_figures(differences, args.reference))
    if args.rtol is None or all(
        found.relative.max() <= args.rtol for found in differences
    ):
        return DONE
    print(f"The difference is above --rtol {args.rtol:g}")
    return DIFFERENT


def plot(args: Namespace) -> int:
    from fullnlte.files.figures import run_figures, sweep_figures

    folder = Path(args.run)
    if (folder / SWEEP_TABLE).exists():
        _save_figures(folder, sweep_figures(folder))
    else:
        tables = [name for name in LAYOUTS if (folder / name).exists()]
        _save_figures(folder, run_figures(Results.of(folder), tables))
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
    # Name each table by its full path, so that the copy works from any folder.
    text = re.sub(
        rf"\b((?:{'|'.join(TABLE_KEYS)}) *= *)'(.*?)'",
        lambda found: found[1] + format_value(str(examples[name].parent / found[2])),
        examples[name].read_text("utf-8"),
    )
    print(text, end="")
    return DONE
