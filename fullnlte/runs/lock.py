"""One writer at a time in a folder. The system frees the lock of a killed process."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from fullnlte.errors import InputWarning, warn
from fullnlte.formats.text import one_line

LOCK = ".fullnlte-lock"
PAUSE = 0.05  # Seconds between tries.
SILENT_TRIES = 10
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other writer to finish, and keep the next one waiting."""
    path = folder / LOCK
    for tries in count():
        if (descriptor := _taken(path)) is not None:
            break
        if tries == SILENT_TRIES:
            message = f"{one_line(folder)}: another run is writing here; waiting for it"
            warn(message, InputWarning)
        time.sleep(PAUSE)
    assert descriptor is not None
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


if sys.platform == "win32":

    def _taken(path: Path) -> int | None:
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        except FileExistsError:
            return None

else:
    import fcntl

    def _taken(path: Path) -> int | None:
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed this file since we opened it.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except OSError as error:
            if error.errno in _UNSUPPORTED:  # Some network disks have no locks.
                return descriptor
            if not isinstance(error, BlockingIOError | FileNotFoundError):
                os.close(descriptor)
                raise
        os.close(descriptor)
        return None
