"""Solve random models of real atoms, and set each estimate against the true error.

    python instruments/atom_survey.py [--models N] [--seed S] [--families F ...]

The families take turns: random atoms in random layers, `static` or with `flows`; the
shipped atoms in rough, moving `columns`; and new incident `light`, solved from a
`start`. The truth is the same model solved from LTE, in full, to a tenth of the
accuracy. The two are compared at random depths, wavelengths, directions and speeds, in
the sense of `accuracy`. A solve has --seconds, and its truth three times as long.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from random_cases import FAMILIES, Case, case

import fullnlte
from fullnlte import ConvergenceError, InputError, MultilevelSolution
from fullnlte.numerics.arrays import FLOOR, TINY, Array

FINER = 10
SIDES: tuple[Literal["top", "bottom"], ...] = ("top", "bottom")
# The sense of `accuracy`, as the manual states it.
FAINTEST = 1e-4  # Of the brightest light nearby: fainter light counts as that bright.
RAREST = 1e-10  # Of a level's largest share: populations below count as that large.
FASTEST = 4  # The largest u that is promised.


class Trial(NamedTuple):
    arguments: tuple[Any, ...]  # Of `case`, to make it again.
    outcome: str  # 'converged', 'maser', 'timed out', 'reported' or 'crashed'.
    accuracy: float = np.nan
    seconds: float = np.nan
    estimate: float = np.inf
    error: float = np.nan
    truth_estimate: float = np.inf
    remark: str = ""  # Where the error is largest, or why a solve failed.

    @property
    def judged(self) -> bool:
        return self.truth_estimate < self.accuracy / 5

    @property
    def silent_miss(self) -> bool:
        return self.judged and self.error > self.accuracy

    def __str__(self) -> str:
        verdict = "SILENT MISS" if self.silent_miss else self.outcome
        return (
            f"{verdict}: random_cases.case{self.arguments}, {self.seconds:.2f} s: "
            f"estimate {self.estimate:.1e}, error {self.error:.1e} (to "
            f"{self.truth_estimate:.0e}); {self.remark}"
        )


def true_error(
    posed: Case, solution: MultilevelSolution, truth: MultilevelSolution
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

    model, mu, groups, both = posed.model, posed.mu, posed.groups, (solution, truth)
    at, random = np.concatenate(groups), np.random.default_rng(len(truth.depth))
    # The floor of a half-space is promised only with all else, and without shear.
    unseen = solution.accuracy_of == "spectrum" or model.atmosphere.sheared
    floor = model.geometry == "slab" or not unseen
    sides = SIDES[: 1 + floor]
    light = np.array(
        [np.vstack([s.spectrum(mu, at, it) for it in sides]) for s in both]
    )
    sizes = [len(group) for group in groups]
    brightest = np.maximum.reduceat(light[1].max(axis=0), np.cumsum([0, *sizes[:-1]]))
    faint = FAINTEST * np.maximum(brightest, 1e-10 * brightest.max()).repeat(sizes)
    scale = np.maximum(light[1], faint + TINY)
    compare("I", light, scale, mu=np.append(mu, -mu), wavelength=at)
    if posed.options["accuracy_of"] == "spectrum":
        return found[0]

    grid, symbol = truth.depth, model.atoms[0].symbol
    places = np.append([0, len(grid) - 1], random.uniform(0, len(grid) - 1, 60))
    depth = np.interp(places, np.arange(len(grid)), grid)
    n = np.array([s.populations(symbol, depth) for s in both])
    total, level = n[1].sum(axis=1, keepdims=True), np.arange(1.0, n.shape[2] + 1)
    rare = np.maximum(RAREST * (n[1] / total).max(axis=0), 1e-100) * total
    compare("n", n, np.maximum(n[1], rare), depth=depth, level=level)

    if model.scattering == "full":
        u = np.append([0, FASTEST], random.uniform(0, FASTEST, 8))
        f = np.array([s.vdf_ratio(symbol, depth, u) for s in both])
        scale = np.where((n[1] > rare)[..., None], np.maximum(f[1], FLOOR), np.inf)
        compare("f/fM", f, scale, depth=depth, level=level, u=u)
    return max(found)


def trial(limit: float, arguments: tuple[Any, ...]) -> Trial:
    """Cut wings are solved all the same. A maser is named, and nothing is promised."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            return _trial(limit, arguments)
        except Exception as fault:  # One model must not end the survey.
            outcome = "reported" if isinstance(fault, InputError) else "crashed"
            return Trial(arguments, outcome, remark=repr(fault))


