"""Mg II in many columns, as from a snapshot of a simulation.

    python drivers/snapshot.py [--columns N] [--jobs N | --scheduler tcp://HOST:8786]

Each column is FAL C with waves of temperature and velocity, and is solved by itself.
Set OPENBLAS_NUM_THREADS=1, or NumPy's own threads will compete with the workers.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

import fullnlte
from fullnlte import Atmosphere, MultilevelModel, MultilevelSolution
from fullnlte.steps import Array

K_LINE = 279.635  # nm, in vacuum


def wave(rng: np.random.Generator, column_mass: Array) -> Array:
    """A sine in lg(column mass), with a period of 2 to 6 and a random phase."""
    period, phase = rng.uniform(2, 6), rng.uniform(0, 2 * np.pi)
    values: Array = np.sin(2 * np.pi * np.log10(column_mass) / period + phase)
    return values


def perturbed(sun: Atmosphere, rng: np.random.Generator) -> Atmosphere:
    """The temperature changes by up to 20%, at the same pressure and ionisation."""
    factor = 1 + rng.uniform(0.05, 0.2) * wave(rng, sun.column_mass)
    return replace(
        sun,
        temperature=sun.temperature * factor,
        electron_density=sun.electron_density / factor,
        neutral_hydrogen=sun.neutral_hydrogen / factor,
        proton_density=sun.proton_density / factor,
        velocity=rng.uniform(1, 5) * wave(rng, sun.column_mass),
    )


def columns(count: int, seed: int) -> list[MultilevelModel]:
    """Put the columns of your own snapshot here."""
    sun, rng = Atmosphere.read("falc"), np.random.default_rng(seed)
    return [
        MultilevelModel(atoms="mg_ii", atmosphere=perturbed(sun, rng), scattering="prd")
        for _ in range(count)
    ]


def report(results: list[MultilevelSolution | Exception]) -> None:
    for number, result in enumerate(results):
        if isinstance(result, Exception):
            print(f"column {number}: {type(result).__name__}: {result}")
        else:
            centre = result.spectrum(1, K_LINE)
            print(f"column {number}: I(k) = {centre:.4e} W m-2 sr-1 Hz-1")
    good = sum(not isinstance(result, Exception) for result in results)
    print(f"{good} of {len(results)} columns converged ({good / len(results):.0%})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--accuracy", type=float, default=1e-2)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, help="processes; one for each core if unset")
    where.add_argument("--scheduler", help="the address of a Dask scheduler")
    args = parser.parse_args()
    if args.columns < 1:
        parser.error("--columns must be at least 1")

    # The far wings of h and k are cut, which every column would say again.
    warnings.filterwarnings("ignore", "the spectrum jumps")
    models = columns(args.columns, args.seed)
    if args.scheduler:
        from distributed import Client

        with Client(args.scheduler) as client:
            executor = client.get_executor()
            results = fullnlte.solve_many(models, executor, accuracy=args.accuracy)
    else:
        with ProcessPoolExecutor(args.jobs) as pool:
            results = fullnlte.solve_many(models, pool, accuracy=args.accuracy)
    report(results)


if __name__ == "__main__":  # Each worker may import this file again.
    main()
