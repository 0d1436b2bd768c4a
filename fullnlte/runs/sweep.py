"""A sweep: a folder for each combination of the swept values, and sweep.dat."""

import itertools
import math
import os
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fullnlte.errors import ConvergenceError, InputError
from fullnlte.formats.namelist import format_value
from fullnlte.formats.results import MARK, exact_format, format_header
from fullnlte.formats.text import one_line
from fullnlte.runs.contents import input_files, result_files
from fullnlte.runs.folder import (
    SETTINGS,
    SWEEP_TABLE,
    Files,
    add_files,
    remove_run,
    replace_run,
    staging,
)
from fullnlte.runs.settings import Job, Settings

MOST_MODELS = 1_000_000
NOT_CONVERGED, REFUSED, FAILED = "not_converged", "refused", "failed"
_FOLDER = re.compile(r"[a-z_]+=[-\d.e]+(,[a-z_]+=[-\d.e]+)*")

Point = dict[str, float]


class Failure(NamedTuple):
    status: str
    message: str


class Saved(NamedTuple):
    """A model that its folder already holds."""

    words: list[str]  # For sweep.dat.


class Sweep:
    def __init__(self, job: Job) -> None:
        self._job, request = job, job.request
        self.swept = {key: setting.value for key, setting in request.swept.items()}
        self.size = math.prod(map(len, self.swept.values()))
        for key, (values, where) in request.swept.items():
            if self.size > MOST_MODELS:
                raise InputError(
                    f"{where}: the sweep has {self.size} models, and the limit is "
                    f"{MOST_MODELS}; shorten a list"
                )
            value, count = Counter(values).most_common(1)[0]
            if count > 1:
                raise InputError(f"{where}: {key} lists {value:g} twice; remove one")

    def points(self) -> Iterator[Point]:
        for values in itertools.product(*self.swept.values()):
            yield dict(zip(self.swept, values, strict=True))

    @cached_property
    def _sample(self) -> Settings:
        """A valid model. If the first thousand hold none, the fault is the file's."""
        for point in itertools.islice(self.points(), 1000):
            with suppress(InputError):
                return self._job.settings(point)
        return self._job.settings(next(self.points()))

    @cached_property
    def shared_values(self) -> dict[str, Any]:
        """The settings that all the models have in common, defaults filled in."""
        values = self._sample.values
        for key, causes in self._job.kind.follows.items():
            if self.swept.keys() & causes:
                values.pop(key, None)
        given = self._job.request.given
        values |= {
            key: given[key].value for key in self._job.kind.follows if key in given
        }
        return {key: value for key, value in values.items() if key not in self.swept}

    def run(
        self, executor: Executor, window: int, done: Callable[[str, str], None]
    ) -> Counter[str]:
        """Solve, write, and count the models by status; `window` are under way at once.

        `done` is given each model's folder and, if it failed, the reason.
        """
        folder, kind = self._job.folder, self._job.kind
        inputs = input_files(self._sample, self.shared_values, self.swept)
        copies = {name: text for name, text in inputs.items() if name != SETTINGS}
        formats = [exact_format(values) for values in self.swept.values()]
        header = [MARK, *kind.header(self.shared_values)]
        own = kind.sweep_columns(self._sample.model)
        names = [*self.swept, "folder", "status", *own, "error_estimate"]
        counts: Counter[str] = Counter()
        with staging(folder) as scratch:
            with (scratch / SWEEP_TABLE).open("w", encoding="utf-8") as table:
                table.write(format_header(header, names))
                for point, outcome in self._outcomes(executor, window):
                    if not counts:  # From here on, an earlier summary is untrue.
                        replace_run(folder, copies)
                    name = folder_name(point)
                    outcome = _stored(outcome, self._sample, folder / name)
                    row = _row(name, outcome, len(own))
                    values = [
                        f % v for f, v in zip(formats, point.values(), strict=True)
                    ]
                    table.write(" ".join([*values, *row]) + "\n")
                    counts[row[1]] += 1
                    done(name, outcome.message if isinstance(outcome, Failure) else "")
            self._remove_other_models(folder)
            (scratch / SWEEP_TABLE).replace(folder / SWEEP_TABLE)
        add_files(folder, {SETTINGS: inputs[SETTINGS]})
        return counts

    def _outcomes(
        self, executor: Executor, window: int
    ) -> Iterator[tuple[Point, Files | Failure | Saved]]:
        pending: deque[tuple[Point, Future[Files | Failure] | Failure | Saved]] = (
            deque()
        )
        points = self.points()
        while True:
            for point in itertools.islice(points, window - len(pending)):
                pending.append((point, self._started(point, executor)))
            if not pending:
                return
            point, work = pending.popleft()
            yield point, work.result() if isinstance(work, Future) else work

    def _started(
        self, point: Point, executor: Executor
    ) -> Future[Files | Failure] | Failure | Saved:
        try:
            settings = replace(self._job.settings(point), plots=False)
        except InputError as error:
            return Failure(REFUSED, str(error))
        saved = _saved(settings, settings.directory / folder_name(point))
        return saved or executor.submit(solved_files, settings)

    def _remove_other_models(self, folder: Path) -> None:
        """Those of an earlier sweep, which would pass for members of this one."""
        words = {
            key: {_word(key, value) for value in values}
            for key, values in self.swept.items()
        }
        for entry in os.scandir(folder):  # Unlike iterdir, it holds no list of them.
            parts = entry.name.split(",")
            ours = len(parts) == len(words) and all(
                part in known for part, known in zip(parts, words.values(), strict=True)
            )
            if _FOLDER.fullmatch(entry.name) and not ours:
                remove_run(Path(entry))


