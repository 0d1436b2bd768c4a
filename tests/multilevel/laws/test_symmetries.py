"""Changes to a model that must leave its answer as it was."""

from dataclasses import replace

import numpy as np
import pytest
from real_atoms import (
    KINDS,
    SLAB,
    across_lines,
    apart,
    both_faces,
    small_atom,
    solved,
)

from fullnlte import Atmosphere

ATOM = small_atom()
LIT = SLAB | {"t_bottom": 6500, "dilution": 0.5}
AT = np.append(across_lines(ATOM), [70, 100, 120])
DEPTHS = np.array([0, 30, 1e4, 5e5, 999_900, 1e6])
SPEEDS = [0, 1, 2.5]


def test_fast_changes_of_velocity_give_complete_redistribution():
    full = solved(atoms=[ATOM], q_v=1e16, **LIT)
    crd = solved(atoms=[ATOM], scattering="crd", **LIT)
    assert apart(full.vdf_ratio("X", DEPTHS, SPEEDS), 1) < 1e-6
    assert apart(full.populations("X", DEPTHS), crd.populations("X", DEPTHS)) < 1e-3
    assert apart(both_faces(full, AT), both_faces(crd, AT), 1e-4) < 1e-3
    unmixed = solved(1e-2, atoms=[ATOM], q_v=0, **LIT)
    assert apart(both_faces(unmixed, AT), both_faces(crd, AT), 1e-4) > 0.05


def split(atom, name, share=0.3):
    """The atom with one level as two, of which the second comes last."""
    shares = {name: 1 - share, "twin": share}

    def parts(transitions, scaled):
        for each in transitions:
            end = next((e for e in ("upper", "lower") if getattr(each, e) == name), "")
            if not end:
                yield each
            for new, part in shares.items() if end else ():
                yield replace(each, **{end: new}, **scaled(each, end, part))

    def line(each, end, part):
        return {"a": each.a * part} if end == "lower" else {}

    def continuum(each, end, part):
        sigma = each.edge_cross_section
        return {"edge_cross_section": sigma * part} if end == "upper" else {}

    def collision(each, end, part):
        shared = each.kind == "omega" or end == "upper"
        return {"value": each.value[0] * part} if shared else {}

    old = atom.level(name)
    first, second = (replace(old, name=n, g=old.g * s) for n, s in shares.items())
    return replace(
        atom,
        levels=[first if level == old else level for level in atom.levels] + [second],
        lines=parts(atom.lines, line),
        continua=parts(atom.continua, continuum),
        collisions=parts(atom.collisions, collision),
    )


# Without cross-redistribution, 'prd' tells the two parts of a lower level apart.
SPLITS = [(kind, name) for kind in KINDS for name in ("p", "ion")]
SPLITS += [("full", "s"), ("full", "d"), ("full", "q"), ("crd", "s")]


@pytest.mark.parametrize(("scattering", "name"), SPLITS)
def test_splitting_a_level_changes_nothing(scattering, name):
    whole, parted = (
        solved(atoms=[atom], scattering=scattering, **LIT)
        for atom in (ATOM, split(ATOM, name))
    )
    order = [*range(len(ATOM.levels)), ATOM.index(name)]
    departures = whole.departures("X", DEPTHS)[:, order]
    assert apart(parted.departures("X", DEPTHS), departures) < 1e-3
    assert apart(both_faces(parted, AT), both_faces(whole, AT), 1e-4) < 1e-3
    if scattering == "full":
        vdf = whole.vdf_ratio("X", DEPTHS, SPEEDS)[:, order]
        assert apart(parted.vdf_ratio("X", DEPTHS, SPEEDS), vdf) < 1e-3


@pytest.mark.parametrize("scattering", KINDS)
def test_order_of_levels_lines_and_atoms_changes_nothing(scattering):
    def backwards(atom):
        parts = ("levels", "lines", "continua", "collisions")
        return replace(atom, **{part: getattr(atom, part)[::-1] for part in parts})

    atoms = [ATOM, small_atom(4, ion=False, symbol="Y", mass=7)]
    one, two = (
        solved(atoms=each, scattering=scattering, **LIT)
        for each in (atoms, [backwards(atom) for atom in atoms[::-1]])
    )
    assert apart(both_faces(two, AT), both_faces(one, AT)) < 1e-3
    for symbol in "XY":
        n = two.populations(symbol, DEPTHS)[:, ::-1]
        assert apart(n, one.populations(symbol, DEPTHS)) < 1e-3


