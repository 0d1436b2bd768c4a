"""What velocity distributions change, in the quiet Sun and in a hot layer.

    python drivers/beyond_prd.py [ATOM ...] [--all-coherent | --resonance-only]

It compares scattering='full' with 'xrd', and that with 'prd'. In the layer all three
are lit by the same Sun, that of 'full'.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fullnlte
from fullnlte import Atom, MultilevelModel, MultilevelSolution
from fullnlte.numerics.arrays import Array

SHIFT = np.linspace(-100, 100, 401)  # km/s from a line's centre.
SPEEDS = np.linspace(0, 3, 13)  # u, in Doppler speeds.
FAINTEST = 0.01  # Of a line's peak. Fainter light is not compared.
STYLES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))]  # Only so many are drawn.


def solved(
    atom: Atom, accuracy: float
) -> Iterator[tuple[str, list[MultilevelSolution]]]:
    """Each place, with its solutions under 'full', 'xrd' and 'prd'."""

    def each(model: MultilevelModel) -> list[MultilevelSolution]:
        models = (replace(model, scattering=it) for it in ("full", "xrd", "prd"))
        return [fullnlte.solve(it, accuracy=accuracy) for it in models]

    suns = each(MultilevelModel(atoms=[atom], table="falc"))
    yield "FAL C", suns
    layer = MultilevelModel(
        atoms=[atom],
        thickness=1e6,
        temperature=20_000,
        electron_density=1e15,
        proton_density=1e15,
        neutral_hydrogen=2e13,
        lit_by=suns[0],
        height=1e4,
        orientation="vertical",
    )
    yield "hot layer", each(layer)


def largest_change(new: Array, old: Array) -> tuple[Array, str]:
    """new / old - 1, and in words where it is largest."""
    change = np.where(old > FAINTEST * old.max(), new / old - 1, np.nan)
    at = np.nanargmax(abs(change))
    return change, (
        f"{change[at]:+7.2%} at {abs(SHIFT[at]):4.1f} km/s, "
        f"{abs(new - old).max() / old.max():6.2%} of the peak"
    )


def compare_lines(solutions: list[MultilevelSolution], ax: Axes) -> None:
    """Along the normal: print both changes, and draw that of the velocities."""
    atom = solutions[0].model.atoms[0]
    for number, line in enumerate(atom.lines):
        centre = 1e7 / (atom.level(line.upper).energy - atom.level(line.lower).energy)
        wavelength = centre * (1 + SHIFT / 299_792.458)
        full, xrd, prd = (it.spectrum(1, wavelength) for it in solutions)
        change, words = largest_change(full, xrd)
        print(f"  {centre:7.2f} nm: full {words}; xrd {largest_change(xrd, prd)[1]}")
        if number < len(STYLES):
            ax.plot(SHIFT, 100 * change, ls=STYLES[number], label=f"{centre:.1f} nm")
    ax.set(xlabel="shift from the centre (km/s)", ylabel="I(full) / I(xrd) − 1 (%)")
    ax.set_xlim(0, 60)  # The blue side is nearly the same.
    ax.set_ylim(min(ax.get_ylim()[0], -1), max(ax.get_ylim()[1], 1))


def compare_levels(full: MultilevelSolution, ax: Axes) -> None:
    """Print and draw how far each level is from a Maxwellian."""
    atom, depth = full.model.atoms[0], full.depth
    heat = full.temperature_ratio(atom.symbol, depth) - 1
    shape = abs(full.vdf_ratio(atom.symbol, depth, SPEEDS) - 1).max(axis=2)
    by_mass = full.model.atmosphere.scale == "column_mass"
    depth, unit = (depth, "kg/m²") if by_mass else (depth / 1e3, "km")
    for number, level in enumerate(atom.levels):
        i, j = abs(heat[:, number]).argmax(), shape[:, number].argmax()
        print(
            f"  level {level.name:>3}: T_over_T - 1 = {heat[i, number]:+7.2%} at "
            f"{depth[i]:.3g} {unit}; |f/fM - 1| = {shape[j, number]:.1%} at "
            f"{depth[j]:.3g} {unit}"
        )
        if number < len(STYLES):
            ax.plot(depth, 100 * heat[:, number], ls=STYLES[number], label=level.name)
    ax.set(xlabel=f"depth ({unit})", ylabel="T(level) / T − 1 (%)")
    if by_mass:
        ax.set(xlabel=f"column mass ({unit})", xscale="log", xlim=(1e-4, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("atoms", nargs="*", default=["ca_ii", "mg_ii", "h_6", "h_4"])
    parser.add_argument("-o", "--output", default="beyond_prd.png")
    parser.add_argument("--accuracy", type=float, default=1e-3)
    parser.add_argument(
        "--resonance-only",
        action="store_true",
        help="keep coherence only in lines from the ground level",
    )
    parser.add_argument(
        "--all-coherent", action="store_true", help="make every line coherent"
    )
    args = parser.parse_args()

    # The lines' wings are cut, but far beyond the shifts that are compared.
    warnings.filterwarnings("ignore", "the spectrum jumps")
    figure = Figure(figsize=(13, 2.4 * len(args.atoms)), layout="constrained")
    rows = figure.subplots(len(args.atoms), 4, sharex="col", squeeze=False)
    for name, row in zip(args.atoms, rows, strict=True):
        atom = Atom.read(name)
        if args.resonance_only:
            ground = atom.levels[0].name
            lines = [
                replace(line, coherent=line.coherent and line.lower == ground)
                for line in atom.lines
            ]
            atom = replace(atom, lines=lines)
        if args.all_coherent:
            lines = [replace(line, coherent=True) for line in atom.lines]
            atom = replace(atom, lines=lines)
        for column, (place, solutions) in enumerate(solved(atom, args.accuracy)):
            print(f"{name}, {place}")
            compare_lines(solutions, row[column])
            compare_levels(solutions[0], row[2 + column])
            row[column].set(title=f"{name}, {place}: lines")
            row[2 + column].set(title=f"{name}, {place}: levels")
        for ax in row[1::2]:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    for ax in rows[:-1].flat:
        ax.set(xlabel="")
    for ax in rows[:, 1::2].flat:
        ax.set(ylabel="")
    figure.savefig(args.output, dpi=80)


if __name__ == "__main__":
    main()
