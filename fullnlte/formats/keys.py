"""A key is declared once, for namelists, `--set`, Python and the manual."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.text import quoted
from fullnlte.formats.values import Filename, ListOf, Real, ValueKind, nearest

MODEL_GROUPS = ("atom", "atmosphere")
SOLVER_GROUPS = ("solver", "grid")
GROUPS = (*MODEL_GROUPS, *SOLVER_GROUPS, "output", "sweep")

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Needs:
    """The models and methods that can honour a key."""

    holds: Callable[[Values], bool]
    words: str


@dataclass(frozen=True)
class Key:
    name: str
    group: str
    kind: ValueKind
    default: Any  # None: required, optional, or worked out from other keys.
    help: str
    needs: tuple[Needs, ...] = ()
    unset: Any = None  # With no default: the value that is the same as leaving it out.

    def unmet(self, values: Values) -> list[str]:
        return [need.words for need in self.needs if not need.holds(values)]

    @property
    def input_file(self) -> Filename | None:
        """The kind of each value, if the key names files to read."""
        each = self.kind.each if isinstance(self.kind, ListOf) else self.kind
        return each if isinstance(each, Filename) and self.group != "output" else None


class Keys(Mapping[str, Key]):
    """The keys of one kind of model, by name.

    `foreign` has the keys of the other kind, each with the words that follow its
    name when it is refused. `symbols` has the key that each symbol of the manual
    stands for, in lower case.
    """

    def __init__(
        self,
        keys: Iterable[Key],
        foreign: Mapping[str, str],
        symbols: Mapping[str, str] | None = None,
    ) -> None:
        self._keys = {key.name: key for key in keys}
        self.foreign, self._symbols = foreign, symbols or {}
        self.defaults = {name: key.default for name, key in self._keys.items()}

    def __getitem__(self, name: str) -> Key:
        return self._keys[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def names_in(self, groups: Collection[str]) -> list[str]:
        return [name for name, key in self._keys.items() if key.group in groups]

    def part(self, values: Values, groups: Collection[str]) -> dict[str, Any]:
        """Those of the values that belong to these groups."""
        return {name: values[name] for name in self.names_in(groups) if name in values}

    def find(self, name: str, groups: Collection[str] = GROUPS) -> Key:
        """The key of this name, which must belong to one of these groups."""
        if name in self.foreign:
            raise InputError(f"{name} {self.foreign[name]}", name)
        if name not in self._keys:
            meant = self._symbols.get(name.lower(), name)
            hint = nearest(meant, [*self._keys, *self.foreign])
            hint = hint or f"; the keys are {', '.join(self.names_in(groups))}"
            raise InputError(f"{quoted(name)} is not a key{hint}", name)
        key = self._keys[name]
        if key.group not in groups:
            here = " or ".join(f"&{group}" for group in groups)
            raise InputError(f"{name} belongs in &{key.group}, not in {here}", name)
        return key

    def find_swept(self, name: str) -> Key:
        """A key as &sweep takes it: with a list of values."""
        key = self.find(name)
        # A list of numbers can be swept where it has only one.
        each = key.kind.each if isinstance(key.kind, ListOf) else key.kind
        if key.group not in MODEL_GROUPS or not isinstance(each, Real):
            raise InputError(
                f"{name} cannot be swept, as it is no number of &atom or &atmosphere; "
                f"move it to &{key.group}",
                name,
            )
        return replace(key, kind=ListOf(each))

    def refuse_unhonoured(self, given: Values) -> None:
        """Refuse a setting that the model or method would have to ignore."""
        context = {**self.defaults, **given}
        for name, value in given.items():
            key = self._keys[name]
            # Zero is what every model does without the key.
            if not key.needs or value is None or value == 0 or key.group == "output":
                continue
            if unmet := key.unmet(context):
                raise InputError(
                    f"{name} needs {' and '.join(unmet)}; "
                    f"remove {name}, or meet that need",
                    name,
                )

    def applicable(self, values: Values) -> dict[str, Any]:
        """Those of these keys that the model and the method among them honour."""
        context = {**self.defaults, **values}
        return {
            name: value
            for name, value in values.items()
            if value is not None and not self._keys[name].unmet(context)
        }
