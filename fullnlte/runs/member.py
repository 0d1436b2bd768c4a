"""One model of a sweep: solved by a worker, or found already in its folder."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fullnlte.errors import ConvergenceError, InputError, Note, collected_warnings
from fullnlte.formats.text import one_line
from fullnlte.runs.contents import NOT_CONVERGED, answer_to, input_files, result_files
from fullnlte.runs.folder import SETTINGS
from fullnlte.runs.pool import WorkerLostError
from fullnlte.runs.settings import Settings

REFUSED, FAILED = "refused", "failed"


class Outcome(NamedTuple):
    status: str
    failure: str = ""
    row: Sequence[
        str
    ] = ()  # For sweep.dat, after the status; empty if it has no tables.
    files: Mapping[str, str] = {}  # Those still to be written.
    warnings: Sequence[Note] = ()


def failed(error: BaseException) -> Outcome:
    if isinstance(error, ConvergenceError):
        return Outcome(NOT_CONVERGED, str(error))
    if isinstance(error, InputError):
        return Outcome(REFUSED, str(error))
    plain = isinstance(error, WorkerLostError)
    return Outcome(FAILED, one_line(error if plain else repr(error)))


def solved(settings: Settings, keep: bool) -> Outcome:
    """What a worker does. It needs no disk: the model carries its own inputs."""
    with collected_warnings() as notes:
        try:
            answer = answer_to(settings, keep)
            files = result_files(settings, answer)
            outcome = _of_tables(settings, files.__getitem__)
            outcome = outcome._replace(files=files, failure=answer.miss)
        except Exception as error:  # Whatever befalls one model, the rest go on.
            outcome = failed(error)
    return outcome._replace(warnings=notes)


def saved(settings: Settings, folder: Path) -> Outcome | None:
    """The folder's result, if it is whole and came of exactly this input."""

    def text_of(name: str) -> str:
        return (folder / name).read_text("utf-8")

    with suppress(OSError, UnicodeError):
        (folder / SETTINGS).stat()
        inputs = input_files(settings, settings.values, {})
        tables = settings.kind.layouts(settings.model)
        limits = settings.kind.limits
        if all(
            _without(limits, text_of(name)) == _without(limits, inputs[name])
            for name in inputs
        ) and all(_ends_a_line(folder / name) for name in tables):
            outcome = _of_tables(settings, text_of)
            # One that gave up may get further under other limits.
            if not outcome.failure or text_of(SETTINGS) == inputs[SETTINGS]:
                return outcome
    return None


def _without(keys: Sequence[str], namelist: str) -> str:
    for key in keys:
        namelist = re.sub(rf"\n  {key} = .*", "", namelist)
    return namelist


def _ends_a_line(path: Path) -> bool:
    """A power cut may leave a table that was never fully written to the disk."""
    with path.open("rb") as stream:
        stream.seek(-1, os.SEEK_END)
        return stream.read() == b"\n"


def _of_tables(settings: Settings, text_of: Callable[[str], str]) -> Outcome:
    lines = text_of("convergence.dat").splitlines()
    stated = dict(line[2:].partition(": ")[::2] for line in lines if line[:1] == "#")
    row = [*settings.kind.sweep_row(settings.model, text_of), stated["error estimate"]]
    missed = stated["status"] == NOT_CONVERGED
    return Outcome(stated["status"], "kept by an earlier --keep" * missed, row)
