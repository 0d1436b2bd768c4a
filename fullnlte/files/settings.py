"""A whole run as a namelist describes it: checked, and with its defaults filled in."""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fullnlte.files.columns import MOST_ROWS
from fullnlte.files.keys import (
    DEFAULTS,
    KEYS,
    MODEL_GROUPS,
    SOLVER_GROUPS,
    TABLE_KEYS,
    Values,
    names_in,
)
from fullnlte.files.model import Model, given_keys, medium_of
from fullnlte.files.namelist import (
    MOST_BYTES,
    Setting,
    parse_namelist,
    parse_override,
)
from fullnlte.files.solver import checked_options
from fullnlte.files.tables import Points, default_points
from fullnlte.files.text import one_line, read_text
from fullnlte.ground.errors import InputError, InputWarning

AXIS_KEYS = {f"{axis}_out": axis for axis in ("tau", "x", "u", "mu")}


@dataclass(frozen=True)
class Settings:
    """What to solve, and what to write."""

    model: Model
    options: dict[str, Any]  # The keywords of `solve`.
    directory: Path
    _points: Points
    _plots: bool


@dataclass(frozen=True)
class Request:
    """An input file and the command's overrides, each key with its place."""

    name: str
    given: dict[str, Setting]
    swept: dict[str, Setting]

    @property
    def directory(self) -> Path:
        return Path(self.given["directory"].value).expanduser()

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give an error about a key the file and line of that key."""
        try:
            yield
        except InputError as error:
            if error.key is None:
                raise
            setting = (self.given | self.swept).get(error.key)
            where = setting.where if setting else f"{self.name}:1"
            raise InputError(f"{where}: {error}") from None

    def settings(self, point: Values | None = None) -> Settings:
        """The settings of the run, or of one point of its sweep."""
        values = {name: setting.value for name, setting in self.given.items()}
        with self.located():
            return _settings({**values, **(point or {})}, self.directory)


def read_request(
    file: str | Path, overrides: Sequence[str] = (), **flags: Any
) -> Request:
    """Read a namelist, or standard input for `-`; then apply `--set` and the flags."""
    piped = str(file) == "-"
    name, path = "<stdin>" if piped else one_line(file), Path(file)
    text = read_text(sys.stdin.buffer if piped else path, name, MOST_BYTES)
    namelist = parse_namelist(text, name)
    given, swept = namelist.given, namelist.swept
    _anchor_tables(given, Path() if piped else path.parent)
    changes = {
        key: Setting(value, "--set") for key, value in map(parse_override, overrides)
    }
    _anchor_tables(changes, Path())
    for key, value in flags.items():
        if value not in (None, False):
            changes[key] = Setting(KEYS[key].kind.check(key, value), name)
    stem = "stdin" if piped else path.stem
    default = {"directory": Setting(str(Path("output", stem)), name)}
    swept = {key: setting for key, setting in swept.items() if key not in changes}
    return Request(name, default | given | changes, swept)


def read_settings(file: str | Path, directory: str | Path | None = None) -> Settings:
    """The settings of one run, from a namelist, or from standard input for `-`."""
    request = read_request(file, directory=directory)
    for setting in request.swept.values():
        raise InputError(f"{setting.where}: &sweep is many runs; use `fullnlte run`")
    return request.settings()


def _anchor_tables(given: dict[str, Setting], folder: Path) -> None:
    for key in given.keys() & TABLE_KEYS:
        path = folder / Path(given[key].value).expanduser()
        given[key] = given[key]._replace(value=str(path.absolute()))


def _part(values: Values, groups: Sequence[str]) -> dict[str, Any]:
    return {name: values[name] for name in names_in(groups) if name in values}


def _settings(values: Values, directory: Path) -> Settings:
    model = Model(**_part(values, MODEL_GROUPS))
    options = _part(values, SOLVER_GROUPS)
    reach = checked_options(model, options).reach(medium_of(model))
    points = default_points(medium_of(model), reach)
    points |= {axis: values[key] for key, axis in AXIS_KEYS.items() if key in values}
    points["tau"] = _within(model.tau_max, points["tau"])
    for key in ("x_out", "u_out"):
        if max(map(abs, points[AXIS_KEYS[key]])) > reach:
            raise InputError(
                f"{key} goes past {reach:g}, where the grid of method='paper' ends; "
                "raise x_max, or use method='ali'",
                key,
            )
    n_tau, n_x, n_u, n_mu, n_mu_u = map(len, points.values())
    for key, rows in (
        ("x_out", max(n_tau, n_mu) * n_x),
        ("u_out", n_tau * n_u * n_mu_u),
    ):
        if rows > MOST_ROWS:
            raise InputError(
                f"a table would have {rows} rows, and the limit is {MOST_ROWS}; "
                f"shorten {key} or tau_out",
                key if key in values else "tau_out",
            )
    return Settings(model, options, directory, points, values.get("plots", False))


def _within(tau_max: float, asked: tuple[float, ...]) -> tuple[float, ...]:
    kept = tuple(tau for tau in asked if tau <= tau_max)
    if not kept:
        raise InputError(
            f"every tau_out is past tau_max = {tau_max:g}; add 0", "tau_out"
        )
    if dropped := [f"{tau:g}" for tau in asked if tau > tau_max]:
        warnings.warn(
            f"tau_out = {', '.join(dropped[:8])}{', ...' * (len(dropped) > 8)} is past "
            f"tau_max = {tau_max:g}, and is dropped",
            InputWarning,
            stacklevel=2,
        )
    return kept


def applicable(values: Values) -> dict[str, Any]:
    """Those of these keys that the model and the method among them honour."""
    context = {**DEFAULTS, **values}
    return {
        name: value
        for name, value in values.items()
        if value is not None and not KEYS[name].unmet(context)
    }


def model_values(model: Model) -> dict[str, Any]:
    values = given_keys(model)
    if "i_bottom_table" not in values:
        values["i_bottom"] = medium_of(model).bottom
    return values


def all_values(settings: Settings) -> dict[str, Any]:
    """Every key that applies, but `directory`, with the defaults filled in."""
    solver: Mapping[str, Any] = _part(DEFAULTS, SOLVER_GROUPS) | settings.options
    output = {key: settings._points[axis] for key, axis in AXIS_KEYS.items()}
    values = {**model_values(settings.model), **solver, **output}
    return applicable(values | {"plots": settings._plots})
