"""The collisions that end an RH `.atom` file: tables in temperature, and fits."""

from collections.abc import Iterator
from typing import Any

from fullnlte.formats.groups import Record, Setting
from fullnlte.formats.rh_rows import Levels, Row, Rows
from fullnlte.formats.text import parse_number, quoted

_TABLES = ("OMEGA", "CE", "CI", "CP", "CH", "CH0", "CH+", "CR")
_FITS = {"SHULL82": 8, "AR85-CHP": 6, "AR85-CHH": 6, "AR85-CEA": 1, "BURGESS": 1}
# The ions with these numbers of electrons have no autoionisation in AR85-CEA.
_NO_AUTOIONISATION = (1, 2, *range(4, 11))


def collisions(rows: Rows, levels: Levels, atomic_number: int) -> Iterator[Record]:
    temperature, summers = None, 0.0
    for row in rows.rest("a row of collisions"):
        kind = row.word().upper()
        if kind == "END":
            return
        if kind == "TEMP":
            temperature = Setting(row.values(row.count("its count")), row.where)
        elif kind == "SUMMERS":
            (summers,) = row.values(1)
            if not 0 <= summers <= 1:
                raise row.fault(f"SUMMERS is {summers:g}; it must be from 0 to 1")
        elif kind in _TABLES:
            if temperature is None:
                raise row.fault(f"{kind} needs a row of TEMP before it")
            pair = levels.colliding_pair(row)
            value = row.values(len(temperature.value))
            record = row.record("collision", kind=kind, **pair, value=value)
            record.settings["temperature"] = temperature
            yield record
        else:
            keys = _fit(rows, levels, row, kind)
            if kind in ("SHULL82", "BADNELL"):
                keys["summers"] = summers
            electrons = atomic_number - levels[keys["lower"]].stage
            if kind != "AR85-CEA" or electrons not in _NO_AUTOIONISATION:
                yield row.record("collision", kind=kind, **keys)
    rows.end.warn("the file has no END; was it cut short?")


def _fit(rows: Rows, levels: Levels, row: Row, kind: str) -> dict[str, Any]:
    if kind in _FITS:
        return levels.colliding_pair(row) | {"value": row.values(_FITS[kind])}
    if kind == "AR85-CDI":
        pair, count = levels.colliding_pair(row), row.count("its number of shells")
        shells = [rows.take("a shell of AR85-CDI").values(5) for _ in range(count)]
        return pair | {"value": [value for shell in shells for value in shell]}
    if kind == "BADNELL":
        pair, count = levels.colliding_pair(row), row.count("its number of terms")
        t_k, c_k = (rows.take(f"BADNELL's {x}").values(count) for x in ("T_k", "c_k"))
        terms = zip(t_k, c_k, strict=True)
        return pair | {"value": [value for term in terms for value in term]}
    if parse_number(kind) is not None:
        raise row.fault("the collisions should start here; are the counts too low?")
    known = ", ".join((*_TABLES, *_FITS, "AR85-CDI", "BADNELL", "SUMMERS"))
    raise row.fault(
        f"the collision recipe {quoted(kind)} is not supported; we have {known}"
    )
