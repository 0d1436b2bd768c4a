"""Measure each speed goal for real atoms in FAL C, as a ratio within this one run.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_sun.py [PART ...]

Our time is all of `solve`, at accuracy=1e-2 and on one thread. Lightweaver's is at its
defaults, on its own atoms and background, without its import or the making of those.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np
from benchmark import in_turns, row

import fullnlte
from fullnlte import Atmosphere, Atom, MultilevelModel
from fullnlte.formats import shipped
from fullnlte.numerics.arrays import Array

if TYPE_CHECKING:
    from lightweaver_sun import Peer

ATOMS = ("ca_ii", "mg_ii", "h_6")
MU = [0.3, 1.0]
# Lightweaver's runs, from its default to what we take for its limit: the number of
# steps that each of the table's is cut into, and the tolerance.
LADDER = ((1, 1e-3), (1, 1e-4), (2, 1e-3), (2, 3e-4), (3, 1e-4))
_SOLVES = itertools.count(1)


@cache
def sun(name: str, scattering: str, wave: bool = False) -> MultilevelModel:
    from lightweaver_sun import with_wave  # Late: a child process inherits our memory.

    atmosphere = Atmosphere.read("falc")
    return MultilevelModel(
        atoms=[Atom.read(name)],
        atmosphere=with_wave(atmosphere) if wave else atmosphere,
        scattering=scattering,
    )


def solve(model: MultilevelModel, **options: Any) -> fullnlte.MultilevelSolution:
    options = {"accuracy": 1e-2, "threads": 1} | options
    return fullnlte.solve(model, **options)


def our_clock(
    model: MultilevelModel, repeats: int = 3, **options: Any
) -> Callable[[], float]:
    def once() -> float:
        # Never twice the very same atom, so that nothing is remembered.
        change = 1e-12 * next(_SOLVES)
        fresh = replace(model, abundance=[a.abundance + change for a in model.atoms])
        start = time.perf_counter()
        solve(fresh, **options)
        return time.perf_counter() - start

    return lambda: median(once() for _ in range(repeats))


def new_peer(model: MultilevelModel, split: int = 1) -> "Peer":
    from lightweaver_sun import Peer

    return Peer(model, split=split)


@cache
def warm_up() -> None:
    """Let each side import and compile what it does on first use."""
    for name in ATOMS:
        new_peer(sun(name, "crd")).solve(tolerance=1e3)
    solve(sun("mg_ii", "full"))


def race(
    work: str, model: MultilevelModel, theirs: MultilevelModel, goal: float, rounds: int
) -> None:
    warm_up()
    ours, peer = in_turns(our_clock(model), lambda: new_peer(theirs).solve(), rounds)
    row(work, peer / ours, goal, f"{1e3 * ours:.0f} ms against {1e3 * peer:.0f} ms")


def memory() -> None:
    peaks = {}
    for name, path in shipped.examples().items():
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "fullnlte", "run", str(path), "-o", folder]
            quiet: dict[str, Any] = dict.fromkeys(
                ("stdout", "stderr"), subprocess.DEVNULL
            )
            with subprocess.Popen(command, **quiet) as child:
                _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise RuntimeError(f"the example {name} failed")
        peaks[name] = usage.ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e6 / 1024
        )
    largest = max(peaks, key=peaks.__getitem__)
    row(
        "any shipped example, MB",
        peaks[largest],
        500,
        f"the largest is {largest}",
        True,
    )


def static() -> None:
    for name in ATOMS:
        for ours, theirs, goal in (
            ("crd", "crd", 5),
            ("prd", "prd", 5),
            ("full", "prd", 2),
        ):
            work = f"{name}, '{ours}' against its {theirs.upper()}"
            race(
                work,
                sun(name, ours),
                sun(name, theirs),
                goal,
                rounds=3 if ours == "crd" else 2,
            )


def wave() -> None:
    for name, scattering in itertools.product(ATOMS, ("crd", "prd")):
        model = sun(name, scattering, wave=True)
        race(f"{name}, '{scattering}' with a 5 km/s wave", model, model, 3, rounds=1)


def largest_error(values: Array, truth: Array) -> float:
    return float(np.abs(values / truth - 1).max())


def refined_peer(model: MultilevelModel) -> tuple[float, list[Array], str]:
    """The time of Lightweaver's first run within 1e-2 of its last, and where it looked.

    Its rays and wavelengths are not refined, which favours it.
    """

    def run(split: int, tolerance: float) -> tuple[float, tuple[Array, ...]]:
        peer = new_peer(model, split)
        return peer.solve(tolerance), peer.line_spectra()

    runs = {}
    for rung in LADDER:
        with suppress(RuntimeError):  # On the finest, its PRD may not converge.
            runs[rung] = run(*rung)
    limit = list(runs.values())[-1][1][-1]
    rung = next(it for it in runs if largest_error(runs[it][1][-1], limit) <= 1e-2)
    seconds, (*points, spectra) = runs[rung]
    error = largest_error(spectra, limit)
    return seconds, points, f"error {error:.1e}, rows x {rung[0]}, to {rung[1]:g}"


def equal_error() -> None:
    warm_up()
    for name, scattering in itertools.product(ATOMS, ("crd", "prd")):
        model = sun(name, scattering)
        seconds, (mu, wavelength), how = refined_peer(model)
        spectra = (
            solve(model, accuracy=a).spectrum(mu, wavelength) for a in (1e-2, 1e-3)
        )
        ours, our_error = our_clock(model)(), largest_error(*spectra)
        detail = f"{1e3 * ours:.0f} ms (error {our_error:.1e}); {seconds:.1f} s ({how})"
        ratio = seconds / ours if our_error <= 1e-2 else np.nan
        row(f"{name}, '{scattering}' at equal error", ratio, 20, detail)


def threads() -> None:
    for name in ATOMS:
        model = sun(name, "full")
        first, second = (solve(model, threads=count) for count in (1, 2))
        tables = (
            [
                s.spectrum(MU, s.wavelength),
                s.populations(model.atoms[0].symbol, s.depth),
            ]
            for s in (first, second)
        )
        same = all(map(np.array_equal, *tables))
        detail = "the same tables" if same else "THE TABLES DIFFER"
        for accuracy in (1e-2, 1e-3):
            clocks = (our_clock(model, 1, threads=n, accuracy=accuracy) for n in (1, 2))
            one, two = in_turns(next(clocks), next(clocks), 3)
            row(f"{name}, 'full' to {accuracy:g}, two threads", one / two, 1.6, detail)


def start() -> None:
    for name, scattering in itertools.product(ATOMS, ("crd", "full")):
        model = sun(name, scattering)
        first = solve(model)
        for key, factor in (("temperature", 1.01), ("microturbulence", 1.1)):
            changed = {key: factor * getattr(model.atmosphere, key)}
            near = replace(model, atmosphere=replace(model.atmosphere, **changed))
            started = our_clock(near, 1, start=first)
            warm, cold = in_turns(started, our_clock(near, 1), 3)
            detail = f"{key} x {factor}: {1e3 * warm:.0f} ms, not {1e3 * cold:.0f} ms"
            work = f"{name}, '{scattering}' from a neighbour"
            row(work, warm / cold, 0.33, detail, True)


def with_more_rows(atmosphere: Atmosphere, times: int) -> Atmosphere:
    from lightweaver_sun import split_rows

    mass = split_rows(atmosphere, times)
    gas = atmosphere.gas_at(mass)
    names = "temperature", "electron_density", "neutral_hydrogen", "proton_density"
    columns = {name: getattr(gas, name) for name in names}
    return Atmosphere(
        column_mass=mass, microturbulence=gas.microturbulence / 1e3, **columns
    )


def with_more_lines(atom: Atom, times: int) -> Atom:
    """Copies of the excited levels, each 3% above the last, with their transitions."""
    ground, *excited, ion = atom.levels
    levels = [ground, *excited]
    parts: dict[str, Any] = {
        key: list(getattr(atom, key)) for key in ("lines", "continua", "collisions")
    }
    for copy in range(1, times):
        new = {level.name: level.name for level in atom.levels}
        for level in excited:
            new[level.name] = name = f"{level.name} {copy}"
            levels.append(replace(level, name=name, energy=level.energy * 1.03**copy))
        for key, found in parts.items():
            for each in getattr(atom, key):
                moved = replace(each, upper=new[each.upper], lower=new[each.lower])
                found += [moved] if moved != each else []
    return replace(atom, levels=[*levels, ion], **parts)


def peak_bytes(model: MultilevelModel) -> int:
    tracemalloc.start()
    solve(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> None:
    for scattering in ("crd", "full"):
        small = sun("mg_ii", scattering)
        larger = {
            "rows": replace(small, atmosphere=with_more_rows(small.atmosphere, 10)),
            "lines": replace(small, atoms=[with_more_lines(small.atoms[0], 10)]),
        }
        for what, large in larger.items():
            bytes_ratio = peak_bytes(large) / peak_bytes(small)
            slow, fast = in_turns(our_clock(large, 1), our_clock(small), 2)
            work = f"ten times the {what}, '{scattering}'"
            row(f"{work}: time", slow / fast, 15, f"Mg II: {slow:.2f} s", True)
            row(f"{work}: memory", bytes_ratio, 12, "", True)


def main() -> None:
    every = (memory, static, equal_error, wave, threads, start, scaling)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    args = parser.parse_args()
    if not set(args.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        parser.error("set OPENBLAS_NUM_THREADS=1, as `make bench` does")
    warnings.simplefilter("ignore", fullnlte.InputWarning)  # Both codes cut the wings.
    print(f"{'work':38}{'figure':>7}  goal")
    for name, part in parts.items():
        if name in (args.parts or parts):
            part()


if __name__ == "__main__":
    main()
