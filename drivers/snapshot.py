"""Ca II 854.2 nm from a small cube of gas, with maps of the line's core and wing.

    python drivers/snapshot.py [--columns N] [-o DIR] [--jobs N | --scheduler ADDRESS]

The cube is FAL C with cells of warm, rising gas below and a pattern of waves above.
It is saved as an atmosphere of RH 1.5D, so that `fullnlte run DIR/run.nml` works too.
"""

import argparse
import math
from pathlib import Path

import h5py
import numpy as np

import fullnlte
from fullnlte.steps import Array

WIDTH = 6e6  # m
MASS = 1.367 * 1.6605e-27  # kg of gas for each hydrogen nucleus.


def ripples(rng: np.random.Generator, x: Array, length: float) -> Array:
    """Plane waves of one length (m) in many directions, as a complex [x, y, 1]."""
    angle, phase = rng.uniform(0, 2 * np.pi, (2, 8))
    along = x[:, None, None] * np.cos(angle) + x[:, None] * np.sin(angle)
    waves = np.exp(1j * (2 * np.pi * along / length + phase))
    return np.asarray(waves.sum(axis=-1, keepdims=True) / 4)


def write_cube(path: Path, size: int, seed: int = 1) -> None:
    """The gas keeps the pressure and the ionisation of FAL C, and obeys no dynamics."""
    sun, rng = fullnlte.Atmosphere.read("falc"), np.random.default_rng(seed)
    metres = 1 / (MASS * (sun.neutral_hydrogen + sun.proton_density))
    steps = np.diff(sun.column_mass) * np.sqrt(metres[1:] * metres[:-1])
    z = np.append(np.cumsum(steps[::-1])[::-1], 0) - 1e5
    x = np.linspace(0, WIDTH, size, endpoint=False)
    cells = ripples(rng, x, 1.5e6).real * np.exp(-((z / 3e5) ** 2))
    waves = ripples(rng, x, 3e6) * np.exp(2j * np.pi * z / 4e6)
    waves *= 1 + np.tanh((z - 1e6) / 3e5)
    warmer = np.exp(0.05 * cells + 0.1 * waves.real)
    hydrogen = np.array([sun.neutral_hydrogen, sun.proton_density])[:, None, None]
    arrays = {
        "z": z,
        "temperature": sun.temperature * warmer,
        "velocity_z": 1.5e3 * cells + 2e3 * waves.real,
        "velocity_turbulent": 1e3 * sun.microturbulence * np.ones_like(warmer),
        "electron_density": sun.electron_density / warmer,
        "hydrogen_populations": hydrogen / warmer,
    }
    with h5py.File(path, "w") as file:
        file.attrs["has_B"] = 0
        file.update(x=x, y=x, snapshot_number=[0])
        for name, values in arrays.items():
            file[name] = values[None].astype(np.float32)  # The first axis is time.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument(
        "--columns", type=int, default=576, help="rounded up to a square"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--accuracy", type=float, default=1e-2)
    parser.add_argument("-o", "--output", type=Path, default=Path("output/snapshot"))
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, help="processes; one for each core if unset")
    where.add_argument("--scheduler", help="the address of a Dask scheduler")
    args = parser.parse_args()
    if args.columns < 1:
        parser.error("--columns must be at least 1")

    args.output.mkdir(parents=True, exist_ok=True)
    write_cube(args.output / "cube.hdf5", math.isqrt(args.columns - 1) + 1, args.seed)
    path = fullnlte.solve_snapshot(
        args.output / "cube.hdf5",
        args.output,
        atoms="ca_ii",
        scattering="crd",
        t_max=5e4,
        accuracy=args.accuracy,
        wavelength_range=(854.294, 854.594, 101),
        plots=True,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    with h5py.File(path) as ray:
        converged = ray["status"][:] == 0
        core = ray["intensity"][:, :, 50][converged]
    print(f"{converged.sum()} of {converged.size} columns converged")
    print(f"The core's rms contrast is {core.std() / core.mean():.1%}")
    print(f"The spectra are in {path}, and the maps beside it")


if __name__ == "__main__":
    main()
