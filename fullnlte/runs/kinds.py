"""Which kind of model a namelist or an object is. Only this file names the kinds."""

from collections.abc import Collection, Iterator
from functools import cache
from importlib import import_module
from typing import Any

from fullnlte.errors import InputError
from fullnlte.kind import ModelKind

AnyKind = ModelKind[Any, Any]
# Each is imported when it is first needed, so that neither slows the other's start.
_TWO_LEVEL, _MULTILEVEL = "fullnlte.two_level.kind", "fullnlte.multilevel.api.kind"


@cache
def _kind(module: str) -> AnyKind:
    kind: AnyKind = import_module(module).KIND
    return kind


def every_kind() -> Iterator[AnyKind]:
    return map(_kind, (_TWO_LEVEL, _MULTILEVEL))


def kind_for(names: Collection[str]) -> AnyKind:
    """The kind of a namelist that sets these keys."""
    real = {"atoms", "line_list", "snapshot"} & {*names}
    return _kind(_MULTILEVEL if real else _TWO_LEVEL)


def kind_of(model: object) -> AnyKind:
    for kind in every_kind():
        if isinstance(model, kind.model_type):
            return kind
    raise InputError(
        f"a fullnlte.Model or MultilevelModel is needed, not a {type(model).__name__}"
    )
