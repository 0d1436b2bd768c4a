"""Result folders: which files are ours, and whether a run is whole."""

import os
import re
from pathlib import Path

from fullnlte.errors import InputError
from fullnlte.formats.results import FORMAT, MARK
from fullnlte.formats.text import one_line
from fullnlte.runs.kinds import AnyKind, every_kind

SETTINGS = "run.nml"  # Removed first and written last: it vouches for the rest.
SWEEP_TABLE = "sweep.dat"
RAY_FILE = "output_ray.hdf5"  # Of a snapshot. No other kind of run removes it.
FIGURE_FORMATS = ("png", "pdf", "svg")
_MARK = re.compile(rb"[#!] fullnlte \S+, format (\d+)")
_FIGURE_MARK = re.compile(rb"fullnlte \S+, format (\d+)")
_END = 2000  # A figure has its mark within this many bytes of one end.


def format_of(path: Path) -> int | None:
    """The format number of a file that we wrote; None for any other file."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as stream:
        head = stream.read(_END)
        if path.suffix[1:] in FIGURE_FORMATS:
            stream.seek(-len(head), os.SEEK_END)
            mark = _FIGURE_MARK.search(head + stream.read())
        else:
            mark = _MARK.match(head)
    return int(mark[1]) if mark else None


def is_ours(path: Path) -> bool:
    """Whether a file has our mark, or is what a power cut leaves of one that had."""
    if format_of(path) is not None:
        return True
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(_END).rstrip(b"\0")
    return any(f"{sign} {MARK}".encode().startswith(head) for sign in "#!")


def may_write(kind: AnyKind, name: str) -> bool:
    stem, _, suffix = name.rpartition(".")
    if suffix in FIGURE_FORMATS:
        return bool(re.fullmatch(f"sweep|compare|{kind.figure_names}", stem))
    return name in (SETTINGS, SWEEP_TABLE) or bool(re.fullmatch(kind.file_names, name))


def our_files(folder: Path) -> list[str]:
    """Those with our mark and one of our names: a user's renamed copy is theirs."""
    readable = (path for path in folder.glob("[!.]*") if os.access(path, os.R_OK))
    marked = (path.name for path in readable if is_ours(path))
    return [n for n in marked if any(may_write(kind, n) for kind in every_kind())]


def holds_snapshot(folder: Path) -> bool:
    """Whether the last run in a folder was of a snapshot, finished or not."""
    others = (folder / name for name in ("convergence.dat", SWEEP_TABLE))
    return (folder / RAY_FILE).is_file() and not any(map(Path.exists, others))


def require_whole(folder: Path) -> Path:
    """The folder's run.nml, if the folder holds a finished run that we can read."""
    if not folder.is_dir():
        raise InputError(
            f"{one_line(folder)}: is not a folder; name the folder of a run"
        )
    if holds_snapshot(folder):
        raise InputError(
            f"{one_line(folder)}: holds the spectra of a snapshot, and no tables; open "
            f"its {RAY_FILE}"
        )
    if not (folder / SETTINGS).is_file():
        raise InputError(
            f"{one_line(folder)}: has no {SETTINGS}, so it is not a finished run; "
            "run it again"
        )
    if (format_of(folder / SETTINGS) or FORMAT) > FORMAT:
        raise InputError(f"{one_line(folder)}: is in a newer format; upgrade fullnlte")
    return folder / SETTINGS
