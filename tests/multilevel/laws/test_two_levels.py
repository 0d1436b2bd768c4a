"""With two levels, the answers are the two-level solver's, which iterates otherwise."""

import numpy as np
import pytest
from real_atoms import MU, SIDES, apart, planck, solved, thermal_speed
from scipy import constants as si

import fullnlte
from fullnlte import Atom, Collision, Level, Line

# So heavy an atom has so narrow a line that B is the same across it.
MASS, T, WAVELENGTH, A, THICKNESS = 1e4, 5000, 125.0, 1e6, 1e6
X = np.array([0, 0.6, 1.3, 2, 2.7, 3.4, 4.5, 6.5, 10, 15, 40, 100])
U = np.array([0, 0.8, 1.7, 3, 4])
SHARES = np.array([0, 1e-5, 1e-3, 0.03, 0.5, 1])

CASES = {
    "hummer": {"eps": 1e-4, "tau": 1e6, "geometry": "semi-infinite"},
    "crd": {"eps": 1e-4, "tau": 1e6, "geometry": "semi-infinite", "kind": "crd"},
    "sharp_prd": {"eps": 1e-3, "tau": 1e3, "kind": "prd"},
    "collisions": {"eps": 1e-3, "tau": 1e4, "zeta": 0.7},
    "lit": {"eps": 1e-6, "tau": 30, "lit": True},
    "damped": {"eps": 1e-4, "tau": 1e5, "a": 1e-3},
    "dark_wings": {"eps": 1e-8, "tau": 1e8, "a": 5e-3},
    "damped_crd": {"eps": 1e-3, "tau": 1e4, "a": 1e-2, "kind": "crd"},
    "damped_prd": {"eps": 1e-3, "tau": 1e4, "a": 1e-2, "d": 0.5, "kind": "prd"},
    "dephased": {"eps": 1e-3, "tau": 1e4, "a": 1e-2, "d": 2, "zeta": 0.3},
    "broad": {"eps": 1e-2, "tau": 1e2, "a": 0.3, "d": 0.2},
}


def twins(eps, tau, geometry="slab", kind="full", zeta=0, a=0, d=0, lit=False):
    """The keys of both models, and some frequencies with their wavelengths."""
    total = A / (1 - eps)
    levels = [Level("1", 0, 1), Level("2", 1e7 / WAVELENGTH, 3)]
    speed = thermal_speed(Atom("X", MASS, 1, levels, [Line("2", "1", a=A)]), T)
    width = 1e9 * speed / WAVELENGTH
    line = Line(
        "2",
        "1",
        a=A,
        natural=4 * np.pi * width * a - d * total,
        elastic=d * total,
        coherent=True,
        reach=3e4 * (a > 0),  # What is cut off the profile is far below eps.
    )
    cross_section = 3 * A * (1e-9 * WAVELENGTH) ** 2 / (8 * np.pi * width)
    collisions = [Collision("rate", "2", "1", eps * total)]
    many = {
        "atoms": [Atom("X", MASS, 12, levels, [line], [], collisions)],
        "thickness": THICKNESS,
        "temperature": T,
        "electron_density": 1e10,
        "neutral_hydrogen": tau / (cross_section * THICKNESS),
        "background": False,
        "q_v": zeta * total if kind == "full" else None,
        "t_bottom": T if lit else None,
    }
    two = {"eps": eps, "tau_max": tau, "tau_scale": "mean", "damping": a}
    # Standard PRD takes every elastic collision to redistribute completely.
    two |= {"zeta": d} if kind == "prd" else {"zeta": zeta, "dephasing": d}
    two |= {"i_bottom": 1} if lit else {}
    shared = {"scattering": kind, "geometry": geometry}
    x = X if a else X[X < 7]
    return many | shared, two | shared, x, WAVELENGTH / (1 + x * speed / si.c)


QUICK = [(name, 1e-2) for name in CASES]
QUICK += [(name, 1e-3) for name in CASES if name != "dark_wings"]
SLOW = [("dark_wings", 1e-3)] + [(name, 1e-4) for name in CASES if name != "dark_wings"]


@pytest.mark.parametrize(
    ("name", "accuracy"),
    QUICK + [pytest.param(*case, marks=pytest.mark.slow) for case in SLOW],
)
def test_two_levels_give_the_two_level_answer(name, accuracy):
    many, two, x, wavelength = twins(**CASES[name])
    solution = solved(accuracy, **many)
    truth = fullnlte.solve(fullnlte.Model(**two), accuracy=1e-5)
    depth, tau = THICKNESS * SHARES, two["tau_max"] * SHARES
    # The line's own source function has B of its centre; the light that enters has
    # that of its wavelength.
    allowed = accuracy + 1e-5 + 5e-5 * (name in ("hummer", "crd", "lit"))
    unit = planck(WAVELENGTH, T)

    assert apart(solution.departures("X", depth)[:, 1], truth.n2(tau)) < allowed
    for side in SIDES:
        light = solution.spectrum(MU, wavelength, side) / unit
        assert apart(light, truth.emergent(MU, x, side), 1e-4) < allowed
    if two["scattering"] == "full":
        ratio = solution.vdf_ratio("X", depth, U)[:, 1]
        assert apart(ratio, truth.vdf_ratio(tau, U)) < allowed
        heat = solution.temperature_ratio("X", depth)[:, 1]
        assert apart(heat, truth.temperature_ratio(tau)) < allowed
    source = solution.source(depth, wavelength[:6]) / unit
    assert apart(source, truth.source(tau, x[:6])) < 3 * allowed
