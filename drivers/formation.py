"""Where Ca II 854.2 nm forms in the quiet Sun, with a wave running through it.

python drivers/formation.py [-o FIGURE]
"""

import argparse
from dataclasses import replace

import numpy as np

import fullnlte
from fullnlte import plots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="formation.png")
    parser.add_argument("--accuracy", type=float, default=1e-2)
    args = parser.parse_args()

    sun = fullnlte.Atmosphere.read("falc")
    amplitude = 5 / (1 + sun.column_mass**0.5)  # km/s; it grows as the gas thins.
    wave = replace(sun, velocity=amplitude * np.sin(np.log(sun.column_mass)))
    model = fullnlte.MultilevelModel(atoms="ca_ii", atmosphere=wave, scattering="crd")
    solution = fullnlte.solve(model, accuracy=args.accuracy)
    plots.formation(solution, wavelength=854.4, width=0.08).savefig(args.output)


if __name__ == "__main__":
    main()
