"""A model as users give it: the keys of &atom and &atmosphere, checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import InputError
from fullnlte.formats.columns import Table
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.numerics.arrays import Array
from fullnlte.two_level.fields import (
    DEPTH_COLUMNS,
    CheckedFunction,
    read_atmosphere,
    read_incident,
    read_input,
)
from fullnlte.two_level.keys import DEFAULTS, KEYS, TABLE_KEYS
from fullnlte.two_level.physics.line import FlatLine, Line
from fullnlte.two_level.physics.medium import Field, Medium, Varying, evaluate

OfDepth = float | Callable[[Array], ArrayLike] | None
OfRay = float | Callable[[Array, Array], ArrayLike] | None
FACES = ("i_top", "i_bottom")


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A layer of two-level atoms, and the light that falls on it.

    The keywords are the keys of &atom and &atmosphere; one left out takes its
    default. `eps`, `zeta` and `planck` may be functions of an array of tau,
    and `i_top` and `i_bottom` functions of arrays (x, mu), for x >= 0.
    """

    eps: OfDepth = None
    zeta: OfDepth = None
    damping: float = DEFAULTS["damping"]
    dephasing: float = DEFAULTS["dephasing"]
    scattering: str = DEFAULTS["scattering"]
    geometry: str = DEFAULTS["geometry"]
    tau_max: float = DEFAULTS["tau_max"]
    tau_scale: str = DEFAULTS["tau_scale"]
    planck: OfDepth = None
    i_top: OfRay = None
    i_bottom: OfRay = None
    continuum: float = DEFAULTS["continuum"]
    table: str | PathLike[str] | None = None
    i_top_table: str | PathLike[str] | None = None
    i_bottom_table: str | PathLike[str] | None = None

    _medium: Medium = field(init=False, compare=False)
    # The columns of each table, as they were when the model was made.
    _tables: dict[str, dict[str, Array]] = field(init=False, compare=False)

    def __new__(cls, *_: object, **keywords: object) -> Self:
        for name in keywords:
            KEYS.find(name, MODEL_GROUPS)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        given = {
            name: _checked(name, value) for name, value in given_keys(self).items()
        }
        medium, tables = _build(given)
        for name, value in given.items():
            if isinstance(value, Table):
                object.__setattr__(self, name, value.name)
            elif not callable(value):
                object.__setattr__(self, name, value)
        # A key that a table stands in for stays None. So does i_bottom, which
        # follows planck and geometry through dataclasses.replace.
        for name in KEYS.names_in(MODEL_GROUPS):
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
    values = {name: getattr(model, name) for name in KEYS.names_in(MODEL_GROUPS)}
    return {name: value for name, value in values.items() if value is not None}


def medium_of(model: Model) -> Medium:
    return model._medium  # noqa: SLF001


def tables_of(model: Model) -> dict[str, dict[str, Array]]:
    return model._tables  # noqa: SLF001


def _checked(name: str, value: object) -> Any:
    if callable(value) and name in (*DEPTH_COLUMNS, *FACES):
        return CheckedFunction(name, value)
    if isinstance(value, Table) and name in TABLE_KEYS:  # Read once for a sweep.
        return value
    return KEYS[name].kind.check(name, value)


def _build(given: dict[str, Any]) -> tuple[Medium, dict[str, dict[str, Array]]]:
    if "tau_max" not in given:
        raise InputError("tau_max is required; add, say, tau_max = 1e6", "tau_max")
    values: dict[str, Any] = {
        name: Varying(value) if callable(value) else value
        for name, value in given.items()
    }
    tables = {}
    for key in TABLE_KEYS:
        if key in given:
            fields, tables[key] = _read(key, given[key], given["tau_max"])
            for name in fields.keys() & given.keys():
                raise InputError(f"{name} is also given by {key}; remove one", name)
            values |= fields
    if "eps" not in values:
        raise InputError("eps is required; add, say, eps = 1e-4", "eps")
    KEYS.refuse_unhonoured(values)
    values = DEFAULTS | values
    slab, flat = values["geometry"] == "slab", values["scattering"] == "monochromatic"
    if values["i_bottom"] is None:
        floor = evaluate(values["planck"], np.array([values["tau_max"]]))
        values["i_bottom"] = 0.0 if slab else float(floor[0])
    _try_out(values, flat)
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
    )
    return medium, tables


def _read(
    key: str, file: str | Table, tau_max: float
) -> tuple[dict[str, Field], dict[str, Array]]:
    table = file if isinstance(file, Table) else read_input(key, Path(file))
    if key == "table":
        return read_atmosphere(table, tau_max)
    light, columns = read_incident(table)
    return {key.removesuffix("_table"): light}, columns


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