def _trial(limit: float, arguments: tuple[Any, ...]) -> Trial:
    posed = case(*arguments)
    accuracy, options = posed.options["accuracy"], dict(posed.options)
    arguments = (*arguments[:3], accuracy, options["accuracy_of"])
    solve: Callable[..., Any] = partial(fullnlte.solve, time_limit=limit)
    began = time.monotonic()
    try:
        if posed.before is not None:
            options["start"] = solve(posed.before, accuracy=accuracy)
            began = time.monotonic()
        with warnings.catch_warnings(record=True, action="always") as caught:
            solution = solve(posed.model, **options)
    except ConvergenceError as miss:
        seconds = time.monotonic() - began
        late = seconds >= limit or "time_limit" in str(miss)
        outcome = "timed out" if late else "reported"
        return Trial(arguments, outcome, accuracy, seconds, remark=str(miss))
    seconds = time.monotonic() - began
    done = Trial(arguments, "converged", accuracy, seconds, solution.error_estimate)
    if said := [str(it.message) for it in caught if "maser" in str(it.message)]:
        return done._replace(outcome="maser", remark=said[0])
    try:
        truth = solve(posed.model, accuracy=accuracy / FINER, time_limit=3 * limit)
    except ConvergenceError as miss:
        truth = miss.solution
        if truth is None or not truth.error_estimate < accuracy:
            return done._replace(remark=f"no truth: {miss}")
    error, where = true_error(posed, solution, truth)
    return done._replace(error=error, truth_estimate=truth.error_estimate, remark=where)


def report(trials: list[Trial]) -> None:
    names = ["converged", "maser", "timed out", "reported", "crashed"]
    names += ["judged", "silent misses"]
    print(f"\n{'':10}{'models':>8}", *(f"{name:>13}" for name in names))
    for family in (*FAMILIES, "all"):
        if some := [t for t in trials if family in (t.arguments[2], "all")]:
            count = Counter(t.outcome for t in some)
            count["judged"] = sum(t.judged for t in some)
            count["silent misses"] = sum(t.silent_miss for t in some)
            print(f"{family:10}{len(some):8}", *(f"{count[n]:13}" for n in names))
    judged = [t for t in trials if t.judged]
    # An error far below the truth's own says nothing about the estimate.
    ratios = [t.estimate / t.error for t in judged if t.error > t.accuracy / 1e3]
    print(f"estimate under the error: {sum(r < 1 for r in ratios)} of {len(ratios)}")
    for name, values in {
        "error / accuracy": [t.error / t.accuracy for t in judged],
        "estimate / error": ratios,
        "seconds": [t.seconds for t in trials if t.outcome == "converged"],
    }.items():
        if values:
            spread = (f"{v:.2g}" for v in np.percentile(values, [0, 50, 90, 100]))
            print(f"{name}, least, median, 90%, most: {', '.join(spread)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--models", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first one's number")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--accuracy", type=float, help="by default, 0.1 to 1e-3")
    parser.add_argument("--accuracy-of", choices=("all", "spectrum"))
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--jobs", type=int, help="processes; by default, all cores")
    parser.add_argument("--all", action="store_true", help="list the sound ones too")
    args = parser.parse_args()
    if args.accuracy is not None and not 1e-3 <= args.accuracy <= 0.1:
        parser.error("--accuracy must be from 1e-3 to 0.1, to leave room for a truth")
    asked, turn = (args.accuracy, args.accuracy_of), len(args.families)
    numbers = range(args.first, args.first + args.models)
    cases = [(args.seed, n, args.families[n % turn], *asked) for n in numbers]
    trials = []
    with ProcessPoolExecutor(args.jobs) as pool:
        for one in pool.map(partial(trial, args.seconds), cases):
            trials.append(one)
            if args.all or not (one.judged and one.error <= one.estimate):
                print(one, flush=True)
    report(trials)
    sys.exit(any(one.silent_miss or one.outcome == "crashed" for one in trials))


if __name__ == "__main__":
    main()
