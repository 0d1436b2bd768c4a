"""A sheared slab, against a plain Lambda iteration in the observer's frame.

Frequencies x and velocities are in Doppler widths, and light is in units of B. The
atom has two levels, so S(x) = eps + (1 - eps) R J / phi in the frame of the gas.
"""

import numpy as np
import pytest
from helpers import gauss_on
from real_atoms import apart, planck, solved, thermal_speed
from scipy import constants as si
from scipy.special import erfc, voigt_profile

from fullnlte import Atmosphere, Atom, Collision, Continuum, Level, Line

T, WAVELENGTH, A, EPS, TAU, BELOW = 5000, 125.0, 1e6, 0.1, 3.0, 0.05
TOP, BOTTOM = 2.5, -1.5  # The velocity is linear between these.
STEP, REACH = 0.05, 12  # The cut lies clear of the light that is compared.
X = STEP * np.arange(-REACH / STEP, REACH / STEP + 1)
SEEN = STEP * np.arange(-300, 301)
SHARES = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2
VELOCITY = TOP + (BOTTOM - TOP) * SHARES


def redistribution(a, coherent):
    """R(x, x') dx' / phi(x): complete, or Hummer's R_I-A or R_II-A."""
    if not coherent:
        matrix = np.tile(voigt_profile(X, 0.5**0.5, a), (len(X), 1))
    else:
        # R_II-A is the mean of R_I-A over the Lorentzian of the atom's own frame.
        ends = np.append(-np.geomspace(12, 0.03, 45), 0)
        ends = np.arctan2(np.append(ends, -ends[-2::-1]), a or 1)
        angles, shares = gauss_on(ends, 2) if a else ([0], [1])
        tails = [erfc(np.abs(X - a * np.tan(angle))) for angle in angles]
        parts = zip(shares, tails, strict=True)
        matrix = sum(share * np.minimum.outer(tail, tail) for share, tail in parts)
    return matrix / matrix.sum(axis=1, keepdims=True)


def moved(values, grid, points):
    """values[..., depth, grid] at points[..., depth, n], by parabolas."""
    place = np.clip((points - grid[0]) / STEP, 1, len(grid) - 2)
    index, values = place.round().astype(int), values.reshape(-1, *values.shape[-2:])
    low, own, high = (np.take_along_axis(values, index + i, -1) for i in (-1, 0, 1))
    t = place - index
    return own + t * (high - low) / 2 + t * t * (high - 2 * own + low) / 2


def formal_solution(source, mu, a):
    """I[mu, depth, SEEN], for rays that all go one way; S is linear on each step."""
    x = SEEN - mu[:, None, None] * VELOCITY[:, None]
    profile = voigt_profile(X, 0.5**0.5, a)
    profile = np.tile(profile / (STEP * profile.sum()), (len(SHARES), 1))
    opacity = np.maximum(moved(profile, X, x), 0) * (np.abs(x) < REACH)
    steps = (opacity[:, 1:] + opacity[:, :-1]) / 2 * TAU * np.diff(SHARES)[:, None]
    steps = steps / np.abs(mu)[:, None, None] + 1e-30
    source, kept, mean = moved(source, X, x), np.exp(-steps), -np.expm1(-steps) / steps
    light, up = np.zeros_like(x), mu[0] > 0
    light[:, -1] = BELOW * up
    for k in range(len(SHARES) - 1)[:: -1 if up else 1]:
        old, new = (k + 1, k) if up else (k, k + 1)
        light[:, new] = (
            kept[:, k] * light[:, old]
            + (mean[:, k] - kept[:, k]) * source[:, old]
            + (1 - mean[:, k]) * source[:, new]
        )
    return light


def iterated(a, coherent):
    """S as [depth, X]."""
    roots, shares = gauss_on([0, 1], 8)
    mu, weights, matrix = roots**2, shares * roots, redistribution(a, coherent)
    source, before = np.full((len(SHARES), len(X)), 2 * EPS), 0
    while np.abs(source - before).max() > 1e-5:
        mean = 0
        for way in (mu, -mu):
            at = X + way[:, None, None] * VELOCITY[:, None]
            light = moved(formal_solution(source, way, a), SEEN, at)
            mean = mean + np.tensordot(weights, light, 1)
        source, before = EPS + (1 - EPS) * mean @ matrix.T, source
    return source


