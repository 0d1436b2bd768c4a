"""What a kind of model provides, so that runs and commands can serve any kind.

Settings go down to become a `Problem`, the problem is solved, and the solution
comes up as tables.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from fullnlte.formats.keys import MODEL_GROUPS, Keys, Values
from fullnlte.formats.namelist import format_value
from fullnlte.formats.results import Grid, Layout, Points
from fullnlte.numerics.arrays import Array


class Solved(Protocol):
    @property
    def error_estimate(self) -> float: ...


Progress = Callable[[str], None] | None  # Is given a short line at each iteration.


class Problem[M](NamedTuple):
    """All that decides a run's tables. It holds values, and goes whole to a worker."""

    model: M
    options: dict[str, Any]  # The keywords of `solve`.
    points: Points  # Where to tabulate.


class Copies(NamedTuple):
    """A model's input files, as its result folder keeps them."""

    files: dict[str, str]  # By name. Each starts with `# MARK` or `! MARK`.
    values: dict[str, Any]  # The keys that name them, as run.nml gives them.


class ModelKind[M, S: Solved](ABC):
    """A kind of model M and its solution S. It has no state, and touches no folder."""

    keys: ClassVar[Keys]  # With `directory` and `plots`.
    model_type: type[M]
    solution_type: type[S]
    # Regular expressions for the files that a run may write, and the stems of its
    # figures. The next run in the folder removes these, and no others.
    file_names: ClassVar[str]
    figure_names: ClassVar[str]
    promised: ClassVar[tuple[str, ...]]  # The columns that `accuracy` bounds.
    # For a column that passes through 0, the one that its errors are relative to.
    relative_to: ClassVar[Mapping[str, str]] = {}
    # For each default that follows other keys, those keys.
    follows: ClassVar[Mapping[str, Collection[str]]] = {}

    # Keys that say how to reach the answer, not what it is. run.nml leaves them out.
    incidental: ClassVar[tuple[str, ...]] = ("threads", "start", "hold_grids")
    # Keys that decide only when to give up, so that a converged answer outlives them.
    limits: ClassVar[tuple[str, ...]] = ()

    # From settings to a problem.

    @abstractmethod
    def load(self, values: Values) -> dict[str, Any]:
        """The values with each input file read: once, for all the models of a sweep."""

    @abstractmethod
    def problem(self, values: Values) -> Problem[M]:
        """Check what `load` gave, with any swept values, before any slow work."""

    def completed(self, problem: Problem[M], values: Values) -> Problem[M]:
        """That problem, with the inputs that are slow to make. `check` needs none."""
        return problem

    @abstractmethod
    def values(self, problem: Problem[M]) -> dict[str, Any]:
        """The keys that apply, defaults filled in, but `directory` and `plots`."""

    @abstractmethod
    def copies(self, model: M) -> Copies: ...

    def compared_copies(self, model: M) -> Copies:
        """The same, less what has no bearing on this model's answer."""
        return self.copies(model)

    # Solving.

    @abstractmethod
    def check_options(self, model: M, options: Values) -> None:
        """Refuse keywords that `solve` would refuse."""

    @abstractmethod
    def solve(self, model: M, options: Values, progress: Progress = None) -> S:
        """Solve, or raise a ConvergenceError that holds the last solution."""

    @abstractmethod
    def accurate(self, solution: S) -> bool:
        """Whether the error estimate is as small as was asked for."""

    def promises(self, options: Values, table: str) -> bool:
        """Whether, under these options, `accuracy` says anything of this table."""
        return True

    def caveats(self, model: M, options: Values, table: str) -> list[str]:
        """Header lines for any part of a promised table that is not measured."""
        return []

    def for_any_point(self, options: Values) -> dict[str, Any]:
        """The options for a solution that is as accurate beyond the run's points."""
        return dict(options)

    # From a solution to tables.

    @abstractmethod
    def layouts(self, model: M) -> dict[str, Layout]:
        """The tables of a run of this model, convergence.dat among them, by name."""

    @abstractmethod
    def tabulate(self, problem: Problem[M], solution: S) -> dict[str, Grid]:
        """Each table of `layouts`."""

    def tabulate_anyway(self, problem: Problem[M], solution: S) -> dict[str, Grid]:
        """The same for `--keep`, raising no ConvergenceError."""
        return self.tabulate(problem, solution)

    @abstractmethod
    def quantities(self, solution: S) -> dict[str, dict[str, Callable[..., Array]]]:
        """For `compare`: by table and column, a function of the table's axes."""

    def extra_files(self, solution: S) -> dict[str, str]:
        """Files of a run that are not tables, by name. They get the usual header."""
        return {}

    @abstractmethod
    def depth_scale(self, model: M) -> str:
        """The name of the scale that the tables' depths are on."""

    def model_line(self, values: Values) -> str:
        pairs = self.keys.part(values, MODEL_GROUPS).items()
        words = ", ".join(f"{name} = {format_value(value)}" for name, value in pairs)
        return "model: " + words.replace("\n    ", " ")

    @abstractmethod
    def summary(self, problem: Problem[M], solution: S) -> str:
        """What `fullnlte run` prints."""

    @abstractmethod
    def sweep_columns(self, model: M) -> Sequence[str]:
        """The columns of sweep.dat between `status` and `error_estimate`."""

    @abstractmethod
    def sweep_row(self, model: M, text_of: Callable[[str], str]) -> Sequence[str]:
        """Their words, from the text of a run's tables, which is all a resume has."""
