"""Recompute the tables of output/reference/, by numerics that the solver does not use.

    python instruments/make_reference.py [-o DIR]

Depth: Feautrier's differences give the Lambda operator at each frequency as a
matrix. Frequency: with S = eps + (1 - eps) Q and P the integral of J from 0 to
x, scattering by R_I-A is a pair of differential equations,

    P' = J,    Q' = 2 (x Q - P),    P(0) = 0,    Q finite as x grows,

which the trapezoid rule and block elimination solve with no iteration. Both are
of second order, so three grids are extrapolated to a zero step (Richardson).
"""

import argparse
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import roots_sh_legendre

from fullnlte import Model
from fullnlte.formats.results import Grid, format_table
from fullnlte.numerics.arrays import Array, relative_difference
from fullnlte.two_level.kind import KIND
from fullnlte.two_level.problem import model_values

N_MU = 24
SKIN = 1e-5  # Steps stop shrinking this near a face.
X_END, DX = 7.0, 1 / 8  # With N_STEPS, the coarsest grid.
N_STEPS = 120
X_OUT, MU_OUT = np.arange(0, 6.1, 0.25), np.array([0.1, 0.5, 1])


class Case(NamedTuple):
    """A uniform layer with B = 1, dark above and lit from below."""

    eps: float
    scattering: str
    geometry: str
    tau_max: float
    i_bottom: float
    tau_out: tuple[float, ...]


DECADES = (0, 0.01, 0.1, 1, 10, 100, 1e3, 1e4, 1e5)
CASES = {
    "hummer": Case(1e-4, "full", "semi-infinite", 1e6, 1, DECADES),
    "hummer_crd": Case(1e-4, "crd", "semi-infinite", 1e6, 1, DECADES),
    "filament": Case(
        1e-4, "full", "slab", 1e3, 3, (0, 0.58, 1.15, 10, 500, 990, 999, 1000)
    ),
}


def feautrier(steps: Array, mu: Array) -> Array:
    """The mean of I(mu) and I(-mu), as [depth, mu, cause].

    The causes are a unit source at each depth, and then unit light from below.
    """
    n = steps.size + 1
    links = np.vstack([0 * mu, mu / steps[:, None], 0 * mu])
    cells = np.convolve(steps, [0.5, 0.5])[:, None] / mu
    field = np.zeros((n, mu.size, n + 1))
    field[range(n), :, range(n)] = cells
    field[-1, :, n] = 1
    cells[[0, -1]] += 1  # What leaves through the faces.
    # Each pivot is kept as its excess over the link below: thin steps would lose it.
    passed, kept = np.zeros((n, mu.size, 1)), 0 * mu
    for k in range(n):
        excess = cells[k] + links[k] * kept
        pivot = excess + links[k + 1]
        kept, passed[k, :, 0] = excess / pivot, links[k + 1] / pivot
        field[k] = (field[k] + links[k, :, None] * field[k - 1]) / pivot[:, None]
    for k in range(n - 2, -1, -1):
        field[k] += passed[k] * field[k + 1]
    return field


def mean_intensity(case: Case, steps: Array, x: float) -> tuple[Array, Array]:
    """A matrix and a vector such that J = matrix @ Q + vector."""
    root, weights = roots_sh_legendre(N_MU)
    operator = (2 * root * weights) @ feautrier(steps * np.exp(-x * x), root**2)
    inside, from_below = operator[:, :-1], operator[:, -1]
    vector = case.eps * inside.sum(axis=1) + case.i_bottom * from_below
    return (1 - case.eps) * inside, vector


def profile_weights(x: Array) -> Array:
    weights = np.exp(-x * x) * np.where(x == 0, 0.5, 1)
    return np.asarray(weights / weights.sum())


def complete(case: Case, steps: Array, x: Array) -> Array:
    """Q as [x, depth], in CRD: the mean of J over the profile."""
    left, right = np.eye(steps.size + 1), np.zeros(steps.size + 1)
    for frequency, weight in zip(x, profile_weights(x), strict=True):
        matrix, vector = mean_intensity(case, steps, frequency)
        left -= weight * matrix
        right += weight * vector
    return np.tile(np.linalg.solve(left, right), (x.size, 1))


