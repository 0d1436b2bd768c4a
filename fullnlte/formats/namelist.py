"""Reading and writing namelists, driven by the declaration of the keys.

Whatever is ordinary is read, and whatever could mean two things is refused.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.keys import GROUPS, Key, Keys
from fullnlte.formats.text import parse_number, plain, quoted
from fullnlte.formats.values import LONGEST_LIST, Filename, ListOf, Real, suggestion

MOST_BYTES = 2_000_000

_TOKEN = re.compile(
    r"""(?P<skip>   \s+ | [!\#][^\n]* )
      | (?P<comma>  [,;] )
      | (?P<end>    / | [&$]end\b | \$(?!\w) )
      | (?P<group>  [&$]\w* )
      | (?P<name>   (?P<key>[^\W\d][\w-]*) \s* (?:\((?P<index>[^()\n]{0,80})\)\s*)? = )
      | (?P<string> '(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+" )
      | (?P<word>   [^\s,;/!\#&$='"]+ )
      | (?P<stray>  . )""",
    re.VERBOSE | re.IGNORECASE,
)
_OPENING = re.compile(r"[&$](?P<gap>[^\S\n]*)(?P<group>[^\W\d]\w*)")
_INDEX = re.compile(r"\s*([+-]?\d*)\s*(?:(:)\s*([+-]?\d*)\s*)?", re.ASCII)


class Setting(NamedTuple):
    value: Any
    where: str  # FILE:LINE


@dataclass
class Namelist:
    """What a file sets, checked key by key."""

    given: dict[str, Setting] = field(default_factory=dict)
    swept: dict[str, Setting] = field(default_factory=dict)


class _Token(NamedTuple):
    kind: str
    text: str
    match: re.Match[str]


class _Reader:
    def __init__(self, text: str, name: str, keys: Keys) -> None:
        self.keys = keys
        self.original, self.text, self.name = text, plain(text), name
        self.position = 0
        self.result = Namelist()

    def where(self, position: int) -> str:
        return f"{self.name}:{self.text.count(chr(10), 0, position) + 1}"

    def fault(self, position: int, message: object) -> InputError:
        return InputError(f"{self.where(position)}: {message}")

    def read(self) -> Namelist:
        seen: dict[str, int] = {}
        while (opening := self.next_group()) is not None:
            group, start = opening["group"].lower(), opening.start()
            if group in seen:
                first = self.where(seen[group]).rpartition(":")[2]
                raise self.fault(
                    start, f"&{group} is already on line {first}; merge the two"
                )
            seen[group] = start
            self.read_group(group, start)
        if not seen:
            raise self.fault(0, "there is no group; start with &atom eps = 1e-4 /")
        return self.result

    def next_group(self) -> re.Match[str] | None:
        """Pass over titles and remarks, but never over a setting."""
        while self.position < len(self.text):
            start = self.position
            end = self.text.find("\n", start)
            end = len(self.text) if end < 0 else end
            end = start + len(re.split(r"[!#]", self.text[start:end], maxsplit=1)[0])
            for opening in _OPENING.finditer(self.text, start, end):
                if self.opens_group(opening, start):
                    self.refuse_setting(start, opening.start())
                    self.position = opening.end()
                    return opening
            self.refuse_setting(start, end)
            self.position = self.text.find("\n", end) + 1 or len(self.text)
        return None

    def opens_group(self, opening: re.Match[str], line_start: int) -> bool:
        name = opening["group"].lower()
        before = self.text[max(line_start, opening.start() - 200) : opening.start()]
        first = not before.strip(" \t\xa0,;/")
        after = self.text[opening.end() : opening.end() + 200]
        sets = re.match(r"[\s,]*\w+\s*(\([^()]*\)\s*)?=", after)
        if name in GROUPS:
            return bool(sets or (first and not opening["gap"]))
        if (
            first
            and not opening["gap"]
            and name != "end"
            and (sets or opening[0][0] == "&")
        ):
            hint = suggestion(name, GROUPS, "the groups")
            raise self.fault(opening.start(), f"&{name[:40]} is not a group{hint}")
        return False

    def refuse_setting(self, start: int, end: int) -> None:
        """A title may mention `eps = 1e-4`. A line that starts so is astray."""
        line = self.text[start:end].strip(" \t\xa0,;")
        lead = re.match(r"(\w+[\s,]+)?(\w+)\s*(\([^()]*\)\s*)?=", line[:200])
        if lead and lead[2].lower() in self.keys:
            group = self.keys[lead[2].lower()].group
            if (
                not lead[1]
                or lead[1].strip(" \t,").lower() in GROUPS
                or line[-1] == "/"
            ):
                raise self.fault(
                    start,
                    f"{lead[2]} is outside any group; put it between &{group} and "
                    "its /, or put ! before a remark",
                )
        after_slash = start > 0 and self.text[start - 1] != "\n"
        if after_slash and re.match(r"[+-]?\.?\d[^\s,]*\s*($|[,/])|\w+\s*=", line):
            raise self.fault(
                start,
                f"the / before {quoted(line)} ends the group; write a fraction as a "
                "decimal, and put a path in quotes",
            )

    def tokens(self) -> Iterator[_Token]:
        while match := _TOKEN.match(self.text, self.position):
            self.position = match.end()
            kind = "name" if match["name"] else str(match.lastgroup)
            if kind != "skip":
                yield _Token(kind, match[0], match)

    def read_group(self, group: str, start: int) -> None:
        assignments: list[tuple[_Token, list[_Token]]] = []
        for token in self.tokens():
            at = token.match.start()
            if token.kind == "end":
                if token.text == "/" and re.match(
                    r"[\w.)]", self.text[at + 1 : at + 2]
                ):
                    raise self.fault(
                        at,
                        "this / ends the group; write a fraction as a decimal, a list "
                        "as 1, 2, 3, and a path in quotes",
                    )
                return self.assign_all(group, assignments)
            if token.kind == "name":
                assignments.append((token, []))
            elif token.kind in ("group", "stray"):
                raise self.fault(at, _misplaced(token, group))
            elif assignments:
                assignments[-1][1].append(token)
            elif token.kind != "comma":
                raise self.fault(
                    at, f"{quoted(token.text)} has no =; write key = value"
                )
        raise self.fault(start, f"&{group} never ends; close it with /")

    def assign_all(
        self, group: str, assignments: list[tuple[_Token, list[_Token]]]
    ) -> None:
        sweeping = group == "sweep"
        store = self.result.swept if sweeping else self.result.given
        found: dict[str, _Entries] = {}
        for name, tokens in assignments:
            at = name.match.start()
            try:
                word = name.match["key"].lower()
                key = (
                    self.keys.find_swept(word)
                    if sweeping
                    else self.keys.find(word, [group])
                )
                entries = found.setdefault(word, _Entries(key, at))
                values: list[Any] = []
                for token in self.separated(tokens):
                    at = token.match.start()
                    values += self.values_of(key, token, LONGEST_LIST - len(values))
                at = name.match.start()
                entries.assign(name.match["index"], values)
            except InputError as error:
                raise self.fault(at, error) from None
        for word, entries in found.items():
            try:
                if entries.values:
                    store[word] = Setting(
                        entries.complete(), self.where(entries.position)
                    )
            except InputError as error:
                raise self.fault(entries.position, error) from None

    def separated(self, tokens: list[_Token]) -> Iterator[_Token]:
        """The values, with a comma in the place of each that is left empty."""
        while tokens and tokens[-1].kind == "comma":
            tokens.pop()
        _refuse_decimal_commas(tokens)
        expecting = True
        for token in tokens:
            if token.kind != "comma" or expecting:
                yield token
            expecting = token.kind == "comma"

    def values_of(self, key: Key, token: _Token, room: int) -> list[Any]:
        count, text = 1, self.original[token.match.start() : token.match.end()]
        kind = key.kind.each if isinstance(key.kind, ListOf) else key.kind
        repeat = re.fullmatch(r"(\d{1,20})\*([^*]*)", token.text, re.ASCII)
        if token.kind == "string":
            text = _unquoted(text)
        elif repeat:
            count, text = int(repeat[1]), repeat[2]
        if not 0 < count <= room:
            raise InputError(f"{key.name} must have 1 to {LONGEST_LIST} values")
        if token.kind == "comma" or (repeat and not text):
            return [None] * count
        if token.kind == "word" and text.lower() in self.keys and text != "table":
            raise InputError(f"{text} has no =; write {text} = value")
        if not isinstance(kind, Filename):
            text = plain(text)
        number = parse_number(text) if isinstance(kind, Real) else None
        return [kind.check(key.name, text if number is None else number)] * count


@dataclass
class _Entries:
    """The values given to one key so far, by their index from 1."""

    key: Key
    position: int
    values: dict[int, Any] = field(default_factory=dict)
    indexed: set[int] = field(default_factory=set)

    def assign(self, index: str | None, values: list[Any]) -> None:
        name, first, last = self.key.name, 1, LONGEST_LIST
        if not isinstance(self.key.kind, ListOf) and (index or len(values) > 1):
            raise InputError(
                f"{name} takes one value; write a number as 1.5e-4, with no space or "
                "comma, and list several only in &sweep"
            )
        if index is not None:
            match = _INDEX.fullmatch(index)
            if (
                not match
                or not (match[1] or match[2])
                or {match[1], match[3]} & {"+", "-"}
            ):
                raise InputError(f"write an index as {name}(2) or {name}(1:3)")
            first, last = int(match[1] or 1), int(match[3] or LONGEST_LIST)
        if not 1 <= first <= last <= LONGEST_LIST:
            raise InputError(f"an index of {name} must be from 1 to {LONGEST_LIST}")
        if first + len(values) - 1 > last:
            raise InputError(f"{name}({index}) has no room for {len(values)} values")
        new = {i: value for i, value in enumerate(values, first) if value is not None}
        # An element may override the list that came before it, once.
        if (index is None and self.values) or self.indexed & new.keys():
            raise InputError(f"{name} is given twice; remove one")
        self.values |= new
        self.indexed |= set(new) if index is not None else set()

    def complete(self) -> Any:
        if not isinstance(self.key.kind, ListOf):
            return self.values[1]
        for index in range(1, max(self.values)):
            if index not in self.values:
                raise InputError(f"{self.key.name}({index}) has no value; fill the gap")
        return tuple(value for _, value in sorted(self.values.items()))


def _refuse_decimal_commas(tokens: list[_Token]) -> None:
    """`0,5 1,5` and `0,5; 1,5` are four numbers to Fortran, and two to their author."""
    if not tokens:
        return
    text = tokens[0].match.string[tokens[0].match.start() : tokens[-1].match.end()]
    text = re.sub(r"[!#][^\n]*", "", text)
    pieces = [piece for piece in re.split(r",?[\s;]+", text) if piece]
    pairs = [piece for piece in pieces if re.fullmatch(r"[+-]?\d+,\d+", piece)]
    padded = re.search(r"(?<![\w.])\d+,0\d+(?![\w.])", text)
    if all(token.kind != "string" for token in tokens) and (
        padded or (pairs and len(pieces) > 1 and "." not in text)
    ):
        raise InputError(
            f"the comma in {quoted(padded[0] if padded else pairs[0])} looks like a "
            "decimal mark; write 0.5 for a half, and a space after a comma in a list"
        )


def _misplaced(token: _Token, group: str) -> str:
    if token.text in "'\"":
        return f"this quote is never closed; add a {token.text} on the same line"
    if token.text == "=":
        return "this = has no key before it; write key = value"
    if token.text == "&":
        return "a namelist needs no & to continue a line; remove it"
    return f"&{group} has not ended before {quoted(token.text)}; close it with /"


def _unquoted(text: str) -> str:
    mark = plain(text[0])
    return text[1:-1].replace(2 * mark, mark)


def names_set(text: str) -> set[str]:
    """The names that the groups assign to, found before their keys are known."""
    names, inside = set(), False
    for match in _TOKEN.finditer(plain(text)):
        if match["group"] or match["end"]:
            inside = bool(match["group"])
        elif inside and match["name"]:
            names.add(match["key"].lower())
    return names


def parse_namelist(text: str, name: str, keys: Keys) -> Namelist:
    return _Reader(text, name, keys).read()


def parse_override(assignment: str, keys: Keys) -> tuple[str, Any]:
    """The key and value of `--set KEY=VALUE`, read as a namelist would be."""
    word, equals, value = assignment.partition("=")
    if not equals or not value.strip():
        raise InputError(f"--set: {quoted(assignment)} must have the form KEY=VALUE")
    try:
        key = keys.find(word.strip().lower())
        # The shell has taken the quotes from around a path.
        if isinstance(key.kind, Filename) and plain(value)[0] not in "'\"":
            return key.name, key.kind.check(key.name, value)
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