def _word(key: str, value: float) -> str:
    return f"{key}={format_value(value).replace('+', '')}"


def folder_name(point: Point) -> str:
    return ",".join(itertools.starmap(_word, point.items()))


def solved_files(settings: Settings) -> Files | Failure:
    """What a worker does. It needs no disk: the model carries its own tables."""
    try:
        solution = settings.kind.solve(settings.model, settings.options)
        grids = settings.kind.tabulate(settings.problem, solution)
        return result_files(settings, solution, grids)
    except ConvergenceError as error:
        return Failure(NOT_CONVERGED, str(error))
    except InputError as error:
        return Failure(REFUSED, str(error))
    except Exception as error:  # Whatever befalls one model, the rest go on.
        return Failure(FAILED, one_line(repr(error)))


def _saved(settings: Settings, folder: Path) -> Saved | None:
    """The folder's result, if it is whole and came of exactly this input."""
    inputs = input_files(settings, settings.values, {})
    with suppress(OSError, UnicodeError):
        same = all(
            (folder / name).read_text("utf-8") == inputs[name] for name in inputs
        )
        tables = settings.kind.layouts(settings.model)
        if same and all((folder / name).stat().st_size for name in tables):
            return _summarised(
                settings, lambda name: (folder / name).read_text("utf-8")
            )
    return None


def _stored(
    outcome: Files | Failure | Saved, settings: Settings, folder: Path
) -> Failure | Saved:
    if isinstance(outcome, Failure):
        remove_run(folder)  # It could only be of other settings.
    if isinstance(outcome, Failure | Saved):
        return outcome
    replace_run(folder, outcome)
    return _summarised(settings, lambda name: str(outcome[name]))


def _row(name: str, outcome: Failure | Saved, width: int) -> list[str]:
    """A model's folder and status, its kind's columns, and its error estimate."""
    if isinstance(outcome, Failure):
        return ["-", outcome.status, *["nan"] * (width + 1)]
    return [name, *outcome.words]


def _summarised(settings: Settings, text_of: Callable[[str], str]) -> Saved:
    lines = text_of("convergence.dat").splitlines()
    stated = dict(line[2:].partition(": ")[::2] for line in lines if line[:1] == "#")
    own = settings.kind.sweep_row(settings.model, text_of)
    return Saved([stated["status"], *own, stated["error estimate"]])