def partial(case: Case, steps: Array, x: Array) -> tuple[Array, Array]:
    """Q and J12 as [x, depth], with R_I-A. A last column holds each constant term."""
    h, n = x[1], steps.size + 1
    unit = np.eye(n, n + 1)
    j = first_j = np.column_stack(mean_intensity(case, steps, 0))
    p, below = np.zeros_like(j), []  # J and P in terms of Q; Q in terms of the next Q.
    for here, there in pairwise(x):
        next_j = np.column_stack(mean_intensity(case, steps, there))
        known = p + h / 2 * j
        left = (1 + h * here) * unit - h * (p + known)
        right = (1 - h * there) * unit + h * h / 2 * next_j
        right[:, n] -= left[:, n]
        below.append(np.linalg.solve(left[:, :n], right))
        p, j = known[:, :n] @ below[-1] + h / 2 * next_j, next_j
        p[:, n] += known[:, n]
    # So far out, Q' is negligible, and its error dies as exp(x^2) on the way back.
    q = [np.linalg.solve(x[-1] * np.eye(n) - p[:, :n], p[:, n])]
    integral = [x[-1] * q[0]]
    for here, step in zip(x[-2::-1], reversed(below), strict=True):
        q.append(step @ np.append(q[-1], 1))
        rise = (q[-2] - q[-1]) / h
        integral.append(here * q[-1] + (here + h) * q[-2] - integral[-1] - rise)
    j12 = np.array(integral[-2::-1]) / x[1:, None]
    return np.array(q[::-1]), np.vstack([first_j @ np.append(q[-1], 1), j12])


def solve(case: Case, fineness: int) -> dict[str, Array]:
    """S, f2 / fM and the emergent intensities at the points of the tables."""

    def stretched(tau: Array) -> Array:
        return np.asarray(np.log((tau + SKIN) / (case.tau_max - tau + SKIN)))

    end = float(stretched(np.array(case.tau_max)))
    even = np.linspace(-end, end, N_STEPS * fineness + 1)
    middles, half = (even[1:] + even[:-1]) / 2, (even[1] - even[0]) / 2
    steps = np.sinh(half) / (np.cosh(middles) + np.cosh(half))
    steps *= case.tau_max / steps.sum()
    x = np.linspace(0, X_END, round(X_END / DX) * fineness + 1)
    out = np.rint(X_OUT / x[1]).astype(int)

    def at_depths(values: Array) -> Array:
        spline = make_interp_spline(even, values[out].T, k=7)
        return np.asarray(spline(stretched(np.array(case.tau_out))))

    tables = {}
    if case.scattering == "crd":
        q = complete(case, steps, x)
    else:
        q, j12 = partial(case, steps, x)
        g = case.eps + (1 - case.eps) * j12
        maxwellian = profile_weights(x) * x * x
        tables["f2_over_fM"] = at_depths(g / (maxwellian @ g / maxwellian.sum()))
    source = case.eps + (1 - case.eps) * q
    faces = [
        feautrier(steps * np.exp(-(x[i] ** 2)), MU_OUT)[[0, -1]]
        @ np.append(source[i], case.i_bottom)
        for i in out
    ]
    top, bottom = 2 * np.stack(faces, axis=-1)
    emergent = {"I_top": top, "I_bottom": bottom - case.i_bottom}
    return tables | {"S": at_depths(source)} | emergent


def extrapolated(case: Case) -> tuple[dict[str, Array], float]:
    """The tables at a zero step, and how far the last extrapolation moved them."""
    coarse, middle, fine = (solve(case, fineness) for fineness in (1, 2, 4))
    best, moved = {}, 0.0
    for name in fine:
        rough = (4 * middle[name] - coarse[name]) / 3
        better = (4 * fine[name] - middle[name]) / 3
        best[name] = (16 * better - rough) / 15
        moved = max(moved, float(relative_difference(better, best[name]).max()))
    return best, moved


def write(case: Case, folder: Path) -> None:
    columns, moved = extrapolated(case)
    *keys, tau = case._asdict().items()
    values = model_values(Model(**dict(keys)))
    header = [
        "Recomputed by instruments/make_reference.py, not copied from Hummer (1969).",
        f"Feautrier's method, extrapolated; the last step moved it by {moved:.0e}.",
        f"depth scale: {values['tau_scale']}",
        KIND.model_line(values),
    ]
    files = {
        "source.dat": ({"tau": np.array(tau[1]), "x": X_OUT}, ["S"]),
        "vdf.dat": ({"tau": np.array(tau[1]), "u": X_OUT}, ["f2_over_fM"]),
        "emergent.dat": ({"mu": MU_OUT, "x": X_OUT}, ["I_top", "I_bottom"]),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for file, (axes, names) in files.items():
        if names[0] in columns:
            grid = Grid(axes, {name: columns[name] for name in names})
            (folder / file).write_text(format_table(header, grid), encoding="utf-8")
    print(f"{folder}: the last extrapolation moved it by {moved:.0e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    shipped = Path(__file__).resolve().parent.parent / "output" / "reference"
    parser.add_argument("-o", "--output", type=Path, default=shipped, metavar="DIR")
    folder = parser.parse_args().output
    for name, case in CASES.items():
        write(case, folder / name)


if __name__ == "__main__":
    main()
