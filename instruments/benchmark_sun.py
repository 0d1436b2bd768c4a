"""Measure each speed goal for real atoms, as a ratio within this one run.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_sun.py [PART ...] [FILE ...]

Each time runs from the model to the spectrum of one line at mu = 1, on one thread. Ours
is at accuracy=1e-2. Lightweaver's is at its defaults, on its own atoms and background,
without its import or the making of those. `columns` and `worst` take tables of the gas;
without any, `columns` is left out and `worst` makes rough columns of its own.
"""

import argparse
import itertools
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from benchmark import in_turns, row
from solar_columns import rough_column, split_rows, with_wave

import fullnlte
from fullnlte import Atmosphere, Atom, ConvergenceError, MultilevelModel
from fullnlte.formats import shipped
from fullnlte.numerics.arrays import Array

ATOMS = ("ca_ii", "mg_ii", "h_6")
CENTRES = {"Ca": 854.444, "Mg": 279.635, "H": 656.470}  # nm, in vacuum.
OFFSETS = np.linspace(-60, 60, 101) / 299_792.458  # From km/s.
# Lightweaver's time over ours, by scattering and `accuracy_of`.
GOALS = {
    "crd": {"spectrum": 10, "all": 5},
    "prd": {"spectrum": 8, "all": 4},
    "full": {"spectrum": 3, "all": 0},
}
MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # In the unit of ru_maxrss.
_SOLVES = itertools.count(1)


@cache
def sun(name: str, scattering: str, wave: bool = False) -> MultilevelModel:
    falc = Atmosphere.read("falc")
    gas = with_wave(falc) if wave else falc
    return MultilevelModel(atoms=name, atmosphere=gas, scattering=scattering)


