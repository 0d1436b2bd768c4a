"""Solve random models, and set each error estimate against the true error.

    python instruments/accuracy_survey.py [--models N] [--seed S] [--extended]
        [--kinetic]

The truth is the same model solved to a thirtieth of the accuracy (a tenth with
--kinetic), which takes the solver's inner door, as `solve` stops at 1e-5.
The two are compared at random depths, frequencies, speeds and directions, in
the sense of `accuracy`.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fullnlte
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.two_level.model import held_medium
from fullnlte.two_level.solve import checked_options
from fullnlte.two_level.solver.options import DIRECTED_REACH
from fullnlte.two_level.solver.refinement import refine


class Trial(NamedTuple):
    model: fullnlte.Model
    accuracy: float
    seconds: float
    estimate: float
    error: float
    truth_estimate: float
    warned: int = 0  # Tables left out, as they came with a warning of darkness.


@dataclass(frozen=True)
class HotLayer:
    centre: float
    width: float

    def __call__(self, tau: Array) -> Array:
        result: Array = 1 + 30 * np.exp(-(((tau - self.centre) / self.width) ** 2))
        return result


@dataclass(frozen=True)
class Transition:
    outer: float
    inner: float
    depth: float

    def __call__(self, tau: Array) -> Array:
        return self.outer + (self.inner - self.outer) * tau / (tau + self.depth)


@dataclass(frozen=True)
class DarkenedLine:
    depth: float
    width: float

    def __call__(self, x: Array, mu: Array) -> Array:
        return (1 - self.depth * np.exp(-((x / self.width) ** 2))) * (0.4 + 0.6 * mu)


@dataclass(frozen=True)
class Beam:
    centre: float
    width: float

    def __call__(self, x: Array, mu: Array) -> Array:
        return np.where(np.abs(mu - self.centre) < self.width, 5.0, 0.0)


def random_model(random: np.random.Generator, extended: bool) -> fullnlte.Model:
    def spread(low: float, high: float, chance: float = 1) -> float:
        return 10 ** random.uniform(low, high) if random.random() < chance else 0.0

    kind = str(random.choice(["full"] * 5 + ["prd", "crd", "monochromatic"]))
    partial_kind = kind in ("full", "prd")
    keys: dict[str, Any] = {
        "scattering": kind,
        "eps": spread(-10, 0, 0.9),
        "zeta": spread(-3, 6, 0.5 * partial_kind),
        "tau_max": spread(-3, 12),
        "geometry": str(random.choice(["slab", "semi-infinite"])),
        "tau_scale": str(random.choice(["centre", "mean"])),
        "planck": spread(-2, 2, 0.75),
        "i_top": spread(-2, 2, 0.3),
        "i_bottom": spread(-2, 2, 0.4) or None,
    }
    if not (keys["eps"] * keys["planck"] or keys["i_top"]):
        keys["i_bottom"] = 1.0
    if extended and kind != "monochromatic":
        keys["damping"] = spread(-6, 0, 0.8)
        keys["tau_max"] = min(keys["tau_max"], 1e6 / (keys["damping"] or 1e-6))
        keys["dephasing"] = spread(-2, 2, 0.4 * partial_kind * bool(keys["damping"]))
        if random.random() < 0.3:
            keys["i_bottom"] = DarkenedLine(random.uniform(-5, 0.95), spread(-0.5, 1))
    if extended:
        keys["continuum"] = spread(-10, -1, 0.3)
        if random.random() < 0.3:
            centre = keys["tau_max"] * spread(-3, 0)
            keys["planck"] = HotLayer(centre, centre * spread(-2, 0))
        for name in ("eps", "zeta"):
            if keys[name] and random.random() < 0.2:
                depth = keys["tau_max"] * spread(-4, 0)
                keys[name] = Transition(keys[name], spread(-6, 0), depth)
    return fullnlte.Model(**keys)


def with_kinetics(model: fullnlte.Model, random: np.random.Generator) -> fullnlte.Model:
    """With directional emission, and perhaps streaming, electrons and a beam."""
    keys: dict[str, Any] = {"scattering": "full", "emission": "directional"}
    if random.random() < 0.6:
        keys |= {"damping": 0.0, "dephasing": 0.0}
        keys["streaming"] = 10 ** random.uniform(-5 if random.random() < 0.3 else -1, 2)
        keys["walls"] = str(random.choice(["reflecting", "quenching"]))
    if random.random() < 0.3:
        keys["electron_loss"] = 10 ** random.uniform(-2, 3)
    if random.random() < 0.2:
        keys["i_top"] = Beam(random.uniform(0.2, 0.9), random.uniform(0.05, 0.3))
    return replace(model, **keys)


def tables(
    model: fullnlte.Model, random: np.random.Generator
) -> list[Callable[[fullnlte.Solution], Array]]:
    total = model.tau_max
    near = total * 10 ** random.uniform(-6 - max(np.log10(total), 0), 0, 40)
    tau = np.concatenate([[0, total], near[:25], total - near[25:]])
    u = np.append([0, 6], random.uniform(0, 6, 40))
    x = np.append(u, 10 ** random.uniform(0.8, 3, 20))
    if model.streaming:
        x = np.minimum(x, DIRECTED_REACH) * random.choice([-1, 1], x.size)
    mu = np.append(1, 10 ** random.uniform(-3, 0, 4))
    wanted: list[Callable[[fullnlte.Solution], Array]] = [
        lambda solution: solution.source(tau, x),
        lambda solution: solution.emergent(mu, x),
        lambda solution: solution.emergent(mu, x, side="bottom"),
    ]
    if model.scattering == "full":
        wanted.append(lambda solution: solution.vdf_ratio(tau, u))
    if model.emission == "directional":
        cosines = [-1, -0.3, 0.05, 0.7, 1]
        wanted += [
            lambda solution: solution.vdf_ratio(tau[:8], u[:12], cosines),
            lambda solution: solution.source(tau[:8], x[:8], cosines),
        ]
    elif model.scattering == "full" and not model.damping:
        wanted.append(lambda solution: solution.vdf_ratio(tau[:8], u[:12], [0, 0.6, 1]))
    return wanted


def trial(seed: int, extended: bool, kinetic: bool, number: int) -> Trial:
    random = np.random.default_rng([seed, number])
    model = random_model(random, extended)
    if kinetic:
        model = with_kinetics(model, random)
    accuracy = 10.0 ** -int(random.integers(2, 5 if extended or kinetic else 6))
    start = time.perf_counter()
    try:
        solution = fullnlte.solve(model, accuracy=accuracy)
    except fullnlte.ConvergenceError:
        return Trial(
            model, accuracy, time.perf_counter() - start, np.inf, np.inf, np.inf
        )
    seconds = time.perf_counter() - start
    finer = replace(
        checked_options(model, {}), accuracy=accuracy / (10 if kinetic else 30)
    )
    best = refine(held_medium(model), finer.accuracy, 500, fullnlte.steps.cycle)
    truth = fullnlte.Solution(model, best.error, best.solved, finer)
    error, warned = 0.0, 0
    for table in tables(model, random):
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                values = table(solution)
            with warnings.catch_warnings(action="ignore"):
                miss = float(relative_difference(values, table(truth)).max())
        except (
            fullnlte.ConvergenceError
        ):  # A table by direction measures its own error.
            return Trial(model, accuracy, seconds, np.inf, np.inf, np.inf)
        error, warned = (error, warned + 1) if caught else (max(error, miss), warned)
    return Trial(
        model, accuracy, seconds, solution.error_estimate, error, best.error, warned
    )


def report(trials: list[Trial]) -> None:
    solved = [one for one in trials if np.isfinite(one.estimate)]
    # An error of rounding alone says nothing about the estimate.
    ratios = np.array([one.estimate / one.error for one in solved if one.error > 1e-12])
    seconds = np.array([one.seconds for one in solved])
    print(
        f"{len(trials)} models, {len(trials) - len(solved)} reported as not converged"
    )
    print(f"with a table too dark:     {sum(t.warned > 0 for t in solved)}")
    print(f"error above accuracy:      {sum(t.error > t.accuracy for t in solved)}")
    print(f"largest error / accuracy:  {max(t.error / t.accuracy for t in solved):.2f}")
    print(f"estimate under the error:  {(ratios < 1).sum()} of {ratios.size}")
    print(f"estimate within ten times: {np.mean((ratios >= 1) & (ratios <= 10)):.0%}")
    print(
        "estimate / error, least, median, most: {:.2g}, {:.2g}, {:.2g}".format(
            *np.percentile(ratios, [0, 50, 100])
        )
    )
    print(
        "seconds, median, 90%, most: {:.2g}, {:.2g}, {:.2g}".format(
            *np.percentile(seconds, [50, 90, 100])
        )
    )
    for one in trials:
        if max(one.error, one.truth_estimate) > min(one.estimate, one.accuracy) + 1e-12:
            print("look at:", one)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--models", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--extended",
        action="store_true",
        help="add damping, a continuum, structure in depth and incident profiles",
    )
    parser.add_argument(
        "--kinetic",
        action="store_true",
        help="add directional emission, streaming, free electrons and oblique beams",
    )
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        work = partial(trial, args.seed, args.extended, args.kinetic)
        report(list(pool.map(work, range(args.models))))


if __name__ == "__main__":
    main()
