"""Real atoms as users give them: the keys of &atom and &atmosphere, checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, NamedTuple, Self

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.api.inputs import Named, located, read_input
from fullnlte.multilevel.api.star import StarToSolve, star_of
from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.gas.background import Background
from fullnlte.multilevel.gas.haze import SOLAR
from fullnlte.multilevel.io import consistency
from fullnlte.multilevel.io.keys import (
    DEFAULTS,
    FILE_KEYS,
    KEYS,
    LAYER_KEYS,
    SNAPSHOT_KEYS,
)
from fullnlte.multilevel.io.listed_checks import check_haze
from fullnlte.multilevel.io.plausibility import check_gas
from fullnlte.multilevel.model.atmosphere import columns_of
from fullnlte.multilevel.model.illumination import BlackBody, FromDisc, Light
from fullnlte.multilevel.model.problem import Problem
from fullnlte.numerics.holding import Held

_OWN_KEYS = [name for name in KEYS.names_in(MODEL_GROUPS) if name not in SNAPSHOT_KEYS]
_NAMES = ("atmosphere", *_OWN_KEYS)


class _Origin(NamedTuple):
    """How a model's fields came about, which `dataclasses.replace` hands on."""

    given: dict[str, Any]  # The keywords, each file read and held as a Named.
    shown: dict[str, Any]  # The fields that were made of them.


@dataclass(frozen=True, kw_only=True, repr=False)
class MultilevelModel:
    """Real atoms in a layer of gas, and the light that falls on it.

    The keywords are the keys of &atom and &atmosphere, and `atmosphere`, which may
    stand for `table`. Where a key names a file, Python may also give an `Atom`, an
    `Atmosphere`, a dict of columns or, for `lit_by`, a star's model or solution.
    Files are read at once, and the fields then hold what was read. A star is solved
    at once too, after every keyword has been checked.

    `background` may be a function of (gas, wavelength) that returns absorption,
    scattering and emission, in place of the standard ones.

    Vary a model with `dataclasses.replace(model, temperature=8000)`.
    """

    atoms: Any = None  # Held as a tuple of Atom.
    line_list: Any = None
    atmosphere: Atmosphere = None  # type: ignore[assignment]
    scattering: str = DEFAULTS["scattering"]
    q_v: float | None = None
    abundance: float | Sequence[float] | None = None
    table: str | PathLike[str] | None = field(default=None, compare=False)
    thickness: float | None = None
    temperature: float | None = None
    electron_density: float | None = None
    neutral_hydrogen: float | None = None
    proton_density: float | None = None
    hydrogen_density: float | None = None
    mass_density: float | None = None
    pressure: float | None = None
    microturbulence: float | None = None
    velocity: float | None = None
    b_x: float | None = None
    b_y: float | None = None
    b_z: float | None = None
    t_max: float | None = None
    geometry: str = None  # type: ignore[assignment]
    background: Any = DEFAULTS["background"]
    metallicity: float = DEFAULTS["metallicity"]
    line_haze: bool = DEFAULTS["line_haze"]
    opacity_table: Any = None
    t_top: float | None = None
    t_bottom: float | None = None
    dilution: float = DEFAULTS["dilution"]
    i_top_table: Any = None
    i_bottom_table: Any = None
    lit_by: Any = None
    height: float | None = None
    orientation: str = DEFAULTS["orientation"]
    radius: float = DEFAULTS["radius"]
    rise: float = DEFAULTS["rise"]

    _origin: _Origin | None = field(default=None, compare=False)

    def __new__(cls, *_: object, **keywords: object) -> Self:
        for name in keywords.keys() - {"atmosphere", "_origin"}:
            if KEYS.find(name, MODEL_GROUPS).name in SNAPSHOT_KEYS:
                raise InputError(
                    f"{name} is for the many columns of a snapshot; give snapshot to "
                    "`fullnlte run` or to fullnlte.solve_snapshot",
                    name,
                )
        return super().__new__(cls)

    def __post_init__(self) -> None:
        given = _given(self)
        name, star = given.get("lit_by", (None, None))
        if isinstance(star, StarToSolve):
            given["lit_by"] = Named(name, star.unlit)
        shown = _fields(given)
        vars(self).update(shown, _origin=_Origin(given, shown))
        consistency.check_atoms(self.atoms, self.atmosphere)
        consistency.check_light(shown)
        if shown["line_haze"] and shown["line_list"]:
            check_haze(shown["line_list"].without(self.atoms))
        if callable(self.background):  # So that a faulty one is found at once.
            gas = self.atmosphere.gas_at(self.atmosphere.rows[[0, -1]])
            background_of(self)(gas, NM_HZ / np.array([100.0, 300, 500, 1000]))
        check_gas(shown, background_of(self))
        if isinstance(star, StarToSolve):
            vars(self)["lit_by"] = shown["lit_by"] = star.solved()
            given["lit_by"] = Named(name, self.lit_by)

    def __repr__(self) -> str:
        shown = {"atoms": [atom.symbol for atom in self.atoms]}
        for name in _NAMES:
            value, said = getattr(self, name), name in shown or name == "table"
            plain = name == "atmosphere" and self.thickness is not None
            if not (said or plain) and value != DEFAULTS.get(name):
                shown[name] = value
        return f"MultilevelModel({', '.join(f'{n}={v!r}' for n, v in shown.items())})"


