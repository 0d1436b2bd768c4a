"""Our Sun on the observed one: three lines at disc centre, and the ultraviolet flux.

    python drivers/observed_sun.py H_ALPHA CA_854 NA_D1 IRRADIANCE [-o FIGURE]

The first three are cuts of an atlas, whose first columns are the air wavelength (nm)
and I (W/m2/sr/Hz). The last has the wavelength (microns) and W/m2/micron at 1 au.
"""

import argparse
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fullnlte
from fullnlte.observing import air_to_vacuum

# The centre in air, and where the wings begin and end, in nm.
LINES = {
    "Hα": (656.281, 0.1, 0.6),
    "Ca II 854.2 nm": (854.209, 0.06, 0.6),
    "Na I D1": (589.592, 0.02, 0.2),
}
BANDS = np.arange(155, 436, 20)
DILUTION = (695_700 / 149_597_870.7) ** 2  # The Sun's radius over 1 au, squared.


def draw_line(
    panel: Axes, name: str, path: str, sun: fullnlte.MultilevelSolution
) -> None:
    centre, inner, outer = LINES[name]
    air, seen = np.loadtxt(path, usecols=(0, 1), unpack=True)
    air, seen = (each[np.abs(air - centre) < outer] for each in (air, seen))
    ours = sun.spectrum(1, air_to_vacuum(air))
    panel.plot(air - centre, 1e9 * seen, color="0.6")
    panel.plot(air - centre, 1e9 * ours)
    panel.set(title=name, xlabel=f"air wavelength − {centre} (nm)", ylim=(0, None))
    panel.set(ylabel="I (nW m⁻² sr⁻¹ Hz⁻¹)")
    # A median over both wings passes over the blends, which the model lacks.
    step = np.digitize(np.abs(air - centre), np.geomspace(inner, outer, 6))
    wings = [np.median((ours / seen)[step == each]) for each in range(1, 6)]
    print(
        f"{name}, ours over observed: least intensity {ours.min() / seen.min():.2f}, "
        f"wings {min(wings):.2f} to {max(wings):.2f}"
    )


def draw_flux(
    panel: Axes, path: str, suns: dict[str, fullnlte.MultilevelSolution]
) -> None:
    microns, per_micron = np.loadtxt(path, usecols=(0, 1), unpack=True)
    nm = np.arange(BANDS[0], BANDS[-1], 0.25) + 0.125
    seen = np.interp(nm, 1e3 * microns, per_micron / 1e3)
    panel.semilogy(nm, seen, color="0.6", label="observed")
    for label, sun in suns.items():
        ours = DILUTION * sun.flux(nm) * 2.99792458e17 / nm**2
        panel.semilogy(nm, ours, label=label, linewidth=1.2)
        ratio = np.divide(*np.reshape([ours, seen], (2, len(BANDS) - 1, -1)).sum(2))
        print(f"20 nm bands, {label}: {ratio.min():.2f} to {ratio.max():.2f}")
    panel.set(title="Irradiance", xlabel="wavelength (nm)", ylabel="W m⁻² nm⁻¹")
    panel.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("atlases", nargs=3, help="of " + ", ".join(LINES))
    parser.add_argument("irradiance")
    parser.add_argument("-o", "--output", default="observed_sun.png")
    parser.add_argument("--accuracy", type=float, default=1e-2)
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")  # Far from what is drawn.

    atoms, suns = ["h_6", "ca_ii", "mg_ii", "na_i"], {}
    for label, haze in {"FAL C with line_haze": True, "without it": False}.items():
        model = fullnlte.MultilevelModel(atoms=atoms, table="falc", line_haze=haze)
        suns[label] = fullnlte.solve(model, accuracy=args.accuracy)

    figure = Figure(figsize=(10, 6), layout="constrained")
    *panels, below = figure.subplot_mosaic("ABC;DDD").values()
    for panel, name, path in zip(panels, LINES, args.atlases, strict=True):
        draw_line(panel, name, path, suns["FAL C with line_haze"])
    draw_flux(below, args.irradiance, suns)
    figure.savefig(args.output)


if __name__ == "__main__":
    main()
