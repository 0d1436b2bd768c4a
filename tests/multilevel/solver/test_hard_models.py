"""Detailed incident light, fast and hot gas, and large atoms."""

from dataclasses import replace

import numpy as np
import pytest
from hydrogen_atom import hydrogen
from real_atoms import SLAB, apart, centre, planck, small_atom, solve_model, solved
from scipy import constants as si
from solar_columns import rough_column

from fullnlte import Atmosphere, Atom, MultilevelModel

NM = np.geomspace(20, 3000, 400)
CALCIUM = {"atoms": "ca_ii", "scattering": "crd", "microturbulence": 3}
CLOUD = SLAB | {"temperature": 7000, "electron_density": 2e16, "neutral_hydrogen": 1e16}


def with_lyman_alpha(strength):
    """A black body's light, and a narrow line that ionises Ca II from 3d."""
    nm = np.union1d(NM, 121.567 + np.linspace(-0.1, 0.1, 81))
    line = strength * np.exp(-(((nm - 121.567) / 0.03) ** 2))
    return {"wavelength": nm, "I": planck(nm, 5800) + line}


@pytest.mark.parametrize("rise", [0, 30, 100])
def test_narrow_line_of_the_light_ionises_as_a_dense_quadrature_says(rise):
    """A thin prominence, which sees that line at a shift of its own on each ray."""
    light, atom = with_lyman_alpha(1e-9), Atom.read("ca_ii")
    keys = (
        CLOUD | CALCIUM | {"thickness": 1, "lit_by": light, "height": 0, "rise": rise}
    )
    rate = solved(1e-2, orientation="vertical", **keys).rates("Ca", 0.5)[0][1, -1]
    table, nm = atom.continua[1], np.linspace(30, 1e7 / (95785.47 - 13650.19), 400_001)
    photons = np.interp(nm, table.wavelength, table.cross_section) / (si.h * nm)
    shifts = 1 + rise * 1e3 / si.c * (np.arange(40) + 0.5) / 40
    mean = np.mean([np.interp(nm / it, *light.values()) for it in shifts], axis=0) / 2
    assert apart(rate, 4 * np.pi * (photons * mean).sum() * (nm[1] - nm[0])) < 5e-3


def test_start_under_other_light_gives_the_answer_of_the_new_light():
    smooth = MultilevelModel(**CLOUD | CALCIUM, i_bottom_table=with_lyman_alpha(0))
    model = replace(smooth, i_bottom_table=with_lyman_alpha(1e-10))
    start = solve_model(smooth, 1e-2)
    tau = [
        it.optical_depth(1e6, 393.4777)
        for it in (
            start,
            solve_model(model, 1e-2, start=start),
            solve_model(model, 1e-3),
        )
    ]
    assert apart(tau[1], tau[2]) < 1e-2 < apart(tau[0], tau[2]) / 3


@pytest.mark.parametrize("scattering", ["crd", "prd"])
def test_wing_gives_back_the_blends_of_the_light_only_if_it_is_coherent(scattering):
    """A thin slab reflects what falls on it, smoothed over a Doppler width."""
    atom = small_atom(0, ion=False)
    lines = [replace(line, elastic=0, reach=400) for line in atom.lines[:1]]
    atom = replace(
        atom,
        lines=lines,
        collisions=[replace(it, kind="rate", value=1e-3) for it in atom.collisions],
    )
    speed = np.linspace(-500, 500, 1001)
    nm = centre(atom, lines[0]) * (1 + speed / 3e5)
    blends = 1 - 0.8 * np.exp(-(((speed - 120) / 20) ** 2))
    keys = CLOUD | {"atoms": [atom], "scattering": scattering, "neutral_hydrogen": 1e20}
    reflected = [
        solved(
            1e-3, i_top_table={"wavelength": nm, "I": 1e-8 * light}, **keys
        ).spectrum(1, nm[560:680])
        for light in (blends, 1 + 0 * blends)
    ]
    # Two atoms' motions, each of 1.8 km/s, widen the blend a little.
    width = np.hypot(20, np.sqrt(2) * 1.822)
    seen = 1 - 0.8 * 20 / width * np.exp(-(((speed[560:680] - 120) / width) ** 2))
    assert apart(reflected[0] / reflected[1], seen if scattering == "prd" else 1) < 5e-3


