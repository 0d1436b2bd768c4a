"""How accurate the Stokes parameters are, in random fields and against Lightweaver.

    python instruments/stokes_survey.py [PART ...] [--models N] [--first SEED]

`fields` sets each solve against one ten times as accurate, in any parameter over I.
`lightweaver` gives each parameter's largest difference over its peak. It is given our
atom, background and populations, so that only the polarised transfer differs.
"""

import argparse
import sys
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from solar_columns import with_wave

from fullnlte import Atmosphere, Atom, InputWarning, MultilevelModel, solve
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.spans import line_spans
from fullnlte.multilevel.model.terms import term_numbers
from fullnlte.numerics.arrays import Array

FIELD = ("b_x", "b_y", "b_z")
MU = np.array([0.1, 0.55, 1])


def random_field(dice: np.random.Generator, rows: int) -> dict[str, Any]:
    """Uniform, twisted, with a jump, with one odd row, or different in every row."""
    row, place = np.arange(rows), dice.integers(rows // 4, rows - 4)
    twist = np.cos(row / dice.uniform(1, 10) + dice.uniform(0, 7, (3, 1)))
    shapes = 0 * row, twist, row > place, row == place, dice.normal(size=(3, rows))
    base, change = dice.normal(size=(2, 3, 1)) * 10 ** dice.uniform(-2, -0.3)
    field = base + change * shapes[dice.integers(len(shapes))]
    return dict(zip(FIELD, field, strict=True))


def random_model(dice: np.random.Generator) -> MultilevelModel:
    """FAL C, or a cloud that is lit from below; a third of them move."""
    keys: dict[str, Any] = {"scattering": dice.choice(["crd"] * 4 + ["prd", "full"])}
    gas = Atmosphere.read("falc")
    if dice.random() < 0.35:
        depth, dense = np.linspace(0, 3e6, 30), 10 ** dice.uniform(-1.5, 1.5)
        gas = Atmosphere(
            depth=depth, temperature=7000 + depth / 2e3, microturbulence=1,
            electron_density=2e16 * dense, neutral_hydrogen=5e17 * dense,
        )  # fmt: skip
        keys |= {"geometry": "slab", "t_bottom": 5200, "background": False}
    gas = with_wave(gas) if dice.random() < 1 / 3 else gas
    gas = replace(gas, **random_field(dice, len(gas.rows)))
    atoms = str(dice.choice(["ca_ii", "ca_ii", "mg_ii", "h_4"]))
    return MultilevelModel(atoms=atoms, atmosphere=gas, **keys)


def fields(args: argparse.Namespace) -> int:
    missed = 0
    for seed in range(args.first, args.first + args.models):
        dice = np.random.default_rng(seed)
        model = random_model(dice)
        accuracy = dice.choice([1e-2, 1e-3] if model.scattering == "crd" else [2e-2])
        span = line_spans(model.atoms, model.atmosphere)[-1]
        wavelength = span.centre + dice.uniform(-1, 1, 100) * (
            span.shift + 6 * span.narrowest
        )
        points: dict[str, Any] = {"mu": MU, "wavelength": wavelength}
        exact = solve(model, accuracy=accuracy / 10, accuracy_of="spectrum", **points)
        goal: dict[str, Any] = points | {"accuracy_of": "spectrum"} if seed % 2 else {}
        found = solve(model, accuracy=accuracy, **goal)
        truth = exact.stokes(**points)
        scale = np.maximum(truth[0], 1e-4 * truth[0].max())
        error = (np.abs(found.stokes(**points) - truth) / scale).max() / accuracy
        missed += bool(error > 1)
        print(
            f"{seed:4} {span.name:16} {model.scattering:5} {model.geometry:14}"
            f"{len(found.depth):5} depths, error {error:.2f} of {accuracy:g}",
            flush=True,
        )
    print(f"{missed} of {args.models} missed their accuracy")
    return missed


def lightweaver(args: argparse.Namespace) -> int:
    from lightweaver_sun import Peer
    from solar_columns import split_rows

    sun, calcium = Atmosphere.read("falc"), Atom.read("ca_ii")
    turn = np.arange(len(sun.rows)) / 15
    cases: dict[str, tuple[Atmosphere, Any]] = {
        "0.2 T, oblique": (sun, (-0.1, 0.12, -0.125)),
        "0.01 T, horizontal": (sun, (0.006, -0.008, 0)),
        "twisted": (sun, (0.1 * np.cos(turn), 0.1 * np.sin(turn), 0.03 * turn)),
        "in a wave": (with_wave(sun), (0.05, 0.1, 0.1)),
    }
    print(f"{'':40}{'I':>8}{'Q':>8}{'U':>8}{'V':>8}")
    for name, (gas, field) in cases.items():
        gas = replace(gas, **dict(zip(FIELD, field, strict=True)))
        model = MultilevelModel(atoms=[calcium], atmosphere=gas, scattering="crd")
        ours, peer = (
            solve(model),
            Peer(
                model,
                split=args.split,
                their_atoms=False,
                their_background=False,
                points=20,
            ),
        )
        for level, own in zip(calcium.levels, peer.atoms[0].levels, strict=True):
            spin, orbit = term_numbers(level.term or "1S")
            own.J, own.L, own.S = Fraction(level.g - 1) / 2, orbit, Fraction(spin)
        x, y, z = gas.field_at(split_rows(gas, args.split))
        layer = peer.layer
        layer.B = np.hypot.reduce([x, y, z])
        layer.gamma_B, layer.chi_B = np.arccos(z / layer.B), np.arctan2(y, x)
        peer.solve(tolerance=1e3)
        populations = np.asarray(peer.context.active_atoms[0].n)
        populations[:] = ours.populations("Ca", split_rows(gas, args.split)).T
        for _ in range(4):  # For the light that the background scatters.
            peer.context.formal_sol_gamma_matrices()
        for span in line_spans(model.atoms, gas)[1::3]:
            wavelength = span.centre * (1 + np.linspace(-4e4, 4e4, 161) / C)
            for mu in (1.0, 0.4):
                theirs: Array = peer.context.compute_rays(wavelength, mu, stokes=True)
                apart = np.abs(ours.stokes(mu, wavelength) - np.squeeze(theirs))
                peaks = np.abs(np.squeeze(theirs)).max(axis=1) + 1e-20
                cells = (f"{it:8.2%}" for it in apart.max(axis=1) / peaks)
                print(
                    f"{f'{name}, {span.centre:.0f} nm, mu = {mu:g}':40}", *cells, sep=""
                )
    return 0


def main() -> None:
    parts = {part.__name__: part for part in (fields, lightweaver)}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--models", type=int, default=60)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--split", type=int, default=4, help="times the rows, for it")
    args = parser.parse_args()
    if not set(args.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", InputWarning)  # Of cut wings.
    # Lightweaver is not installed for `make survey`.
    sys.exit(sum(parts[name](args) for name in args.parts or ["fields"]) > 0)


if __name__ == "__main__":
    main()