@pytest.mark.parametrize("scattering", KINDS)
def test_two_atoms_of_one_kind_are_one_of_their_joint_abundance(scattering):
    parts = [small_atom(5 + np.log10(0.8)), small_atom(5 + np.log10(0.2), symbol="Y")]
    one, two = (solved(atoms=a, scattering=scattering, **LIT) for a in ([ATOM], parts))
    assert apart(both_faces(two, AT), both_faces(one, AT), 1e-4) < 1e-3
    assert apart(two.departures("Y", DEPTHS), one.departures("X", DEPTHS)) < 1e-3


@pytest.mark.parametrize("km_per_s", [0, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("scattering", KINDS)
def test_slab_turned_over_gives_the_mirrored_answer(scattering, km_per_s):
    z = np.array([0, 0.05, 0.2, 0.5, 0.8, 1])
    columns = {
        "temperature": 12_000 - 6000 * np.sqrt(z),
        "electron_density": 1e16 * 30**z,
        "neutral_hydrogen": 1e17 * 100**z,
        "microturbulence": 3 - 2 * z,
    }
    flow = km_per_s * np.cos(3 * z)
    upright = Atmosphere(depth=1e6 * z, velocity=flow, **columns)
    turned = Atmosphere(
        depth=1e6 * (1 - z[::-1]),
        velocity=-flow[::-1],
        **{name: column[::-1] for name, column in columns.items()},
    )
    keys = {"atoms": [ATOM], "geometry": "slab", "scattering": scattering}
    one = solved(3e-3, atmosphere=upright, t_bottom=6000, **keys)
    two = solved(3e-3, atmosphere=turned, t_top=6000, **keys)
    assert apart(both_faces(two, AT)[::-1], both_faces(one, AT), 1e-4) < 3e-3
    n = two.populations("X", 1e6 - DEPTHS)
    assert apart(n, one.populations("X", DEPTHS)) < 3e-3


@pytest.mark.parametrize("scattering", KINDS)
def test_uniform_flow_shifts_the_spectrum_and_changes_no_population(scattering):
    still, moving = (
        solved(atoms=[ATOM], scattering=scattering, velocity=v, **SLAB) for v in (0, 30)
    )
    n = still.populations("X", DEPTHS)
    assert apart(moving.populations("X", DEPTHS), n) < 1e-3
    for side, mu in (("top", 1), ("top", 0.3), ("bottom", -0.6)):
        light = moving.spectrum(abs(mu), AT * (1 - mu * 30 / 299_792.458), side)
        assert apart(light, still.spectrum(abs(mu), AT, side), 1e-4) < 1e-3


@pytest.mark.parametrize("scattering", KINDS)
def test_densities_found_under_a_pressure_give_the_same_answer_as_a_table(scattering):
    keys = {"atoms": ["h_4"], "geometry": "slab", "scattering": scattering}
    keys |= {"t_top": 6500, "t_bottom": 6000, "dilution": 0.4}
    cloud = solved(3e-3, thickness=1e6, temperature=8000, pressure=0.02, **keys)
    gas = cloud.gas(cloud.depth)
    particles = 1.085 * gas.hydrogen + gas.electron_density
    assert apart(particles * 1.380649e-23 * 8000, 0.02) < 1e-12
    n = cloud.populations("H", cloud.depth)
    assert apart(gas.proton_density, n[:, -1]) < 1e-3
    assert apart(gas.neutral_hydrogen, n[:, :-1].sum(axis=1)) < 1e-3

    names = ("temperature", "electron_density", "neutral_hydrogen", "proton_density")
    table = Atmosphere(depth=cloud.depth, **{n: getattr(gas, n) for n in names})
    given = solved(3e-3, atmosphere=table, **keys)
    assert apart(given.populations("H", cloud.depth), n) < 3e-3
    at = np.append(across_lines(cloud.model.atoms[0], (0, 10, -25, 40)), [85, 300])
    assert apart(both_faces(given, at), both_faces(cloud, at)) < 3e-3
