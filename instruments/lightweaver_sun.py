"""A model of real atoms, posed and solved in Lightweaver 1.0.

The model has a table for its gas, and no light falls on it. In a moving gas, 'prd' is
Lightweaver's hybrid approximation.
"""

import time
from typing import Any

import numpy as np
from lightweaver_atom import both_sides, element_for, reaches, translated
from solar_columns import distance_down, split_rows

from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.api.model import MultilevelModel, background_of, light_of
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.model.equilibrium import log_lte, number_density
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.transitions import bound_bound, bound_free
from fullnlte.numerics.arrays import Array

# isort: split
import lightweaver as lw
from lightweaver import rh_atoms
from lightweaver.LwCompiled import BackgroundProvider

# Lightweaver's own copies of our shipped atoms, by symbol and number of levels.
_STOCK = {("Ca", 6): "CaII", ("Mg", 4): "MgII_hk_PRD", ("H", 4): "H_4", ("H", 6): "H_6"}
_ABSORBERS = {"H": "H_6", "C": "C", "Mg": "Mg", "Al": "Al", "Si": "Si", "Fe": "Fe"}


class Peer:
    """One model, set up for Lightweaver and ready to be solved once.

    `their_atoms` takes Lightweaver's copy of a shipped atom, with its wavelengths and
    its choice of PRD lines, in place of ours with `points` on each side of a line.
    """

    def __init__(
        self,
        model: MultilevelModel,
        *,
        split: int = 1,
        rays: int = 5,
        points: int = 50,
        their_atoms: bool = True,
        their_background: bool = True,
    ) -> None:
        lit = light_of(model, "top") or (
            model.geometry == "slab" and light_of(model, "bottom")
        )
        if lit or model.atmosphere.uniform or model.atmosphere.has_pressure:
            raise ValueError("the peer takes a table of densities, with no light on it")
        self.model, self.partial = model, model.scattering != "crd"
        self.split, self.rays = split, rays
        self.their_atoms, self.their_background = their_atoms, their_background
        self.gas = model.atmosphere.gas_at(split_rows(model.atmosphere, split))
        self.atoms = [
            _stock(atom, self.partial)
            if their_atoms
            else translated(atom, self.gas, element_for(atom, i), self.partial, points)
            for i, atom in enumerate(model.atoms)
        ]
        solved = {atom.element.name for atom in self.atoms}
        absorbers = _ABSORBERS if their_background else {"H": "H_6"}
        passive = [_their(name) for e, name in absorbers.items() if e not in solved]
        self.atom_set = lw.RadiativeSet([*self.atoms, *passive])
        self.atom_set.set_active(*solved)
        self.layer = self._layer()

    def solve(self, tolerance: float = 1e-3) -> float:
        """Iterate from LTE with Ng's acceleration, and return the seconds it took."""
        start = time.perf_counter()
        self.context = lw.Context(
            self.layer,
            self.atom_set.compute_wavelength_grid(extra_wavelengths=self._jumps()),
            self._populations(),
            Nthreads=1,
            ng_options=lw.NgOptions(2, 5, 10),
            hprd=self.partial and self.model.atmosphere.moving,
            background_provider=None if self.their_background else self._background(),
        )
        self.iterations = lw.iterate_ctx_se(
            self.context,
            prd=self.partial,
            pops_tol=tolerance,
            J_tol=5 * tolerance,
            max_iter=3000,
            quiet=True,
        )
        if self.iterations == 2999:
            raise RuntimeError("Lightweaver did not converge")
        return time.perf_counter() - start

    def spectrum(self, mu: float, wavelength: Array) -> Array:
        """I at the top, once it has been solved."""
        return np.array(self.context.compute_rays(wavelength, mu))

    def line_spectra(self) -> tuple[Array, Array, Array]:
        """Its rays, its wavelengths in the lines, and I there, as [mu, wavelength].

        The outer tenth of a line is left out, as the two codes end it differently.
        Its `compute_rays` would serve any mu, but does not end the lines at all.
        """
        wavelength = np.array(self.context.spect.wavelength)
        intensity = np.array(self.context.spect.I).T
        mu = np.array(self.layer.muz)
        inside, near_end = np.zeros((2, len(wavelength)), dtype=bool)
        for line in (line for atom in self.atoms for line in atom.lines):
            part = np.abs(wavelength - line.lambda0) / (np.ptp(line.wavelength()) / 2)
            inside |= part < 0.9
            near_end |= np.abs(part - 1) < 0.1
        keep = inside & ~near_end
        return mu[mu > 0.2], wavelength[keep], intensity[mu > 0.2][:, keep]

    def _layer(self) -> Any:
        gas, slab = self.gas, self.model.geometry == "slab"
        layer = lw.Atmosphere.make_1d(
            lw.ScaleType.Geometric,
            -distance_down(self.model.atmosphere, self.split),
            gas.temperature,
            vlos=gas.velocity,
            vturb=gas.microturbulence,
            ne=gas.electron_density,
            nh_tot=gas.hydrogen,
            lower_bc=lw.ZeroRadiation() if slab else None,
        )
        layer.quadrature(self.rays)
        return layer

    def _populations(self) -> Any:
        gas, table = self.gas, self.atom_set.compute_eq_pops(self.layer)
        if not self.their_atoms:  # Our abundance, and no lowering of the continuum.
            for ours, theirs in zip(self.model.atoms, self.atoms, strict=True):
                state = table.atomic_pops[theirs.element]
                state.n_total[:] = number_density(ours, gas)
                state.n_star[:] = state.n_total * np.exp(log_lte(ours, gas)).T
                state.set_n_to_lte()
        # Hydrogen is ionised as the table says, with its excited levels in step.
        hydrogen = table.atomic_pops["H"]
        if hydrogen.model.levels[-1].stage == 1:
            given = hydrogen.n_star * (gas.proton_density / hydrogen.n_star[-1])
            given[0] = gas.neutral_hydrogen - given[1:-1].sum(axis=0)
            hydrogen.n = given
        return table

    def _jumps(self) -> Array | None:
        """Wavelengths on each side of every edge, which its own atoms do without."""
        if self.their_atoms:
            return None
        edges = list(background_of(self.model).edges)
        for atom in self.model.atoms:
            edges += [at for each in bound_free(atom) for at in (each.edge, each.limit)]
            for line, reach in zip(
                bound_bound(atom), reaches(atom, self.gas), strict=True
            ):
                edges += [line.frequency - reach, line.frequency + reach]
        return both_sides(np.array(edges))

    def _background(self) -> type:
        return _provider(self.model, self.gas)


def _their(name: str) -> Any:
    return getattr(rh_atoms, f"{name}_atom")()


def _stock(atom: Atom, partial: bool) -> Any:
    theirs = _their(_STOCK[atom.symbol, len(atom.levels)])
    for index, line in enumerate(theirs.lines):
        # The two resonance lines, as its users have it.
        line.type = type(line.type)["PRD" if partial and index < 2 else "CRD"]
    return theirs


def _provider(model: MultilevelModel, gas: Gas) -> type:
    class OurBackground(BackgroundProvider):  # type: ignore[misc]
        def __init__(self, _populations: Any, _atoms: Any, wavelength: Array) -> None:
            self.frequency = NM_HZ / np.asarray(wavelength)

        def compute_background(self, _layer: Any, *arrays: Any) -> None:
            absorbs, scatters, emits = background_of(model)(gas, self.frequency)
            for array, ours in zip(
                arrays, (absorbs + scatters, emits, scatters), strict=True
            ):
                np.asarray(array)[:] = ours.T

    return OurBackground
