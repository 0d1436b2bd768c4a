"""A model atom."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.values import Real, refusal
from fullnlte.multilevel.model.checks import Transition, check_structure
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.parts import Collision, Continuum, Keyed, Level, Line


class Group(NamedTuple):
    """A group that repeats: the part that it makes, and where an Atom keeps those."""

    part: type[Keyed]
    field: str
    most: int

    def counted(self, number: int) -> str:
        return f"{number} {self.part.__name__.lower() if number == 1 else self.field}"

    def check_count(self, number: int) -> None:
        if number > self.most:
            message = f"the atom has more than {self.counted(self.most)}, the limit"
            raise InputError(message, self.field)


GROUPS = {
    "level": Group(Level, "levels", 300),
    "line": Group(Line, "lines", 3000),
    "continuum": Group(Continuum, "continua", 1000),
    "collision": Group(Collision, "collisions", 50_000),
}


class _Symbol:
    """An element's symbol, or a made-up one. It goes into the names of files."""

    def check(self, name: str, value: object) -> str:
        word = value.strip() if isinstance(value, str) else ""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,15}", word):
            raise refusal(name, value, self)
        return word.capitalize() if word.capitalize() in ELEMENTS else word

    def __str__(self) -> str:
        return "an element's symbol, such as 'Ca', or another short word"


@dataclass(frozen=True, repr=False)
class Atom(Keyed):
    """The levels of one element, and the transitions between them."""

    symbol: Annotated[str, _Symbol()]
    mass: Annotated[float, Real(0.1, 1e4, unit="amu")]
    abundance: Annotated[float, Real(-30, 15)]
    levels: Sequence[Level]
    lines: Sequence[Line] = ()
    continua: Sequence[Continuum] = ()
    collisions: Sequence[Collision] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.abundance < 1e-3:
            raise InputError(
                f"abundance is {self.abundance:g}, which looks like N/N_H; "
                "give 12 + lg(N/N_H)",
                "abundance",
            )
        for group in GROUPS.values():
            given = getattr(self, group.field)
            parts = tuple(given) if isinstance(given, Iterable) else (given,)
            if not all(isinstance(part, group.part) for part in parts):
                kind = f"fullnlte.{group.part.__name__}"
                raise InputError(f"{group.field} must be a list of {kind}", group.field)
            group.check_count(len(parts))
            object.__setattr__(self, group.field, parts)
        transitions: list[Transition] = [*self.lines, *self.continua, *self.collisions]
        check_structure(self.symbol, self.levels, transitions)

    def index(self, name: str) -> int:
        """The place of a level among `levels`, from 0."""
        return self._indices[name]

    def level(self, name: str) -> Level:
        return self.levels[self.index(name)]

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {level.name: index for index, level in enumerate(self.levels)}

    def __hash__(self) -> int:
        # Cheap, because each evaluation of the rates looks the atom up in a cache.
        return hash((self.symbol, self.mass, self.abundance, len(self.levels)))

    def __repr__(self) -> str:
        counts = (
            group.counted(len(getattr(self, group.field))) for group in GROUPS.values()
        )
        return f"<Atom {self.symbol}: {', '.join(counts)}>"
