"""The one reader of tables: atmospheres, incident light, references and our own."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.text import parse_number, plain, quoted, read_text
from fullnlte.formats.values import suggestion
from fullnlte.numerics.arrays import Array

MOST_BYTES = 150_000_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000

_SPELLINGS = {
    "τ": "tau",
    "μ": "mu",
    "µ": "mu",
    "ε": "eps",
    "epsilon": "eps",
    "ζ": "zeta",
    "ψ": "psi",
    "φ": "phi",
    "b": "planck",
    "f2/fm": "f2_over_fm",
    "s/b": "s",
}
_COMMENT = re.compile(r"[#!%]")
_CELL_ERROR = re.compile(r"#(N/A\b|(?:DIV/0|REF|NUM|VALUE|NULL|NAME)(?=[!?]))[!?]?")
# Powers of ten as books print them: 8.2(-3), 8.2x10^-3 and 10^3.
_POWER = re.compile(r"\(([+-]\d+)\)$|[×x*]10\^([+-]?\d+)$")
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d|[+-]?(nan|inf|infinity)$|\*\*", re.I)
_LOG = re.compile(r"log_?(?:10)?[_(]?([^()]*)\)?")
_RULE = re.compile(r"[-=_+|:`\s]*")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Table:
    name: str  # For messages.
    header: tuple[str, ...]  # The lines above the numbers.
    columns: dict[str, Array]  # By their lower-case names.
    lines: tuple[int, ...]  # The line of the file that each row is on.

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}:{self.lines[row]}: {message}")


def read_table(
    path: Path, known: Collection[str], printed: tuple[str, ...] | None = None
) -> Table:
    """Read a table whose columns are among `known`, perhaps as their log10.

    With `printed`, it may also have depths across the top and one axis down
    the side. Its body is then the quantity named in the title, or printed[0].
    """
    name = str(path)
    # A spreadsheet's #N/A is a bad cell, and must not pass for a comment.
    whole = _CELL_ERROR.sub(r"\1", plain(read_text(path, name, MOST_BYTES)))
    lines = whole.split("\n", 3 * MOST_ROWS)
    if len(lines) > 3 * MOST_ROWS or sum(map(bool, lines)) > MOST_ROWS + 1000:
        raise InputError(f"{name}:1: is over the limit of {MOST_ROWS} rows")
    start = _first_row(lines, name)
    header = tuple(lines[:start])
    body = {
        number: text
        for number, line in enumerate(lines[start:], start + 1)
        if not _RULE.fullmatch(text := _COMMENT.split(line, 1)[0].strip(" \xa0"))
        and text.strip(",;\t ")
    }
    cells = _Cells(name, body)
    if printed and (table := _printed_table(header, cells, printed)):
        return table
    values = cells.rectangle()
    number, names = _column_names(name, header, values.shape[1], known)
    return _table(name, header, number, names, values, tuple(body))


def _words(line: str) -> list[str]:
    return [word for word in re.split(r"[\s,;|\"']+", line) if word]


def _number(word: str) -> float | None:
    word = word.strip('"').replace(",", ".")
    if (value := parse_number(word)) is not None:
        return value
    return parse_number(_POWER.sub(r"e\1\2", re.sub(r"^10\^", "1e", word)))


def _first_row(lines: list[str], name: str) -> int:
    """The first line of numbers. All above it is title and names."""
    for index, line in enumerate(lines):
        words = _words(_COMMENT.split(line[:100_000], 1)[0])
        if len(words) > 1 and _STARTS_AS_NUMBER.match(words[0]):
            after_names = any(map(_looks_like_names, lines[max(index - 5, 0) : index]))
            if after_names or None not in map(_number, words):
                return index
    raise InputError(f"{name}:1: has no rows of two numbers or more")


def _looks_like_names(line: str) -> bool:
    names = _names(line)
    return 1 < len(names) < 10 and bool({"tau", "x", "u"} & set(names))


class _Cells:
    """The body of a table, cut at the one separator that the whole of it uses."""

    def __init__(self, name: str, body: dict[int, str]) -> None:
        self.name = name
        text = "\n".join(body.values())
        # Commas are decimal if something else parts the columns, and never both.
        rest = re.sub(r"\s*,\s+|\s+,\s*", ",", text.replace("\n", ",")).strip()
        quoted_commas = re.search(r'"[^",\n]*\d,\d[^",\n]*"', text)
        self._decimal_comma = bool(quoted_commas or re.search(r"[;|\s]", rest))
        if quoted_commas:
            pattern = r'\s*,(?=(?:[^"]*"[^"]*")*[^"]*$)\s*|\s*;\s*|\s+'
        elif self._decimal_comma:
            pattern = r"\s*[;|]\s*|,\s+|\s+"
        else:
            pattern = r"\s*,\s*"
        cut = re.compile(pattern).split
        self.rows = {
            number: cut(line.strip().strip("|").rstrip(",;").strip(), MOST_COLUMNS)
            for number, line in body.items()
        }
        commas = [
            (number, word)
            for number, row in self.rows.items()
            for word in row
            if "," in word
        ]
        words = [word.strip('"') for _, word in commas]
        if commas and ("." in text or all(map(_GROUPED.fullmatch, words))):
            raise InputError(
                f"{name}:{commas[0][0]}: the comma in {quoted(words[0])} could be a "
                "decimal mark or a separator; write the number with a point"
            )

    def number(self, line: int, word: str) -> float:
        value = _number(word)
        if value is None or not np.isfinite(value):
            what = f"{quoted(word)} is not a number" if word else "a cell is empty"
            raise InputError(
                f"{self.name}:{line}: {what}; write one such as 1.5e-4, "
                "or put # before a remark"
            )
        return value

    def rectangle(self, skip: int = 0) -> Array:
        """The numbers, as [row, column]."""
        rows = list(self.rows.items())[skip:]
        if not rows:
            raise InputError(f"{self.name}:1: has no rows of numbers")
        first, width = rows[0][0], len(rows[0][1])
        values = np.empty((len(rows), width))
        for index, (line, words) in enumerate(rows):
            numbers = [self.number(line, word) for word in words]
            if len(numbers) != width:
                raise InputError(
                    f"{self.name}:{line}: has {len(numbers)} values, but line {first} "
                    f"has {width}; give every row a value for every column"
                )
            values[index] = numbers
        return values


def _names(line: str) -> list[str]:
    """A line as column names: lower case, with `log10 S` as one word."""
    text = re.sub(r"^[\s#!%]*(columns?\s*[:=])?", "", line[:10_000].lower())
    text = re.sub(r"\b(log_?(?:10)?) +(?=[^\s,;])", r"\1_", _COMMENT.split(text)[0])
    names = [_SPELLINGS.get(word, word) for word in _words(text)]
    usual = "f2_over_fm" if "u" in names else "i" if "mu" in names else "s"
    return [f"log10_{usual}" if name == "log10" else name for name in names]


def _unlogged(name: str) -> tuple[str, bool]:
    match = _LOG.fullmatch(name)
    return (_SPELLINGS.get(match[1], match[1]), True) if match else (name, False)


def _column_names(
    name: str, header: tuple[str, ...], width: int, known: Collection[str]
) -> tuple[int, list[str]]:
    """The number of the last line above the rows that names them, and its names."""
    candidates = [(number, _names(line)) for number, line in enumerate(header, 1)]
    scored = [
        (sum(_unlogged(word)[0] in known for word in names) / len(names), number, names)
        for number, names in candidates
        if names
    ]
    score, number, names = max(scored, default=(0, 0, []))
    if not score:
        raise InputError(
            f"{name}:{len(header) + 1}: the columns have no names; above the first "
            f"row, add a line with {width} of: {', '.join(known)}"
        )
    for word in names:
        if (bare := _unlogged(word)[0]) not in known:
            hint = suggestion(bare, known, "the columns")
            raise InputError(f"{name}:{number}: {quoted(word)} is not a column{hint}")
    if len(names) != width:
        raise InputError(
            f"{name}:{number}: names {len(names)} columns, but the rows have {width}; "
            "name each, and write decimals with a point"
        )
    return number, names


def _table(
    name: str,
    header: tuple[str, ...],
    names_line: int,
    names: list[str],
    values: Array,
    lines: tuple[int, ...],
) -> Table:
    for number, line in enumerate(header[names_line:], names_line + 1):
        text = _COMMENT.split(line, maxsplit=1)[0]
        if any(map(_STARTS_AS_NUMBER.match, _words(text))):
            raise InputError(
                f"{name}:{number}: {quoted(text)} is not a row of numbers; mend it, "
                "or put # before a remark"
            )
    table = Table(name, header, {}, lines)
    for word, column in zip(names, values.T, strict=True):
        bare, logarithmic = _unlogged(word)
        if bare in table.columns:
            raise InputError(f"{name}:{names_line}: {bare} is named twice; remove one")
        if logarithmic and np.abs(column).max() > 300:
            raise table.fault(int(np.abs(column).argmax()), f"{word} is too large")
        table.columns[bare] = 10.0**column if logarithmic else column
    return table


def _printed_table(
    header: tuple[str, ...], cells: _Cells, quantities: tuple[str, ...]
) -> Table | None:
    """Depths across the top, and x or u down the side; None for any other layout."""
    lines, rows = list(cells.rows), list(cells.rows.values())
    width = len(rows[-1]) if rows else 0
    top = [word for word in rows[0] if word] if rows else []
    title = " ".join(header)
    if len(rows) > 1 and len(top) == width - 1 and width > 2:
        if (
            header
            and _looks_like_names(header[-1])
            and len(_names(header[-1])) == width
        ):
            return None  # A plain table whose first row is short.
        number, skip, corner = lines[0], 1, ""
    else:
        found = _depths_across(header, width - 1)
        if found is None:
            return None
        (number, corner, top), skip = found, 0
    tau = [cells.number(number, word) for word in top]
    values = cells.rectangle(skip)
    named = [_unlogged(word) for word in _names(re.sub(r"[#!%:]", " ", title))]
    named = [(word.partition("(")[0].rstrip("."), log) for word, log in named]
    quantity = next((word for word, _ in named if word in quantities), None)
    side = "u" if "u" in re.findall(r"[a-z]+", corner) else "x"
    quantity = quantity or ("f2_over_fm" if side == "u" else quantities[0])
    side = "u" if quantity in ("f2_over_fm", "j12") else side
    logs = {word for word, log in named if log}
    names = [
        f"log10_{word}" if word in logs else word for word in ("tau", side, quantity)
    ]
    long = np.column_stack(
        [
            np.tile(tau, len(values)),
            values[:, 0].repeat(len(tau)),
            values[:, 1:].ravel(),
        ]
    )
    where = tuple(line for line in lines[skip:] for _ in tau)
    return _table(cells.name, header, number, names, long, where)


def _depths_across(
    header: tuple[str, ...], count: int
) -> tuple[int, str, list[str]] | None:
    """The line, corner and depths of a heading such as `x \\ tau 0 1 10`."""
    for number in range(len(header), max(len(header) - 4, 0), -1):
        line = header[number - 1].lower().replace("τ", "tau")
        if re.search(r"[;\t]|\d,\d+\s+\d", line):
            line = re.sub(r"(?<=\d),(?=\d)", ".", line)
        words = _words(re.sub(r"[#!%=:]", " ", line))
        depths = [word for word in words if _STARTS_AS_NUMBER.match(word)]
        labels = " ".join(word for word in words if word not in depths)
        if len(depths) == count > 0 and re.fullmatch(
            r"(log_?(10)?|tau|[xu\\/_() ])+", labels
        ):
            return number, labels, depths
    return None
