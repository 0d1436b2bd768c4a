"""The namelist of a run, read and written by the declaration of its keys."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.groups import TOKEN, GroupReader, Record, Setting
from fullnlte.formats.keys import GROUPS, Keys
from fullnlte.formats.text import plain, quoted
from fullnlte.formats.values import Filename, ListOf, ValueKind

MOST_BYTES = 2_000_000


@dataclass
class Namelist:
    """What a file sets, checked key by key."""

    given: dict[str, Setting] = field(default_factory=dict)
    swept: dict[str, Setting] = field(default_factory=dict)


def names_set(text: str) -> set[str]:
    """The names that the groups assign to, found before their keys are known."""
    names, inside = set(), False
    for match in TOKEN.finditer(plain(text)):
        if match["group"] or match["end"]:
            inside = bool(match["group"])
        elif inside and match["name"]:
            names.add(match["key"].lower())
    return names


def parse_namelist(text: str, name: str, keys: Keys) -> Namelist:
    def kind_of(group: str, key: str) -> ValueKind:
        found = keys.find_swept(key) if group == "sweep" else keys.find(key, [group])
        return found.kind

    homes = {group: keys.names_in([group]) for group in GROUPS} | {"sweep": list(keys)}
    groups: dict[str, Record] = {}
    for record in GroupReader(text, name, homes, kind_of):
        if (first := groups.setdefault(record.group, record)) is not record:
            line = first.where.rpartition(":")[2]
            raise record.fault(
                f"&{first.group} is already on line {line}; merge the two"
            )
    if not groups:
        raise InputError(f"{name}:1: there is no group; start with &atom eps = 1e-4 /")
    swept = groups.pop("sweep").settings if "sweep" in groups else {}
    return Namelist(
        {k: v for g in groups.values() for k, v in g.settings.items()}, swept
    )


def parse_override(assignment: str, keys: Keys) -> tuple[str, Any]:
    """The key and value of `--set KEY=VALUE`, read as a namelist would be."""
    word, equals, value = assignment.partition("=")
    if not equals or not value.strip():
        raise InputError(f"--set: {quoted(assignment)} must have the form KEY=VALUE")
    try:
        key = keys.find(word.strip().lower())
        # The shell has taken the quotes from around a path, or a list of them.
        many = isinstance(key.kind, ListOf)
        paths = isinstance(getattr(key.kind, "each", key.kind), Filename)
        if paths and plain(value).lstrip()[0] not in "'\"":
            bare = map(str.strip, value.split(",")) if many else value
            return key.name, key.kind.check(key.name, bare)
        given = parse_namelist(f"&{key.group} {key.name} = {value}\n/", "", keys).given
        if list(given) != [key.name] or "/" in re.sub("'.*'|\".*\"", "", value):
            raise InputError(f"{quoted(assignment)} must set one key to plain values")
    except InputError as error:
        raise InputError(f"--set: {re.sub(r'^:[0-9]+: ', '', str(error))}") from None
    return key.name, given[key.name].value


def format_value(value: Any) -> str:
    if isinstance(value, bool):
        return ".true." if value else ".false."
    if isinstance(value, str):
        # Our reader takes a typographic quote for a quote, so use the other kind.
        mark = '"' if plain(value).count("'") > value.count("'") else "'"
        return mark + value.replace(mark, 2 * mark) + mark
    if isinstance(value, tuple):
        words = [format_value(item) for item in value]
        return ",\n    ".join(
            ", ".join(words[i : i + 10]) for i in range(0, len(words), 10)
        )
    short = f"{value:g}"
    return short if isinstance(value, float) and float(short) == value else repr(value)


def format_namelist(
    values: Mapping[str, Any], swept: Mapping[str, Any], keys: Keys
) -> str:
    """A standard namelist that reads back to exactly these values."""
    text = ""
    for group in GROUPS:
        ours = {
            name: values[name]
            for name in keys
            if name in values and keys[name].group == group
        }
        if entries := swept if group == "sweep" else ours:
            lines = [
                f"  {name} = {format_value(value)}\n" for name, value in entries.items()
            ]
            text += f"&{group}\n{''.join(lines)}/\n"
    return text
