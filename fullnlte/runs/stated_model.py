"""What a table's header says of its model, and whether that is a run's model."""

import math
import re
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.formats.namelist import format_value, parse_override
from fullnlte.two_level.keys import DEFAULTS, KEYS, TABLE_KEYS
from fullnlte.two_level.model import Model
from fullnlte.two_level.problem import model_values


def _stated_model(header: tuple[str, ...]) -> dict[str, Any]:
    """The keys that a header gives, in our words or in a reader's."""
    text = "\n".join(header).lower()
    for symbol, name in (("ε", "eps"), ("epsilon", "eps"), ("ζ", "zeta")):
        text = text.replace(symbol, name)
    stated = {}
    scale = re.search(
        r"(?:depth|tau)[ _]scale\W+(?:is\W+)?(?:line\W)?(mean|cent(?:re|er))"
        r"|(mean|cent(?:re|er))\W(?:optical\W)?(?:depth|tau)",
        text,
    )
    pairs = re.findall(r"\b(\w+)\s*[=:]\s*('[^'\n]*'|[^\s,;()]+)", text)
    for name, value in (
        [("tau_scale", scale[1] or scale[2]), *pairs] if scale else pairs
    ):
        if name in KEYS.names_in(MODEL_GROUPS):
            try:
                stated[name] = parse_override(f"{name}={value.rstrip('.')}", KEYS)[1]
            except InputError:
                continue  # A header is free text, and this was not a setting.
    return stated


def model_mismatch(header: tuple[str, ...], model: Model) -> str:
    """How the model in a table's header differs from this one; empty if it does not."""
    stated, ours = _stated_model(header), model_values(model)
    if any(line.startswith("# model: ") for line in header):  # A full account.
        absent = ("zeta", "damping", "dephasing")
        stated = {name: DEFAULTS[name] for name in absent if name in ours} | stated
    clashes = []
    for name, value in stated.items():
        mine = ours.get(name)
        if name in TABLE_KEYS:
            same = mine is not None
        elif isinstance(value, float) and mine is not None:
            same = math.isclose(value, mine, rel_tol=1e-6)
        else:  # 'prd' is the same problem as 'full', in its standard form.
            same = value == mine or {value, mine} == {"full", "prd"}
        if not same:
            run_has = "otherwise" if mine is None else format_value(mine)
            clashes.append(f"{name} = {format_value(value)} (the run: {run_has})")
    return ", ".join(clashes)
