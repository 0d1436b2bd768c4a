"""What the program says: the summary of a run, its warnings, and its exit status."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from fullnlte.files.comparison import shipped_agreement
from fullnlte.files.settings import Settings
from fullnlte.files.text import one_line
from fullnlte.ground.errors import InputError
from fullnlte.solving.solution import ConvergenceError, Solution

DONE, DIFFERENT, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130
MOST_DEPTHS = 16  # In the summary.


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def reporting() -> Iterator[None]:
    """Turn a failure into one line on standard error and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            yield
            sys.stdout.flush()
    except InputError as error:
        _stop(BAD_INPUT, str(error))
    except MemoryError:
        _stop(BAD_INPUT, "out of memory; ask for less accuracy or fewer points")
    except ConvergenceError as error:
        _stop(NOT_CONVERGED, f"{error}. Nothing was written")
    except KeyboardInterrupt:
        _stop(INTERRUPTED, "interrupted")
    except BrokenPipeError:  # As under `| head`. Python would flush, and fail, again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop(status: int, message: str) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(status) from None


def summary(settings: Settings, solution: Solution) -> str:
    """The model, S(x, tau), and the agreement with a shipped table if one applies."""
    reach = solution._options.reach(solution._medium)
    x = [value for value in range(7) if value <= reach]
    tau = settings._points["tau"]
    rows = zip(tau, solution.source(tau[:MOST_DEPTHS], x), strict=False)
    lines = [
        one_line(settings.model),
        repr(solution).strip("<>"),
        "",
        f"S(x, tau), on the {settings.model.tau_scale} depth scale",
        f"{'tau':>10}" + "".join(f"{f'x = {value}':>11}" for value in x),
        *(f"{depth:10.6g}" + "".join(f"{s:11.3e}" for s in row) for depth, row in rows),
        *[f"{'...':>10}"] * (len(tau) > MOST_DEPTHS),
        "",
    ]
    if agreement := shipped_agreement(settings, solution):
        lines.append("Against the shipped reference '{}', {}".format(*agreement))
    return "\n".join([*lines, f"Tables are in {one_line(settings.directory)}"])