@pytest.mark.filterwarnings("ignore:i_top_table does not cover")
@pytest.mark.parametrize("accuracy_of", ["spectrum", "all"])
def test_wing_gives_back_the_detail_of_the_light_in_a_line_that_crosses_it(accuracy_of):
    """A thin slab's Raman scattering, smoothed by the Doppler widths of both lines."""
    atom, speed = small_atom(0, ion=False), np.linspace(-500, 500, 1001)
    atom = replace(
        atom,
        lines=[
            replace(it, elastic=0, natural=5e10, reach=400) for it in atom.lines[:2]
        ],
        collisions=[replace(it, kind="rate", value=1e-3) for it in atom.collisions],
    )
    taken, given = (centre(atom, line) for line in atom.lines)
    nm, near = taken * (1 + speed / 3e5), slice(410, 430)
    at = 1 / (1 / given + 1 / nm[near] - 1 / taken)
    asked = {"mu": 1, "wavelength": at} if accuracy_of == "spectrum" else {}
    keys = CLOUD | {"atoms": [atom], "scattering": "full", "neutral_hydrogen": 1e20}
    bright, plain = (
        solve_model(
            MultilevelModel(**keys, i_top_table={"wavelength": nm, "I": 1e-8 * light}),
            1e-2,
            accuracy_of=accuracy_of,
            **asked,
        ).spectrum(1, at)
        for light in (1 + np.exp(-(((speed + 80) / 6) ** 2)), 1 + 0 * speed)
    )
    width = np.hypot(6, 1.822 * np.hypot(1, taken / given))
    seen = 1 + 6 / width * np.exp(-(((speed[near] + 80) / width) ** 2))
    assert apart(bright / plain, seen) < 2e-2


def test_flow_brings_a_wing_no_light_from_across_a_gap_in_the_grid():
    """Only with accuracy_of='all' has the grid the far brighter light of 500 nm."""
    atom = small_atom(9, ion=False)
    line = replace(atom.lines[2], natural=3e7, reach=16, coherent=True)
    atom = replace(atom, lines=[line])
    gas = Atmosphere(
        depth=[0, 1e6],
        temperature=[8000, 8000],
        electron_density=[1e12, 1e12],
        neutral_hydrogen=[1e16, 1e16],
        velocity=[-5, 5],
    )
    light = {"wavelength": NM, "I": planck(NM, 3000)}
    model = MultilevelModel(
        atoms=[atom], atmosphere=gas, geometry="slab", i_bottom_table=light
    )
    at = centre(atom, line) * (1 + np.linspace(-11, 11, 23) / 3e5)
    whole = solve_model(model, 3e-3)
    part = solve_model(model, 3e-3, accuracy_of="spectrum", mu=0.3, wavelength=at)
    assert apart(whole.spectrum(0.3, at), part.spectrum(0.3, at)) < 6e-3


def rising_cloud(rise, orientation, abundance=0):
    """Lit by one bright line; and that line's wavelength."""
    line = 1e-9 * (0.01 + np.exp(-(np.linspace(-10, 10, 401) ** 2)))
    atom = small_atom(abundance, ion=False)
    atom, at = replace(atom, lines=atom.lines[:1]), centre(atom, atom.lines[0])
    light = {"wavelength": at * (1 + np.linspace(-200, 200, 401) / 3e5), "I": line}
    keys = CLOUD | {"atoms": [atom], "scattering": "crd", "electron_density": 1e12}
    keys |= {"height": 1e4, "orientation": orientation, "rise": rise}
    return MultilevelModel(lit_by=light, **keys), at


@pytest.mark.parametrize(
    ("rise", "orientation", "accuracy"),
    [(70, "vertical", 3e-2), (300, "horizontal", 1e-2)],
)
def test_cloud_that_is_lit_in_a_far_wing_has_frequencies_enough(
    rise, orientation, accuracy
):
    model, at = rising_cloud(rise, orientation, 4)
    asked = {"accuracy_of": "spectrum", "mu": 1, "wavelength": at}
    found, truth = (
        solve_model(model, it, **asked).spectrum(1, at, "bottom")
        for it in (accuracy, accuracy / 30)
    )
    assert apart(found, truth) < accuracy