def _given(model: MultilevelModel) -> dict[str, Any]:
    """The keywords, checked one by one. Those that `replace` carries are kept."""
    before, shown = model._origin or ({}, {})  # noqa: SLF001
    values = {name: getattr(model, name) for name in _NAMES}
    new = {n: v for n, v in values.items() if n not in shown or not _same(v, shown[n])}
    kept = {name: value for name, value in before.items() if name not in new}
    if "atmosphere" in new:
        if new["atmosphere"] is not None and new.get("table") is not None:
            raise InputError("table and atmosphere are both given; remove one", "table")
        if (atmosphere := new.pop("atmosphere")) is not None:
            new["table"] = atmosphere
    given = {n: _checked(n, v) for n, v in new.items() if v is not None}
    if "table" in given:  # It takes the place of the earlier layer.
        gone = LAYER_KEYS if "thickness" in before else columns_of(given["table"].value)
        kept = {name: value for name, value in kept.items() if name not in gone}
    return kept | given


def _same(value: object, before: object) -> bool:
    # A pickle keeps the identity of objects, but not that of numbers and words.
    plain = isinstance(value, float | str) and isinstance(before, float | str)
    return value is before or (plain and value == before)


def read_key(key: str, given: Any, accuracy: float = DEFAULTS["accuracy"]) -> Named:
    """The value of one of FILE_KEYS. A star is to be solved to `accuracy` or better."""
    if key != "lit_by" or isinstance(given, Named):
        return read_input(key, given)
    name, star = located(key, given)
    if isinstance(star, MultilevelModel):
        star = posed(star)
    return Named(name, star_of(star, accuracy, lambda v: posed(MultilevelModel(**v))))


def _checked(name: str, value: Any) -> Any:
    if name in FILE_KEYS:
        return read_key(name, value)
    if name == "background" and callable(value):
        return value if isinstance(value, Held) else Held(value)
    return KEYS[name].kind.check(name, value)


def _fields(given: dict[str, Any]) -> dict[str, Any]:
    """Every field, from the keywords that were given."""
    if not given.keys() & {"atoms", "line_list"}:
        raise InputError(
            "atoms is required; add, say, atoms = 'ca_ii', or give a line_list", "atoms"
        )
    values = {n: v.value if isinstance(v, Named) else v for n, v in given.items()}
    if values.get("q_v") and values.get("scattering", "full") != "full":
        # Not refused, so that one word compares the three kinds of scattering.
        warn(
            f"q_v has no effect under scattering='{values['scattering']}'", InputWarning
        )
    KEYS.refuse_unhonoured(
        {n: v for n, v in values.items() if n != "q_v" and v != DEFAULTS[n]}
    )
    layer = {name: values[name] for name in LAYER_KEYS if name in values}
    atmosphere = _atmosphere(values.get("table"), layer)
    fields = {name: DEFAULTS.get(name) for name in _NAMES}
    if "lit_by" in values:
        fields["geometry"] = "slab"
    if atmosphere.uniform:
        fields |= columns_of(atmosphere)
    return fields | values | {
        "atoms": _with_abundances(values.get("atoms", ()), values.get("abundance")),
        "atmosphere": atmosphere,
        "table": given["table"].name if "table" in given else None,
    }  # fmt: skip


def _atmosphere(table: Atmosphere | None, layer: dict[str, float]) -> Atmosphere:
    if table is None and "thickness" not in layer:
        raise InputError(
            "the gas is required: give table, such as 'falc', or a uniform layer's "
            "thickness, temperature and densities",
            "thickness",
        )
    if table is None:
        return Atmosphere(**layer)  # type: ignore[arg-type]
    for name in () if table.uniform else layer:
        if name == "thickness" or name in columns_of(table):
            raise InputError(f"{name} is also given by table; remove one", name)
    return replace(table, **layer) if layer else table  # type: ignore[arg-type]


def _with_abundances(
    atoms: tuple[Atom, ...], abundance: tuple[float, ...] | None
) -> tuple[Atom, ...]:
    if abundance is None:
        return atoms
    if len(abundance) != len(atoms):
        raise InputError(
            f"abundance has {len(abundance)} values and atoms has {len(atoms)}; give "
            "one for each atom",
            "abundance",
        )
    return tuple(replace(a, abundance=x) for a, x in zip(atoms, abundance, strict=True))


def given_keys(model: MultilevelModel) -> dict[str, Any]:
    """The keys that were given; those of FILE_KEYS, each as a Named."""
    origin = model._origin  # noqa: SLF001
    return dict(origin.given) if origin else {}


def posed(model: MultilevelModel) -> Problem:
    top = light_of(model, "top")
    alike = model.lit_by is not None and model.orientation == "vertical"
    return Problem(
        model.atoms,
        model.atmosphere,
        model.scattering,
        model.q_v,
        background_of(model),
        (top, top if alike else light_of(model, "bottom")),
        model.geometry == "slab",
        model.line_list and model.line_list.without(model.atoms),
        model.metallicity,
    )


def background_of(model: MultilevelModel) -> Background:
    solved = {c.lower for a in model.atoms if a.symbol == "H" for c in a.continua}
    haze = SOLAR if model.line_haze else None
    return Background(
        model.background, len(solved), model.opacity_table, model.metallicity, haze
    )


def light_of(model: MultilevelModel, side: str) -> Light | None:
    """What falls on the 'top' or the 'bottom'; None if it is dark."""
    vertical = model.orientation == "vertical"
    if model.lit_by is not None and (vertical or side == "bottom"):
        assert model.lit_by.light is not None, "this model was only to be checked"
        height = (model.height or 0) / model.radius
        return FromDisc(model.lit_by.light, height, vertical, 1e3 * model.rise / C)
    table: Light | None = getattr(model, f"i_{side}_table")
    if table is not None:
        return table
    if (temperature := getattr(model, f"t_{side}")) is not None:
        lit = temperature and model.dilution
        return BlackBody(temperature, model.dilution) if lit else None
    if side == "bottom" and model.geometry == "semi-infinite":
        floor = model.atmosphere.gas_at(model.atmosphere.rows[-1])
        return BlackBody(float(floor.temperature[0]))
    return None
