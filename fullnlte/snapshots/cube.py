"""The gas of a snapshot, read a few columns at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fullnlte.errors import InputError
from fullnlte.formats.keys import Values
from fullnlte.formats.text import one_line, quoted
from fullnlte.formats.values import suggestion
from fullnlte.multilevel.model.quantities import COLUMNS, FIELD
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import refuse_unit
from fullnlte.snapshots import rh15d, slips
from fullnlte.snapshots.rh15d import HYDROGEN

Records = NDArray[np.void]  # One for each column, with a field for each quantity.

TILE = 256  # The most columns that are read at once.
SCARCEST = 1e-30  # Of all hydrogen: it stands for neutrals or protons that underflowed.
_NAMES = {name: (name, 1.0) for name in COLUMNS} | rh15d.NAMES
_KNOWN = [*_NAMES, HYDROGEN, *rh15d.LABELS]


class Cube:
    """The chosen columns of one snapshot. Their places count from 0, y fastest.

    `source` is an open file of RH 1.5D, an xarray Dataset or a dict of arrays, and
    `values` may have `snapshot_index`, `x_range`, `y_range` and `stokes`.
    """

    def __init__(self, source: Any, values: Values) -> None:
        self.lit_top, self.lit_bottom = False, True  # Each by the B(T) of its row.
        if hasattr(source, "attrs"):
            self.lit_top = bool(rh15d.attribute(source, "boundary_top", 0))
            self.lit_bottom = bool(rh15d.attribute(source, "boundary_bottom", 1))
        arrays = _arrays_of(source)
        if not values.get("stokes", True):
            arrays = {n: it for n, it in arrays.items() if n.lower() not in FIELD}
        slips.check_axes(arrays)
        slips.check_units(arrays)
        labels = {name: arrays.pop(name, None) for name in rh15d.LABELS}
        self._arrays, self._shape = arrays, arrays["temperature"].shape
        _check_shapes(arrays)
        *times, nx, ny, self.depths = self._shape
        count, index = (*times, 1)[0], values.get("snapshot_index", 0)
        if index >= count:
            raise InputError(
                f"snapshot_index is {index}; it counts from 0, and there "
                + (f"are {count} snapshots" if count > 1 else "is one snapshot"),
                "snapshot_index",
            )
        self._time = (index,) * len(times)
        self.xs, self.ys = _chosen("x", nx, values), _chosen("y", ny, values)
        self.shape, self.size = (
            (len(self.xs), len(self.ys)),
            len(self.xs) * len(self.ys),
        )
        (x, has_x), (y, has_y) = _labels(labels, "x", nx), _labels(labels, "y", ny)
        self.x, self.y = x[_sliced(self.xs)], y[_sliced(self.ys)]
        self.in_metres = {"x": has_x, "y": has_y}
        self.number = int(_labels(labels, "snapshot_number", count)[0][index])
        self.names = [ours for name in arrays for ours in self._ours(name)]
        for name in (name for name in self.names if self.names.count(name) > 1):
            raise _fault(f"gives {name} under two names; remove one")
        slips.check_speeds(arrays, self.read(range(1))[0])

    def indices(self, place: int) -> tuple[int, int]:
        """Of a column, in the whole snapshot."""
        row, rest = divmod(place, len(self.ys))
        return self.xs[row], self.ys[rest]

    def tiles(self) -> Iterator[range]:
        """Places that can be read together: some whole rows, or part of one."""
        width = len(self.ys)
        rows = max(TILE // width, 1) * width
        for first in range(0, self.size, rows):
            end = min(first + rows, self.size)
            yield from (
                range(at, min(at + TILE, end)) for at in range(first, end, TILE)
            )

    def read(self, places: range) -> Records:
        """A tile or one column, with the names and units of an Atmosphere."""
        (x0, y0), (x1, y1) = self.indices(places[0]), self.indices(places[-1])
        where = slice(x0, x1 + 1, self.xs.step), slice(y0, y1 + 1, self.ys.step)
        gas = np.empty(len(places), [(it, float, (self.depths,)) for it in self.names])
        for name, array in self._arrays.items():
            if name == HYDROGEN:
                levels = _floats(name, array, (*self._time, slice(None), *where))
                parts = _hydrogen(levels.reshape(len(levels), -1, self.depths))
            elif array.shape == self._shape:
                parts = [_floats(name, array, (*self._time, *where)) / _NAMES[name][1]]
            else:  # The same in every column, and perhaps at every time.
                time = self._time if array.shape[:-1] > (1,) else ()
                parts = [_floats(name, array, time) / _NAMES[name][1]]
            for ours, part in zip(self._ours(name), parts, strict=True):
                gas[ours] = part.reshape(-1, self.depths) if part.ndim else part
        return gas

    def _ours(self, name: str) -> tuple[str, ...]:
        if name != HYDROGEN:
            return (_NAMES[name][0],)
        if self._arrays[name].shape[-4] == 1:
            return ("hydrogen_density",)
        return "neutral_hydrogen", "proton_density"


def _fault(words: str) -> InputError:
    return InputError(f"the snapshot {words}", "snapshot")


def _arrays_of(source: Any) -> dict[str, Any]:
    if hasattr(source, "data_vars") and HYDROGEN not in source:  # Not RH 1.5D's.
        coordinates = (name for name in source.coords if name in _KNOWN)
        return _checked({it: source[it] for it in (*source.data_vars, *coordinates)})
    if hasattr(source, "attrs"):
        return dict(rh15d.arrays_of(source))
    return _checked(source)


def _checked(source: Mapping[str, Any]) -> dict[str, Any]:
    """The arrays of a dict. Unlike a file, it has no reason to hold any others."""
    arrays = {}
    for name, array in source.items():
        if name in rh15d.IGNORED:
            continue
        if name not in _KNOWN:
            hint = suggestion(str(name), _KNOWN, "the names")
            raise _fault(f"has an unknown array, {quoted(name)}{hint}")
        refuse_unit(name, array, key="snapshot")
        arrays[name] = array if hasattr(array, "shape") else _floats(name, array, None)
    for name in (name for name in ("temperature", "z") if name not in arrays):
        raise _fault(f"needs {name}")
    return arrays


def _check_shapes(arrays: Mapping[str, Any]) -> None:
    whole = arrays["temperature"].shape
    if len(whole) not in (3, 4) or not all(whole):
        raise _fault(
            f"has a temperature of shape {whole}; it must be (x, y, depth), or "
            "(time, x, y, depth)"
        )
    times, column = whole[:-3], whole[-1:]
    for name, array in arrays.items():
        allowed = [whole, column, times + column, (1, *column), ()]
        if name == HYDROGEN:
            levels = max((1, *array.shape[len(times) :][:1]))
            allowed = [(*times, levels, *whole[-3:])]
        if array.shape not in allowed:
            shapes = " or ".join(map(str, allowed[:2]))
            raise _fault(
                f"has {name} of shape {array.shape}; it must be {shapes}, to go with "
                "the temperature, whose last axis is depth"
            )


def _chosen(axis: str, length: int, values: Values) -> range:
    key = f"{axis}_range"
    given = values.get(key, (0, length))
    if len(given) not in (2, 3) or given[2:] == (0,):
        raise InputError(
            f"{key} must be start, stop, and perhaps a step of 1 or more", key
        )
    if not (chosen := range(length)[slice(*given)]):
        raise InputError(
            f"{key} = {given[0]}, {given[1]} has no column; the stop is left out, so "
            f"the whole snapshot is 0, {length}",
            key,
        )
    return chosen


def _sliced(chosen: range) -> slice:
    return slice(chosen.start, chosen.stop, chosen.step)


def _labels(labels: Mapping[str, Any], name: str, length: int) -> tuple[Array, bool]:
    """Along one axis, and whether they are given. For want of any, the indices."""
    if labels[name] is not None:
        values = _floats(name, labels[name], ()).ravel()
        if len(values) != length:
            raise _fault(f"has {len(values)} values of {name} for an axis of {length}")
        if np.isfinite(values).all():  # Old files of RH 1.5D have NaN.
            return values, True
    return np.arange(float(length)), False


def _floats(name: str, array: Any, index: tuple[Any, ...] | None) -> Array:
    """Part of an array, with NaN for what is masked."""
    try:
        part = array if index is None else array[index]
        return np.asarray(np.ma.filled(np.ma.asarray(part).astype(float), np.nan))
    except (OSError, TypeError, ValueError) as error:
        raise _fault(f"has {name} that cannot be read: {one_line(error)}") from None


def _hydrogen(levels: Array) -> list[Array]:
    """From [level, column, depth]: the total, or else the neutrals and the protons."""
    if len(levels) == 1:
        return [levels[0]]
    with np.errstate(all="ignore"):  # A faulty column is refused when it is solved.
        parts = sum(levels[1:-1], levels[0]), levels[-1]
        least = SCARCEST * (parts[0] + parts[1])
        return [np.where(part == 0, least, part) for part in parts]
