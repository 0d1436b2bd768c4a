"""Writing a result folder: whole or not at all, and never over a user's file."""

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fullnlte.errors import InputError
from fullnlte.formats.text import one_line
from fullnlte.runs.folder import (
    FIGURE_FORMATS,
    SETTINGS,
    is_ours,
    may_write,
    our_files,
)
from fullnlte.runs.kinds import AnyKind
from fullnlte.runs.lock import locked

STAGING = ".fullnlte-staging-"

Files = Mapping[str, str | bytes]


@contextmanager
def blamed_on(folder: Path) -> Iterator[None]:
    """For a block that touches this folder and nothing else."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{one_line(folder)}: cannot be written: {error.strerror or error}; "
            "choose another folder with -o"
        ) from None


def require_writable(folder: Path, kind: AnyKind, plots: bool) -> None:
    with blamed_on(folder):
        nearest = next(p for p in (folder, *folder.parents) if os.path.lexists(p))
        probe = nearest / f".fullnlte-probe-{os.urandom(8).hex()}"
        probe.touch()
        probe.unlink()
        names = (path.name for path in folder.glob("*") if may_write(kind, path.name))
        _refuse_strangers(
            folder, (n for n in names if plots or not n.endswith(FIGURE_FORMATS))
        )


class Writer:
    """A locked folder, and a scratch folder in it from which to rename files."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder, scratch

    def add(self, files: Files) -> None:
        """Put each file in whole, and leave the others."""
        with blamed_on(self.folder):
            _refuse_strangers(self.folder, files)
            _stage(files, self.scratch, sync=True)
            self._move_in(files)

    def replace(self, files: Files, sync: bool = True) -> None:
        """Make these the only files of ours in the folder."""
        with blamed_on(self.folder):
            _refuse_strangers(self.folder, files)
            _stage(files, self.scratch, sync)
            stale = [
                n for n in our_files(self.folder) if n == SETTINGS or n not in files
            ]
            with _uninterrupted():
                for name in sorted(stale, key=lambda name: name != SETTINGS):
                    (self.folder / name).unlink()
                self._move_in(files)

    def put_member(self, name: str, files: Files) -> None:
        """Write one model of a sweep. To wait for the disk would outlast its solve."""
        member, staged = self.folder / name, self.scratch / name
        if not os.path.lexists(member):
            with blamed_on(self.folder):
                staged.mkdir()
                _stage(files, staged, sync=False)
                staged.rename(member)
        else:
            with writing(member) as writer:
                writer.replace(files, sync=False)

    def remove_member(self, name: str) -> None:
        """Remove our files from a model's folder, and the folder if that empties it."""
        member = self.folder / name
        if member.is_dir() and not member.is_symlink():
            with writing(member) as writer:
                writer.replace({})
            with suppress(OSError):
                member.rmdir()

    def _move_in(self, names: Iterable[str]) -> None:
        for name in sorted(names, key=lambda name: name == SETTINGS):
            (self.scratch / name).replace(self.folder / name)


@contextmanager
def writing(folder: Path) -> Iterator[Writer]:
    with ExitStack() as stack:
        with blamed_on(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
            for abandoned in folder.glob(f"{STAGING}*"):  # By a run that was killed.
                shutil.rmtree(abandoned, ignore_errors=True)
            scratch = folder / f"{STAGING}{os.urandom(8).hex()}"
            stack.callback(shutil.rmtree, scratch, ignore_errors=True)
            scratch.mkdir()
        yield Writer(folder, scratch)


def _refuse_strangers(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        if os.path.lexists(path) and not is_ours(path):
            raise InputError(
                f"{one_line(path)}: is not a file of ours, and would be overwritten; "
                "move it, or choose another folder with -o"
            )


def _stage(files: Files, scratch: Path, sync: bool) -> None:
    for name, content in files.items():
        with (scratch / name).open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            if sync:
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
