"""Small snapshots, as RH 1.5D's files hold them."""

import os
import signal
import time
from functools import cache
from pathlib import Path

import h5py
import numpy as np
from solar_columns import distance_down

import fullnlte

FILL = np.float32(9.96921e36)
WAVELENGTH = np.linspace(854.3, 854.6, 7)
KEYS = {"atoms": "ca_ii", "scattering": "crd", "accuracy": 0.1}
NAMELIST = """\
&atom atoms = 'ca_ii', scattering = 'crd' /
&atmosphere snapshot = 'cube.hdf5' /
&solver accuracy = 0.1 /
&output directory = 'out', wavelength_range = 854.3, 854.6, 7 /
"""


@cache
def falc():
    sun = fullnlte.Atmosphere.read("falc")
    return sun, 2e6 - distance_down(sun, 1)


def arrays(nx=2, ny=2, nt=1):
    """Every third row of FAL C. No two columns are alike, at any time."""
    (sun, z), rows = falc(), slice(None, None, 3)
    t, x, y, _ = np.indices((nt, nx, ny, 1))
    change = (1 + t / 3 + x / nx + y / (ny + 0.5)) * np.ones_like(z[rows])
    neutral = sun.neutral_hydrogen[rows] / change**0.1
    shares = [0.5, 0.25, 0.125, 0.0625, 0.0625]
    protons = sun.proton_density[rows] / change**0.1
    return {
        "temperature": sun.temperature[rows] * change**0.05,
        "velocity_z": 1e3 * change * np.sin(z[rows] / 3e5),
        "electron_density": sun.electron_density[rows] / change**0.1,
        "velocity_turbulent": 1e3 * sun.microturbulence[rows] * change**0.2,
        "hydrogen_populations": np.stack([*(s * neutral for s in shares), protons], 1),
        "z": z[rows] + 1e4 * np.arange(nt)[:, None],
        "x": 1e5 * np.arange(nx),
        "y": 2e5 * np.arange(ny),
        "snapshot_number": 385 + np.arange(nt),
    }


def save(cube, name="cube.hdf5", **attributes):
    with h5py.File(name, "w") as file:
        file.update(cube)
        file.attrs.update({"has_B": [int("B_z" in cube)]} | attributes)
    return Path(name)


def column(cube, x, y, t=0, **changes):
    """The keywords of that column's Atmosphere."""
    hydrogen = cube["hydrogen_populations"][t, :, x, y]
    return {
        "z": cube["z"][t],
        "temperature": cube["temperature"][t, x, y],
        "electron_density": cube["electron_density"][t, x, y],
        "neutral_hydrogen": hydrogen[:-1].sum(axis=0),
        "proton_density": hydrogen[-1],
        "velocity": cube["velocity_z"][t, x, y] / 1e3,
        "microturbulence": cube["velocity_turbulent"][t, x, y] / 1e3,
    } | changes


def alone(gas, mu=1.0, wavelength=WAVELENGTH, **keys):
    """The solution of one column, with none of the code for snapshots."""
    keys = KEYS | keys
    accuracy = keys.pop("accuracy")
    model = fullnlte.MultilevelModel(atmosphere=fullnlte.Atmosphere(**gas), **keys)
    return fullnlte.solve(
        model, accuracy=accuracy, accuracy_of="spectrum", mu=mu, wavelength=wavelength
    )


def solved(cube, directory="out", **keys):
    keys = KEYS | {"wavelength": WAVELENGTH, "jobs": 1, "quiet": True} | keys
    return ray(fullnlte.solve_snapshot(cube, directory, **keys).parent)


def ray(folder="out", name="output_ray.hdf5"):
    with h5py.File(Path(folder, name)) as file:
        return {name: dataset[...] for name, dataset in file.items()}


def same(one, other):
    return one.keys() == other.keys() and all(
        np.array_equal(one[name], other[name]) for name in one
    )


FLAG = "trouble"
MARKED = 77e3  # m/s: the microturbulence of a column that meets with trouble.


def troubled(gas, wavelength):
    """The standard background, but a marked column does what the file FLAG says."""
    if gas.microturbulence.max() == MARKED and Path(FLAG).exists():
        trouble = Path(FLAG).read_text()
        if trouble == "die once":
            Path(FLAG).unlink()
        if trouble.startswith("die"):
            os.kill(os.getpid(), signal.SIGKILL)
        if trouble == "raise":
            raise ZeroDivisionError("on purpose")
        time.sleep(600)
    return fullnlte.standard_background(gas, wavelength)
