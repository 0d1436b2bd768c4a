"""The tables of results: their columns, their points, and their text."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fullnlte.files.keys import DEFAULTS, MODEL_GROUPS, Values, names_in
from fullnlte.files.namelist import format_value
from fullnlte.ground.arrays import Array
from fullnlte.ground.version import VERSION
from fullnlte.physics.medium import Medium
from fullnlte.solving.methods import in_crd
from fullnlte.solving.solution import Solution

FORMAT = 1
MARK = f"fullnlte {VERSION}, format {FORMAT}"  # How every file of ours begins.

Points = Mapping[str, Sequence[float]]  # By the name of their axis.


class Layout(NamedTuple):
    axes: tuple[str, ...]
    quantities: tuple[str, ...]


class Grid(NamedTuple):
    """A table as arrays: each column has a dimension for each axis."""

    axes: dict[str, Array]
    columns: dict[str, Array]


LAYOUTS = {
    "source.dat": Layout(("tau", "x"), ("S", "S_crd", "psi", "phi", "J")),
    "vdf.dat": Layout(("tau", "u"), ("f2_over_fM", "J12")),
    "vdf_directions.dat": Layout(("tau", "u", "mu_u"), ("f2_over_fM",)),
    "depth.dat": Layout(("tau",), ("n2", "mean_J12", "S_crd", "T2_over_T")),
    "emergent.dat": Layout(("mu", "x"), ("I_top", "I_bottom")),
    "convergence.dat": Layout(("iteration",), ("change",)),
}


def table_names(medium: Medium) -> list[str]:
    """The tables that a run of this medium has."""
    full = medium.scattering == "full"
    has = {"vdf.dat": full, "vdf_directions.dat": full and not medium.line.damping}
    return [name for name in LAYOUTS if has.get(name, True)]


def default_points(medium: Medium, reach: float) -> dict[str, tuple[float, ...]]:
    """Where results are tabulated, for a method whose grid ends at x = reach."""
    top = math.floor(math.log10(medium.tau_max))
    decades = (float(f"1e{power}") for power in range(min(-2, top - 2), top + 1))
    core = tuple(tenths / 10 for tenths in range(61) if tenths / 10 <= reach)
    return {
        "tau": (0.0, *decades),
        "x": core + _wing(medium.line.damping, medium.tau_max),
        "u": core,
        "mu": DEFAULTS["mu_out"],
        "mu_u": (0.0, 0.25, 0.5, 0.75, 1.0),
    }


def _wing(damping: float, tau_max: float) -> tuple[float, ...]:
    """Frequencies beyond x = 6, 24 a decade, to where the damping wing is thin."""
    if not damping:
        return ()
    thin = max(3 * math.sqrt(damping * tau_max), 20)
    numbers = range(19, math.ceil(24 * math.log10(thin)) + 1)
    return tuple(float(f"{10 ** (n / 24):.3g}") for n in numbers)


def quantities(solution: Solution) -> dict[str, Callable[..., Array]]:
    """For each column's name, the function of its table's axes that gives it."""
    crd = cache(lambda: in_crd(solution))
    return {
        "S": solution.source,
        "S_crd": lambda tau, x=0: crd().source(tau, x),
        "psi": solution.emission_profile,
        "phi": lambda tau, x: solution.absorption_profile(x) * np.ones((len(tau), 1)),
        "J": solution.mean_intensity,
        "f2_over_fM": solution.vdf_ratio,
        "J12": solution.j12,
        "n2": solution.n2,
        "mean_J12": solution.mean_j12,
        "T2_over_T": solution.temperature_ratio,
        "I_top": solution.emergent,
        "I_bottom": lambda mu, x: solution.emergent(mu, x, side="bottom"),
        "change": lambda _: np.array(solution.changes),
    }


def tabulate(
    solution: Solution, names: Sequence[str], points: Points
) -> dict[str, Grid]:
    functions = quantities(solution)
    full = solution._medium.scattering == "full"
    own_axes = {
        # Near the floor of a thick layer, two depths may round to one float.
        "depth.dat": {"tau": np.array(sorted(set(solution.tau)))},
        "convergence.dat": {"iteration": np.arange(1.0, solution.iterations + 1)},
    }
    grids = {}
    for name in names:
        layout = LAYOUTS[name]
        axes = own_axes.get(name) or {
            a: np.array(points[a], float) for a in layout.axes
        }
        wanted = [
            column for column in layout.quantities if full or column != "T2_over_T"
        ]
        grids[name] = Grid(axes, {q: functions[q](*axes.values()) for q in wanted})
    return grids


def model_lines(values: Values) -> list[str]:
    """The header lines that say which model a table is of."""
    keys = [name for name in names_in(MODEL_GROUPS) if name in values]
    model = ", ".join(f"{name} = {format_value(values[name])}" for name in keys)
    return [f"depth scale: {values['tau_scale']}", f"model: {model}"]


def format_header(lines: Sequence[str], names: Sequence[str]) -> str:
    return "".join(f"# {text}\n" for text in (*lines, " ".join(names)))


def format_table(header: Sequence[str], grid: Grid) -> str:
    """One row a point, the first axis slowest, and a blank line between blocks."""
    axes, columns = grid
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    rows = np.stack([*mesh, *columns.values()], axis=-1)
    formats = [exact_format(axis.tolist()) for axis in axes.values()]
    line = " ".join(formats + ["%.8e"] * len(columns)) + "\n"
    blocks = rows.reshape(len(rows) if len(axes) > 1 else 1, -1)
    block = line * (blocks.shape[1] // rows.shape[-1])
    body = "\n".join(block % tuple(numbers) for numbers in blocks.tolist())
    return format_header(header, [*axes, *columns]) + body


def exact_format(values: Sequence[float]) -> str:
    """Near the floor of a thick layer, depths differ only in their last digits."""
    return (
        "%.8e" if all(float(f"{value:.8e}") == value for value in values) else "%.16e"
    )


def as_grid(layout: Layout, rows: Mapping[str, Array]) -> Grid:
    """The rows of a table of ours, by their lower-case names, with each axis sorted."""
    found = {axis: np.unique(rows[axis], return_inverse=True) for axis in layout.axes}
    axes = {axis: values for axis, (values, _) in found.items()}
    columns = {}
    for name in layout.quantities:
        if name.lower() in rows:
            columns[name] = np.full([axis.size for axis in axes.values()], np.nan)
            columns[name][tuple(index for _, index in found.values())] = rows[
                name.lower()
            ]
    return Grid(axes, columns)
