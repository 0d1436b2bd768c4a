"""The grammar of a namelist: text in, checked groups out.

    file   = {remark | group}
    group  = "&" name {key [index] "=" {[count "*"] value}} "/"
    index  = "(" first ")" | "(" [first] ":" [last] ")"

`$name`, `&end` and `$end` also serve. Blanks, commas or semicolons part the values,
and `!` or `#` starts a comment. A remark is any text that does not start as a setting.
"""

import re
from bisect import bisect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.text import parse_number, plain, quoted
from fullnlte.formats.values import (
    LONGEST_LIST,
    Filename,
    ListOf,
    Real,
    ValueKind,
    suggestion,
)

TOKEN = re.compile(
    r"""(?P<skip>   \s+ | [!\#][^\n]* )
      | (?P<comma>  [,;] )
      | (?P<end>    /(?![\w.)]) | [&$]end\b | \$(?!\w) )
      | (?P<group>  [&$]\w* )
      | (?P<name>   (?P<key>[^\W\d][\w-]*) \s* (?:\((?P<index>[^()\n]{0,80})\)\s*)? = )
      | (?P<string> '(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+" )
      | (?P<word>   (?:(?P<count>[0-9]{1,20})\*(?!\*)|(?=[^\s,;/!\#&$='"]))
                    (?P<value>[^\s,;/!\#&$='"]*) )
      | (?P<stray>  . )""",
    re.VERBOSE | re.IGNORECASE,
)
_MARK = re.compile(r"[&$](?P<gap>[^\S\n]*)(?P<group>[^\W\d]\w*)|[!#].*\n?|\n|\Z")
_SETTING = re.compile(r"[\s,]*(?P<lead>\w+[\s,]+)??(?P<key>\w+)\s*(\([^()]*\)\s*)?=")
_INDEX = re.compile(r"\s*(?=\S)([+-]?\d+)?\s*(?::\s*([+-]?\d+)?\s*)?", re.ASCII)
_SLASH = "ends the group; write a fraction as a decimal, and put a path in quotes"
_ONE_VALUE = "write a number as 1.5e-4, with no space or comma; lists go in &sweep"
_STRAYS = {
    **dict.fromkeys("'\"", "this quote is never closed; close it on the same line"),
    "=": "this = has no key before it; write key = value",
    "&": "a namelist needs no & to continue a line; remove it",
    "/": f"this / {_SLASH}",
}
Token = re.Match[str]
Entries = dict[int, tuple[Any, bool]]  # By place: a value, and whether it had an index.


class Setting(NamedTuple):
    value: Any
    where: str  # FILE:LINE


class Record(NamedTuple):
    """One group of a file, with what it sets."""

    group: str
    where: str
    settings: dict[str, Setting]

    def fault(self, message: object, key: str | None = None) -> InputError:
        return InputError(f"{self.settings.get(key or '', self).where}: {message}", key)


