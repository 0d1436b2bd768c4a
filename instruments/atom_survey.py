"""Solve random atoms in random layers, and set each estimate against the true error.

    python instruments/atom_survey.py [--models N] [--seed S] [--accuracy A] [--flows]

The truth is the same model solved to a tenth of the accuracy, which takes the
solver's inner door, as `solve` stops at 1e-4. The two are compared at random depths,
wavelengths, directions and speeds, in the sense of `accuracy`. A solve that takes over
--seconds is stopped and counted, and its truth has three times as long.
"""

import argparse
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from random_atoms import random_model

from fullnlte.errors import ConvergenceError
from fullnlte.multilevel.api.model import MultilevelModel, posed
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.multilevel.model.transitions import bound_free
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solver.estimate import FAINTEST, FASTEST_PROBE, RAREST
from fullnlte.multilevel.solving import solve_multilevel
from fullnlte.numerics.arrays import FLOOR, TINY, Array

FINER = 10
SIDES: tuple[Literal["top", "bottom"], ...] = ("top", "bottom")


class Trial(NamedTuple):
    number: int
    accuracy: float
    seconds: float
    estimate: float = np.inf
    error: float = np.nan
    truth_estimate: float = np.inf
    remark: str = ""  # Where the error is largest, or why the solve failed.

    def __str__(self) -> str:
        return (
            f"model {self.number} at {self.accuracy:g}, {self.seconds:.2f} s: estimate "
            f"{self.estimate:.1e}, error {self.error:.1e} (to "
            f"{self.truth_estimate:.0e}); {self.remark}"
        )


def wavelengths(model: MultilevelModel, random: np.random.Generator) -> list[Array]:
    """Some in each line, most of them near its core, and some in each continuum."""
    groups = []
    for line in line_spans(model.atoms, model.atmosphere):
        core = random.uniform(-1, 1, 24) * (4 * line.narrowest + line.shift)
        wings = line.widest * random.choice([-1, 1], 16) * 40 ** random.random(16)
        at = line.centre + np.concatenate([[0], core, wings])
        # No accuracy is promised where motions smear the jump at a line's end.
        inside = np.minimum(at - line.shortest, line.longest - at)
        central = np.abs(at - line.centre) < 5 * line.widest
        groups.append(
            at[inside > np.where(central, 0, 4 * line.widest + 2 * line.shift)]
        )
    for continuum in bound_free(model.atoms[0]):
        groups.append(NM_HZ / random.uniform(continuum.edge, continuum.limit, 6))
    return groups


def true_error(
    solution: MultilevelSolution, truth: MultilevelSolution, random: np.random.Generator
) -> tuple[float, str]:
    """The largest relative error, and where it is."""
    found = []

    def compare(name: str, values: Array, scale: Array, **axes: Any) -> None:
        miss = np.nan_to_num(np.abs(values[0] - values[1]) / scale, nan=np.inf)
        index = np.unravel_index(miss.argmax(), miss.shape)
        where = (
            f"{n} {a[i]:.9g}" for (n, a), i in zip(axes.items(), index, strict=True)
        )
        found.append((float(miss.max()), f"{name} at {', '.join(where)}"))

    model, both = truth.model, (solution, truth)
    groups = wavelengths(model, random)
    at, mu = np.concatenate(groups), np.append(1, 10 ** random.uniform(-2, 0, 3))
    light = np.array(
        [np.vstack([s.spectrum(mu, at, side) for side in SIDES]) for s in both]
    )
    sizes = [len(group) for group in groups]
    brightest = np.maximum.reduceat(light[1].max(axis=0), np.cumsum([0, *sizes[:-1]]))
    faint = FAINTEST * np.maximum(brightest, 1e-10 * brightest.max()).repeat(sizes)
    scale = np.maximum(light[1], faint + TINY)
    compare("I", light, scale, mu=np.append(mu, -mu), wavelength=at)

    grid, symbol = truth.depth, model.atoms[0].symbol
    places = np.append([0, len(grid) - 1], random.uniform(0, len(grid) - 1, 60))
    depth = np.interp(places, np.arange(len(grid)), grid)
    n = np.array([s.populations(symbol, depth) for s in both])
    total, level = n[1].sum(axis=1, keepdims=True), np.arange(1.0, n.shape[2] + 1)
    rare = np.maximum(RAREST * (n[1] / total).max(axis=0), 1e-100) * total
    compare("n", n, np.maximum(n[1], rare), depth=depth, level=level)

    if model.scattering == "full":
        u = np.append([0, FASTEST_PROBE], random.uniform(0, FASTEST_PROBE, 8))
        f = np.array([s.vdf_ratio(symbol, depth, u) for s in both])
        scale = np.where((n[1] > rare)[..., None], np.maximum(f[1], FLOOR), np.inf)
        compare("f/fM", f, scale, depth=depth, level=level, u=u)
    return max(found)


