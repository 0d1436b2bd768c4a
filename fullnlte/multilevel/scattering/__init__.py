"""How atoms re-emit what they absorb: steps 1 to 4 for each kind of scattering."""
