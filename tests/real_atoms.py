"""Small atoms and layers for the tests of the many-level solver."""

import warnings

import numpy as np
from scipy import constants as si

from fullnlte import Atom, Collision, Continuum, Level, Line, MultilevelModel, solve

KINDS = ("full", "xrd", "prd", "crd")
MU = np.array([0.05, 0.4, 1])
SIDES = ("top", "bottom")
SLAB = {
    "geometry": "slab",
    "thickness": 1e6,
    "temperature": 8000,
    "electron_density": 1e17,
    "neutral_hydrogen": 1e18,
    "background": False,
}


def solved(accuracy=1e-3, **keys):
    return solve_model(MultilevelModel(**keys), accuracy)


def solve_model(model, accuracy=1e-3, **options):
    """Cut wings have a test of their own; any other warning is an error."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the spectrum jumps where a line's wings")
        return solve(model, accuracy=accuracy, **options)


def small_atom(abundance=5.0, ion=True, symbol="X", mass=40.0):
    """Like Ca II: two damped, coherent lines from one level, and a sharp one."""
    damped = {"natural": 2e8, "elastic": 3e7, "reach": 100, "coherent": True}
    levels = [
        Level("s", 0, 2, 1),
        Level("d", 14_000, 10, 1),
        Level("p", 25_000, 6, 1),
        Level("q", 33_000, 4, 1),
        Level("ion", 90_000, 1, 2),
    ]
    lines = [
        Line("p", "s", a=1.4e8, **damped),
        Line("p", "d", a=1e7, **damped),
        Line("q", "s", a=3e7, natural=0),
    ]
    continua = [
        Continuum("ion", "s", edge_cross_section=2e-23, wavelength_min=60),
        Continuum("ion", "d", edge_cross_section=6e-22, wavelength_min=80),
    ]
    pairs = {"ds": 8, "ps": 15, "pd": 60, "qs": 2, "qp": 5}
    collisions = [Collision("omega", *pair, value) for pair, value in pairs.items()]
    if not ion:
        return Atom(symbol, mass, abundance, levels[:-1], lines, [], collisions)
    collisions.append(Collision("ci", "ion", "s", 1e-16))
    return Atom(symbol, mass, abundance, levels, lines, continua, collisions)


def planck(wavelength, temperature):
    frequency = 1e9 * si.c / np.asarray(wavelength)
    x = si.h * frequency / (si.k * temperature)
    return 2 * si.h * frequency**3 / si.c**2 / np.expm1(x)


def centre(atom, line):
    return 1e7 / (atom.level(line.upper).energy - atom.level(line.lower).energy)


def thermal_speed(atom, temperature):
    return np.sqrt(2 * si.k * temperature / (atom.mass * si.atomic_mass))


def across_lines(atom, km_per_s=(0, 0.7, -1.5, 2.5, -4, 6, -10)):
    shifts = 1 + 1e3 * np.array(km_per_s) / si.c
    return np.outer([centre(atom, line) for line in atom.lines], shifts).ravel()


def both_faces(solution, wavelength, mu=MU):
    return np.array([solution.spectrum(mu, wavelength, side) for side in SIDES])


def apart(values, truth, floor=0.0):
    """The largest relative difference; `floor` is a share of the largest truth."""
    scale = np.maximum(np.abs(truth), floor * np.max(truth))
    return float(np.max(np.abs(values - truth) / scale))