@pytest.mark.filterwarnings("ignore:lit_by does not cover")
@pytest.mark.parametrize(
    ("rise", "orientation"), [(400, "vertical"), (300, "vertical"), (300, "horizontal")]
)
def test_bright_line_in_a_far_wing_leaves_the_light_of_the_core_alone(
    rise, orientation
):
    """The cloud is so thin in the wing that the dim light in its core drives it."""
    at, speed = 393.4777, np.linspace(-200, 200, 401)
    line = 1e-9 * (0.01 + np.exp(-((speed / 20) ** 2)))
    model = replace(
        rising_cloud(rise, orientation)[0],
        atoms=[replace(Atom.read("ca_ii"), abundance=8)],
        lit_by={"wavelength": at * (1 + speed / 3e5), "I": line},
    )
    asked = {"accuracy_of": "spectrum", "mu": 1, "wavelength": at}
    found, truth = (
        solve_model(model, it, **asked).spectrum(1, at, "bottom") for it in (1e-2, 5e-4)
    )
    assert apart(found, truth) < 1e-2


@pytest.mark.parametrize("rise", [35, 100, 120, 150])
def test_spectrum_of_a_rising_prominence_has_rays_enough(rise):
    """All its light is scattered, and each ray meets the line at its own shift."""
    model, at = rising_cloud(rise, "vertical")
    part = solve_model(model, 1e-2, accuracy_of="spectrum", mu=1, wavelength=at)
    assert apart(part.spectrum(1, at), solve_model(model, 1e-3).spectrum(1, at)) < 1e-2


def test_hot_fast_gas_that_a_line_cannot_see_changes_nothing():
    sun = Atmosphere.read("falc")
    top = sun.gas_at(sun.rows[0])
    added = {
        "column_mass": sun.rows[0] * np.array([0.5, 0.9]),
        "temperature": [1e8, 1e7],
        "electron_density": top.electron_density * [1e-3, 1e-2],
        "neutral_hydrogen": [1, 1],
        "proton_density": top.proton_density * [1e-3, 1e-2],
        "microturbulence": [0, 0],
    }
    columns = {
        name: np.append(rows, getattr(sun, name)) for name, rows in added.items()
    }
    at, spectra = 854.444 * (1 + np.linspace(-1e-4, 1e-4, 21)), []
    for speed in (0, 3000):
        velocity = np.append([speed, speed / 3], 0 * sun.rows)
        model = MultilevelModel(
            atoms="ca_ii",
            scattering="crd",
            atmosphere=Atmosphere(velocity=velocity, **columns),
        )
        solution = solve_model(model, 1e-2, accuracy_of="spectrum", mu=1, wavelength=at)
        spectra.append(solution.spectrum(1, at))
    assert apart(*spectra) < 1e-2


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize(
    ("atom", "scattering"), [("ca_ii", "crd"), ("h_6", "crd"), ("mg_ii", "prd")]
)
def test_rough_moving_column_converges(atom, scattering, number):
    model = MultilevelModel(
        atoms=atom, scattering=scattering, atmosphere=rough_column(1, number)
    )
    line = {"ca_ii": 854.444, "h_6": 656.47, "mg_ii": 279.635}[atom]
    at = line * (1 + np.linspace(-2e-4, 2e-4, 31))
    asked = {"accuracy_of": "spectrum", "mu": 1, "wavelength": at}
    rough, fine = (
        solve_model(model, it, **asked).spectrum(1, at) for it in (0.1, 2e-2)
    )
    assert apart(rough, fine) < 0.1


@pytest.mark.parametrize("levels", [12, pytest.param(40, marks=pytest.mark.slow)])
def test_levels_of_a_large_atom_tend_to_lte_with_the_protons(levels):
    solution = solved(3e-2, atoms=[hydrogen(levels)], table="falc", scattering="crd")
    chromosphere, floor = solution.departures("H", [1e-3, 50])
    apart_from_protons = np.abs(np.log(chromosphere[4:-1] / chromosphere[-1]))
    assert (np.diff(apart_from_protons[:7]) < 0).all()
    assert apart(floor, 1) < 3e-2
