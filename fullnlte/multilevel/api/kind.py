"""Real atoms, as runs and commands see them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, collected_warnings
from fullnlte.formats.keys import Values
from fullnlte.formats.request import parse_request, read_source
from fullnlte.formats.results import Grid, Layout
from fullnlte.formats.text import one_line
from fullnlte.kind import Copies, ModelKind, Problem, Progress
from fullnlte.multilevel.api.inputs import Named
from fullnlte.multilevel.api.model import MultilevelModel, given_keys, posed, read_key
from fullnlte.multilevel.api.options import POINT_KEYS, checked_options, solve
from fullnlte.multilevel.api.settings import all_values, problem_of
from fullnlte.multilevel.api.star import StarToSolve
from fullnlte.multilevel.api.start import RESTART, load_start
from fullnlte.multilevel.io import tables
from fullnlte.multilevel.io.copies import COPY_NAMES, copies_of
from fullnlte.multilevel.io.keys import DEFAULTS, FILE_KEYS, KEYS
from fullnlte.multilevel.io.lines import line_table
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.multilevel.model.zeeman import without_patterns
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.numerics.arrays import Array

MOST_LINES = 24  # In the summary, and in sweep.dat.


class Multilevel(ModelKind[MultilevelModel, MultilevelSolution]):
    keys = KEYS
    model_type, solution_type = MultilevelModel, MultilevelSolution
    file_names = (
        r"(spectrum|lines|atmosphere|convergence|restart)\.dat"
        rf"|(populations|vdf|rates)_\w+\.dat|{COPY_NAMES}"
    )
    figure_names = (
        r"maps(_\d+)?|spectrum|stokes|atmosphere|convergence"
        r"|(profiles|stokes|departures|vdf|temperatures|terms)_\w+"
    )
    promised = (*tables.STOKES, "I_bottom", "n", "f_over_fM")
    relative_to: ClassVar[Mapping[str, str]] = dict.fromkeys(tables.STOKES[1:], "I_top")
    follows: ClassVar[Mapping[str, Collection[str]]] = {"depth_out": ("thickness",)}
    limits = ("time_limit", "memory_limit")

    def load(self, values: Values) -> dict[str, Any]:
        accuracy = values.get("accuracy", DEFAULTS["accuracy"])
        read = {k: read_key(k, values[k], accuracy) for k in FILE_KEYS if k in values}
        if "start" in values:
            read["start"] = load_start(values["start"], values.get("hold_grids", False))
        return {**values, **read}

    def problem(self, values: Values) -> Problem[MultilevelModel]:
        name, star = values.get("lit_by", (None, None))
        if isinstance(star, StarToSolve):
            values = {**values, "lit_by": Named(name, star.unlit)}
        return problem_of(values)

    def completed(
        self, problem: Problem[MultilevelModel], values: Values
    ) -> Problem[MultilevelModel]:
        name, star = values.get("lit_by", (None, None))
        if not isinstance(star, StarToSolve):
            return problem
        lit_by = Named(name, star.solved())
        with collected_warnings():  # They were given when it was checked.
            return problem._replace(model=replace(problem.model, lit_by=lit_by))

    def values(self, problem: Problem[MultilevelModel]) -> dict[str, Any]:
        return all_values(problem)

    def copies(self, model: MultilevelModel) -> Copies:
        return copies_of(
            {k: v.value for k, v in given_keys(model).items() if k in FILE_KEYS}
        )

    def compared_copies(self, model: MultilevelModel) -> Copies:
        files, values = self.copies(model)
        if not model.atmosphere.magnetic:
            files |= copies_of({"atoms": map(without_patterns, model.atoms)}).files
        return Copies(files, values)

    def check_options(self, model: MultilevelModel, options: Values) -> None:
        with collected_warnings():  # The solve will give them.
            checked_options(options)

    def solve(
        self, model: MultilevelModel, options: Values, progress: Progress = None
    ) -> MultilevelSolution:
        if options.get("hold_grids") and options.get("start") is not None:
            name, start = load_start(options["start"], hold_grids=True)
            if name and start:
                limit = options.get("time_limit")
                start = _solved_again(Path(name), start.to_text(), limit) or start
            options = {**options, "start": Named(name, start)}
        return solve(posed(model), model, options, progress)

    def accurate(self, solution: MultilevelSolution) -> bool:
        return solution.error_estimate <= solution.accuracy

    def promises(self, options: Values, table: str) -> bool:
        return table == "spectrum.dat" or options.get("accuracy_of") != "spectrum"

    def caveats(self, model: MultilevelModel, options: Values, table: str) -> list[str]:
        unseen = options.get("accuracy_of") == "spectrum" or model.atmosphere.sheared
        if table == "spectrum.dat" and model.geometry != "slab" and unseen:
            return ["I_bottom, at the floor of a half-space, is not measured"]
        return []

    def for_any_point(self, options: Values) -> dict[str, Any]:
        return {k: options[k] for k in options.keys() - {"accuracy_of", *POINT_KEYS}}

    def layouts(self, model: MultilevelModel) -> dict[str, Layout]:
        return tables.layouts(model)

    def tabulate(
        self, problem: Problem[MultilevelModel], solution: MultilevelSolution
    ) -> dict[str, Grid]:
        names = list(tables.layouts(problem.model))
        return tables.tabulate(solution, names, problem.points)

    def quantities(
        self, solution: MultilevelSolution
    ) -> dict[str, dict[str, Callable[..., Array]]]:
        return tables.quantities(solution)

    def extra_files(self, solution: MultilevelSolution) -> dict[str, str]:
        return {RESTART: solution.restart.to_text()}

    def depth_scale(self, model: MultilevelModel) -> str:
        return model.atmosphere.scale

    def summary(
        self, problem: Problem[MultilevelModel], solution: MultilevelSolution
    ) -> str:
        """The model, and the first rows of lines.dat for the largest mu."""
        model, mu = problem.model, max(problem.points["mu"])
        text = [one_line(model), repr(solution).strip("<>")]
        if "lines.dat" not in tables.layouts(model):
            return "\n".join(text)
        table = line_table(solution, np.array([mu]))
        units = tables.layouts(model)["lines.dat"].units
        shown = ("tau_centre", "depth_tau_1", "I_centre", "I_integrated", "I_core")
        names = [span.name for span in line_spans(model.atoms, model.atmosphere)]
        rows = [
            (f"At the top, mu = {mu:g}", *shown),
            ("", *(units.get(column, "") for column in shown)),
            *(
                (name, *(f"{table[column][row]:.4e}" for column in shown))
                for row, name in enumerate(names[:MOST_LINES])
            ),
        ]
        text += ["", *(("{:<22}" + "{:>13}" * 5).format(*row) for row in rows)]
        text += ["..."] * (len(names) > MOST_LINES)
        return "\n".join([*text, *_notes(problem, table["tau_centre"].max())])

    def sweep_columns(self, model: MultilevelModel) -> Sequence[str]:
        """Each line's integrated intensity, at the largest mu."""
        return [
            f"I_{model.atoms[span.atom - 1].symbol}_{span.lower}_{span.upper}"
            for span in line_spans(model.atoms, model.atmosphere)[:MOST_LINES]
        ]

    def sweep_row(
        self, model: MultilevelModel, text_of: Callable[[str], str]
    ) -> Sequence[str]:
        layout = tables.layouts(model).get("lines.dat")
        if layout is None:
            return []
        names = layout.axes + layout.quantities
        lines = text_of("lines.dat").splitlines()
        rows = [line.split() for line in lines if line[:1] not in ("", "#")]
        count = len(rows) // sum(len(atom.lines) for atom in model.atoms)
        largest = max(range(count), key=lambda row: float(rows[row][names.index("mu")]))
        return [row[names.index("I_integrated")] for row in rows[largest::count]][
            :MOST_LINES
        ]


