"""A model as users give it: the keys of &atom and &atmosphere, checked."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.columns import Table
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow
from fullnlte.numerics.holding import Held
from fullnlte.two_level.fields import (
    DEPTH_COLUMNS,
    CheckedFunction,
    read_atmosphere,
    read_incident,
    read_input,
)
from fullnlte.two_level.from_arrays import Arrays, as_arrays, holds_arrays
from fullnlte.two_level.keys import DEFAULTS, KEYS, TABLE_KEYS
from fullnlte.two_level.physics.electrons import with_electrons
from fullnlte.two_level.physics.line import FlatLine, Line
from fullnlte.two_level.physics.medium import Field, Medium, Varying

OfDepth = float | Callable[[Array], ArrayLike] | Sequence[ArrayLike] | None
OfRay = float | Callable[[Array, Array], ArrayLike] | Sequence[ArrayLike] | None
Columns = str | PathLike[str] | Mapping[str, ArrayLike] | None
FACES = ("i_top", "i_bottom")
VARYING = (*DEPTH_COLUMNS, *FACES)
NAMES = tuple(KEYS.names_in(MODEL_GROUPS))


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A layer of two-level atoms, and the light that falls on it.

    The keywords are the keys of &atom and &atmosphere; one left out takes its
    default. `eps`, `zeta` and `planck` may be arrays (tau, values), or functions
    of an array of tau. `i_top` and `i_bottom` may be arrays (x, I) or
    (x, mu, I[x, mu]), or functions of arrays (x, mu), for x >= 0. A table may be a
    path, or a dict of its columns.
    """

    eps: OfDepth = None
    zeta: OfDepth = None
    damping: float = DEFAULTS["damping"]
    dephasing: float = DEFAULTS["dephasing"]
    scattering: str = DEFAULTS["scattering"]
    emission: str = DEFAULTS["emission"]
    streaming: float = DEFAULTS["streaming"]
    electron_loss: float = DEFAULTS["electron_loss"]
    geometry: str = DEFAULTS["geometry"]
    tau_max: float = DEFAULTS["tau_max"]
    tau_scale: str = DEFAULTS["tau_scale"]
    planck: OfDepth = None
    i_top: OfRay = None
    i_bottom: OfRay = None
    continuum: float = DEFAULTS["continuum"]
    walls: str = DEFAULTS["walls"]
    table: Columns = None
    i_top_table: Columns = None
    i_bottom_table: Columns = None

    _medium: Medium = field(init=False, compare=False)
    # The columns of each table, as they were when the model was made.
    _tables: dict[str, dict[str, Array]] = field(init=False, compare=False)

    def __new__(cls, *_: object, **keywords: object) -> Self:
        for name in keywords:
            KEYS.find(name, MODEL_GROUPS)
        return super().__new__(cls)

    @allowing_underflow
    def __post_init__(self) -> None:
        if self.tau_max is None:
            raise InputError("tau_max is required; add, say, tau_max = 1e6", "tau_max")
        total = _checked("tau_max", self.tau_max, 0)
        given = {
            name: value if value is DEFAULTS[name] else _checked(name, value, total)
            for name, value in given_keys(self).items()
        }
        medium, tables = _build(given)
        for name, value in given.items():
            if isinstance(value, Table):
                object.__setattr__(self, name, value.name)
            elif not callable(value) and value is not DEFAULTS[name]:
                object.__setattr__(self, name, value)
        # A key that a table stands in for stays None. So does i_bottom, which
        # follows planck and geometry through dataclasses.replace.
        for name in NAMES:
            tabled = name in tables.get("table", ()) or f"{name}_table" in tables
            if name not in given and not tabled:
                object.__setattr__(self, name, DEFAULTS[name])
        object.__setattr__(self, "_medium", medium)
        object.__setattr__(self, "_tables", tables)

    def __repr__(self) -> str:
        given = given_keys(self).items()
        shown = [
            f"{name}={value!r}" for name, value in given if value != DEFAULTS[name]
        ]
        return f"Model({', '.join(shown)})"


def given_keys(model: Model) -> dict[str, Any]:
    values = vars(model)
    return {name: values[name] for name in NAMES if values[name] is not None}


def medium_of(model: Model) -> Medium:
    return model._medium  # noqa: SLF001


def tables_of(model: Model) -> dict[str, dict[str, Array]]:
    return model._tables  # noqa: SLF001


