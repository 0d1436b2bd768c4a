"""The Stokes parameters of solved lines obey the exact laws, and meet RH's."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA
from numpy.testing import assert_allclose
from polarised import D2, LARMOR, absorption_matrix, angles, profiles, through_layers
from real_atoms import KINDS, SIDES, SLAB, planck, solve_model, solved, thermal_speed
from scipy import constants as si

from fullnlte import Atmosphere, Atom, Collision, Level, Line, MultilevelModel
from fullnlte.multilevel.model.zeeman import pattern_of

CENTRE, A, DAMPING = 800.0, 1e7, 2e8  # nm; 1/s
HERTZ = 1e9 * si.c / CENTRE
ROWS = np.linspace(0, 1e6, 41)
LIT = {"t_bottom": 6000, "dilution": 0.5}


def doublet(abundance=0.5, **line):
    """One line like sodium's D2, a few optical depths thick in SLAB."""
    levels = [Level("s", 0, 2, term="2S"), Level("p", 1e7 / CENTRE, 4, term="2P")]
    line = {"a": A, "natural": DAMPING, "reach": 150, "coherent": True} | line
    rate = Collision("rate", "p", "s", 1e6)
    return Atom("X", 40, abundance + 4, levels, [Line("p", "s", **line)], [], [rate])


def across(km_per_s, count=25):
    return CENTRE * (1 + np.linspace(-1e3, 1e3, count) * km_per_s / si.c)


def field_keys(field):
    return dict(zip(("b_x", "b_y", "b_z"), field, strict=True))


def cloud(field, accuracy=1e-2, atom=None, **keys):
    keys = {"scattering": "crd"} | SLAB | LIT | keys
    return solved(accuracy, atoms=[atom or doublet()], **field_keys(field), **keys)


def layered(field, velocity=0, atom=None, scattering="crd"):
    gas = Atmosphere(
        depth=ROWS, temperature=8000, electron_density=1e17, neutral_hydrogen=1e18,
        velocity=velocity, **field_keys(field),
    )  # fmt: skip
    return MultilevelModel(
        atoms=[atom or doublet()], atmosphere=gas, geometry="slab", background=False,
        scattering=scattering, **LIT,
    )  # fmt: skip


def by_thin_layers(solution, mu, wavelength):
    """From its populations and its atmosphere alone. mu < 0 leaves the bottom."""
    gas, steps = solution.model.atmosphere, 800
    depth = (np.arange(steps) + 0.5)[:: -1 if mu > 0 else 1] * ROWS[-1] / steps
    lower, upper = solution.populations("X", depth).T[..., None]
    width = HERTZ / si.c * thermal_speed(doublet(), 8000)
    centre = HERTZ * (1 + mu * gas.gas_at(depth).velocity[:, None] / si.c)
    field = gas.field_at(depth)[..., None]
    by_q = profiles(
        D2,
        (centre - 1e9 * si.c / wavelength) / width,
        DAMPING / (4 * np.pi * width),
        LARMOR * np.hypot.reduce(field) / width,
    )
    opacity = A * (si.c / HERTZ) ** 2 / (8 * np.pi**1.5 * width) * (2 * lower - upper)
    opacity *= ROWS[-1] / steps / abs(mu)
    matrix = absorption_matrix(*(opacity * it for it in by_q), *angles(field, mu))
    source = 2 * si.h * HERTZ**3 / si.c**2 * upper / (2 * lower - upper)
    return through_layers(matrix, source, 0.5 * planck(wavelength, 6000) * (mu > 0))


TURN = np.arange(len(ROWS)) / 4
FIELDS = {
    "twisted": (0.2 * np.cos(TURN), 0.2 * np.sin(TURN), 0.3 - 0.05 * TURN),
    "reversed": (0.1, 0, np.where(TURN < 4, 0.4, -0.4)),
    "in one row": (0, 0.3 * (TURN == 5), 0.3 * (TURN == 5)),
}


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("promised", ["all", "spectrum"])
def test_field_that_varies_quickly_is_followed_to_the_accuracy(name, promised):
    flow = (2 + 3 * np.sin(TURN / 2)) * (name == "twisted")
    wavelength = across(10, 12)
    points = {"mu": [0.6], "wavelength": wavelength} if promised != "all" else {}
    model = layered(FIELDS[name], flow)
    solution = solve_model(model, 2e-3, accuracy_of=promised, **points)
    for side, mu in zip(SIDES, (0.6, -0.6), strict=True):
        exact = by_thin_layers(solution, mu, wavelength)
        found = solution.stokes(0.6, wavelength, side)
        assert np.abs((found - exact) / exact[0]).max() < 2e-3
        assert np.abs(exact[1:] / exact[0]).max() > 1e-2


