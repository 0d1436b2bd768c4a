"""Measure each speed goal as a ratio within this one run, on one thread.

    OPENBLAS_NUM_THREADS=1 python instruments/benchmark.py [--plot FILE] [PART ...]

With no PART it runs them all, and draws output/error_against_time.png.
The two sides of a ratio take turns, and each time is a median. The true error
is the largest in S for x <= 4, at tau = 0 and each decade from 0.01 to 1e5,
against our own solution at accuracy=1e-5.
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
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

import hard_inputs
import numpy as np
import plain_python

import fullnlte
from fullnlte.formats import shipped
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.two_level.model import medium_of
from fullnlte.two_level.physics.transfer import Transfer
from fullnlte.two_level.solution import solved_of
from fullnlte.two_level.solve import checked_options
from fullnlte.two_level.solver.paper import N_PHI, Scheme

if TYPE_CHECKING:
    from lightweaver_peer import Peer

TAU, X = np.append(0, np.logspace(-2, 5, 8)), np.linspace(0, 4, 41)
PROBLEMS: dict[str, dict[str, Any]] = {
    "R_I-A": {},
    "CRD": {"scattering": "crd"},
    "a = 1e-3": {"damping": 1e-3},
}
_MODELS_MADE = itertools.count()

Clock = Callable[[], float]  # Does a piece of work, and returns its seconds.


def new_model(problem: str = "R_I-A") -> fullnlte.Model:
    """Hummer's problem, but never twice the very same."""
    eps = 1e-4 * (1 + 1e-12 * next(_MODELS_MADE))
    return fullnlte.Model(eps=eps, tau_max=1e6, **PROBLEMS[problem])


def new_peer(problem: str, **grid: int) -> Peer:
    from lightweaver_peer import Peer  # Late: a child process inherits our memory.

    return Peer(problem != "CRD", PROBLEMS[problem].get("damping", 0.0), **grid)


def clock(work: Callable[[], object], repeats: int = 1) -> Clock:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return lambda: median(once() for _ in range(repeats))


def solve_clock(problem: str, repeats: int, **options: Any) -> Clock:
    return clock(lambda: fullnlte.solve(new_model(problem), **options), repeats)


def in_turns(first: Clock, second: Clock, rounds: int = 5) -> tuple[float, float]:
    times = [(first(), second()) for _ in range(rounds)]
    return median(pair[0] for pair in times), median(pair[1] for pair in times)


@cache
def truth(problem: str) -> fullnlte.Solution:
    return fullnlte.solve(new_model(problem), accuracy=1e-5)


def error(problem: str, source: Array, x: Array = X) -> float:
    return float(relative_difference(source, truth(problem).source(TAU, x)).max())


def our_error(problem: str, **options: Any) -> float:
    return error(problem, fullnlte.solve(new_model(problem), **options).source(TAU, X))


def peer_error(problem: str, solved: Peer) -> float:
    rows = np.abs(solved.tau - TAU[:, None]).argmin(axis=1)
    core = solved.x <= 4
    return error(problem, solved.source()[rows][:, core], solved.x[core])


def row(work: str, ratio: float, goal: float, detail: str, most: bool = False) -> None:
    met = ratio <= goal if most else ratio >= goal
    verdict = f"{'<=' if most else '>='} {goal:g}"
    print(f"{work:38}{ratio:7.3g}  {verdict:8}{'met' if met else 'MISSED':8}{detail}")


