"""Measure what a line list adds to the time of a spectrum, on one thread.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_line_list.py

The lines are random ones of Fe I and Fe II, over the 10 nm about Ca II K that the
spectrum's thousand wavelengths cover. The times are of the CPU, and the least of three.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fullnlte

FIRST, LAST = 388.0, 398.0
WAVELENGTH = np.linspace(FIRST, LAST, 1000)


def random_list(count: int) -> str:
    """In Kurucz's columns, with wavelengths in vacuum."""
    low, high = (FIRST, -5, 0, 0), (LAST, 0, 2, 35_000)
    return "".join(
        f"{nm:11.4f}{log_gf:7.3f} 26.0{int(stage)}{energy:12.3f}  2.0 (4F)4s a5F"
        f"{energy + 1e7 / nm:12.3f}  3.0 (4F)4p y5D  8.00 -6.00 -7.70\n"
        for nm, log_gf, stage, energy in np.random.default_rng(1).uniform(
            low, high, (count, 4)
        )
    )


def least_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def times_of(model: fullnlte.MultilevelModel) -> tuple[float, float]:
    """Of the spectrum from a solution, and of a solve for that spectrum."""

    def solve() -> fullnlte.MultilevelSolution:
        return fullnlte.solve(
            model,
            accuracy=1e-2,
            accuracy_of="spectrum",
            mu=[1.0],
            wavelength=WAVELENGTH,
        )

    solution = solve()
    shifts = iter(1e-4 * np.arange(1, 4))  # A solution keeps its last spectrum.
    spectrum = least_time(lambda: solution.spectrum(1, WAVELENGTH + next(shifts)))
    return spectrum, least_time(solve)


def main() -> None:
    warnings.filterwarnings("ignore", "the spectrum jumps")
    bare = fullnlte.MultilevelModel(atoms="ca_ii", table="falc", scattering="crd")
    without = times_of(bare)
    print("Without a list: spectrum {:.3f} s, solve {:.3f} s".format(*without))
    print("  lines   to read   added to the spectrum   a line   added to the solve")
    for count in (1000, 10_000, 100_000):
        with TemporaryDirectory() as folder:
            (path := Path(folder, "lines.kur")).write_text(random_list(count), "utf-8")
            start = time.process_time()
            model = replace(bare, line_list=path)
            read = time.process_time() - start
        spectrum, solve = np.subtract(times_of(model), without)
        print(
            f"{count:7}{read:8.3f} s{spectrum:22.3f} s{1e6 * spectrum / count:6.0f} us"
            f"{solve:19.3f} s"
        )
    print("Goal: 0.050 s for 1000 lines, and no more a line for longer lists.")


if __name__ == "__main__":
    main()
