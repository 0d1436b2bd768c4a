from enum import IntEnum

from fullnlte.numerics.arrays import Array

class Term(IntEnum):
    THOMSON = 0
    RAYLEIGH = 1
    FREE_FREE = 2
    H_MINUS = 3
    HYDROGEN = 4
    METALS = 12

def hydrogenic(frequency: Array, edge: float, charge: float) -> Array: ...
def cross_sections(frequency: Array, metals: Array) -> Array: ...
def absorbers(gas: Array, metals: Array, metallicity: float) -> Array: ...
def coefficients(
    temperature: Array,
    densities: Array,
    frequency: Array,
    sections: Array,
    gaunt_begins: float,
) -> Array: ...
