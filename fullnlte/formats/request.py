"""What a user asks for: a namelist and the command's overrides, key by key."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.groups import Setting
from fullnlte.formats.keys import Keys
from fullnlte.formats.namelist import (
    MOST_BYTES,
    parse_namelist,
    parse_override,
)
from fullnlte.formats.text import one_line, read_text


class Source(NamedTuple):
    """The text of a namelist, and where it came from."""

    name: str  # For messages.
    path: Path
    text: str


def read_source(file: str | Path) -> Source:
    """Read a file, or standard input for `-`."""
    if str(file) == "-":
        text = read_text(sys.stdin.buffer, "<stdin>", MOST_BYTES)
        return Source("<stdin>", Path("stdin"), text)
    name, path = one_line(file), Path(file)
    return Source(name, path, read_text(path, name, MOST_BYTES))


@dataclass(frozen=True)
class Request:
    """Each key that was set, with its place. Input files have their full paths."""

    name: str
    given: dict[str, Setting]
    swept: dict[str, Setting]

    @property
    def values(self) -> dict[str, Any]:
        return {name: setting.value for name, setting in self.given.items()}

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give an error about a key the file and line of that key."""
        try:
            yield
        except InputError as error:
            if error.key is None:
                raise
            setting = (self.given | self.swept).get(error.key)
            where = setting.where if setting else f"{self.name}:1"
            raise InputError(f"{where}: {error}") from None


def parse_request(
    source: Source, keys: Keys, overrides: Sequence[str] = (), **flags: Any
) -> Request:
    """Parse a namelist; then apply `--set`, and the flags that stand for keys."""
    namelist = parse_namelist(source.text, source.name, keys)
    given = _anchored(namelist.given, keys, source.path.parent)
    pairs = (parse_override(assignment, keys) for assignment in overrides)
    changes = {key: Setting(value, "--set") for key, value in pairs}
    changes = _anchored(changes, keys, Path())
    for key, value in flags.items():
        if value not in (None, False):
            changes[key] = Setting(keys[key].kind.check(key, value), source.name)
    swept = {key: each for key, each in namelist.swept.items() if key not in changes}
    return Request(source.name, given | changes, swept)


def _anchored(
    given: dict[str, Setting], keys: Keys, folder: Path
) -> dict[str, Setting]:
    anchored = dict(given)
    for name, (value, where) in given.items():
        if file := keys[name].input_file:
            if isinstance(value, tuple):
                paths = tuple(file.anchored(each, folder) for each in value)
                anchored[name] = Setting(paths, where)
            else:
                anchored[name] = Setting(file.anchored(value, folder), where)
    return anchored
