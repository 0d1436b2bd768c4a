"""The integrated intensity of H alpha against the emission measure, over a sweep.

    fullnlte run input/prominence_grid.nml
    python drivers/emission_measure.py output/prominence_grid [-o FIGURE]

The emission measure is the integral of n_e^2 through the cloud.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fullnlte.steps import Array


def mean_gas(folder: Path) -> tuple[float, float]:
    """The temperature, and the emission measure in m-5, of the gas that a run found."""
    depth, temperature, electrons = np.loadtxt(folder / "atmosphere.dat").T[:3]
    measure = np.diff(depth) @ (electrons[1:] ** 2 + electrons[:-1] ** 2) / 2
    return float(np.median(temperature)), float(measure)


def solved_clouds(sweep: Path) -> Array:
    """Temperature, emission measure and intensity, as [3, cloud]."""
    lines = (sweep / "sweep.dat").read_text("utf-8").splitlines()
    names = [line for line in lines if line.startswith("#")][-1].split()[1:]
    rows = (line.split() for line in lines if not line.startswith("#"))
    clouds = (dict(zip(names, row, strict=True)) for row in rows)
    return np.array(
        [
            (*mean_gas(sweep / c["folder"]), c["I_H_2_3"])
            for c in clouds
            if c["status"] == "converged"
        ],
        dtype=float,
    ).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("sweep", type=Path)
    parser.add_argument("-o", "--output", default="emission_measure.png")
    args = parser.parse_args()

    temperature, measure, intensity = solved_clouds(args.sweep)
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    for number, each in enumerate(np.unique(temperature)):
        those, marker = temperature == each, "osD^v<>"[number % 7]
        ax.loglog(measure[those], intensity[those], marker, label=f"{each:g} K")
    ax.set(xlabel="emission measure (m⁻⁵)", ylabel="Hα, integrated (W m⁻² sr⁻¹)")
    ax.legend()
    figure.savefig(args.output)
    slope = np.polyfit(np.log(measure), np.log(intensity), 1)[0]
    print(f"Over {len(measure)} clouds, d ln I / d ln EM = {slope:.2f}")


if __name__ == "__main__":
    main()
