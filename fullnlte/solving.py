"""`solve`, `solve_many` and `solve_snapshot`, with their options by name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

from fullnlte.runs.batch import solve_each
from fullnlte.runs.kinds import kind_of

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from concurrent.futures import Executor
    from os import PathLike
    from pathlib import Path

    from numpy.typing import ArrayLike

    from fullnlte.multilevel.api.model import MultilevelModel
    from fullnlte.multilevel.solution import MultilevelSolution
    from fullnlte.two_level.model import Model
    from fullnlte.two_level.physics.steps import Cycle
    from fullnlte.two_level.solution import Solution


@overload
def solve(
    model: Model,
    *,
    method: str | None = None,
    accuracy: float | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    per_decade: float | None = None,
    n_tau: int | None = None,
    tau_first: float | None = None,
    n_mu: int | None = None,
    n_phi: int | None = None,
    dx: float | None = None,
    x_max: float | None = None,
    cycle: Cycle | None = None,
) -> Solution: ...
@overload
def solve(
    model: MultilevelModel,
    *,
    accuracy: float | None = None,
    accuracy_of: Literal["all", "spectrum"] | None = None,
    mu: ArrayLike | None = None,
    wavelength: ArrayLike | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    start: MultilevelSolution | str | PathLike[str] | None = None,
    hold_grids: bool | None = None,
) -> MultilevelSolution: ...
def solve(
    model: Model | MultilevelModel,
    *,
    method: str | None = None,
    accuracy: float | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    per_decade: float | None = None,
    n_tau: int | None = None,
    tau_first: float | None = None,
    n_mu: int | None = None,
    n_phi: int | None = None,
    dx: float | None = None,
    x_max: float | None = None,
    cycle: Cycle | None = None,
    accuracy_of: Literal["all", "spectrum"] | None = None,
    mu: ArrayLike | None = None,
    wavelength: ArrayLike | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    start: MultilevelSolution | str | PathLike[str] | None = None,
    hold_grids: bool | None = None,
    **mistyped: object,
) -> Solution | MultilevelSolution:
    """Solve a model, or raise ConvergenceError if the accuracy is not reached.

    The options are the keys of &solver and &grid. None means the default.

    For a Model, of two levels:
        accuracy: the relative error allowed, 1e-5 to 1e-2; 1e-4 by default.
        method: 'ali', accelerated and accurate, or 'paper', the published scheme.
        tolerance: the change in one cycle at which 'paper' stops.
        max_iterations: the most iterations on one grid.
        per_decade, n_tau, tau_first, n_mu, n_phi, dx, x_max: a grid of your own.
        cycle: your own steps 1 to 5, built from `fullnlte.steps`.

    For a MultilevelModel, of real atoms:
        accuracy: the relative error allowed, 1e-4 to 0.1; 1e-3 by default.
        accuracy_of: 'all', or 'spectrum' to measure and promise only the intensity
            at `mu` and `wavelength`, which is faster.
        mu: for 'spectrum', the cosines of the directions; 0.1, 0.5 and 1 by default.
        wavelength: for 'spectrum', in nm, in vacuum; by default, every line and edge.
        time_limit: seconds, past which the solve ends as not converged, with its
            best answer in the error's `solution`. None by default.
        memory_limit: GB, with the same effect; 4 by default.
        threads: has no effect; `solve_many` shares out the cores.
        start: a neighbouring model's solution, or its result folder, to start from.
        hold_grids: keep the grids of `start`, so that the answer changes smoothly
            with the model, as a fit needs.
    """
    named = dict(locals())
    del named["model"], named["mistyped"]
    given = {name: value for name, value in named.items() if value is not None}
    kind = kind_of(model)
    solution: Solution | MultilevelSolution = kind.solve(model, given | mistyped)
    return solution


@overload
def solve_many(
    models: Iterable[Model], executor: Executor | None = None, **options: Any
) -> list[Solution | Exception]: ...
@overload
def solve_many(
    models: Iterable[MultilevelModel], executor: Executor | None = None, **options: Any
) -> list[MultilevelSolution | Exception]: ...
@overload
def solve_many(
    models: Iterable[Model | MultilevelModel],
    executor: Executor | None = None,
    **options: Any,
) -> list[Solution | MultilevelSolution | Exception]: ...
def solve_many(
    models: Iterable[Model | MultilevelModel],
    executor: Executor | None = None,
    **options: Any,
) -> list[Any]:
    """Solve each model, here or on an executor; the options are those of `solve`.

    A model that fails has its exception in its place in the list, with one warning
    for them all.
    """
    return solve_each(models, executor, options)


def solve_snapshot(
    snapshot: str | PathLike[str] | Mapping[Any, Any],
    directory: str | PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    keep: bool = False,
    quiet: bool = False,
    **keys: Any,
) -> Path:
    """Solve each column of a simulation, and return the path of output_ray.hdf5.

    It does what `fullnlte run` does with `snapshot`, and resumes in the same way.
    Columns that fail are marked in the file, with one warning for them all.

        snapshot: an atmosphere file of RH 1.5D; or a dict of arrays [x, y, depth], with
            the names and units of that file or of an `Atmosphere`. `z` may be [depth].
        directory: the result folder; by default, `output/` and the file's stem.
        jobs: how many processes; by default, one for each core.
        scheduler: the address of a Dask scheduler, in place of `jobs`.
        keep: also write the spectra of columns that miss their accuracy.
        quiet: show no progress.
        keys: those of a namelist, such as `atoms`, `t_max`, `x_range`, `accuracy` and
            `wavelength_range`. `mu` and `wavelength` may stand for `mu_out` and
            `wavelength_out`.
    """
    from argparse import Namespace

    from fullnlte.command.snapshot import run_from_python

    flags = Namespace(jobs=jobs, scheduler=scheduler, keep=keep, quiet=quiet)
    return run_from_python(snapshot, keys | {"directory": directory}, flags)
