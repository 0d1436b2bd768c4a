"""The classical two-level problem, posed in Lightweaver 1.0 for the benchmark.

An isothermal half-space in the Wien limit, with constant eps, no background,
and I = B from below. Lightweaver has no switch for a line's symmetry, so it
carries both signs of x.
"""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fullnlte.numerics.arrays import Array

warnings.filterwarnings("ignore", message="No config file found")

import lightweaver as lw  # noqa: E402
from lightweaver import atomic_model, broadening, collisional_rates  # noqa: E402
from lightweaver.LwCompiled import BackgroundProvider  # noqa: E402

TEMPERATURE = 5000.0  # K. Stimulated emission is then 5e-11.
WAVELENGTH = 121.5e-9  # m
DENSITY = 1e16  # m^-3. It only sets the length scale.
EPS, TAU_MAX = 1e-4, 1e6


class _NoBackground(BackgroundProvider):  # type: ignore[misc]
    def compute_background(self, _atmosphere: Any, *arrays: Any) -> None:
        for array in arrays:
            np.asarray(array)[...] = 0


class _FlatLight(lw.BoundaryCondition):  # type: ignore[misc]
    """B at line centre. Lightweaver's own boundary would tilt it across the line."""

    def __init__(self, intensity: Array) -> None:
        self.intensity = intensity

    def compute_bc(self, _atmosphere: Any, _spectrum: Any) -> Array:
        return self.intensity


@dataclass(eq=False, repr=False)
class _ConstantEps(collisional_rates.CollisionalRates):  # type: ignore[misc]
    def setup(self, atom: Any) -> None:
        self.atom = atom

    def compute_rates(self, _atmosphere: Any, populations: Any, rates: Array) -> None:
        down = self.atom.lines[0].Aji * EPS / (1 - EPS)
        lte = populations.atomic_pops[self.atom.element].n_star
        rates[self.i, self.j] += down
        rates[self.j, self.i] += down * lte[self.j] / lte[self.i]


def _frequencies(partial: bool, damping: float) -> Array:
    core = np.linspace(0, 6, 61)
    if damping:
        return np.append(core, np.geomspace(6, 50, 24)[1:])
    # From x = 4 on it scatters coherently whatever the damping, so stop just short.
    return np.append(core[:40], 3.9999) if partial else core


class Peer:
    """One model, set up and ready to be solved once from LTE."""

    def __init__(
        self, partial: bool, damping: float = 0.0, per_decade: int = 10, n_mu: int = 3
    ) -> None:
        self.partial = partial
        self.tau = np.append(0, np.geomspace(1e-3, TAU_MAX, 9 * per_decade + 1))
        self.x = _frequencies(partial, damping)
        both = np.concatenate([-self.x[:0:-1], self.x])
        self.points = self.tau.size * both.size * 2 * n_mu

        hydrogen = lw.PeriodicTable["H"]
        speed = np.sqrt(2 * lw.KBoltzmann * TEMPERATURE / (lw.Amu * hydrogen.mass))
        natural = broadening.RadiativeBroadening(
            4 * np.pi * damping * speed / WAVELENGTH
        )
        line = atomic_model.VoigtLine(
            j=1,
            i=0,
            f=0.4162,
            type=atomic_model.LineType.PRD if partial else atomic_model.LineType.CRD,
            quadrature=atomic_model.TabulatedQuadrature(
                both * speed / lw.CLight * WAVELENGTH / lw.NM_TO_M
            ),
            broadening=broadening.LineBroadening(natural=[natural], elastic=[]),
        )
        atom = atomic_model.AtomicModel(
            element=hydrogen,
            levels=[
                atomic_model.AtomicLevel(E=0.0, g=2, label="lower", stage=0),
                atomic_model.AtomicLevel(
                    E=1e-2 / WAVELENGTH, g=6, label="upper", stage=0
                ),
            ],
            lines=[line],
            continua=[],
            collisions=[_ConstantEps(j=1, i=0)],
        )
        self._planck = float(lw.planck(TEMPERATURE, line.lambda0))
        profile = lw.voigt_H(damping, 0.0) / (np.sqrt(np.pi) * speed)
        opacity = lw.HC / (4 * np.pi) * line.Bij * DENSITY * profile
        ones = np.ones_like(self.tau)
        atmosphere = lw.Atmosphere.make_1d(
            lw.ScaleType.Geometric,
            -self.tau / opacity,
            TEMPERATURE * ones,
            vlos=0 * ones,
            vturb=0 * ones,
            ne=1e6 * ones,
            nh_tot=DENSITY * ones,
            lower_bc=_FlatLight(np.full((both.size, n_mu, 1), self._planck)),
            convert_scales=False,
        )
        atmosphere.quadrature(n_mu)
        atoms = lw.RadiativeSet([atom])
        atoms.set_active("H")
        self._context = lw.Context(
            atmosphere,
            atoms.compute_wavelength_grid(lambda_reference=line.lambda0),
            atoms.compute_eq_pops(atmosphere),
            Nthreads=1,
            ng_options=lw.NgOptions(2, 5, 10, lower_threshold=2e-4),
            init_sol=lw.InitialSolution.Lte,
            background_provider=_NoBackground,
            formal_solver="piecewise_bezier3_1d",
            fs_iter_scheme=f"mali_full_precond_{lw.ConfigDict['SimdImpl']}",
        )

    def solve(self, tolerance: float = 1e-4) -> float:
        """Iterate with Ng acceleration, and return the seconds that took."""
        start = time.perf_counter()
        lw.iterate_ctx_se(
            self._context,
            prd=self.partial,
            max_iter=2000,
            quiet=True,
            J_tol=tolerance,
            pops_tol=tolerance,
            rho_tol=tolerance,
            max_prd_sub_iter=3,
            prd_iter_tol=tolerance,
        )
        return time.perf_counter() - start

    def formal_solution(self) -> None:
        self._context.formal_sol(up_only=False)

    def source(self) -> Array:
        """S / B as [tau, x], as its own solver sees it."""
        data = self._context.depth_data
        data.fill = True
        self._context.formal_sol_gamma_matrices()
        ratio = np.asarray(data.eta) / np.asarray(data.chi)
        result: Array = ratio[self.x.size - 1 :, 0, 1].T / self._planck
        return result
