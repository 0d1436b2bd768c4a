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

from fullnlte.files.columns import Table, read_table
from fullnlte.files.keys import TABLE_KEYS
from fullnlte.files.tables import FORMAT, LAYOUTS
from fullnlte.files.text import one_line
from fullnlte.ground.errors import InputError

SETTINGS = "run.nml"  # Removed first and written last: it vouches for the rest.
SWEEP_TABLE = "sweep.dat"
INPUT_COPIES = {key: f"input_{key}.dat" for key in TABLE_KEYS}
FIGURES = (
    "source",
    "emission_profile",
    "vdf",
    "vdf_directions",
    "depth",
    "emergent",
    "convergence",
    "sweep",
    "compare",
)
NAMES = (
    SETTINGS,
    *LAYOUTS,
    SWEEP_TABLE,
    *INPUT_COPIES.values(),
    *(f"{name}.png" for name in FIGURES),
)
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


def require_writable(folder: Path, plots: bool) -> None:
    with _reported(folder):
        nearest = next(
            path for path in (folder, *folder.parents) if os.path.lexists(path)
        )
        tempfile.TemporaryFile(dir=nearest).close()
        _refuse_strangers(folder, [n for n in NAMES if plots or not n.endswith(".png")])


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
        stale = [
            name
            for name in NAMES
            if (name == SETTINGS or name not in files) and format_of(folder / name)
        ]
        with _uninterrupted():
            for name in stale:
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


def read_result(folder: Path, name: str) -> Table:
    """One table of a finished run."""
    require_whole(folder)
    if not (folder / name).exists():
        raise InputError(f"{one_line(folder)}: has no {name}")
    axes, quantities = LAYOUTS[name]
    return read_table(folder / name, [column.lower() for column in axes + quantities])