def held_medium(model: Model) -> Medium:
    """The medium of one solve: the user's functions held as they are now, and the
    electrons' tail folded into the rates.
    """
    medium, held = medium_of(model), {}
    for part, name in zip((*DEPTH_COLUMNS, "top", "bottom"), VARYING, strict=True):
        if callable(function := getattr(model, name)):
            held[part] = Varying(CheckedFunction(name, Held(function)), name)
    lit_by_planck = model.i_bottom is model.i_bottom_table is None and not medium.slab
    changes: dict[str, Any] = dict(held)
    if "planck" in held and lit_by_planck:
        changes["bottom"] = _floor(held["planck"], medium.tau_max)
    medium = replace(medium, **changes) if changes else medium
    return with_electrons(medium, model.electron_loss)


def _floor(planck: Field, tau_max: float) -> float:
    if not isinstance(planck, Varying):
        return planck
    return float(planck.function(np.array([tau_max]))[0])


def _checked(name: str, value: object, tau_max: float) -> Any:
    if callable(value) and name in VARYING:
        return CheckedFunction(name, value)
    if name in (*VARYING, *TABLE_KEYS) and holds_arrays(value):
        return as_arrays(name, value, tau_max)
    if name == "streaming" and (callable(value) or holds_arrays(value)):
        raise InputError(
            "streaming must be one number: the solver needs it uniform in tau", name
        )
    if isinstance(value, Table) and name in TABLE_KEYS:  # Read once for a sweep.
        return value
    return KEYS[name].kind.check(name, value)


def _build(given: dict[str, Any]) -> tuple[Medium, dict[str, dict[str, Array]]]:
    values: dict[str, Any] = {
        name: Varying(value, name) if callable(value) else value
        for name, value in given.items()
    }
    tables = {}
    for key in TABLE_KEYS:
        if key in given:
            fields, tables[key] = _read(key, given[key], given["tau_max"])
            for name in fields.keys() & given.keys():
                raise InputError(f"{name} is also given by {key}; remove one", name)
            values |= fields
    for name in VARYING:
        if isinstance(given.get(name), Arrays):
            values |= _read(name, given[name], given["tau_max"])[0]
    if "eps" not in values:
        raise InputError("eps is required; add, say, eps = 1e-4", "eps")
    KEYS.refuse_unhonoured(values)
    values = DEFAULTS | values
    slab, flat = values["geometry"] == "slab", values["scattering"] == "monochromatic"
    if values["i_bottom"] is None:
        values["i_bottom"] = 0.0 if slab else _floor(values["planck"], given["tau_max"])
    _try_out(values, flat)
    for name in FACES:
        if values["streaming"] and callable(given.get(name)):
            _warn_if_uneven(given[name])
    medium = Medium(
        eps=values["eps"],
        zeta=values["zeta"],
        planck=values["planck"],
        dephasing=values["dephasing"],
        line=FlatLine() if flat else Line(values["damping"]),
        scattering=values["scattering"],
        tau_max=values["tau_max"],
        slab=slab,
        mean_depth=values["tau_scale"] == "mean",
        continuum=values["continuum"],
        top=values["i_top"],
        bottom=values["i_bottom"],
        directional=values["emission"] == "directional",
        streaming=values["streaming"],
        quenching=values["walls"] == "quenching",
    )
    return medium, tables


def _read(
    key: str, source: str | Table | Arrays, tau_max: float
) -> tuple[dict[str, Field], dict[str, Array]]:
    if isinstance(source, Arrays):
        source = source.table(key)
    table = source if isinstance(source, Table) else read_input(key, Path(source))
    if key in ("table", *DEPTH_COLUMNS):
        return read_atmosphere(table, tau_max)
    face = key.removesuffix("_table")
    light, columns = read_incident(face, table)
    return {face: light}, columns


def _try_out(values: dict[str, Any], flat: bool) -> None:
    """Call each function once, so that a faulty one is found when the model is made."""
    for name, value in values.items():
        if not isinstance(value, Varying):
            continue
        if name in DEPTH_COLUMNS:
            value.function(np.linspace(0, values["tau_max"], 5))
            continue
        light = value.function(np.linspace(0, 10, 41), np.array([[0.3], [1]]))
        if flat and np.ptp(light, axis=1).any():
            raise InputError(
                f"{name} varies with x, which scattering='monochromatic' cannot honour",
                name,
            )


def _warn_if_uneven(light: CheckedFunction) -> None:
    """With streaming the results have two sides, so a user may give the light two."""
    x, mu = np.linspace(0, 8, 8001), np.array([[0.3], [1]])
    blue = red = light(x, mu)
    # A function need not have a value for x < 0.
    with suppress(Exception), np.errstate(all="ignore"):
        red = light(-x, mu)
    if np.abs(blue - red).max() > 1e-6 * blue.max():
        warn(
            f"{light.name} differs between x and -x, but incident light is even: its "
            "values for x >= 0 serve both sides; if you mean that, use abs(x)",
            InputWarning,
        )
