"""The parts of an atom. Each field is a key of an atom's file, with its range.

A part checks what it can by itself; `checks` looks at how the parts fit together.
"""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields
from itertools import pairwise
from typing import Annotated, Any

from fullnlte.errors import InputError
from fullnlte.formats.text import one_line, plain
from fullnlte.formats.values import (
    Choice,
    Integer,
    ListOf,
    Logical,
    Real,
    ValueKind,
    refusal,
)
from fullnlte.multilevel.model.recipes import DIELECTRONIC, RECIPES
from fullnlte.multilevel.model.terms import Term, level_weights

_LANDE = Real(-20, 20)
_RATE = Real(0, 1e20, unit="1/s")
_WAVELENGTH = Real(1e-3, 1e10, unit="nm")
_AREA = Real(0, 1e-14, unit="m² (1 Mb is 1e-22 m²)")
_SHIFT, _KELVIN = Real(-1e6, 1e6, unit="nm"), Real(0, 1e10, unit="K")
_COLDEST_TABLE = 500.0  # In K. A table that ends below this is in other units.


class Name:
    """The kind of value that names a level."""

    def check(self, name: str, value: object) -> str:
        word = plain(str(value)).strip() if isinstance(value, str | int) else ""
        if not 0 < len(word) <= 80 or one_line(word) != word:
            raise refusal(name, value, self)
        return word

    def __str__(self) -> str:
        return "a name of 1 to 80 characters, in quotes"


@dataclass(frozen=True)
class Keyed:
    """A frozen record, whose annotated fields are checked as it is made."""

    @classmethod
    def kinds(cls) -> dict[str, ValueKind]:
        types: dict[str, Any] = {field.name: field.type for field in fields(cls)}
        return {
            name: annotation.__metadata__[0]
            for name, annotation in types.items()
            if hasattr(annotation, "__metadata__")
        }

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {f.name: f.default for f in fields(cls) if f.default is not MISSING}

    def __post_init__(self) -> None:
        defaults = self.defaults()
        for name, kind in self.kinds().items():
            value = getattr(self, name)
            if value is not defaults.get(name, MISSING):
                object.__setattr__(self, name, kind.check(name, value))

    def given(self) -> dict[str, Any]:
        """The keys that are not at their defaults."""
        values = {name: getattr(self, name) for name in self.kinds()}
        defaults = self.defaults()
        return {k: v for k, v in values.items() if v != defaults.get(k, MISSING)}

    def __repr__(self) -> str:
        words = (
            f"{name}=<{len(value)} values>"
            if isinstance(value, tuple) and len(value) > 6
            else f"{name}={value!r}"
            for name, value in self.given().items()
        )
        return f"{type(self).__name__}({', '.join(words)})"


@dataclass(frozen=True, repr=False)
class Level(Keyed):
    """A level: `energy` in cm⁻¹, from one zero for all stages; `stage` 0 if neutral.

    In a field it splits by J = (g - 1)/2, and by `lande` or else its LS `term`.
    """

    name: Annotated[str, Name()]
    energy: Annotated[float, Real(0, 1e9, unit="cm⁻¹")]
    g: Annotated[float, Real(1e-3, 1e6)]
    stage: Annotated[int, Integer(0, 92)] = 0
    term: Annotated[str | None, Term()] = None
    lande: Annotated[float | None, _LANDE] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.term and self.g not in (allowed := level_weights(self.term)):
            raise InputError(
                f"g is {self.g:g}, but a level of the term '{self.term}' has g = "
                f"{' or '.join(map(str, allowed))}; if it stands for several levels, "
                "give its lines a `lande` instead",
                "term",
            )
        if self.lande is not None and (self.g % 1 or self.g > 41):
            message = f"g is {self.g:g}; with lande it must be 2J + 1, for J up to 20"
            raise InputError(message, "lande")


@dataclass(frozen=True, repr=False)
class Line(Keyed):
    """A line between two named levels, with its oscillator strength `f` or its `a`.

    `a`, `natural` and `elastic` are in 1/s, `reach` in km/s, and `component_shift`
    in nm. `van_der_waals` is two factors, for H and He. `abo` is σ (in a₀²) and α.
    `linear_stark` gives a line of hydrogen that width even though `stark` is 0.
    `lande` is an effective Landé factor, which makes it a triplet in a field.
    """

    upper: Annotated[str, Name()]
    lower: Annotated[str, Name()]
    f: Annotated[float | None, Real(1e-30, 1e3)] = None
    a: Annotated[float | None, Real(1e-20, 1e20, unit="1/s")] = None
    natural: Annotated[float | None, _RATE] = None
    reach: Annotated[float, Real(0, 1e5, unit="km/s")] = 0.0
    van_der_waals: Annotated[Sequence[float], ListOf(Real(0, 1e6))] = (0.0, 0.0)
    stark: Annotated[float, Real(-1e-3, 1e6)] = 0.0
    elastic: Annotated[float, _RATE] = 0.0
    coherent: Annotated[bool, Logical()] = False
    abo: Annotated[Sequence[float] | None, ListOf(Real(0, 1e6))] = None
    component_shift: Annotated[Sequence[float] | None, ListOf(_SHIFT)] = None
    component_share: Annotated[Sequence[float] | None, ListOf(Real(1e-12, 1))] = None
    linear_stark: Annotated[bool, Logical()] = False
    lande: Annotated[float | None, _LANDE] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.f is None) == (self.a is None):
            raise InputError("a line needs either f or a, and not both", "a")
        if len(self.van_der_waals) != 2:
            message = "van_der_waals must be two factors, for H and for He"
            raise InputError(message, "van_der_waals")
        if self.abo and (len(self.abo) != 2 or self.abo[1] > 1):
            raise InputError("abo must be σ, in a₀², and then α, from 0 to 1", "abo")
        if self.abo and self.van_der_waals[0]:
            message = "abo replaces the first factor of van_der_waals; make that 0"
            raise InputError(message, "van_der_waals")
        _same_length(self, "component_shift", "component_share")
        if abs((total := sum(self.component_share or [1])) - 1) > 0.01:
            message = f"the components' shares add up to {total:g}, and not to 1"
            raise InputError(message, "component_share")


