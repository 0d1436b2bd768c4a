"""A filament against the disc, in H alpha, Ca II K and Ca II 854 nm.

    python drivers/filament_contrast.py [-o FIGURE]

The cloud is that of input/disc_filament.nml. Its contrast is I / I_disc - 1.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

import fullnlte

LINES = {"Hα": 656.469, "Ca II K": 393.478, "Ca II 854 nm": 854.444}  # nm, in vacuum
ATOMS = ["h_6", "ca_ii"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="filament_contrast.png")
    parser.add_argument("--accuracy", type=float, default=1e-3)
    args = parser.parse_args()

    star = fullnlte.MultilevelModel(atoms=ATOMS, table="falc", line_haze=True)
    sun = fullnlte.solve(star, accuracy=args.accuracy)
    cloud = fullnlte.MultilevelModel(
        atoms=ATOMS,
        thickness=5e6,
        temperature=8000,
        pressure=0.02,
        microturbulence=5,
        line_haze=True,
        lit_by=sun,
        height=1e4,
    )
    filament = fullnlte.solve(cloud, accuracy=args.accuracy)

    figure = Figure(figsize=(10, 5), layout="constrained")
    panels = figure.subplots(2, len(LINES), sharex=True, sharey=False)
    offset = np.linspace(-0.1, 0.1, 201)
    for (name, centre), (above, below) in zip(LINES.items(), panels.T, strict=True):
        disc, seen = (
            each.spectrum([1], centre + offset)[0] for each in (sun, filament)
        )
        contrast = seen / disc - 1
        above.plot(offset, 1e9 * disc, "--", label="disc")
        above.plot(offset, 1e9 * seen, label="filament")
        above.set(title=name, ylim=(0, None))
        below.plot(offset, contrast, color="C1")
        below.set(xlabel=f"wavelength − {centre} nm")
        print(f"{name}: contrast {contrast[offset.size // 2]:+.3f} at the centre")
    panels[0, 0].set(ylabel="I (nW m⁻² sr⁻¹ Hz⁻¹)")
    panels[1, 0].set(ylabel="contrast")
    panels[0, 0].legend()
    figure.savefig(args.output)


if __name__ == "__main__":
    main()
