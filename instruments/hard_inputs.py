"""Two-level models with tables like those that people bring, as namelists."""

from pathlib import Path

import numpy as np

from fullnlte.numerics.arrays import Array

NAMELISTS = {
    "a chromosphere": """
        &atom damping = 1e-3 /
        &atmosphere continuum = 1e-10, tau_max = 1e12, table = 'chromosphere.dat' /""",
    "400 rows of noisy B": """
        &atom eps = 1e-4 / &atmosphere tau_max = 1e6, table = 'noisy.dat' /""",
    "the same, with damping": """
        &atom eps = 1e-4, damping = 1e-3 /
        &atmosphere tau_max = 1e6, table = 'noisy.dat' /""",
    "a noisy incident profile": """
        &atom eps = 1e-4 /
        &atmosphere geometry = 'slab', tau_max = 100, planck = 0.1
                    i_bottom_table = 'observed.dat' /""",
    "a dark slab": """
        &atom eps = 0.3, damping = 0.02 /
        &atmosphere geometry = 'slab', tau_max = 3e7, planck = 0, i_bottom = 1 /""",
}


def write_inputs(folder: Path) -> dict[str, Path]:
    """Put the namelists and their tables in a folder, and return each namelist."""

    def table(name: str, **columns: Array) -> None:
        rows = np.column_stack(list(columns.values()))
        np.savetxt(folder / name, rows, header=" ".join(columns))

    noise = np.random.default_rng(1).standard_normal
    tau = np.logspace(-2, 12, 57)
    planck = 1e-3 + 1e-10 * tau + 1e3 / (1 + (tau / 30) ** 2)
    table("chromosphere.dat", tau=tau, eps=1e-7 + tau / (tau + 1e11), planck=planck)
    tau = np.logspace(-2, 6, 400)
    planck = (1 + np.log10(1 + tau)) * (1 + 0.03 * noise(400))
    table("noisy.dat", tau=tau, planck=planck)
    x = np.linspace(0, 8, 500)
    profile = (1 - 0.8 * np.exp(-x * x / 4)) * (1 + 0.02 * noise(500))
    table("observed.dat", x=x, I=profile)
    files = {name: folder / f"hard_{n}.nml" for n, name in enumerate(NAMELISTS)}
    for name, file in files.items():
        file.write_text(NAMELISTS[name], "utf-8")
    return files