@pytest.mark.parametrize("promised", ["all", "spectrum"])
def test_uniform_field_gets_its_depths_where_the_plain_line_is_clear(promised):
    """Between the components, a thick cloud turns Q and U through many radians."""
    wavelength = CENTRE * (1 + np.linspace(5e3, 25e3, 12) / si.c)
    points = {"mu": [1], "wavelength": wavelength} if promised != "all" else {}
    atom = replace(doublet(2), collisions=[Collision("rate", "p", "s", 1e12)])
    model = layered((0.5, 0, 1), atom=atom)
    solution = solve_model(model, 1e-3, accuracy_of=promised, **points)
    exact = by_thin_layers(solution, 1, wavelength)
    assert np.abs((solution.stokes(1, wavelength) - exact) / exact[0]).max() < 1e-3


@pytest.mark.parametrize("scattering", KINDS)
def test_weak_field_gives_the_derivative_of_the_intensity(scattering):
    field, mu, step = np.array([1e-4, 3e-4, 2e-4]), 0.6, 1e-6
    solution = solve_model(layered(field, TURN / 5, scattering=scattering), 3e-2)
    wavelength = across(12)
    slope = np.diff(
        solution.spectrum(mu, np.add.outer([-step, step], wavelength), "bottom"), axis=0
    )
    along = field @ [0.8, 0, -mu]
    law = -46.686e-9 * 7 / 6 * CENTRE**2 * along * slope[0] / (2 * step)
    found = solution.stokes(mu, wavelength, "bottom")[3]
    assert_allclose(found, law, atol=1e-3 * np.abs(law).max())


@pytest.mark.parametrize("scattering", ["crd", "full"])
def test_strong_field_along_the_ray_moves_each_hand_even_past_the_reach(scattering):
    atom = doublet(lande=1.5, reach=0, natural=0)
    plain = cloud((0, 0, 0), 1e-3, atom, scattering=scattering)
    split = cloud((0, 0, 2), 1e-3, atom, scattering=scattering)
    frequency = 1e9 * si.c / across(4)
    exact = plain.spectrum(1, 1e9 * si.c / frequency, "bottom")
    for hand in (1, -1):
        moved = 1e9 * si.c / (frequency + hand * 1.5 * 2 * LARMOR)
        assert (
            np.abs(moved / CENTRE - 1) * si.c > 10 * thermal_speed(atom, 8000)
        ).all()
        i, q, u, v = split.stokes(1, moved, "bottom")
        assert_allclose([2 * i, 2 * hand * v], [exact] * 2, rtol=2e-3)
        assert not np.any([q, u])
    assert_allclose(split.populations("X", ROWS), plain.populations("X", ROWS), 2e-3)
    assert np.abs(split.wavelength / moved[12] - 1).min() * si.c < 500


def test_components_far_apart_each_keep_the_lines_own_profile():
    """In a thin cloud, lit more in one wing, the line is far from Voigt's."""
    light = {
        "wavelength": [700, 799.99, 799.997, 800.003, 800.01, 900],
        "I": [2e-8, 2e-8, 1e-9, 1e-7, 2e-8, 2e-8],
    }
    keys = {"scattering": "full", "t_bottom": None, "dilution": None}
    keys |= {"i_bottom_table": light, "atom": doublet(-5, natural=0)}
    plain, split = (cloud((0, 0, it), 3e-3, **keys) for it in (0, 4))
    frequency = 1e9 * si.c / across(3)
    exact = plain.spectrum(1, 1e9 * si.c / frequency, "bottom")
    for q, shift, strength in pattern_of(doublet(), doublet().lines[0]):
        moved = 1e9 * si.c / (frequency - shift * 4 * LARMOR)
        found = split.spectrum(1, moved, "bottom")
        assert_allclose(found, abs(q) * strength / 2 * exact, 3e-3, 1e-6 * exact.max())