@dataclass(frozen=True, repr=False)
class Continuum(Keyed):
    """Ionisation by light, with wavelengths in nm and cross-sections in m².

    Give a table, `wavelength` and `cross_section`, or, for the shape of hydrogen's,
    `edge_cross_section` and `wavelength_min`.
    """

    upper: Annotated[str, Name()]
    lower: Annotated[str, Name()]
    wavelength: Annotated[Sequence[float] | None, ListOf(_WAVELENGTH)] = None
    cross_section: Annotated[Sequence[float] | None, ListOf(_AREA)] = None
    edge_cross_section: Annotated[float | None, _AREA] = None
    wavelength_min: Annotated[float | None, _WAVELENGTH] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if list(self.given())[2:] not in (
            ["wavelength", "cross_section"],
            ["edge_cross_section", "wavelength_min"],
        ):
            raise InputError(
                "a continuum needs either wavelength and cross_section, or "
                "edge_cross_section and wavelength_min"
            )
        _same_length(self, "wavelength", "cross_section")
        if self.wavelength and self.cross_section:
            step = -1 if self.wavelength[0] > self.wavelength[-1] else 1
            object.__setattr__(self, "wavelength", self.wavelength[::step])
            object.__setattr__(self, "cross_section", self.cross_section[::step])
            _in_order("wavelength", self.wavelength)


@dataclass(frozen=True, repr=False)
class Collision(Keyed):
    """Inelastic collisions between two named levels, by the recipe `kind`.

    `value` is one number, one for each `temperature` (K), or a fit's coefficients.
    `summers`, from 0 to 1, is how far density suppresses dielectronic recombination.
    If `swapped`, the recipe takes `lower` for its upper level, and the reverse.
    """

    kind: Annotated[str, Choice(tuple(RECIPES))]
    upper: Annotated[str, Name()]
    lower: Annotated[str, Name()]
    value: Annotated[Sequence[float], ListOf(Real(-1e40, 1e40))]
    temperature: Annotated[Sequence[float] | None, ListOf(_KELVIN)] = None
    summers: Annotated[float, Real(0, 1)] = 0.0
    swapped: Annotated[bool, Logical()] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.summers and self.kind not in DIELECTRONIC:
            kinds = " and ".join(map(repr, DIELECTRONIC))
            raise InputError(f"summers applies only to {kinds}", "summers")
        if RECIPES[self.kind].coefficients:
            self._check_fit()
            return
        if min(self.value) < 0:
            message = f"value is {min(self.value):g}; a rate cannot be negative"
            raise InputError(f"{message} (is it a logarithm?)", "value")
        if self.temperature or len(self.value) > 1:
            _same_length(self, "temperature", "value")
        if self.temperature:
            _in_order("temperature", self.temperature)
            if self.temperature[-1] < _COLDEST_TABLE:
                raise InputError(
                    f"temperature ends at {self.temperature[-1]:g}, which looks like "
                    "lg T or eV; give it in K",
                    "temperature",
                )

    @property
    def roles(self) -> tuple[str, str]:
        """The levels that the recipe takes for its lower and its upper one."""
        return (self.upper, self.lower) if self.swapped else (self.lower, self.upper)

    def _check_fit(self) -> None:
        recipe, count = RECIPES[self.kind], len(self.value)
        ranges = recipe.coefficients
        if self.temperature:
            message = f"'{self.kind}' is a formula, and takes no temperature"
            raise InputError(message, "temperature")
        if count % len(ranges) if recipe.repeats else count != len(ranges):
            raise InputError(
                f"value has {count} numbers; '{self.kind}' takes {', '.join(ranges)}"
                + f" for each {recipe.repeats}" * bool(recipe.repeats),
                "value",
            )
        named = list(ranges.items()) * (count // len(ranges))
        for (name, (low, high)), value in zip(named, self.value, strict=True):
            if not low <= value <= high:
                message = f"{name} of '{self.kind}' is {value:g}; it must be from"
                raise InputError(f"{message} {low:g} to {high:g}", "value")


def _same_length(part: Keyed, first: str, second: str) -> None:
    counts = [len(getattr(part, name) or ()) for name in (first, second)]
    if counts[0] != counts[1]:
        raise InputError(
            f"{first} has {counts[0]} values and {second} has {counts[1]}; "
            "they must have as many",
            second,
        )


def _in_order(name: str, values: Sequence[float]) -> None:
    for before, after in pairwise(values):
        if after <= before:
            message = f"{name} has {before:g} next to {after:g}, out of order or twice"
            raise InputError(f"{message}; make the list rise", name)
