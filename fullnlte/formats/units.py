"""A column's unit, however it is spelt: `g/cm2` is `g cm-2` and `g·cm⁻²`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats import cells
from fullnlte.formats.text import quoted
from fullnlte.numerics.arrays import Array

Units = Mapping[str, float]  # Each with the factor that takes it to the caller's own.

_PURE = {"%": 0.01}
_SYMBOLS = {"å": "a", "aa": "a", "angstrom": "a", "μm": "um", "micron": "um"}
_NONE = re.compile(r"-*|1|none|unitless|dimensionless", re.I)
_LOG = re.compile(rf"(?:{cells.LOG}\b\s*)+(?:\((.*)\)|(.*))", re.I)
_POWER_OF_TEN = re.compile(r"(?:1e|10\^)([+-]?\d\d?)[\s*]*(?=[^\W\d])")
_FACTOR = re.compile(r"(/)?\s*([^\W\d]+|%)(?:\^|\*\*)?\{?([+-]?\d)?\}?[\s*·⋅.]*")
_SCALE = re.compile(rf"[x×*/] ?10*(e|\^|$)|({cells.LOG}|ln|dex|per ?cent)\b", re.I)


def in_units(
    name: str, values: Array, stated: Mapping[str, str], units: Units | None
) -> tuple[Array, str]:
    """A column in the caller's unit, and its own unit, as stated at FILE:LINE."""
    logarithm, meant = False, ("", 1.0)
    for where, text in stated.items():
        if log := _LOG.fullmatch(text):
            logarithm, text = True, log[1] or log[2]
        if _NONE.fullmatch(text):
            continue
        found = _among(text, units or _PURE)
        if found is None or (meant[0] and meant != found):
            raise InputError(
                f"{where}: {name} cannot be in {quoted(text)}; give plain values, "
                + (
                    f"in one of {', '.join(units)}"
                    if units
                    else "with no unit or scale"
                )
            )
        meant = found
    with np.errstate(over="ignore", under="ignore"):
        values = (10.0**values if logarithm else values) * meant[1]
    if np.isinf(values).any():
        raise InputError(f"{where}: {name} is too large; is it as this line says?")
    return values, meant[0]


def unit_row(
    where: str, line: str, width: int, units: Mapping[str, Units], must: bool
) -> list[str]:
    """A unit for each column, if the line `must` give them or most of it does."""
    text = re.sub(r"(?i)^\s*[#!%]*\s*(units?\s*[:=])?", "", line)
    words = re.findall(rf"{cells.BRACKETS}|[^\s,;|\"]+", text)
    if len(parted := cells.cut(text)) >= width and re.search("[;|\t,]", text):
        words = parted[:width] if cells.fits(parted, width) else parted
    bare = [re.sub(r"^[\[(](.*)[\])]$", r"\1", word).strip() for word in words]
    known = _PURE | {unit: 1.0 for each in units.values() for unit in each}
    like = [word for word in bare if _SCALE.match(word) or _among(word, known)]
    if len(words) == width and not any(
        w in words or w.isdigit() for w in bare
    ):  # In brackets.
        like = bare
    others = [word for word in bare if word not in like and not _NONE.fullmatch(word)]
    # A tie is for units, unless they could be words: `a`, `log`.
    sure = len(words) == width and any(w[1:] and _among(w, known) for w in like)
    if all(map(_NONE.fullmatch, bare)) and "1" not in words:
        return []
    if not must and len(like) + sure <= len(others):
        return []
    if not like and not units and re.fullmatch(r"[^\W\d]+", "".join(words)):
        warn(
            f"{where}: is neither numbers nor units, so it is taken for a remark",
            InputWarning,
        )
        return []
    if len(bare) != width or not like:
        raise InputError(
            f"{where}: {quoted(line)} is not a row of numbers, nor a unit for each "
            "column; mend it, or put # before a remark"
        )
    return bare


def _among(text: str, units: Units) -> tuple[str, float] | None:
    scale = _POWER_OF_TEN.match(text)
    powers = _powers(text[scale.end() :] if scale else text)
    for unit, factor in units.items():
        if powers and powers == _powers(unit):
            return unit, factor * 10.0 ** int(scale[1] if scale else 0)
    return None


def _powers(text: str) -> Counter[str] | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("1")
    text = re.sub(
        r"/\s*\((.*)\)$", lambda under: "/".join(["", *under[1].split()]), text
    )
    powers: Counter[str] = Counter()
    for under, symbol, power in _FACTOR.findall(text):
        if len(symbol) == 1 or symbol[0] != "M":  # Mega is not milli.
            symbol = _SYMBOLS.get(symbol.lower(), symbol.lower())
        powers[symbol] += int(power or 1) * (-1 if under else 1)
    return None if _FACTOR.sub("", text) else powers
