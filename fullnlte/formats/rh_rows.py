"""The rows of an RH `.atom` file, and the levels that they name by number."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.groups import Record, Setting
from fullnlte.formats.text import parse_number, plain, quoted

# RH reads a number up to the first character that cannot be part of it.
_TOUCHING = re.compile(
    r"(?<=[\d.])(?=\(|VOIGT|PRD|GAUSS|COMPOS|A?SYMM|UNSOLD|BARKLEM|ABO_|PARAM"
    r"|HYDRO|EXPL)|(?<=E[+-]\d\d)(?=-)",
    re.IGNORECASE,
)


class Row:
    """The words of one row, taken in turn."""

    def __init__(self, text: str, where: str, what: str) -> None:
        self.text, self.where, self.what = text, where, what
        self.words = iter(_TOUCHING.sub(" ", text.partition("#")[0]).split())

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.where}: {message}", InputWarning)

    def misfit(self, word: str, field: str) -> InputError:
        found = f"has {quoted(word)} for" if word else "ends before"
        return self.fault(f"this row should be {self.what}, but {found} {field}")

    def word(self) -> str:
        return next(self.words, "")

    def keyword(self, *options: str) -> str:
        word = self.word()
        if word.upper() not in options:
            raise self.misfit(word, " or ".join(options))
        return word.upper()

    def number(self, field: str) -> float:
        if (number := parse_number(word := self.word())) is None:
            raise self.misfit(word, field)
        return number

    def count(self, field: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", word := self.word()):
            raise self.misfit(word, field)
        return int(word)

    def values(self, count: int) -> list[float]:
        """The numbers that end the row, but for a remark."""
        values = [self.number(f"value {i + 1} of {count}") for i in range(count)]
        if parse_number(self.word()) is not None:
            self.warn(f"this row has over {count} values; the rest are left, as in RH")
        return values

    def record(self, group: str, **values: Any) -> Record:
        settings = {key: Setting(value, self.where) for key, value in values.items()}
        return Record(group, self.where, settings)


class Rows:
    """A file's rows, less comments and blank ones. Each is given once."""

    def __init__(self, text: str, name: str) -> None:
        lines = plain(text).rstrip().split("\n")
        self.end = Row("", f"{name}:{len(lines)}", "")
        self._left = (
            (line.strip(), f"{name}:{number}")
            for number, line in enumerate(lines, 1)
            if line.partition("#")[0].strip()
        )

    def rest(self, what: str) -> Iterator[Row]:
        return (Row(text, where, what) for text, where in self._left)

    def take(self, what: str) -> Row:
        for row in self.rest(what):
            return row
        raise self.end.fault(f"the file ends before {what}")


class Level(NamedTuple):
    stage: int
    energy: float
    place: int  # In the file, from 0.


class Levels(dict[str, Level]):
    """By name, in the file's order."""

    def add(self, label: str, stage: int, energy: float) -> str:
        name = " ".join(label.split())
        if not name or name in self:  # Labels need not differ.
            name = f"{name} ({len(self) + 1})".strip()
        self[name] = Level(stage, energy, len(self))
        return name

    def pair(self, row: Row) -> dict[str, Any]:
        """The two levels of a transition, which come in either order."""
        indices = row.count("its first level"), row.count("its second level")
        if max(indices) >= len(self):
            last = len(self) - 1
            raise row.fault(
                f"there is no level {max(indices)}; they run from 0 to {last}"
            )
        names = list(self)
        lower, upper = sorted((names[i] for i in indices), key=self.__getitem__)
        return {"upper": upper, "lower": lower}

    def colliding_pair(self, row: Row) -> dict[str, Any]:
        """RH's recipes take the later level for the upper, whatever the energies."""
        pair = self.pair(row)
        upper, lower = (self[name].place for name in pair.values())
        return pair | {"swapped": upper < lower}