@lru_cache(maxsize=2)
def _solved_again(
    folder: Path, restart: str, time_limit: float | None
) -> MultilevelSolution | None:
    """The solution that a folder was written from, which held grids must give back.

    A folder keeps too little of it. None if the run began from a `start` of its own.
    """
    with collected_warnings(), suppress(InputError, ConvergenceError):
        values = KIND.load(parse_request(read_source(folder / "run.nml"), KEYS).values)
        model, options, _ = KIND.completed(KIND.problem(values), values)
        solution = KIND.solve(model, {**options, "time_limit": time_limit})
        if solution.restart.to_text() == restart:
            return solution
    return None


def _notes(problem: Problem[MultilevelModel], thickest: float) -> Iterator[str]:
    """What is allowed, and yet is more often a slip than meant."""
    model = problem.model
    if problem.options.get("accuracy_of") == "spectrum":
        yield "\nNote: accuracy is promised for spectrum.dat, not for these numbers."
    if thickest < 1 and model.geometry != "slab" and model.atmosphere.uniform:
        yield (
            "\nNote: the layer is thin in every line, so this is mostly the light that "
            "enters at its floor. For a cloud, set geometry = 'slab'."
        )
    if thickest < 1e-4:
        yield "\nNote: every line is transparent. Densities are in 1/m3, not 1/cm3."
    if model.orientation == "vertical" and min(problem.points["mu"]) < 1:
        yield (
            "\nNote: below mu = 1, the spectrum has the disc's light too. For a "
            "prominence against the sky, set mu_out = 1."
        )


KIND = Multilevel()