@dataclass
class GroupReader:
    """The groups of a text, in turn."""

    original: str
    name: str
    keys: Mapping[str, Collection[str]]  # What each group may set.
    kind_of: Callable[[str, str], ValueKind]  # Of a group's key; or refuses the key.

    def __post_init__(self) -> None:
        self.text, self.position = plain(self.original), 0
        self.line_starts = [match.end() for match in re.finditer("\n", self.text)]

    def __iter__(self) -> Iterator[Record]:
        while opening := self.next_opening():
            group = opening["group"].lower()
            settings = self.settings(group, self.assignments(group, opening))
            yield Record(group, self.where(opening), settings)

    def where(self, token: Token) -> str:
        return f"{self.name}:{bisect(self.line_starts, token.start()) + 1}"

    def fault(self, token: Token, message: object) -> InputError:
        return InputError(f"{self.where(token)}: {message}")

    def next_opening(self) -> Token | None:
        """Pass over titles and remarks, but never over a setting."""
        start = self.position
        for mark in _MARK.finditer(self.text, start):
            remark = self.text[start : min(mark.start(), start + 500)]
            remark = remark.strip(" \t\xa0,;")
            if mark["group"] and not self.opens(mark, leads=not remark.strip("/ ")):
                continue
            if fault := self.stray_setting(
                remark, after_group=0 < start == self.position
            ):
                raise self.fault(mark, fault)
            if mark["group"]:
                return mark
            start = mark.end()
        return None

    def opens(self, mark: Token, leads: bool) -> bool:
        """Whether an & or $ opens a group, or is part of "Avrett & Hummer"."""
        group, setting = mark["group"].lower(), _SETTING.match(self.text, mark.end())
        sets, leads = bool(setting and not setting["lead"]), leads and not mark["gap"]
        if group in self.keys:
            return sets or leads
        if leads and group != "end" and (sets or mark[0][0] == "&"):
            hint = suggestion(group, self.keys, "the groups")
            raise self.fault(mark, f"&{group[:40]} is not a group{hint}")
        return False

    def stray_setting(self, remark: str, after_group: bool) -> str | None:
        """A title may mention `eps = 1e-4`, but a line that starts so is astray."""
        if setting := _SETTING.match(remark):
            key, lead = setting["key"], (setting["lead"] or "").strip(" \t,").lower()
            homes = [group for group in self.keys if key.lower() in self.keys[group]]
            if homes and (not lead or lead in self.keys or remark.endswith("/")):
                home = lead if lead in homes else homes[0]
                return f"{key} is outside any group; put it in &{home}, or after a !"
        if after_group and re.match(r"[+-]?\.?\d[^\s,]*\s*($|[,/])|\w+\s*=", remark):
            return f"the / before {quoted(remark)} {_SLASH}"
        return None

    def assignments(self, group: str, opening: Token) -> list[list[Token]]:
        """Each key of a group, followed by its values and commas."""
        found: list[list[Token]] = []
        for token in TOKEN.finditer(self.text, opening.end()):
            if token["end"]:
                self.position = token.end()
                return found
            if token["group"] or token["stray"]:
                unended = f"&{group} has not ended before {quoted(token[0])}"
                fault = _STRAYS.get(token[0], f"{unended}; close it with /")
                raise self.fault(token, fault)
            if token["name"]:
                found.append([token])
            elif found and not token["skip"]:
                found[-1].append(token)
            elif token["word"] or token["string"]:
                fault = f"{quoted(token[0])} has no =; write key = value"
                raise self.fault(token, fault)
        raise self.fault(opening, f"&{group} never ends; close it with /")

    def settings(self, group: str, found: list[list[Token]]) -> dict[str, Setting]:
        entries: dict[str, tuple[Token, ValueKind, Entries]] = {}
        settings = {}
        try:
            for name, *tokens in found:
                at, key = name, name["key"].lower()
                kind = self.kind_of(group, key)
                _refuse_decimal_commas(tokens)
                values: list[Any] = []
                for at in _without_separators(tokens):
                    if values and (word := at[0].lower()) in self.keys[group]:
                        raise InputError(f"{word} has no =; write {word} = value")
                    values += self.values(key, kind, at, LONGEST_LIST - len(values))
                at, index = name, name["index"]
                if not isinstance(kind, ListOf) and (index or len(values) > 1):
                    raise InputError(f"{key} takes one value; {_ONE_VALUE}")
                _assign(entries.setdefault(key, (at, kind, {}))[2], key, index, values)
            for key, (at, kind, given) in entries.items():
                if gaps := set(range(1, max(given, default=0))) - given.keys():
                    raise InputError(f"{key}({min(gaps)}) has no value; fill the gap")
                if listed := tuple(given[i][0] for i in sorted(given)):
                    value = listed if isinstance(kind, ListOf) else listed[0]
                    settings[key] = Setting(value, self.where(at))
        except InputError as error:
            raise self.fault(at, error) from None
        return settings

    def values(self, key: str, kind: ValueKind, token: Token, room: int) -> list[Any]:
        """What one token stands for, with None for a value that is left empty."""
        each = kind.each if isinstance(kind, ListOf) else kind
        count = int(token["count"] or 1)
        if not 0 < count <= room:
            raise InputError(f"{key} must have 1 to {LONGEST_LIST} values")
        if not (token["string"] or token["value"]):
            return [None] * count
        text = self.original[slice(*token.span("value" if token["value"] else 0))]
        if token["string"]:
            text = text[1:-1].replace(2 * token[0][0], token[0][0])
        text = text if isinstance(each, Filename) else plain(text)
        number = parse_number(text) if isinstance(each, Real) else None
        return [each.check(key, text if number is None else number)] * count


def _assign(given: Entries, key: str, index: str | None, values: list[Any]) -> None:
    if not (span := _INDEX.fullmatch(":" if index is None else index)):
        raise InputError(f"write an index as {key}(2) or {key}(1:3)")
    first, last = int(span[1] or 1), int(span[2] or LONGEST_LIST)
    if not 1 <= first <= last <= LONGEST_LIST:
        raise InputError(f"an index of {key} must be from 1 to {LONGEST_LIST}")
    if first + len(values) - 1 > last:
        raise InputError(f"{key}({index}) has no room for {len(values)} values")
    new = {i: (v, bool(index)) for i, v in enumerate(values, first) if v is not None}
    # An element may override the list that came before it, once.
    if any(given[i][1] for i in new.keys() & given.keys()) or (given and not index):
        raise InputError(f"{key} is given twice; remove one")
    given |= new


def _without_separators(tokens: list[Token]) -> list[Token]:
    """The values, with a comma in the place of each that is left empty."""
    while tokens and tokens[-1]["comma"]:
        tokens.pop()
    expected = [True, *(token["comma"] for token in tokens)]
    return [
        token for i, token in enumerate(tokens) if expected[i] or not token["comma"]
    ]


def _refuse_decimal_commas(tokens: list[Token]) -> None:
    """`0,5 1,5` and `0,5; 1,5` are four numbers to Fortran, and two to their author."""
    if not tokens or any(token["string"] for token in tokens):
        return
    text = tokens[0].string[tokens[0].start() : tokens[-1].end()]
    text = re.sub(r"[!#].*", "", text).rstrip(",; \t\n")
    pieces = re.split(r",?[\s;]+", text)
    pairs = [p for p in pieces if re.fullmatch(r"[+-]?(?!\d{3,},\d{4})\d+,\d+", p)]
    padded = re.findall(r"(?<![\w.])\d+,0\d+(?![\w.])", text)
    if padded or (pairs and len(pieces) > 1 and "." not in text):
        raise InputError(
            f"the comma in {quoted((padded or pairs)[0])} looks like a decimal mark; "
            "write 0.5 for a half, and a space after a comma in a list"
        )
