"""The two-level atom, as runs and commands see it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from fullnlte.formats.keys import Values
from fullnlte.formats.results import Grid, Layout, format_copy
from fullnlte.formats.text import one_line
from fullnlte.kind import Copies, ModelKind, Problem, Progress
from fullnlte.numerics.arrays import Array
from fullnlte.two_level.fields import read_input
from fullnlte.two_level.keys import KEYS, TABLE_KEYS
from fullnlte.two_level.model import Model, medium_of, tables_of
from fullnlte.two_level.problem import all_values, problem_of
from fullnlte.two_level.solution import Solution, options_of
from fullnlte.two_level.solve import checked_options, solve
from fullnlte.two_level.tables import LAYOUTS, quantities, table_names, tabulate

COPIES = {key: f"input_{key}.dat" for key in TABLE_KEYS}
MOST_DEPTHS = 16  # In the summary.


class TwoLevel(ModelKind[Model, Solution]):
    keys = KEYS
    model_type, solution_type = Model, Solution
    file_names = "|".join(map(re.escape, (*LAYOUTS, *COPIES.values())))
    figure_names = (
        "source|emission_profile|vdf|vdf_directions|depth|emergent|electrons|"
        "convergence"
    )
    promised = ("S", "f2_over_fM", "I_top", "I_bottom")
    follows: ClassVar[Mapping[str, Collection[str]]] = {
        "i_bottom": ("planck", "tau_max"),
        "tau_out": ("tau_max",),
        "x_out": ("damping", "tau_max", "streaming"),
        "energy_out": (),  # It applies only where electron_loss is above 0.
        "dephasing": (),  # It applies only where damping is above 0.
    }

    def load(self, values: Values) -> dict[str, Any]:
        return {
            key: read_input(key, Path(value)) if key in TABLE_KEYS else value
            for key, value in values.items()
        }

    def problem(self, values: Values) -> Problem[Model]:
        return problem_of(values)

    def values(self, problem: Problem[Model]) -> dict[str, Any]:
        return all_values(problem)

    def copies(self, model: Model) -> Copies:
        tables = tables_of(model)
        files = {COPIES[key]: format_copy(columns) for key, columns in tables.items()}
        return Copies(files, {key: COPIES[key] for key in tables})

    def check_options(self, model: Model, options: Values) -> None:
        checked_options(model, options)

    def solve(
        self, model: Model, options: Values, progress: Progress = None
    ) -> Solution:
        return solve(model, options, progress)

    def accurate(self, solution: Solution) -> bool:
        return solution.error_estimate <= options_of(solution).allowed

    def layouts(self, model: Model) -> dict[str, Layout]:
        return {name: LAYOUTS[name] for name in table_names(model)}

    def tabulate(self, problem: Problem[Model], solution: Solution) -> dict[str, Grid]:
        return tabulate(solution, list(self.layouts(problem.model)), problem.points)

    def tabulate_anyway(
        self, problem: Problem[Model], solution: Solution
    ) -> dict[str, Grid]:
        names = list(self.layouts(problem.model))
        return tabulate(solution, names, problem.points, anyway=True)

    def quantities(
        self, solution: Solution
    ) -> dict[str, dict[str, Callable[..., Array]]]:
        functions = quantities(solution)
        return {
            name: {column: functions[column] for column in layout.quantities}
            for name, layout in LAYOUTS.items()
        }

    def depth_scale(self, model: Model) -> str:
        return model.tau_scale

    def summary(self, problem: Problem[Model], solution: Solution) -> str:
        """The model, and a short table of S(x, tau)."""
        model, tau = problem.model, problem.points["tau"]
        reach = options_of(solution).reach(medium_of(model))
        x = [value for value in range(7) if value <= reach]
        rows = zip(tau, solution.source(tau[:MOST_DEPTHS], x), strict=False)
        lines = [
            one_line(model),
            repr(solution).strip("<>"),
            "",
            f"S(x, tau), on the {model.tau_scale} depth scale",
            f"{'tau':>10}" + "".join(f"{f'x = {value}':>11}" for value in x),
            *(f"{at:10.6g}" + "".join(f"{s:11.3e}" for s in row) for at, row in rows),
            *[f"{'...':>10}"] * (len(tau) > MOST_DEPTHS),
        ]
        return "\n".join(lines)

    def sweep_columns(self, model: Model) -> Sequence[str]:
        return ["n2"]

    def sweep_row(self, model: Model, text_of: Callable[[str], str]) -> Sequence[str]:
        lines = text_of("depth.dat").splitlines()
        return [next(line for line in lines if line[:1] != "#").split()[1]]


KIND = TwoLevel()