def run_command(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def run_clock(file: Path, scratch: str, *flags: str) -> Clock:
    """The whole `fullnlte run` process, each time into a new folder."""

    def run() -> None:
        folder = tempfile.mkdtemp(dir=scratch)
        run_command("-m", "fullnlte", "run", file, "-o", folder, "--quiet", *flags)

    return clock(run)


def process() -> None:
    import resource

    with tempfile.TemporaryDirectory() as folder:
        ours, numpy = in_turns(
            run_clock(shipped.examples()["hummer"], folder),
            clock(lambda: run_command("-c", "import numpy")),
            rounds=11,
        )
    detail = f"{ours:.3f} s; import numpy {numpy:.3f} s"
    row("whole process, time", ours / numpy, 2.8, detail, most=True)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit
    row("whole process, MB", peak / 1e6, 150, "", most=True)


def hard() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        hummer = run_clock(shipped.examples()["hummer"], scratch)
        for name, file in hard_inputs.write_inputs(Path(scratch)).items():
            ours, plain = in_turns(run_clock(file, scratch), hummer, rounds=3)
            detail = f"{ours:.2f} s; Hummer's problem {plain:.2f} s"
            row(name, ours / plain, 10, detail, most=True)


def sweep_file(scratch: str, fixed: str, **swept: Array) -> Path:
    lists = (f"{key} = {', '.join(map(str, values))}" for key, values in swept.items())
    file = Path(scratch, "sweep.nml")
    file.write_text(f"&atmosphere {fixed} / &sweep {' '.join(lists)} /", "utf-8")
    return file


def sweep_against_solves(name: str, **swept: Array) -> None:
    fixed: dict[str, Any] = {} if "tau_max" in swept else {"tau_max": 1e6}
    points = [
        dict(zip(swept, p, strict=True)) for p in itertools.product(*swept.values())
    ]
    bare = clock(lambda: [fullnlte.solve(fullnlte.Model(**fixed | p)) for p in points])
    with tempfile.TemporaryDirectory() as scratch:
        file = sweep_file(scratch, "tau_max = 1e6" if fixed else "", **swept)
        whole, solving = in_turns(run_clock(file, scratch, "--jobs", "1"), bare, 3)
    start = median(clock(lambda: run_command("-c", "import fullnlte"))() for _ in "123")
    detail = (
        f"{whole:.2f} s, of which {start:.2f} s to start; bare solves {solving:.2f} s; "
        f"{(whole - start) / solving:.2f} without the start"
    )
    row(name, whole / solving, 3, detail, most=True)


def sweep() -> None:
    eps = np.logspace(-6, -2, 10)
    sweep_against_solves("60 models, eps by zeta", eps=eps, zeta=np.logspace(-2, 2, 6))
    sweep_against_solves(
        "60 models, eps by tau_max", eps=eps, tau_max=np.logspace(3, 8, 6)
    )


def against_peer(problem: str, goal: float) -> None:
    peers = [new_peer(problem) for _ in range(5)]
    unsolved = iter(peers)
    ours, theirs = in_turns(
        solve_clock(problem, 21, accuracy=1e-3), lambda: next(unsolved).solve()
    )
    detail = (
        f"{1e3 * ours:.1f} ms, error {our_error(problem, accuracy=1e-3):.1e}; "
        f"Lightweaver {theirs:.2f} s, error {peer_error(problem, peers[0]):.1e}"
    )
    row(f"Hummer's problem, {problem}", theirs / ours, goal, detail)


def solves() -> None:
    for problem, goal in zip(PROBLEMS, (250, 75, 120), strict=True):
        against_peer(problem, goal)


def kinetics() -> None:
    def timed(**keys: Any) -> Clock:
        return clock(
            lambda: fullnlte.solve(replace(new_model(), **keys), accuracy=1e-3),
            3 if keys else 21,
        )

    for name, goal, keys in (
        ("directional emission", 30, {}),
        ("streaming = 1", 60, {"streaming": 1}),
        ("streaming = 1, quenching walls", 60, {"streaming": 1, "walls": "quenching"}),
        ("streaming = 100", 60, {"streaming": 100}),
    ):
        ours, averaged = in_turns(timed(emission="directional", **keys), timed())
        detail = f"{1e3 * ours:.1f} ms; averaged {1e3 * averaged:.2f} ms"
        row(name, ours / averaged, goal, detail, most=True)


def formal_solution() -> None:
    solved, peer = solved_of(fullnlte.solve(new_model())), new_peer("CRD")
    rays = solved.directions
    transfer = Transfer(solved.medium, solved.depth, solved.frequencies.nodes, rays)
    ours, theirs = in_turns(
        clock(lambda: transfer.mean_excess(solved.source), 201),
        clock(peer.formal_solution, 21),
    )
    ours *= 1e9 / (solved.source.size * 2 * rays.mu.size)
    theirs *= 1e9 / peer.points
    detail = f"{ours:.2f} ns; Lightweaver {theirs:.0f} ns, as it recomputes its weights"
    row("one formal solution, a point", theirs / ours, 15, detail)


def paper_cycle() -> None:
    model = new_model()
    options = checked_options(model, {"method": "paper"})
    scheme = Scheme(medium_of(model), options, fullnlte.steps.cycle)
    start, rays = scheme.crd_by_ali(1000)[0], scheme.directions
    source, steps = start.tolist(), scheme.depth.steps.tolist()
    x, mu, weights = (
        a.tolist() for a in (scheme.frequencies.nodes, rays.mu, rays.weights)
    )
    ours, theirs = in_turns(
        clock(lambda: scheme.plain_cycle(start), 51),
        clock(
            lambda: plain_python.cycle(source, steps, x, mu, weights, N_PHI, 1e-4, 0)
        ),
        rounds=3,
    )
    detail = f"{1e3 * ours:.2f} ms; plain Python {theirs:.2f} s"
    row("one cycle of method='paper'", theirs / ours, 300, detail)


def scaling() -> None:
    grids = itertools.product((3, 10, 100), (3, 24), (0.25, 0.05))
    with warnings.catch_warnings(action="ignore", category=fullnlte.AccuracyWarning):
        counts = [
            fullnlte.solve(new_model(), per_decade=n, n_mu=n_mu, dx=dx).iterations
            for n, n_mu, dx in grids
        ]
    detail = f"{min(counts)} to {max(counts)} from a cold start, on {len(counts)} grids"
    row("iterations", max(counts), 15, detail, most=True)
    few, many = (solve_clock("R_I-A", 1, n_tau=n) for n in (1000, 10_000))
    short, long = in_turns(few, many, rounds=3)
    detail = f"{short:.2f} s for 1,000; {long:.2f} s for 10,000"
    row("ten times the depths, time", long / short, 15, detail, most=True)
    peaks = []
    for work in (few, many):
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    detail = "{:.0f} MB; {:.0f} MB".format(*peaks)
    row("ten times the depths, memory", peaks[1] / peaks[0], 12, detail, most=True)


def two_cores() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        eps, zeta = np.logspace(-6, -2, 20), np.logspace(-2, 2, 12)
        file = sweep_file(scratch, "tau_max = 1e6", eps=eps, zeta=zeta)
        folders: list[str] = []

        def run(jobs: str) -> None:
            folders.append(tempfile.mkdtemp(dir=scratch))
            run_command(
                "-m", "fullnlte", "run", file, "-o", folders[-1], "--jobs", jobs
            )

        one, two = in_turns(clock(lambda: run("1")), clock(lambda: run("2")), 3)
        first, second = (
            [path.read_bytes() for path in sorted(Path(folder).rglob("*.dat"))]
            for folder in folders[:2]
        )
    tables = "the same tables" if first == second else "THE TABLES DIFFER"
    detail = f"240 models: {one:.1f} s on one, {two:.1f} s on two, {tables}"
    row("a sweep on two cores", one / two, 1.7, detail)


def error_against_time(file: Path) -> None:
    from fullnlte.figures.drawing import panels, render, styles

    def ours(**options: Any) -> tuple[float, float]:
        return solve_clock("R_I-A", 5, **options)(), our_error("R_I-A", **options)

    def theirs(per_decade: int, n_mu: int) -> tuple[float, float]:
        peer = new_peer("R_I-A", per_decade=per_decade, n_mu=n_mu)
        return peer.solve(), peer_error("R_I-A", peer)

    finer = ((5, 3e-4, 0.1), (10, 3e-5, 0.1), (20, 3e-6, 0.05))
    curves = {
        "'ali', accuracy 1e-2, 1e-3, 1e-4": [
            ours(accuracy=10.0**-n) for n in (2, 3, 4)
        ],
        "'paper', as published and finer": [
            ours(method="paper", per_decade=n, tolerance=tolerance, dx=dx)
            for n, tolerance, dx in finer
        ],
        "Lightweaver, 5 to 20 depths a decade": [
            theirs(5, 3),
            theirs(10, 3),
            theirs(20, 6),
        ],
    }
    figure, (ax,) = panels()
    for (name, points), style, mark in zip(
        curves.items(), styles(3), "os^", strict=True
    ):
        ax.loglog(*np.transpose(points), marker=mark, label=name, **style)
    ax.set(xlabel="seconds", ylabel="largest relative error in $S$, $x \\leq 4$")
    ax.set_title("Hummer's problem")
    ax.legend(frameon=False, loc="lower right")
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(render(figure))


def main() -> None:
    every = (
        process,
        solves,
        kinetics,
        hard,
        sweep,
        formal_solution,
        paper_cycle,
        scaling,
        two_cores,
    )
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--plot", type=Path, metavar="FILE", help="error against time")
    args = parser.parse_args()
    if not set(args.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        parser.error("set OPENBLAS_NUM_THREADS=1, as `make bench` does")
    print(f"{'work':38}{'figure':>7}  goal")
    for name in args.parts or parts:
        parts[name]()
    if args.plot or not args.parts:
        error_against_time(args.plot or Path("output", "error_against_time.png"))


if __name__ == "__main__":
    main()
