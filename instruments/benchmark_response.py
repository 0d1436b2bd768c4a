"""Time the response functions against solves, and the inversion.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_response.py [SCATTERING ...]

The work is the response of Ca II 854.2 nm, at 101 wavelengths along the normal, to the
temperature, velocity and microturbulence of FAL C's 82 rows. Centred differences would
take 492 solves, and one-sided ones 246. Times are of the CPU.
"""

import argparse
import runpy
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from benchmark import row

import fullnlte

QUANTITIES = "temperature", "velocity", "microturbulence"
WAVELENGTH = 854.444 * (1 + np.linspace(-60, 60, 101) / 299_792.458)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def responses(scattering: str, rounds: int) -> None:
    model = fullnlte.MultilevelModel(atoms="ca_ii", table="falc", scattering=scattering)
    solutions = []

    def solve(accuracy: float) -> None:
        solutions.append(fullnlte.solve(model, accuracy=accuracy))
        solutions[-1].spectrum(1, WAVELENGTH)

    def respond() -> None:
        for quantity in QUANTITIES:
            solutions[-1].response(quantity, 1, WAVELENGTH)

    works = lambda: solve(1e-2), lambda: solve(1e-3), respond
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    rough, usual, own = map(median, zip(*times, strict=True))
    detail = f"{own:.1f} s; {own / rough:.0f} solves at accuracy = 1e-2"
    goal = 15 if scattering == "crd" else 246
    row(
        f"246 responses in solves, '{scattering}'", own / usual, goal, detail, most=True
    )


def inversion() -> None:
    driver = runpy.run_path(str(Path(__file__).parents[1] / "drivers" / "invert.py"))
    taken = seconds(lambda: driver["fit"](*driver["observe"](1)))
    row("drivers/invert.py, seconds", taken, 20, "without its figure", most=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("scattering", nargs="*", default=["crd", "prd", "full"])
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")
    print(f"{'work':38}{'figure':>7}  goal")
    for scattering in args.scattering:
        responses(scattering, 3 if scattering == "crd" else 1)
    inversion()


if __name__ == "__main__":
    main()
