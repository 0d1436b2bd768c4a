"""A user's program: it prints three numbers a line."""

import dataclasses
import pickle

import numpy as np

import fullnlte
from fullnlte import observing

atom = fullnlte.Atom.read("atom.nml")
layer = fullnlte.Atmosphere.read("layer.dat")
model = fullnlte.MultilevelModel(atoms=[atom], atmosphere=layer, background=False)
star = pickle.loads(pickle.dumps(fullnlte.solve(model, accuracy=1e-2, threads=1)))

richer = dataclasses.replace(model, atoms=[dataclasses.replace(atom, abundance=5.05)])
near = fullnlte.solve(richer, accuracy=1e-2, start=star)
cloud = fullnlte.MultilevelModel(
    atoms="atom.nml", scattering="prd", background=False, lit_by=star, height=1e4,
    thickness=1e4, temperature=7000, electron_density=1e16, neutral_hydrogen=1e17,
)
(lit,) = fullnlte.solve_many([cloud], accuracy=1e-2)

nm = np.array([400, 400.003, 909.091])
for solution in (star, near, lit):
    print(*observing.convert_intensity(solution.spectrum(1, nm), nm, "erg/s/cm2/sr/A"))
    print(*solution.populations("X", 0))
print(*star.flux(nm))
print(*star.vdf_ratio("X", 0, 1.5))
print(*star.source(5e4, nm))
