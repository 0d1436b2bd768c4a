"""A sweep: a folder for each combination of the swept values, and sweep.dat."""

import itertools
import math
import os
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.namelist import format_value
from fullnlte.runs import member
from fullnlte.runs.contents import input_files
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.member import Outcome
from fullnlte.runs.pool import Pool
from fullnlte.runs.settings import Job, Settings
from fullnlte.runs.sweep_table import SweepTable
from fullnlte.runs.writing import Writer, writing

MOST_MODELS = 1_000_000
AHEAD = 16  # Models under way for each worker, so that a slow one idles no other.
_FOLDER = re.compile(r"[a-z_]+=[-\d.e]+(,[a-z_]+=[-\d.e]+)*")

Point = dict[str, float]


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
        values = dict(self._sample.values)
        for key, causes in self._job.kind.follows.items():
            if self.swept.keys() & causes:
                values.pop(key, None)
        given = self._job.request.given
        values |= {
            key: given[key].value for key in self._job.kind.follows if key in given
        }
        return {key: value for key, value in values.items() if key not in self.swept}

    def run(self, pool: Pool, keep: bool, done: Callable[[str, Outcome], None]) -> None:
        """Solve and write each model in order, and tell `done` of it."""
        inputs = input_files(self._sample, self.shared_values, self.swept)
        settings = inputs.pop(SETTINGS)
        with writing(self._job.folder) as writer:
            table = SweepTable(writer, self._sample, self.swept)
            try:
                for point, outcome in self._outcomes(pool, keep):
                    if not table.rows:  # From here on, an earlier sweep.dat is untrue.
                        writer.replace(inputs)
                    name = folder_name(point)
                    if outcome.files:
                        writer.put_member(name, outcome.files)
                    elif not outcome.row:
                        writer.remove_member(
                            name
                        )  # It could only be of other settings.
                    table.add(point, name, outcome)
                    done(name, outcome)
            except InputError:  # A full disk, say. With no run.nml, it is not whole.
                if table.rows:
                    table.publish()
                raise
            self._remove_other_models(writer)
            table.publish()
            writer.add({SETTINGS: settings})

    def _outcomes(self, pool: Pool, keep: bool) -> Iterator[tuple[Point, Outcome]]:
        pending: deque[tuple[Point, Future[Outcome] | Outcome]] = deque()
        points = self.points()
        while True:
            room = max(AHEAD * pool.width - len(pending), 0)
            for point in itertools.islice(points, room):
                pending.append((point, self._started(point, pool, keep)))
            if not pending:
                return
            point, work = pending.popleft()
            if isinstance(work, Future):
                pool.wait(work)
                error = work.exception()
                work = member.failed(error) if error else work.result()
            yield point, work

    def _started(
        self, point: Point, pool: Pool, keep: bool
    ) -> Future[Outcome] | Outcome:
        try:
            settings = self._job.settings(point)
        except InputError as error:
            return member.failed(error)
        settings = replace(settings, plots=False)
        saved = member.saved(settings, settings.directory / folder_name(point))
        return saved or pool.submit(partial(member.solved, settings, keep))

    def _remove_other_models(self, writer: Writer) -> None:
        """Those of an earlier sweep, which would pass for members of this one."""
        words = {
            key: {_word(key, value) for value in values}
            for key, values in self.swept.items()
        }
        for entry in os.scandir(writer.folder):  # Unlike iterdir, it holds no list.
            parts = entry.name.split(",")
            ours = len(parts) == len(words) and all(
                part in known for part, known in zip(parts, words.values(), strict=True)
            )
            if _FOLDER.fullmatch(entry.name) and not ours:
                writer.remove_member(entry.name)


def _word(key: str, value: float) -> str:
    return f"{key}={format_value(value).replace('+', '')}"


def folder_name(point: Point) -> str:
    return ",".join(itertools.starmap(_word, point.items()))
