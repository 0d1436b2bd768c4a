"""Numbers as a user gives them, and the floating-point state that they come in."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from fullnlte.errors import InputError
from fullnlte.numerics.arrays import Array


def allowing_underflow[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """Run under NumPy's default error state, whatever the caller's: exp(-x^2) is 0."""

    @wraps(function)
    def wrapped(*arguments: P.args, **keywords: P.kwargs) -> R:
        with np.errstate(all="warn", under="ignore"):
            return function(*arguments, **keywords)

    return wrapped


def hides_values(given: object) -> bool:
    """Whether it is, or lists, a masked array with values that np.asarray bares."""
    if isinstance(given, list | tuple):
        return any(hides_values(part) for part in given if not isinstance(part, float))
    mask = getattr(given, "mask", None)
    return isinstance(mask, np.ndarray | np.bool_) and any(mask.tobytes())


def refuse_unit(
    name: str, given: object, unit: str = "", key: str | None = None
) -> None:
    """Refuse a quantity of astropy, pint or the like: np.asarray drops its unit."""
    if isinstance(given, list | tuple):
        for part in given:
            if not isinstance(part, float):
                refuse_unit(name, part, unit, key)
    elif type(given) is not np.ndarray:
        own = getattr(given, "unit", None), getattr(given, "units", None)
        for each in (str(each) for each in own if each is not None):
            if each not in ("", "dimensionless"):
                ours = f"in {unit}" if unit else "in the unit that the manual gives"
                message = f"{name} carries a unit, {each}; give plain numbers, {ours}"
                raise InputError(message, key)


def numbers(name: str, given: object, key: str | None = None, unit: str = "") -> Array:
    """A float64 copy of a number or an array, in its own shape."""
    refuse_unit(name, given, unit, key)
    if hides_values(given):
        raise InputError(f"{name} has masked values; fill them or leave them out", key)
    try:
        return np.asarray(given).astype(float, casting="same_kind")
    except TypeError, ValueError:
        raise InputError(
            f"{name} must be a number or an array of numbers", key
        ) from None


def rounding(given: object) -> float:
    """How far past its end an array of this type may go, relative to that end."""
    kind = np.asarray(given).dtype
    # np.logspace and its like overshoot by more than the last bit.
    return max(float(np.finfo(kind).eps) if kind.kind == "f" else 0, 1e-14)


def points(name: str, given: object, low: float, high: float, unit: str = "") -> Array:
    """The points at which a result is asked for, as one row within its range."""
    values = numbers(name, given, unit=unit).ravel()
    if not values.size:
        raise InputError(f"{name} is empty; give at least one value")
    if low <= values.min() and values.max() <= high:
        return values
    slack = rounding(given)
    inside = (low - slack * abs(low) <= values) & (values <= high + slack * abs(high))
    if not inside.all():
        first = values[~inside][0]
        shown = f"{first:g}" if f"{first:g}" != f"{high:g}" else f"{first:.16g}"
        allowed = f"from {low:g} to {high:g}" + f", in {unit}" * bool(unit)
        raise InputError(f"{name} is {shown}; it must be {allowed}")
    return np.clip(values, low, high)
