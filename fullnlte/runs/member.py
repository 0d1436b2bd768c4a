"""One model of a sweep: solved by a worker, or found already in its folder."""

import re
import zlib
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
_LAST = "convergence.dat"  # Of the checksums, so that a list cut short is noticed.
_CHECKSUM = re.compile(r"^! CRC-32 [0-9a-f]{8} ([\w.]+)$", re.MULTILINE)


class Outcome(NamedTuple):
    status: str
    failure: str = ""
    row: Sequence[str] = ()  # For sweep.dat; empty if it has no tables.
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
            files[SETTINGS] += _checksums(files)
            outcome = _of_tables(settings, files.__getitem__)
            outcome = outcome._replace(files=files, failure=answer.miss)
        except Exception as error:  # Whatever befalls one model, the rest go on.
            outcome = failed(error)
    return outcome._replace(warnings=notes)


def saved(settings: Settings, folder: Path) -> Outcome | None:
    """The folder's result, if it is whole and came of exactly this input."""
    with suppress(OSError, UnicodeError):
        record = (folder / SETTINGS).read_text("utf-8")
        names = _CHECKSUM.findall(record)
        files = {name: (folder / name).read_text("utf-8") for name in names}
        inputs = input_files(settings, settings.values, {})
        wanted, limits = inputs.pop(SETTINGS) + _checksums(files), settings.kind.limits
        whole = _without(limits, record) == _without(limits, wanted) and _LAST in files
        if whole and inputs.items() <= files.items():
            outcome = _of_tables(settings, files.__getitem__)
            # One that gave up may get further under other limits.
            if not outcome.failure or record == wanted:
                return outcome
    return None


def _without(keys: Sequence[str], namelist: str) -> str:
    for key in keys:
        namelist = re.sub(rf"\n  {key} = .*", "", namelist)
    return namelist


def _checksums(files: Mapping[str, str]) -> str:
    """The end of run.nml. A power cut may leave any file short, or with holes."""
    return "".join(
        f"! CRC-32 {zlib.crc32(files[name].encode()):08x} {name}\n"
        for name in sorted(files.keys() - {SETTINGS}, key=lambda n: (n == _LAST, n))
    )


def _of_tables(settings: Settings, text_of: Callable[[str], str]) -> Outcome:
    lines = text_of("convergence.dat").splitlines()
    stated = dict(line[2:].partition(": ")[::2] for line in lines if line[:1] == "#")
    row = [*settings.kind.sweep_row(settings.model, text_of), stated["error estimate"]]
    missed = stated["status"] == NOT_CONVERGED
    return Outcome(stated["status"], "kept by an earlier --keep" * missed, row)