def test_turning_the_field_turns_q_and_u_twice_as_far():
    first, second = (
        cloud((0.2 * np.cos(turn), 0.2 * np.sin(turn), 0.1), 1e-3).stokes(1, across(8))
        for turn in (0.3, 2.3)
    )
    turned = (first[1] + 1j * first[2]) * np.exp(4j)
    exact = np.array([first[0], turned.real, turned.imag, first[3]])
    assert (
        np.abs((second - exact) / exact[0]).max()
        < 1e-4
        < np.abs(turned / exact[0]).max()
    )


def test_reversing_the_field_reverses_v_and_faradays_rotation():
    there, back = (
        cloud((0.2 * sign, 0, 0.1 * sign)).stokes([0.3, 1], across(8))
        for sign in (1, -1)
    )
    assert_allclose(back.T, there.T * [1, 1, -1, -1], rtol=1e-9)
    assert (np.abs(there / there[0]).max(axis=(1, 2)) > 1e-3).all()


def test_light_is_never_more_than_wholly_polarised():
    solution = cloud(
        (3, 2, 1), 0.1, doublet(2, natural=0), t_bottom=None, dilution=None
    )
    i, *others = solution.stokes([0, 0.01, 0.5, 1], across(90, 400))
    degree = np.hypot.reduce(others)[i > 0] / i[i > 0]
    assert 0.999 < degree.max() <= 1 and not np.any(np.array(others)[:, i == 0])


def test_cloud_in_a_black_body_is_not_polarised():
    solution = cloud((0.1, 0.2, 0.3), t_top=8000, t_bottom=8000, dilution=1)
    found = solution.stokes([0.2, 1], across(9)) / planck(across(9), 8000)
    assert np.abs(found.T - [1, 0, 0, 0]).max() < 1e-3


def test_vanishing_field_leaves_the_plain_spectrum():
    plain, faint = (cloud((it, it, 0), 1e-3, scattering="prd") for it in (0, 1e-200))
    exact = plain.stokes([0.2, 1], across(30))
    assert_allclose(faint.stokes([0.2, 1], across(30)), exact, rtol=1e-3, atol=1e-100)
    assert not exact[1:].any() and plain.stokes(1, CENTRE).shape == (4,)


def test_flux_does_not_depend_on_the_azimuth_of_the_field():
    one, two = cloud((0.3, 0, 0), 1e-3), cloud((0, 0.3, 0), 1e-3)
    assert np.abs(one.spectrum(0.4, CENTRE) / two.spectrum(0.4, CENTRE) - 1) > 0.01
    assert_allclose(one.flux(across(8, 5)), two.flux(across(8, 5)), rtol=1e-3)


@pytest.mark.parametrize(
    ("tesla", "inclination", "azimuth"), [(0.1, 45, 30), (0.3, 90, 0)]
)
def test_calcium_meets_rh(tesla, inclination, azimuth):
    folder, shipped = DATA / "reference_stokes", Atom.read("ca_ii")
    name = f"ca8542_B{tesla}_inc{inclination}_az{azimuth}_mu1.dat"
    wavelength, *theirs = np.loadtxt(folder / name).T
    abo = {"4s": (234, 0.223), "3d3": (291, 0.275), "3d5": (291, 0.275)}
    lines = [
        replace(it, van_der_waals=(0, 1), abo=abo[it.lower]) for it in shipped.lines
    ]
    down, round_ = np.radians([inclination, azimuth])
    field = np.sin(down) * np.cos(round_), np.sin(down) * np.sin(round_), np.cos(down)
    model = MultilevelModel(
        atoms=[replace(shipped, abundance=6.36, lines=lines)], scattering="crd",
        table=folder / "falc_325.dat", **field_keys(tesla * np.array(field)),
    )  # fmt: skip
    points = {"mu": 1, "wavelength": wavelength}
    ours = solve_model(model, accuracy_of="spectrum", **points).stokes(**points)
    allowed = 0.02 * np.abs(theirs).max(axis=1) + 1e-20
    assert (np.abs(ours - theirs).max(axis=1) < allowed).all()