def chosen(args: Namespace, pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those of these atoms and scatterings that the user has asked for."""
    return [(n, s) for n, s in pairs if n in args.atoms and s in args.scattering]


def line_of(model: MultilevelModel) -> Array:
    return CENTRES[model.atoms[0].symbol] * (1 + OFFSETS)


def solve(model: MultilevelModel, **options: Any) -> fullnlte.MultilevelSolution:
    if options.get("accuracy_of") == "spectrum":
        options |= {"mu": [1.0], "wavelength": line_of(model)}
    return fullnlte.solve(model, accuracy=1e-2, **options)


def our_clock(
    model: MultilevelModel, repeats: int = 3, **options: Any
) -> Callable[[], float]:
    def once() -> float:
        # Never twice the very same atom, so that nothing is remembered.
        change = 1e-12 * next(_SOLVES)
        fresh = replace(model, abundance=[a.abundance + change for a in model.atoms])
        start = time.perf_counter()
        solve(fresh, **options).spectrum(1.0, line_of(model))
        return time.perf_counter() - start

    return lambda: median(once() for _ in range(repeats))


def their_time(
    model: MultilevelModel, split: int = 1, tolerance: float = 1e-3
) -> float:
    """For 'full', that of its PRD."""
    from lightweaver_sun import Peer  # Late: a child process inherits our memory.

    peer = Peer(model, split=split)
    start = time.perf_counter()
    peer.solve(tolerance)
    peer.spectrum(1.0, line_of(model))
    return time.perf_counter() - start


@cache
def warm_up(name: str) -> None:
    """Let each side import and compile what it does on first use."""
    their_time(sun(name, "crd"), tolerance=1e3)
    our_clock(sun(name, "crd"), 1)()


def race(args: Namespace, wave: bool) -> None:
    for name, scattering in chosen(args, list(itertools.product(ATOMS, GOALS))):
        warm_up(name)
        model = sun(name, scattering, wave)
        clocks = [our_clock(model, accuracy_of=of) for of in args.accuracy_of]
        # In turns, so that a busy spell slows both sides.
        times = [
            [their_time(model), *(clock() for clock in clocks)]
            for _ in range(args.rounds)
        ]
        theirs, *ours = np.median(times, axis=0)
        for of, seconds in zip(args.accuracy_of, ours, strict=True):
            work = f"{name}, '{scattering}', {'wave' if wave else 'at rest'}, '{of}'"
            detail = f"{1e3 * seconds:.0f} ms against {1e3 * theirs:.0f} ms"
            row(work, theirs / seconds, GOALS[scattering][of], detail)


def static(args: Namespace) -> None:
    race(args, wave=False)


def wave(args: Namespace) -> None:
    race(args, wave=True)


def columns(args: Namespace) -> None:
    """Ca II in CRD. Our failure counts as 0, and Lightweaver's not at all."""
    ratios = []
    for file in args.files:
        warm_up("ca_ii")
        model = MultilevelModel(atoms="ca_ii", table=file, scattering="crd")
        try:
            ours = our_clock(model, args.rounds, accuracy_of="spectrum")()
        except ConvergenceError:
            ours = np.inf
        try:
            theirs = their_time(model, args.split)
        except Exception as fault:  # It has several ways to fail.
            print(f"  {file.name}: {1e3 * ours:.0f} ms; Lightweaver fails: {fault!r}")
            continue
        print(f"  {file.name}: {1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms")
        ratios.append(theirs / ours)
    if ratios:
        detail = f"{min(ratios):.3g} to {max(ratios):.3g}; its rows x {args.split}"
        work, goal = f"{len(ratios)} columns, median", 10 if args.split == 1 else 5
        row(work, median(ratios), goal, detail)


def cost(model: MultilevelModel, accuracy_of: str) -> tuple[float, float]:
    """Seconds, which are inf if it does not converge, and this process's peak in MB."""
    warnings.simplefilter("ignore", fullnlte.InputWarning)
    try:
        seconds = our_clock(model, 1, accuracy_of=accuracy_of, time_limit=60)()
    except ConvergenceError:
        seconds = np.inf
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MB


def costs(
    models: Sequence[MultilevelModel], accuracy_of: str
) -> Iterator[tuple[float, float]]:
    """Each in a new process, so that its peak is its own."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for model in models:
            yield pool.submit(cost, model, accuracy_of).result()


def worst(args: Namespace) -> None:
    gases = [Atmosphere.read(file) for file in args.files]
    gases = gases or [rough_column(1, number) for number in range(12)]
    pairs = chosen(args, [("ca_ii", "crd"), ("h_6", "crd"), ("mg_ii", "prd")])
    for (name, scattering), of in itertools.product(pairs, args.accuracy_of):
        models = [replace(sun(name, scattering), atmosphere=gas) for gas in gases]
        seconds, peaks = np.array(list(costs(models, of))).T
        failed = [g.name for g, s in zip(gases, seconds, strict=True) if np.isinf(s)]
        for unit, values, goal in (("s", seconds, 10), ("MB", peaks, 500)):
            detail = f"in {gases[values.argmax()].name}; median {np.median(values):.3g}"
            work = f"{name}, '{scattering}', '{of}': most {unit}"
            row(work, values.max(), goal, detail, True)
        if failed:
            print(f"  not converged: {', '.join(failed)}")


def memory(args: Namespace) -> None:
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
        peaks[name] = usage.ru_maxrss / MB
    largest = max(peaks, key=peaks.__getitem__)
    row(
        "any shipped example, MB",
        peaks[largest],
        500,
        f"the largest is {largest}",
        True,
    )


def start(args: Namespace) -> None:
    for name, scattering in chosen(
        args, list(itertools.product(ATOMS, ("crd", "full")))
    ):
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


def scaling(args: Namespace) -> None:
    for name, scattering in chosen(args, [("mg_ii", "crd"), ("mg_ii", "full")]):
        small = sun(name, scattering)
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
    # The two that measure memory come first, before Lightweaver is imported.
    every = (memory, worst, static, wave, columns, start, scaling)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("words", nargs="*", metavar="PART|FILE", help=", ".join(parts))
    for flag, choices in {
        "--atoms": ATOMS,
        "--scattering": tuple(GOALS),
        "--accuracy-of": ("spectrum", "all"),
    }.items():
        parser.add_argument(flag, nargs="+", choices=choices, default=choices)
    parser.add_argument("--rounds", type=int, default=3, help="of each timing")
    parser.add_argument(
        "--split", type=int, default=1, help="times the rows, for Lightweaver's columns"
    )
    args = parser.parse_args()
    args.parts = [word for word in args.words if word in parts]
    args.files = [Path(word) for word in args.words if word not in parts]
    for file in (file for file in args.files if not file.is_file()):
        parser.error(f"{file} is no file, and the parts are {', '.join(parts)}")
    if args.files and not {"columns", "worst"} & {*args.parts}:
        parser.error("files are for the parts columns and worst; name one")
    if "columns" in args.parts and not args.files:
        parser.error("columns needs tables of the gas; name their files")
    if min(args.rounds, args.split) < 1:
        parser.error("--rounds and --split must be 1 or more")
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        parser.error("set OPENBLAS_NUM_THREADS=1, as `make bench` does")
    warnings.simplefilter("ignore", fullnlte.InputWarning)  # Both codes cut the wings.
    print(f"{'work':38}{'figure':>7}  goal")
    for name, part in parts.items():
        if name in (args.parts or parts):
            part(args)


if __name__ == "__main__":
    main()
