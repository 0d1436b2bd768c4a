"""Physical constants, in SI units (CODATA 2018)."""

from math import pi

H = 6.62607015e-34  # Planck's constant
C = 299792458.0
K = 1.380649e-23  # Boltzmann's constant
EV = 1.602176634e-19  # One electronvolt in joules, and so the elementary charge
AMU = 1.66053906660e-27
M_E = 9.1093837015e-31
EPSILON_0 = 8.8541878128e-12
BOHR_RADIUS = 5.29177210903e-11
RYDBERG = 2.1798723611035e-18  # In joules, for an infinitely heavy nucleus

E_SQUARED = EV**2 / (4 * pi * EPSILON_0)  # The Gaussian e², in J m
WAVENUMBER = 100 * H * C  # The energy of 1 cm⁻¹
NM_HZ = 1e9 * C  # A wavelength in nm times its frequency in Hz
LYMAN_EDGE = 109677.617e2 * C  # Hz
LARMOR = EV / (4 * pi * M_E)  # The normal Zeeman splitting, in Hz for a tesla
SAHA = 2 * (2 * pi * M_E * K / H**2) ** 1.5  # Saha's Φ over T^1.5

OUR_UNIT = "W/m2/sr/Hz"  # Of intensity.