def solve(model: MultilevelModel, accuracy: float, most: float) -> MultilevelSolution:
    end = time.process_time() + most

    def watch(_: str) -> None:
        if time.process_time() > end:
            raise TimeoutError

    return solve_multilevel(
        posed(model), model, accuracy=accuracy, threads=1, progress=watch
    )


def trial(
    seed: int, flows: bool, accuracy: float | None, most: float, number: int
) -> Trial:
    model = random_model(seed, number, flows)
    random = np.random.default_rng([seed, number, 1])
    accuracy = accuracy or float(random.choice([1e-2, 1e-2, 1e-3, 1e-3, 1e-4]))
    start = time.process_time()
    # Cut wings and masers are named in warnings, and solved all the same.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            solution = solve(model, accuracy, most)
        except Exception as fault:  # One model must not end the survey.
            seconds = time.process_time() - start
            return Trial(number, accuracy, seconds, remark=repr(fault))
        seconds = time.process_time() - start
        try:
            truth = solve(model, accuracy / FINER, 3 * most)
        except TimeoutError:
            return Trial(number, accuracy, seconds, solution.error_estimate)
        except ConvergenceError as miss:
            assert isinstance(miss.solution, MultilevelSolution)
            truth = miss.solution
    error, where = true_error(solution, truth, random)
    estimates = solution.error_estimate, error, truth.error_estimate
    return Trial(number, accuracy, seconds, *estimates, where)


def report(trials: list[Trial]) -> None:
    solved = [one for one in trials if np.isfinite(one.estimate)]
    known = [one for one in solved if one.truth_estimate < one.accuracy / 5]
    # An error far below the truth's own says nothing about the estimate.
    ratios = np.array(
        [t.estimate / t.error for t in known if t.error > t.accuracy / 1e3]
    )
    failed = Counter(t.remark.partition("(")[0] for t in trials if t not in solved)
    print(f"{len(trials)} models, {len(solved)} converged; the rest: {dict(failed)}")
    print(f"without a truth:           {len(solved) - len(known)}")
    print(f"error above accuracy:      {sum(t.error > t.accuracy for t in known)}")
    print(f"largest error / accuracy:  {max(t.error / t.accuracy for t in known):.2f}")
    print(f"estimate under the error:  {(ratios < 1).sum()} of {ratios.size}")
    print(f"estimate within ten times: {np.mean((ratios >= 1) & (ratios <= 10)):.0%}")
    print(
        "estimate / error, least, median, most: {:.2g}, {:.2g}, {:.2g}".format(
            *np.percentile(ratios, [0, 50, 100])
        )
    )
    print(
        "seconds, median, 90%, most: {:.2g}, {:.2g}, {:.2g}".format(
            *np.percentile([one.seconds for one in solved], [50, 90, 100])
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--models", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first one's number")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--accuracy", type=float, help="by default, 1e-2 to 1e-4")
    parser.add_argument("--flows", action="store_true", help="set the gas in motion")
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--jobs", type=int, help="by default, all cores")
    parser.add_argument("--all", action="store_true", help="list the sound ones too")
    args = parser.parse_args()
    work = partial(trial, args.seed, args.flows, args.accuracy, args.seconds)
    trials = []
    with ProcessPoolExecutor(args.jobs) as pool:
        for one in pool.map(work, range(args.first, args.first + args.models)):
            trials.append(one)
            if args.all or not max(one.error, one.truth_estimate) <= one.estimate:
                print(one, flush=True)
    report(trials)


if __name__ == "__main__":
    main()
