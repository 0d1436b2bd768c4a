"""Three lines of the quiet Sun, under each kind of scattering.

    python drivers/sun_lines.py [-o FIGURE]

They are seen at the centre of the disc, in FAL C.
"""

import argparse
import warnings

import numpy as np
from matplotlib.figure import Figure

import fullnlte

# The atom, and the line's centre and half-range in nm.
LINES = {
    "Lyman β": ("h_6", 102.5734, 0.05),
    "Mg II k": ("mg_ii", 279.6355, 0.07),
    "Ca II K": ("ca_ii", 393.4777, 0.07),
}
STYLES = {"full": "-", "prd": "--", "crd": ":"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="sun_lines.png")
    parser.add_argument("--accuracy", type=float, default=1e-3)
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")  # Far from what is drawn.

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = figure.subplots(1, len(LINES))
    for panel, (name, (atom, centre, half)) in zip(panels, LINES.items(), strict=True):
        offset = np.linspace(-half, half, 401)
        for scattering, style in STYLES.items():
            model = fullnlte.MultilevelModel(
                atoms=[atom], table="falc", line_haze=True, scattering=scattering
            )
            solution = fullnlte.solve(model, accuracy=args.accuracy)
            light = solution.spectrum(1, centre + offset)
            panel.plot(offset, 1e9 * light, style, label=f"'{scattering}'")
            print(f"{name}, '{scattering}': peak {light.max():.4e} W/m2/sr/Hz")
        panel.set(title=name, xlabel=f"wavelength − {centre:.3f} nm", ylim=(0, None))
        panel.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    panels[0].set(ylabel="I (nW m⁻² sr⁻¹ Hz⁻¹)")
    panels[0].legend(title="scattering")
    figure.savefig(args.output)


if __name__ == "__main__":
    main()