def real_model(a, scattering):
    levels = [Level("1", 0, 1), Level("2", 1e7 / WAVELENGTH, 3)]
    speed = thermal_speed(Atom("X", 1e4, 1, levels, [Line("2", "1", a=A)]), T)
    width = 1e9 * speed / WAVELENGTH
    natural, reach = 4 * np.pi * width * a, REACH * speed / 1e3
    line = Line("2", "1", a=A, natural=natural, reach=reach, coherent=True)
    collision = Collision("rate", "2", "1", A * EPS / (1 - EPS))
    cross_section = 3 * A * (1e-9 * WAVELENGTH) ** 2 / (8 * np.pi * width)
    layer = Atmosphere(
        depth=[0, 1],
        temperature=T,
        electron_density=1e10,
        neutral_hydrogen=TAU / cross_section,
        velocity=speed / 1e3 * np.array([TOP, BOTTOM]),
    )
    keys = {"atoms": [Atom("X", 1e4, 12, levels, [line], [], [collision])]}
    keys |= {"atmosphere": layer, "geometry": "slab", "background": False}
    keys |= {"t_bottom": T, "dilution": BELOW, "scattering": scattering}
    return keys | ({"q_v": 0} if scattering == "full" else {}), speed


@pytest.mark.parametrize(
    ("a", "kinds"),
    [(a, kinds) for a in (0, 0.02) for kinds in (["crd"], ["full", "prd"])],
)
def test_sheared_slab_agrees_with_lambda_iteration(a, kinds):
    source, mu = iterated(a, kinds != ["crd"]), np.array([0.3, 1])
    inner = np.abs(SEEN) <= 5
    top = formal_solution(source, mu, a)[:, 0, inner]
    bottom = formal_solution(source, -mu, a)[:, -1, inner]
    profile = voigt_profile(X, 0.5**0.5, a)
    for scattering in kinds:
        keys, speed = real_model(a, scattering)
        solution = solved(**keys)
        at = WAVELENGTH / (1 + SEEN[inner] * speed / si.c)
        unit = planck(WAVELENGTH, T)
        upper = solution.departures("X", SHARES)[:, 1]
        assert apart(upper, source @ profile / profile.sum()) < 1e-3
        assert apart(solution.spectrum(mu, at) / unit, top) < 1e-3
        assert apart(solution.spectrum(mu, at, "bottom") / unit, bottom, 0.1) < 1e-3


def test_gas_that_rises_towards_a_wien_tail_is_ionised_faster():
    """A thin, sheared slab sees B(nu (1 + mu v / c)) from above, and nothing else."""
    edge, hot, speed = 100.0, 6000, np.array([150, -150])
    continuum = Continuum("ion", "1", [60, edge], [1e-22, 1e-22])
    levels = [Level("1", 0, 2), Level("ion", 1e7 / edge, 1, 1)]
    atom = Atom(
        "X", 20, -10, levels, [], [continuum], [Collision("ci", "ion", "1", 1e-16)]
    )
    layer = Atmosphere(
        depth=[0, 1],
        temperature=5000,
        electron_density=1e10,
        neutral_hydrogen=1e10,
        velocity=speed,
    )
    keys = {"atmosphere": layer, "geometry": "slab", "background": False, "t_top": hot}
    found = solved(1e-4, atoms=[atom], **keys).rates("X", [0, 1])[0][:, 0, 1]
    (nm, across), (mu, weights) = (
        gauss_on(np.linspace(60, edge, 21), 6),
        gauss_on([0, 1], 6),
    )
    light = planck(nm / (1 - np.multiply.outer(speed * 1e3 / si.c, mu))[..., None], hot)
    truth = 2 * np.pi * 1e-22 / si.h * (weights @ light) @ (across / nm)
    assert truth[0] / truth[1] > 1.01
    assert apart(found, truth) < 2e-4
