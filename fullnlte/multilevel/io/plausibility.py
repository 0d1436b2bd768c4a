"""Warnings of a gas that can be solved, but is more often a slip than meant."""

from collections.abc import Iterator, Sequence
from math import pi, sqrt

import numpy as np

from fullnlte.errors import InputWarning, warn
from fullnlte.formats.keys import Values
from fullnlte.multilevel.constants import NM_HZ, C, H
from fullnlte.multilevel.model.atmosphere import Atmosphere, columns_of
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.equilibrium import doppler_speed, number_density
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.problem import Background
from fullnlte.multilevel.model.quantities import DENSITIES
from fullnlte.multilevel.model.recipes import RECIPES
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.numerics.arrays import Array

# A wrong unit gives a ratio of 1e6. A simulation whose hydrogen was put in LTE may have
# hundreds of protons for each electron, but only in a few rows.
FAR = 100.0
FEWEST_ELECTRONS = 1e-8  # For each hydrogen nucleus above 4000 K. Metals give 1e-4.
THIN = 0.1  # A line of this optical depth lets nine tenths of the light through.
THINNEST_STAR = 3e4  # m. A table that is thinner is likely to be in km.
RAREST_FLOOR = 1e18  # m-3. A photosphere has 1e23, or 1e17 in cm-3.
DENSE, SHEAR = 1e21, 3e5  # m-3 and m/s. No photosphere's flows differ by so much.
_IN_SI = "are they in cm-3? Densities are in m-3, unless a column is named with [cm-3]"


def check_gas(values: Values, background: Background) -> None:
    """`values` has every field of a model. Only the likeliest slip is named."""
    atoms, layer = values["atoms"], values["atmosphere"]
    gas = layer.gas_at(layer.rows)
    slips = [*_logarithms(layer)]
    if layer.electron_density is not None:
        slips += _charge(gas)
    if background.source is True:
        slips += _no_h_minus(gas)
    if values["geometry"] == "semi-infinite":
        slips += _upside_down(gas)
        slips += _torn(gas)
        if not slips and values["t_bottom"] is values["i_bottom_table"] is None:
            slips += _transparent(atoms, layer, gas, background)
    for message in (*slips[:1], *_absent_colliders(atoms, gas)):
        warn(message, InputWarning)


def _logarithms(layer: Atmosphere) -> Iterator[str]:
    for name in (*DENSITIES, "hydrogen_density"):
        if 3 < (most := np.max(columns_of(layer).get(name, 0))) < 30:
            yield (
                f"{name} is at most {most:.3g} m-3, which looks like a logarithm; give "
                f"the density itself, or name the column log({name})"
            )


def _charge(gas: Gas) -> Iterator[str]:
    electrons, hydrogen = gas.electron_density, gas.hydrogen
    opening = "the gas is far from neutral:"
    if (electrons > FAR * hydrogen).any():
        cause = _IN_SI if gas.proton_density.any() else "add proton_density"
        yield f"{opening} it has too few hydrogen nuclei for its electrons; {cause}"
    elif electrons.any() and np.mean(gas.proton_density > FAR * electrons) > 0.5:
        yield f"{opening} it has too few electrons for its protons; {_IN_SI}"


def _no_h_minus(gas: Gas) -> Iterator[str]:
    few = gas.electron_density < FEWEST_ELECTRONS * gas.hydrogen
    if gas.electron_density.any() and np.any(few & (gas.temperature > 4000)):
        yield f"the gas has far fewer electrons than its metals would give; {_IN_SI}"


def _upside_down(gas: Gas) -> Iterator[str]:
    if gas.hydrogen[0] > FAR * gas.hydrogen[-1]:
        yield (
            f"the atmosphere looks upside down: it has {gas.hydrogen[0]:.1e} hydrogen "
            f"nuclei per m3 at its top and {gas.hydrogen[-1]:.1e} at its floor. If its "
            "depth is a height, name the column z; if its z is a depth, name it so"
        )


def _torn(gas: Gas) -> Iterator[str]:
    flows = gas.velocity[gas.hydrogen > DENSE]
    if flows.size and np.ptp(flows) > SHEAR:
        yield (
            f"velocity varies by {np.ptp(flows) / 1e3:.0f} km/s within the "
            "photosphere; if it is in m/s, give it in km/s"
        )


def _transparent(
    atoms: Sequence[Atom], layer: Atmosphere, gas: Gas, background: Background
) -> Iterator[str]:
    """A star must be opaque in its continuum; any other layer, in some line."""
    if callable(background.source):
        return

    def thickness(opacity: Array) -> float:
        slope = opacity * layer.metres_per_unit(gas)
        return float(np.diff(layer.below_top) @ (slope[1:] + slope[:-1])) / 2

    absorption, scattering, _ = background(gas, np.array([NM_HZ / 500]))
    if (tau := thickness((absorption + scattering)[:, 0])) >= 1:
        return
    if background.source and not layer.uniform:
        found = f"its optical depth at 500 nm is {tau:.1g}"
    elif atoms and all(
        a.lines and thickness(_most_opacity(a, gas)) < THIN for a in atoms
    ):
        found = "it is thin in every line"
    else:
        return
    causes = []
    if layer.scale != "column_mass" and np.ptp(layer.rows) < THINNEST_STAR:
        mend = f"give them in m, or name the column {layer.scale}[km]"
        mend = "give thickness in m" if layer.uniform else mend
        causes.append(f"if its lengths are in km, {mend}")
    if layer.mass_density is not None:
        causes.append("if its mass_density is in g/cm3, give it in kg/m3")
    elif gas.hydrogen.max() < RAREST_FLOOR and not layer.has_pressure:
        causes.append("if its densities are in cm-3, give them in m-3")
    causes.append("if it is meant, set geometry='slab' and t_bottom")
    yield (
        f"the floor of this semi-infinite layer shows through, as {found}; "
        + "; ".join(causes)
    )


def _most_opacity(atom: Atom, gas: Gas) -> Array:
    """At the centre of the strongest line, if every atom were in its lower level."""
    strength = max(line.b_lu for line in bound_bound(atom)) * H * C / (4 * pi)
    return strength * number_density(atom, gas) / (sqrt(pi) * doppler_speed(atom, gas))


def _absent_colliders(atoms: Sequence[Atom], gas: Gas) -> Iterator[str]:
    for name in (name for name in DENSITIES if not getattr(gas, name).any()):
        for atom in atoms:
            kinds = {each.kind for each in atom.collisions}
            if idle := sorted(k for k in kinds if RECIPES[k].collider == name):
                yield (
                    f"{name} is 0, so the {', '.join(map(repr, idle))} collisions of "
                    f"{atom.symbol} have no effect; give {name}, or remove them"
                )
