"""Arrays in place of a file: they become the table that the file would have been."""

from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.columns import Table
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import numbers, rounding
from fullnlte.two_level.fields import DEPTH_COLUMNS, columns_of


class Arrays(tuple[tuple[str, tuple[float, ...]], ...]):
    """A table's columns by name, as a model keeps them: immutable and comparable."""

    def __repr__(self) -> str:
        names = ", ".join(name for name, _ in self)
        return f"<{len(self[0][1])} rows of {names}>"

    def table(self, key: str) -> Table:
        columns = {name: np.array(values) for name, values in self}
        return _ArrayTable(key, (), columns, range(len(self[0][1])))


class _ArrayTable(Table):
    def fault(self, row: int, message: str) -> InputError:
        message = message.replace("as line", "as index")
        return InputError(f"{self.name}, at index {row}: {message}", self.name)


def holds_arrays(value: object) -> bool:
    named = hasattr(value, "keys") or getattr(getattr(value, "dtype", 0), "names", None)
    return bool(named or isinstance(value, list | tuple) or getattr(value, "ndim", 0))


def as_arrays(key: str, value: Any, tau_max: float) -> Arrays:
    """From (tau, values), (x, I) or (x, mu, I); or, for a table, columns by name."""
    if isinstance(value, Arrays):
        return value
    given = _by_name(key, value) if key.endswith("table") else _in_order(key, value)
    columns = {
        name: numbers(f"{key}: {name}", part, key) for name, part in given.items()
    }
    if "mu" in columns and columns.get("i", np.ones(1)).ndim == 2 and "x" in columns:
        columns = _from_grid(key, columns)
    shapes = {column.shape for column in columns.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
        found = ", ".join(f"{name} {part.shape}" for name, part in columns.items())
        raise InputError(f"{key} needs rows of one length, and has {found}", key)
    if "tau" in columns:  # In float32, the last depth may fall just short.
        tau = columns["tau"]
        if 0 < tau_max - tau.max() <= rounding(given["tau"]) * tau_max:
            tau[tau == tau.max()] = tau_max
    return Arrays((name, tuple(part.tolist())) for name, part in columns.items())


def _by_name(key: str, value: Any) -> dict[str, Any]:
    known = columns_of(key)
    fields = getattr(getattr(value, "dtype", None), "names", None)
    names = list(fields or (value.keys() if hasattr(value, "keys") else ()))
    lower = [str(name).lower() for name in names]
    if not names or len(set(lower) & set(known)) < len(lower):
        raise InputError(
            f"{key} must be a path, or a dict of arrays named from {', '.join(known)}"
            + (f"; it has {', '.join(map(str, names))}" if names else ""),
            key,
        )
    return {word: value[name] for word, name in zip(lower, names, strict=True)}


def _in_order(key: str, value: Any) -> dict[str, Any]:
    of_depth = key in DEPTH_COLUMNS
    forms = [("tau", key)] if of_depth else [("x", "i"), ("x", "mu", "i")]
    for names in forms:
        fits = not hasattr(value, "keys") and len(value) == len(names)
        if fits and all(holds_arrays(part) for part in value):
            return dict(zip(names, value, strict=True))
    pairs = "(tau, values)" if of_depth else "(x, I) or (x, mu, I)"
    raise InputError(f"{key} must be a number, a function, or arrays {pairs}", key)


def _from_grid(key: str, columns: dict[str, Array]) -> dict[str, Array]:
    """I[x, mu] as one row for each point."""
    x, mu, intensity = (columns[name] for name in ("x", "mu", "i"))
    if x.ndim == mu.ndim == 1:
        x, mu = np.meshgrid(x, mu, indexing="ij")
    if not x.shape == mu.shape == intensity.shape:
        raise InputError(
            f"{key}: I has shape {intensity.shape}; it must be [x, mu], {x.shape}", key
        )
    return {"x": x.ravel(), "mu": mu.ravel(), "i": intensity.ravel()}
