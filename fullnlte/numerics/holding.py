"""A user's function, held as it is now: later changes to its data do not reach it."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any


class Held:
    """A callable with its own copy of each variable that the original refers to.

    Copied are a function's closure, defaults and globals, those of the functions of
    its module that it calls, and the attributes of a callable object. Not copied are
    the attributes of modules and classes, files, and whatever `deepcopy` refuses.
    """

    def __init__(self, function: Callable[..., Any], outer: tuple[Any, ...] = ()):
        self.original = function
        self._copies = _copies(function, (*outer, function))
        self._function = _rebuilt(function, self._copies)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._function(*arguments, **keywords)

    def __getstate__(self) -> tuple[Any, ...]:
        # Pickle takes a function by its name, which the rebuilt one cannot answer to.
        return self.original, self._copies

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.original, self._copies = state
        self._function = _rebuilt(*state)

    def __repr__(self) -> str:
        name = getattr(self.original, "__name__", type(self.original).__name__)
        return f"<function {name}>"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _variables(function: Any) -> dict[Any, Any]:
    """Globals by name, cells by number, and the rest under names that none can have."""
    if isinstance(function, partial):
        return {".": function.func, "*": function.args, "**": function.keywords}
    if isinstance(function, MethodType):
        return {".": function.__func__, "*": (function.__self__,), "**": {}}
    if not isinstance(function, FunctionType):
        return {".": function}
    known = function.__globals__
    found: dict[Any, Any] = {
        n: known[n] for n in _names(function.__code__) if n in known
    }
    for number, cell in enumerate(function.__closure__ or ()):
        with suppress(ValueError):  # Not yet assigned.
            found[number] = cell.cell_contents
    return found | {"*": function.__defaults__, "**": function.__kwdefaults__}


def _copies(function: Any, outer: tuple[Any, ...]) -> dict[Any, Any]:
    copies = {}
    for name, value in _variables(function).items():
        if isinstance(value, FunctionType):
            own = not isinstance(name, str) or name == "."
            if (own or value.__module__ == function.__module__) and value not in outer:
                copies[name] = Held(value, outer)
        elif not isinstance(value, ModuleType | type):
            with suppress(Exception):  # A lock or an open file stays shared.
                copies[name] = copy.deepcopy(value)
    return copies


def _rebuilt(function: Any, copies: dict[Any, Any]) -> Any:
    held = _variables(function) | copies
    if "." in held:
        return partial(held["."], *held.get("*", ()), **held.get("**", {}))
    cells = enumerate(function.__closure__ or ())
    rebuilt = FunctionType(
        function.__code__,
        function.__globals__ | {n: v for n, v in held.items() if str(n).isidentifier()},
        argdefs=held["*"],
        closure=tuple(CellType(held[n]) if n in held else cell for n, cell in cells),
    )
    rebuilt.__kwdefaults__ = held["**"]
    return rebuilt
