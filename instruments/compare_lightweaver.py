"""How far our spectra of FAL C are from Lightweaver's, and what makes the difference.

    python instruments/compare_lightweaver.py [PART ...] [--atoms NAME ...]

A row has the median and the largest of |theirs/ours - 1|. Spectra are compared at
Lightweaver's wavelengths in the lines, on its rays with mu > 0.2. Ours are solved to
accuracy=1e-3.
"""

import argparse
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from lightweaver_sun import Peer
from solar_columns import with_wave

from fullnlte import Atmosphere, Atom, InputWarning, MultilevelModel, solve
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.numerics.arrays import Array

OURS: dict[str, Any] = {"their_atoms": False, "their_background": False, "points": 60}


def row(work: str, theirs: Array, ours: Array, wavelength: Array | None = None) -> None:
    apart = np.abs(theirs / ours - 1)
    worst = (
        "" if wavelength is None else f"at {wavelength[apart.max(0).argmax()]:.3f} nm"
    )
    print(f"{work:48}{np.median(apart):9.3%}{apart.max():9.3%}  {worst}", flush=True)


def spectra(model: MultilevelModel, tolerance: float, peers: dict[str, Any]) -> None:
    for scattering in ("crd", "prd"):
        ours = solve(model := replace(model, scattering=scattering), accuracy=1e-3)
        for label, options in peers.items():
            peer = Peer(model, **options)
            peer.solve(tolerance)
            mu, wavelength, theirs = peer.line_spectra()
            work = f"{model.atoms[0].symbol}, '{scattering}', {label}"
            row(work, theirs, ours.spectrum(mu, wavelength), wavelength)


def same(model: MultilevelModel) -> None:
    spectra(model, 1e-4, {"the same problem": OURS | {"split": 2}})


def wave(model: MultilevelModel) -> None:
    moving = replace(model, atmosphere=with_wave(model.atmosphere))
    grids = {
        "with a wave of 5 km/s": OURS | {"split": 2},
        "its own rows, finer in wavelength": OURS | {"points": 200},
    }
    spectra(moving, 1e-4, grids)


def defaults(model: MultilevelModel) -> None:
    """From the same problem to Lightweaver as it comes, a step at a time."""
    steps = {
        "its default rows and tolerance": OURS,
        "also its own atom": {"their_background": False},
        "also its own background": {},
    }
    spectra(model, 1e-3, steps)


def rates(model: MultilevelModel) -> None:
    """Our rates against those that it works out for its own copy of the atom."""
    (peer := Peer(replace(model, scattering="crd"))).solve(tolerance=1e3)
    (atom,), theirs, gas = model.atoms, peer.context.active_atoms[0], peer.gas
    lines = peer.atoms[0].lines
    a = np.array([[line.Aji for line in lines], [line.a for line in bound_bound(atom)]])
    row(f"{atom.symbol}, A", *a)
    populations = peer.context.eq_pops
    elastic = [
        line.broadening.broaden(peer.layer, populations).Qelast for line in lines
    ]
    in_ground = replace(
        gas, neutral_hydrogen=populations["H"][0]
    )  # All that it counts.
    row(f"{atom.symbol}, Q_E", np.transpose(elastic), elastic_rates(atom, in_ground))
    ours = collision_rates(atom, gas)
    row(f"{atom.symbol}, collisions", np.asarray(theirs.C).T[ours > 0], ours[ours > 0])


def scattered(x: Array, j: Array, damping: float) -> Array:
    """∫ R_II-A(x', x) J(x') dx' / φ(x), as a sum over the atoms' speeds u."""
    step, grid = 0.005, np.arange(-40, 40, 0.005)
    area = np.cumsum(np.interp(grid - step / 2, x, j)) * step
    edges = damping * np.sinh(np.linspace(-1, 1, 2001) * np.arcsinh(30 / damping))
    detuning = (edges[1:] + edges[:-1]) / 2
    lorentz = np.diff(np.arctan(edges / damping))
    u = np.arange(0.01, 8, 0.02)[:, None]
    seen = np.interp(detuning + u, grid, area) - np.interp(detuning - u, grid, area)
    weights = (
        lorentz * np.exp(-(u**2)) * np.clip((u - abs(at - detuning)) / 0.02 + 0.5, 0, 1)
        for at in x
    )
    return np.array([np.sum(w * seen) / np.sum(w * 2 * u) for w in weights])


def redistribution(model: MultilevelModel) -> None:
    """Its scattering integral in the first line, against the exact one for its J."""
    (peer := Peer(replace(model, scattering="prd"), **OURS)).solve()
    atom, spectrum = peer.context.active_atoms[0], peer.context.spect
    line, n = atom.trans[0], np.asarray(atom.n)
    wavelength = np.asarray(line.wavelength)
    j = np.asarray(spectrum.J)[np.searchsorted(spectrum.wavelength, wavelength)]
    leaving = np.asarray(atom.C)[:, line.j].sum(0) + line.Qelast
    leaving += sum(np.asarray(t.Rji) for t in atom.trans if t.j == line.j)
    leaving += sum(np.asarray(t.Rij) for t in atom.trans if t.i == line.j)
    coherent = n[line.i] * line.Bij / (n[line.j] * leaving)
    theirs = (np.asarray(line.rho_prd) - 1) / coherent + np.asarray(line.Rij) / line.Bij
    found = []
    for depth in range(5, 60, 10):  # Through the chromosphere.
        x = (wavelength / line.lambda0 - 1) * C / atom.v_broad[depth]
        near = np.abs(x) < 20
        exact = scattered(x[near], j[near, depth], line.a_damp[depth])
        found.append([np.abs(x[near]), theirs[near, depth], exact])
    x, approximate, exact = np.hstack(found)
    for low, high in ((0, 2), (2, 12)):
        part = (low <= x) & (x < high)
        work = f"{model.atoms[0].symbol}, R_II-A, {low} to {high} Doppler widths"
        row(work, approximate[part], exact[part])


def main() -> None:
    parts = {p.__name__: p for p in (rates, same, wave, defaults, redistribution)}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--atoms", nargs="+", default=["ca_ii", "mg_ii", "h_6"])
    args = parser.parse_args()
    if not set(args.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", InputWarning)  # Both codes cut the wings.
    sun = Atmosphere.read("falc")
    print(f"{'':48}{'median':>9}{'largest':>9}")
    for name in args.parts or parts:
        for atom in args.atoms:
            parts[name](MultilevelModel(atoms=[Atom.read(atom)], atmosphere=sun))


if __name__ == "__main__":
    main()
