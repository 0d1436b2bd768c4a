"""Result folders: replaced whole or not at all, and read only when whole."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fullnlte.errors import InputError
from fullnlte.formats.columns import Table, read_table
from fullnlte.formats.results import FORMAT, Layout
from fullnlte.formats.text import one_line
from fullnlte.runs.kinds import AnyKind, every_kind

SETTINGS = "run.nml"  # Removed first and written last: it vouches for the rest.
SWEEP_TABLE = "sweep.dat"
FIGURE_FORMATS = ("png", "pdf", "svg")
STAGING = ".fullnlte-staging-"
_MARK = re.compile(rb"(?:^[#!] |Software\0)fullnlte \S+, format (\d+)")

Files = Mapping[str, str | bytes]


def format_of(path: Path) -> int | None:
    """The format number of a file that we wrote; None for any other file."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as stream:
        mark = _MARK.search(stream.read(200))
    return int(mark[1]) if mark else None


def _may_write(kind: AnyKind, name: str) -> bool:
    stem, _, suffix = name.rpartition(".")
    if suffix in FIGURE_FORMATS:
        return bool(re.fullmatch(f"sweep|compare|{kind.figure_names}", stem))
    return name in (SETTINGS, SWEEP_TABLE) or bool(re.fullmatch(kind.file_names, name))


def _our_files(folder: Path) -> list[str]:
    """Those with our mark and one of our names: a user's renamed copy is theirs."""
    marked = (path.name for path in folder.iterdir() if format_of(path))
    return [n for n in marked if any(_may_write(kind, n) for kind in every_kind())]


@contextmanager
def _reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{one_line(folder)}: cannot be written: {error.strerror or error}; "
            "choose another folder with -o"
        ) from None


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside this one, from which a rename cannot fail halfway."""
    with _reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f"{STAGING}{os.getpid()}-", dir=folder))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def require_writable(folder: Path, kind: AnyKind, plots: bool) -> None:
    with _reported(folder):
        nearest = next(
            path for path in (folder, *folder.parents) if os.path.lexists(path)
        )
        tempfile.TemporaryFile(dir=nearest).close()
        names = (path.name for path in folder.glob("*") if _may_write(kind, path.name))
        _refuse_strangers(
            folder, [n for n in names if plots or not n.endswith(FIGURE_FORMATS)]
        )


def _refuse_strangers(folder: Path, names: list[str]) -> None:
    for path in (folder / name for name in names):
        if os.path.lexists(path) and format_of(path) is None:
            raise InputError(
                f"{one_line(path)}: is not a file of ours, and would be overwritten; "
                "move it, or choose another folder with -o"
            )


def _stage(files: Files, scratch: Path) -> None:
    for name, content in files.items():
        with (scratch / name).open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())  # A full disk may show itself only now.


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and `kill` until the block is done."""
    caught: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if main
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for held in caught[:1]:
            signal.raise_signal(held)


def add_files(folder: Path, files: Files) -> None:
    """Put each file in whole, and leave the others."""
    with staging(folder) as scratch:
        _refuse_strangers(folder, list(files))
        _stage(files, scratch)
        for name in files:
            (scratch / name).replace(folder / name)


def replace_run(folder: Path, files: Files) -> None:
    """Make these the only files of ours in the folder."""
    with staging(folder) as scratch:
        _refuse_strangers(folder, list(files))
        _stage(files, scratch)
        stale = [n for n in _our_files(folder) if n == SETTINGS or n not in files]
        with _uninterrupted():
            for name in sorted(stale, key=lambda name: name != SETTINGS):
                (folder / name).unlink()
            for name in sorted(files, key=lambda name: name == SETTINGS):
                (scratch / name).replace(folder / name)
    for scratch in folder.glob(f"{STAGING}*"):
        if _abandoned(scratch):
            shutil.rmtree(scratch, ignore_errors=True)


def remove_run(folder: Path) -> None:
    """Remove our files from a folder, and the folder if that empties it."""
    if folder.is_dir() and not folder.is_symlink():
        replace_run(folder, {})
        with suppress(OSError):
            folder.rmdir()


def _abandoned(scratch: Path) -> bool:
    """Whether the run that made this staging folder has been killed."""
    owner = re.match(r"\d{1,9}(?=-)", scratch.name.removeprefix(STAGING))
    if not owner or os.name != "posix":
        return False
    try:
        os.kill(int(owner[0]), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def require_whole(folder: Path) -> Path:
    """The folder's run.nml, if the folder holds a finished run that we can read."""
    if not folder.is_dir():
        raise InputError(
            f"{one_line(folder)}: is not a folder; name the folder of a run"
        )
    if not (folder / SETTINGS).is_file():
        raise InputError(
            f"{one_line(folder)}: has no {SETTINGS}, so it is not a finished run; "
            "run it again"
        )
    if (format_of(folder / SETTINGS) or FORMAT) > FORMAT:
        raise InputError(f"{one_line(folder)}: is in a newer format; upgrade fullnlte")
    return folder / SETTINGS


def read_result(folder: Path, name: str, layout: Layout) -> Table:
    """One table of a finished run."""
    require_whole(folder)
    if not (folder / name).exists():
        raise InputError(f"{one_line(folder)}: has no {name}")
    return read_table(
        folder / name, [column.lower() for column in layout.axes + layout.quantities]
    )
