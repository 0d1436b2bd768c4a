"""An atom's file: finding it, making parts of its groups, and writing one."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats import shipped
from fullnlte.formats.groups import GroupReader, Record, Setting
from fullnlte.formats.namelist import format_value
from fullnlte.formats.rh_atom import RhReader
from fullnlte.formats.text import one_line, quoted, read_text
from fullnlte.formats.values import ValueKind, nearest, suggestion
from fullnlte.multilevel.model.atom import GROUPS
from fullnlte.multilevel.model.barklem import of_levels
from fullnlte.multilevel.model.checks import doubts
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.parts import Keyed, Level
from fullnlte.multilevel.model.terms import level_weights

MOST_BYTES = 20_000_000


def find_atom(name: str | os.PathLike[str]) -> Path:
    """The file at this path or, if there is none, the shipped atom of this name."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{quoted(name)} is no path, and no name of a shipped atom")
    word, ours = os.fspath(name).strip(), shipped.inputs("atoms")
    path = Path(os.path.expanduser(word))  # noqa: PTH111 (Path's raises.)
    if path.suffix.lower() == ".atmos":
        raise InputError(f"{one_line(word)}: that is an atmosphere; name it in `table`")
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (The same.)
        return path
    if word.lower() in ours:
        return ours[word.lower()]
    hint = f"; the shipped atoms are {', '.join(ours)}"
    raise InputError(
        f"{one_line(word)}: there is no such file{nearest(word, ours) or hint}"
    )


class AtomFile[A: Keyed]:
    """Makes an atom from a file of either format, and blames a fault on its line."""

    def __init__(self, name: str | os.PathLike[str], make: type[A]) -> None:
        self.path, self.make = find_atom(name), make
        self.name = one_line(self.path)
        self.kinds = {"element": make.kinds()}
        self.kinds |= {name: group.part.kinds() for name, group in GROUPS.items()}

    def atom(self) -> A:
        parts: dict[str, list[Any]] = {group.field: [] for group in GROUPS.values()}
        sources: dict[int, Record] = {}  # By identity, as two parts may be equal.
        element = None
        for record in self.records():
            if record.group == "element":
                if element:
                    raise record.fault("&element is given twice; a file holds one atom")
                element = record
                continue
            group = GROUPS[record.group]
            try:
                group.check_count(len(parts[group.field]) + 1)
                part = self.build(group.part, record)
            except InputError as error:
                raise record.fault(error, error.key) from None
            parts[group.field].append(part)
            sources[id(part)] = record
        if element is None:
            example = "&element symbol='H', mass=1.008, abundance=12 /"
            raise InputError(f"{self.name}:1: there is no &element; add {example}")
        try:
            atom = self.build(self.make, element, **parts)
        except InputError as error:
            source = sources.get(id(getattr(error, "part", None)), element)
            raise source.fault(error, error.key) from None
        for part, doubt in doubts(
            parts["levels"], parts["continua"], parts["collisions"]
        ):
            warn(f"{sources[id(part)].where}: {doubt}", InputWarning)
        return atom

    def records(self) -> Iterator[Record]:
        text = read_text(self.path, self.name, MOST_BYTES)
        opens_group = re.search(r"^ *[&$]element", text, re.MULTILINE | re.IGNORECASE)
        if opens_group or self.path.suffix.lower() == ".nml":
            yield from GroupReader(text, self.name, self.kinds, self.kind_of)
        else:
            numbers = {symbol: each.number for symbol, each in ELEMENTS.items()}
            yield from map(_completed, RhReader(text, self.name, numbers, of_levels))

    def kind_of(self, group: str, key: str) -> ValueKind:
        if key in self.kinds[group]:
            return self.kinds[group][key]
        hint = suggestion(key, self.kinds[group], "the keys")
        if group == "line" and key in ("wavelength", "lambda", "frequency"):
            hint = "; the energies of its levels set a line's wavelength, in vacuum"
        raise InputError(f"{quoted(key)} is not a key of &{group}{hint}")

    def build[B: Keyed](self, part: type[B], record: Record, **more: Any) -> B:
        values = {key: setting.value for key, setting in record.settings.items()}
        for key in self.kinds[record.group]:
            if key not in values and key not in part.defaults():
                raise InputError(f"&{record.group} needs {key}")
        return part(**values, **more)


def _completed(record: Record) -> Record:
    """RH keeps an element's mass and abundance outside the atom's file, and labels a
    level that stands for several with the term of one."""
    term = record.settings.get("term")
    if term and record.settings["g"].value not in level_weights(term.value):
        del record.settings["term"]
    if record.group == "element":
        element = ELEMENTS[record.settings["symbol"].value]
        record.settings["mass"] = Setting(element.mass, record.where)
        record.settings["abundance"] = Setting(element.abundance, record.where)
    return record


def format_atom(atom: Keyed) -> str:
    blocks = [_format_group("element", atom)]
    for name, group in GROUPS.items():
        parts = getattr(atom, group.field)
        blocks.append("".join(_format_group(name, part) for part in parts))
    return "\n".join(filter(None, blocks))


def _format_group(name: str, part: Keyed) -> str:
    """One group, with each table on lines of its own."""
    values = part.given()
    if isinstance(part, Level):
        values["stage"] = part.stage  # Even if 0.
    lines = [f"&{name}"]
    for key in sorted(values, key=lambda key: key == "value"):  # After temperature.
        items = values[key] if isinstance(values[key], tuple) else [values[key]]
        words = [f"{format_value(item)}," for item in items]
        words[0] = f"{key}={words[0]}"
        if len(words) > 2:
            lines.append("   ")
        for word in words if len(words) > 2 else [" ".join(words)]:
            if len(lines[-1]) + len(word) > 85:
                lines.append("   ")
            lines[-1] += f" {word}"
    return "\n".join(lines).removesuffix(",") + " /\n"
