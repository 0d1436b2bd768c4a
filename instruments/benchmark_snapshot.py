"""Measure each goal for snapshots, as a ratio within this one run.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark_snapshot.py [--cpu] [PART ...]

The cube is that of drivers/snapshot.py, with Ca II in CRD and 101 wavelengths.
Lightweaver is at its defaults, on its own atom and background, without its import or
the making of those. `--cpu` takes processor time, for a machine that is busy, and
leaves out the run on two cores.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from benchmark import row

import fullnlte
from fullnlte.multilevel.model.atmosphere import columns_of
from fullnlte.runs.pool import available_cores
from fullnlte.snapshots.keywords import keys_of
from fullnlte.snapshots.settings import snapshot_of

DRIVERS = Path(__file__).resolve().parent.parent / "drivers"
WAVELENGTH = np.linspace(854.294, 854.594, 101)
ATOM: dict[str, Any] = {"atoms": "ca_ii", "scattering": "crd"}
KEYS = ATOM | {"t_max": 5e4}
SIZE = 24
MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # In the unit of ru_maxrss.
# As `fullnlte run`, and then the use of the first process and of the largest worker.
COMMAND = """
import resource, sys, time
import fullnlte.command.snapshot
from fullnlte.command.main import main
start = time.process_time()
status = main(sys.argv[1:])
both = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
print(time.process_time() - start, *(resource.getrusage(it).ru_maxrss for it in both))
sys.exit(status)
"""

Now = Callable[[], float]


def processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


@cache
def cube(size: int) -> Path:
    """Made by another process, as a child of this one inherits its peak memory."""
    path = Path(f"{size}.hdf5")
    code = f"import snapshot; snapshot.write_cube({str(path.absolute())!r}, {size})"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=DRIVERS)
    return path


def run(size: int, jobs: int, **keys: Any) -> list[float]:
    """A whole process. It gives what COMMAND prints."""
    keys = {**KEYS, "snapshot": cube(size), **keys}
    Path("in.nml").write_text("&output wavelength_range = 854.294, 854.594, 101 /")
    line = [sys.executable, "-c", COMMAND, "run", "in.nml", "--quiet", f"--jobs={jobs}"]
    line += [f"--set={name}={value}" for name, value in keys.items()]
    line += ["-o", tempfile.mkdtemp(dir=".")]
    printed = subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout
    return list(map(float, printed.split()))


def models(size: int) -> Iterator[fullnlte.MultilevelModel]:
    with snapshot_of(keys_of(cube(size), KEYS)) as snapshot:
        solver = snapshot.solver(keep=False)
        for tile in snapshot.cube.tiles():
            yield from map(solver.model, snapshot.cube.read(tile))


def solve(model: fullnlte.MultilevelModel, start: Any = None) -> Any:
    solution = fullnlte.solve(
        model,
        accuracy=1e-2,
        accuracy_of="spectrum",
        mu=1,
        wavelength=WAVELENGTH,
        start=start,
    )
    return solution, solution.spectrum(1, WAVELENGTH)


def timed(now: Now, work: Callable[[], object]) -> float:
    start = now()
    work()
    return now() - start


def memory(_: Now) -> None:
    """With the cheapest columns, but as much gas and as many results in each."""
    cheap = {"atoms": "three_level", "abundance": -10, "accuracy": 0.1, "t_max": 5000}
    small, large = (run(size, available_cores(), **cheap) for size in (10, 100))
    for at, process in ((1, "first process"), (2, "a worker")):
        detail = f"{large[at] / MB:.0f} MB at 10,000, {small[at] / MB:.0f} MB at 100"
        row(f"memory of {process}", large[at] / small[at], 1.2, detail, True)
    print(f"  the first process takes {1e3 * large[0] / 1e4:.2f} ms for each column")


def overhead(now: Now) -> None:
    every = list(models(SIZE))
    solve(every[0])
    # Half before and half after, so that a change of pace slows both sides.
    bare = timed(now, lambda: [solve(model)[1] for model in every[::2]])
    whole = timed(now, lambda: run(SIZE, 1))
    bare += timed(now, lambda: [solve(model)[1] for model in every[1::2]])
    each = f"{1e3 * bare / len(every):.0f} ms a solve"
    detail = f"{whole:.1f} s for {len(every)} columns; {each}"
    row("whole run over its bare solves", whole / bare, 1.2, detail, True)
    if available_cores() > 1 and now is not processor_time:
        two = timed(now, lambda: run(SIZE, 2))
        row("two cores over one", whole / two, 1.8, f"{two:.1f} s")


def start(now: Now) -> None:
    """What a start from the last column gains, if that began afresh and if not."""
    times, moved = np.zeros(3), 0.0
    starts: list[Any] = [None] * 3
    for model in list(models(SIZE))[:SIZE]:
        marks, found = [now()], []
        for begin in starts:
            found.append(solve(model, begin))
            marks.append(now())
        times += np.diff(marks)
        (fresh, cold), (_, warm), (chained, _) = found
        starts[1:] = fresh, chained
        moved = max(moved, np.abs(warm / cold - 1).max())
    once, again = times[1:] / times[0]
    print(f"  from a neighbour: {once:.2f} of the time, or {again:.2f} in a chain")
    print(f"  that moves the spectrum by up to {moved:.1e}")


def lightweaver(now: Now) -> None:
    from lightweaver_sun import Peer

    times, apart = [], []
    for model in list(models(SIZE))[::53]:
        gas = model.atmosphere
        rows = {n: v[gas.kept] for n, v in columns_of(gas).items() if np.ndim(v)}
        del rows["z"]  # The peer takes a depth.
        deep = fullnlte.Atmosphere(depth=gas.below_top, **rows)
        peer, first = Peer(fullnlte.MultilevelModel(atmosphere=deep, **ATOM)), now()
        peer.solve()
        theirs, second = peer.spectrum(1.0, WAVELENGTH), now()
        ours = solve(model)[1]
        times.append((second - first, now() - second))
        apart.append(np.abs(ours / theirs - 1))
    slow, fast = 1 / np.mean(times[1:], axis=0)  # The first pays for what is cached.
    print(
        f"  {fast:.1f} columns a second, {fast / slow:.1f} times Lightweaver's "
        f"{slow:.2f}; the spectra differ by a median of {np.median(apart):.2%}"
    )


def main() -> None:
    # Memory comes first: a child process inherits ours.
    parts = {it.__name__: it for it in (memory, overhead, start, lightweaver)}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--cpu", action="store_true", help="take processor time")
    args = parser.parse_args()
    for word in set(args.parts) - parts.keys():
        parser.error(f"{word} is no part; they are {', '.join(parts)}")
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        parser.error("set OPENBLAS_NUM_THREADS=1, as `make bench` does")
    print(f"{'work':38}{'figure':>7}  goal")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name, part in parts.items():
            if name in (args.parts or parts):
                part(processor_time if args.cpu else time.perf_counter)


if __name__ == "__main__":
    main()
