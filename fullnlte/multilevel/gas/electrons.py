"""The electron density of a gas in LTE, for a simulation that gives none."""

import numpy as np

from fullnlte.multilevel.constants import EV, K
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.gas import electron_states, hydrogen_saha
from fullnlte.numerics.arrays import Array

# The metals that give most electrons in cool gas: the ionisation energy (eV), and the
# ion's partition function over the atom's, near 5,500 K.
_DONORS = {
    "C": (11.260, 0.64),
    "Na": (5.139, 0.48),
    "Mg": (7.646, 1.96),
    "Al": (5.986, 0.17),
    "Si": (8.152, 0.60),
    "S": (10.360, 0.47),
    "K": (4.341, 0.42),
    "Ca": (6.113, 1.85),
    "Cr": (6.767, 0.69),
    "Fe": (7.902, 1.52),
    "Ni": (7.640, 0.37),
}
_HELIUM = (24.587, 2.0), (54.418, 0.5)
_BRACKET = np.log([1e-20, 2.0])  # Of n_e / n_H.
_HALVINGS = 36  # To a part in 1e9.


def lte_electrons(
    temperature: Array,
    hydrogen: Array,
    protons: Array | None = None,
    metallicity: float = 0.0,
) -> Array:
    """n_e (m-3) from Saha's equation and neutrality. Known protons are kept."""
    energy, weights = np.array([*_HELIUM, *_DONORS.values()]).T[:, :, None]
    saha = electron_states(temperature) * np.exp(-energy * EV / (K * temperature))
    (first, second), metal_saha = np.split(weights * saha, [2])
    proton_saha = hydrogen_saha(temperature)
    helium = 10 ** (ELEMENTS["He"].abundance - 12)
    metals = 10 ** np.array([ELEMENTS[x].abundance + metallicity - 12 for x in _DONORS])

    def freed(n_e: Array) -> Array:
        once, twice = first / n_e, first / n_e * second / n_e
        others = helium * (once + 2 * twice) / (1 + once + twice)
        others += metals @ (metal_saha / (metal_saha + n_e))
        if protons is None:
            return np.asarray(hydrogen * (others + proton_saha / (proton_saha + n_e)))
        return np.asarray(hydrogen * others + protons)

    low, step = np.log(hydrogen) + _BRACKET[0], np.ptp(_BRACKET)
    for _ in range(_HALVINGS):
        step /= 2
        trial = np.exp(low + step)
        low += step * (freed(trial) > trial)
    return np.asarray(np.exp(low))
