"""The `fullnlte` command and its arguments."""

import argparse
import gc
from collections.abc import Callable, Sequence

from fullnlte.command import actions
from fullnlte.command.reporting import DONE, reporting
from fullnlte.errors import InputError
from fullnlte.formats.text import parse_number, plain
from fullnlte.formats.values import Integer, Real
from fullnlte.runs.folder import FIGURE_FORMATS
from fullnlte.version import VERSION


def _number(kind: Real) -> Callable[[str], float]:
    def convert(word: str) -> float:
        number = parse_number(plain(word))
        try:
            return kind.check("the value", word if number is None else number)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fullnlte",
        description="Non-LTE line transfer in which the atoms need not be Maxwellian. "
        "To begin: fullnlte example hummer > h.nml; fullnlte run h.nml",
        epilog="Exit status: 0 done, 1 a difference above --rtol, 2 bad input, "
        "3 not converged.",
    )
    parser.add_argument("--version", action="version", version=f"fullnlte {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        action: Callable[[argparse.Namespace], int], text: str
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(
            action.__name__, help=text, description=text, allow_abbrev=False
        )
        own.set_defaults(action=action)
        return own

    run = command(actions.run, "solve a namelist and write its tables")
    check = command(actions.check, "print a namelist with its defaults filled in")
    for own in (run, check):
        own.add_argument(
            "file", metavar="FILE", help="a namelist, or - for standard input"
        )
        own.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="override a key; may be repeated",
        )
    run.add_argument("-o", "--output", metavar="DIR", help="the folder for the results")
    run.add_argument("--plots", action="store_true", help="also draw the figures")
    run.add_argument(
        "--quiet", action="store_true", help="print only warnings and errors"
    )
    run.add_argument(
        "--keep",
        action="store_true",
        help="write an answer that misses its accuracy, marked not_converged",
    )
    where = run.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=_number(Integer(1, 4096)),
        metavar="N",
        help="processes for a sweep or a snapshot (default: one a core)",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run a sweep or a snapshot on Dask"
    )

    compare = command(actions.compare, "measure a run against a reference")
    plot = command(actions.plot, "draw the figures of a run from its saved results")
    for own in (compare, plot):
        own.add_argument("run", metavar="RUN", help="the folder of a run")
    compare.add_argument(
        "reference",
        metavar="REFERENCE",
        help="a table, another run, or a shipped name such as hummer",
    )
    compare.add_argument(
        "--rtol",
        type=_number(Real(0, 1e100)),
        metavar="R",
        help="exit with status 1 if a relative difference is above R",
    )
    compare.add_argument("--plots", action="store_true", help="overlay the two")

    for own in (run, compare, plot):
        own.add_argument(
            "--format",
            choices=FIGURE_FORMATS,
            type=str.lower,
            help="draw the figures in this format (default: png)",
        )

    example = command(actions.example, "list the example namelists, or print one")
    example.add_argument("name", nargs="?", metavar="NAME")
    convert = command(actions.convert, "print an RH .atom file as our namelist")
    convert.add_argument(
        "file", metavar="FILE", help="an atom's file, or a shipped name such as ca_ii"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # The process is ours, and its modules will never be garbage.
        gc.freeze()
    args, status = _parser().parse_args(arguments), DONE
    with reporting():  # It swallows a broken pipe, and then the status stays DONE.
        status = int(args.action(args))
    return status  # noqa: RET504
