"""Draw where Ca II 854.2 nm feels the temperature, velocity and field of FAL C.

python drivers/response_functions.py [--scattering KIND] [-o FIGURE]
"""

import argparse
import warnings

import numpy as np
from matplotlib.figure import Figure

import fullnlte

CENTRE = 854.444  # nm, in vacuum.
OFFSET = np.linspace(-0.08, 0.08, 161)
# The Stokes parameter that is drawn, and a change in the Atmosphere's units.
CHANGES = {
    "temperature": (0, 100, "I, for 100 K"),
    "velocity": (0, 1, "I, for 1 km/s upwards"),
    "b_z": (3, 0.01, "V, for 100 G upwards"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--scattering", default="crd")
    parser.add_argument("-o", "--output", default="response.png")
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")  # Far from what is drawn.

    model = fullnlte.MultilevelModel(
        atoms="ca_ii", table="falc", scattering=args.scattering
    )
    solution = fullnlte.solve(model, accuracy=1e-2)
    intensity = solution.spectrum(1, CENTRE + OFFSET)
    mass = np.log10(model.atmosphere.column_mass)

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = figure.subplots(1, len(CHANGES), sharey=True)
    for panel, quantity in zip(panels, CHANGES, strict=True):
        parameter, change, title = CHANGES[quantity]
        response = solution.response(quantity, 1, CENTRE + OFFSET, stokes=True)
        # A row responds in proportion to the layer that it stands for.
        shown = 100 * change * response[:, parameter] / intensity
        shown /= np.gradient(mass)[:, None]
        peak = np.abs(shown).max()
        mesh = panel.pcolormesh(
            OFFSET, mass, shown, shading="gouraud", cmap="RdBu_r", vmin=-peak, vmax=peak
        )
        figure.colorbar(mesh, location="top", label=f"{title} (% of I per decade)")
        panel.set(xlabel=f"wavelength − {CENTRE} nm", xticks=[-0.05, 0, 0.05])
    panels[0].set(ylabel="lg column mass (kg m⁻²)", ylim=(mass[-1], mass[0]))
    figure.savefig(args.output)


if __name__ == "__main__":
    main()
