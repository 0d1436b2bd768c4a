"""Which model a reference is of, and the keys in which it differs from a run's."""

import math
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.keys import MODEL_GROUPS, Keys, Values
from fullnlte.formats.namelist import format_value, parse_override
from fullnlte.formats.text import as_typed
from fullnlte.runs.settings import Settings, read_settings

_SYMBOLS = {"ε": "eps", "epsilon": "eps", "ζ": "zeta", "τ_max": "tau_max"}
_DEPTH_SCALE = re.compile(
    r"(?:depth|tau)[ _]scale\W+(?:is\W+)?(?:line\W)?(mean|cent(?:re|er))"
    r"|(mean|cent(?:re|er))\W(?:optical\W)?(?:depth|tau)"
)


def namelist_mismatch(path: Path, run: Settings) -> list[str] | None:
    """How a namelist's model differs from the run's; None if it cannot be read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            other = read_settings(path)
    except InputError:
        return None
    if other.kind is not run.kind:
        raise InputError(
            f"{path}: is of another kind of model than the run: one has real atoms, "
            "and the other a two-level atom"
        )
    ours, theirs = _with_contents(run), _with_contents(other)
    return _clashes(run.kind.keys, ours, dict.fromkeys(ours) | theirs)


def header_mismatch(header: tuple[str, ...], run: Settings) -> list[str]:
    """How the model that a table's header states differs from the run's."""
    keys = run.kind.keys
    ours = keys.part(run.values, MODEL_GROUPS)
    theirs: dict[str, Any] = {}
    if account := next((line for line in header if line.startswith("# model: ")), ""):
        assignments = re.split(r", (?=\w+ = )", account.removeprefix("# model: "))
        # Every table of ours states its scattering, and leaves out only defaults.
        theirs = dict.fromkeys(ours if "scattering = " in account else ())
    if not theirs:
        assignments = _assignments(as_typed("\n".join(header)).lower())
    for assignment in assignments:
        with suppress(InputError):  # A header is free text: this was no setting.
            name, value = parse_override(assignment, keys)
            if keys[name].group in MODEL_GROUPS:
                # A header names a file, but does not say what it holds.
                same = keys[name].input_file and name in ours
                theirs[name] = ours[name] if same else value
    return _clashes(keys, ours, theirs)


def _assignments(text: str) -> list[str]:
    """Each `key = value` or `key: value` in a title."""
    for symbol, name in _SYMBOLS.items():
        text = text.replace(symbol, name)
    pairs = re.findall(r"\b(\w+)\s*[=:]\s*(?=('[^'\n]*'|[^\s,;()]+))", text)
    if scale := _DEPTH_SCALE.search(text):
        pairs.insert(0, ("tau_scale", scale[1] or scale[2]))
    return [f"{name}={value.rstrip('.')}" for name, value in pairs]


def _with_contents(settings: Settings) -> dict[str, Any]:
    """The keys of a model, with the lines of each input file in place of its name."""
    values = settings.kind.keys.part(settings.values, MODEL_GROUPS)
    files, names = settings.kind.compared_copies(settings.model)
    for key, named in names.items():
        each = named if isinstance(named, tuple) else [named]
        text = "\n".join(files.get(name, str(name)) for name in each)
        values[key] = re.sub(r"(?m)^[#!].*\n", "", text)
    return values


def _clashes(keys: Keys, ours: Values, theirs: Values) -> list[str]:
    clashes = []
    for name, stated in theirs.items():
        key = keys[name]
        default = key.unset if key.default is None else key.default
        mine, other = ours.get(name, default), default if stated is None else stated
        if mine == other:
            continue
        if keys[name].input_file:
            how = "no" if other is None else "its own" if mine is None else "other"
            clashes.append(
                f"{how} {name}" if how != "other" else f"other data in {name}"
            )
        elif not _same(mine, other, two_level="atoms" not in keys):
            clashes.append(f"{name} = {_shown(other)} (the run: {_shown(mine)})")
    return clashes


def _same(mine: object, other: object, two_level: bool) -> bool:
    if isinstance(mine, float | int) and isinstance(other, float | int):
        return math.isclose(mine, other, rel_tol=1e-6)
    # With two levels, 'prd' is the problem of 'full' in its standard form.
    return two_level and {mine, other} == {"full", "prd"}


def _shown(value: object) -> str:
    return "not set" if value is None else " ".join(format_value(value).split())
