"""Whether the parts of an atom fit together, and are in the units that we take."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import pi

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.values import nearest
from fullnlte.multilevel.constants import E_SQUARED, M_E, NM_HZ, C
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.parts import Collision, Continuum, Keyed, Level, Line
from fullnlte.multilevel.model.recipes import RECIPES

Transition = Line | Continuum | Collision
Levels = Mapping[str, Level]

_PER_OSCILLATOR = pi * E_SQUARED / (M_E * C)  # ∫σ dν for f = 1, in m² Hz.
_IN_WAVENUMBERS = "give energies in cm⁻¹ (1 eV is 8065.544 cm⁻¹)"


class PartError(InputError):
    """A fault in one part of an atom, by which a reader finds its line."""

    def __init__(self, message: str, key: str = "", part: Keyed | None = None) -> None:
        super().__init__(message, key)
        self.part = part


def check_structure(
    symbol: str, levels: Sequence[Level], transitions: Sequence[Transition]
) -> None:
    named = _by_name(levels)
    for each in transitions:
        _check_names(each, named)
    _check_stages(symbol, levels)
    _check_energy_unit(named, transitions)
    radiative = set()
    for each in transitions:
        upper, lower = named[each.upper], named[each.lower]
        if isinstance(each, Collision):
            faults = _collision_faults(each, upper, lower, symbol)
        elif isinstance(each, Line):
            faults = _line_faults(each, upper, lower, levels, symbol)
        else:
            faults = _continuum_faults(each, upper, lower)
        for key, fault in faults:
            raise PartError(f"{_describe(each)} {fault}", key, each)
        if not isinstance(each, Collision):
            if (upper, lower) in radiative and isinstance(each, Line):
                raise PartError(f"{_describe(each)} is given twice", "", each)
            radiative.add((upper, lower))
    _check_connected(levels, transitions)
    if not radiative:
        raise PartError("the atom has no line and no continuum, so nothing to solve")


def doubts(
    levels: Sequence[Level],
    continua: Sequence[Continuum],
    collisions: Sequence[Collision],
) -> Iterator[tuple[Transition, str]]:
    """What can be solved as it stands, but may not be meant."""
    energy = {level.name: level.energy for level in levels}
    for each in continua:
        edge = 1e7 / (energy[each.upper] - energy[each.lower])
        in_air = edge / (1.0002726 + 1.54 / edge**2)  # Cauchy's formula.
        end = each.wavelength[-1] if each.wavelength else 0.0
        if end > 200 and abs(end / in_air - 1) < 1e-5:
            advice = "tables are taken as in vacuum, which moves such a one by 0.03%"
            yield each, f"{_describe(each)} ends at its edge in air; {advice}"
            break
    seen = set()
    adding: list[Transition] = [*continua, *collisions]
    for part in adding:
        if (name := _describe(part)) in seen:
            yield part, f"{name} is given twice, and the two rates are added"
        seen.add(name)


def _describe(each: Transition) -> str:
    kind = f"'{each.kind}' " if isinstance(each, Collision) else ""
    return f"the {kind}{type(each).__name__.lower()} '{each.upper}' to '{each.lower}'"


def _by_name(levels: Sequence[Level]) -> Levels:
    named: dict[str, Level] = {}
    for level in levels:
        if level.name in named:
            raise PartError(f"the name '{level.name}' is used twice", "name", level)
        named[level.name] = level
    if len(named) < 2:
        raise PartError("an atom needs two levels or more")
    return named


def _check_names(each: Transition, named: Levels) -> None:
    for key, name in (("upper", each.upper), ("lower", each.lower)):
        if name not in named:
            some = ", ".join(f"'{known}'" for known in list(named)[:12])
            hint = nearest(name, named) or f"; the levels include {some}"
            raise PartError(f"{key} is '{name}', which is no level{hint}", key, each)
    if each.upper == each.lower:
        raise PartError(f"{_describe(each)} joins a level to itself", "lower", each)


def _check_stages(symbol: str, levels: Sequence[Level]) -> None:
    by_stage = sorted(levels, key=lambda level: (level.stage, level.energy))
    if symbol in ELEMENTS and by_stage[-1].stage > ELEMENTS[symbol].number:
        message = f"{symbol} has no stage {by_stage[-1].stage}; the neutral atom is 0"
        raise PartError(message, "stage", by_stage[-1])
    ground = by_stage[0]
    for level in by_stage:
        if level.stage > ground.stage:
            # No element is ionised by less than 31,000 cm⁻¹.
            if (gap := level.energy - ground.energy) < 2000:
                raise PartError(
                    f"'{level.name}' lies {gap:g} above '{ground.name}', too little to "
                    f"ionise it; {_IN_WAVENUMBERS}, from one zero for all stages",
                    "energy",
                    level,
                )
            ground = level


def _check_energy_unit(named: Levels, transitions: Sequence[Transition]) -> None:
    """A level this low belongs to the ground term, within which no line is strong."""
    all_low = max(level.energy for level in named.values()) < 100
    for line in (each for each in transitions if isinstance(each, Line)):
        upper, strong = named[line.upper], (line.f or 0) > 1e-3
        if 0 < upper.energy < 100 and (strong or (all_low and (line.a or 0) > 1)):
            message = f"the energy of '{upper.name}', {upper.energy:g}, looks like eV"
            raise PartError(f"{message}; {_IN_WAVENUMBERS}", "energy", upper)


Faults = Iterator[tuple[str, str]]  # The key at fault, and what is wrong.


def _order_faults(upper: Level, lower: Level) -> Faults:
    if (upper.stage, upper.energy) < (lower.stage, lower.energy):
        yield "upper", "has its upper level below its lower one; swap them"


def _line_faults(
    line: Line, upper: Level, lower: Level, levels: Sequence[Level], symbol: str
) -> Faults:
    if upper.stage != lower.stage:
        yield "upper", "joins two stages; only a continuum or a collision can"
    yield from _order_faults(upper, lower)
    if (gap := upper.energy - lower.energy) < 1e-3:
        yield "upper", "joins levels of the same energy, so it has no wavelength"
    if max(map(abs, line.component_shift or [0])) > 0.1 * 1e7 / gap:
        yield "component_shift", "has a component far away; give its shift, in nm"
    key = "van_der_waals" if any(line.van_der_waals) else "stark" * bool(line.stark)
    if line.linear_stark and symbol != "H":
        yield "linear_stark", "has linear_stark, which is for hydrogen alone"
    key = key or "linear_stark" * line.linear_stark
    ions = [level.energy for level in levels if level.stage == upper.stage + 1]
    if key and min(ions, default=0) <= upper.energy:
        need = f"the lowest level of stage {upper.stage + 1}, above '{upper.name}'"
        yield key, f"has {key}, which needs {need}; add that level, or use elastic"


def _continuum_faults(continuum: Continuum, upper: Level, lower: Level) -> Faults:
    yield from _order_faults(upper, lower)
    if upper.stage != lower.stage + 1:
        yield "upper", f"must end in stage {lower.stage + 1}, not {upper.stage}"
    if upper.energy <= lower.energy:
        yield "upper", "has no edge, as its upper level's energy is not the higher"
    edge = 1e7 / (upper.energy - lower.energy)
    knots = np.array(continuum.wavelength or [continuum.wavelength_min or 0.0])
    key = "wavelength" if continuum.wavelength else "wavelength_min"
    in_nm = "which looks like ångströms; give nm"
    # Published tables often run a little past the edge, for a lowered limit.
    if knots[0] >= edge or knots[-1] > 3 * edge:
        far = knots[0] if knots[0] >= edge else knots[-1]
        yield key, f"has {key} {far:g}, past its edge at {edge:.3f} nm, {in_nm}"
    knots = np.append(knots[knots < edge], edge)
    if continuum.wavelength and continuum.cross_section:
        sigma = np.interp(knots, continuum.wavelength, continuum.cross_section)
        area = -np.diff(NM_HZ / knots) @ (sigma[1:] + sigma[:-1]) / 2
    else:
        area = (continuum.edge_cross_section or 0) * NM_HZ / edge / 2
    # By the sum rule, f is at most the number of electrons.
    if (f := area / _PER_OSCILLATOR) > 200:
        key = "cross_section" if continuum.wavelength else "edge_cross_section"
        yield key, f"is as strong as f = {f:.3g}, which looks like cm²; give m²"


def _collision_faults(
    collision: Collision, upper: Level, lower: Level, symbol: str
) -> Faults:
    yield from _order_faults(upper, lower)
    ionises = upper.stage == lower.stage + 1 and upper.energy > lower.energy
    if RECIPES[collision.kind].coefficients and not ionises:
        yield "kind", "must end on a higher level, in the next stage"
    if RECIPES[collision.kind].coefficients and collision.swapped:
        yield "swapped", "is a fit, and cannot be swapped; list the ion's level later"
    if collision.summers and symbol not in ELEMENTS:
        yield "summers", f"has summers, which needs a real element, not {symbol}"
    z = ELEMENTS[symbol].number if symbol in ELEMENTS else 0
    if collision.kind == "ar85-cea" and not (12 <= z <= 16 and z - lower.stage == 11):
        yield "kind", "is not supported: AR85-CEA is for Na-like ions, Mg II to S VI"


def _check_connected(
    levels: Sequence[Level], transitions: Sequence[Transition]
) -> None:
    """The populations are determined if an atom can go from any level to any other."""
    steps = [step for each in transitions for step in _steps(each)]
    joined = {name for step in steps for name in step}
    for level in levels:
        if level.name not in joined:
            message = f"no transition reaches the level '{level.name}'"
            raise PartError(f"{message}; add one, or remove the level", "name", level)
    first = levels[0].name
    for order in (1, -1):
        onward = defaultdict(set)
        for step in steps:
            start, end = step[::order]
            onward[start].add(end)
        reached, new = {first}, {first}
        while new := {end for start in new for end in onward[start]} - reached:
            reached |= new
        for level in levels:
            if level.name not in reached:
                start, end = (first, level.name)[::order]
                raise PartError(
                    f"no chain of transitions leads from '{start}' to '{end}'; "
                    "connect the two parts of the atom",
                    "name",
                    level,
                )


def _steps(each: Transition) -> list[tuple[str, str]]:
    """The moves that a transition lets an atom make."""
    ends = each.roles if isinstance(each, Collision) else (each.lower, each.upper)
    moves = {"up": ends, "down": (ends[1], ends[0])}
    if isinstance(each, Collision):
        return [moves[way] for way in RECIPES[each.kind].ways if any(each.value)]
    if isinstance(each, Continuum):
        strong = any(each.cross_section or [each.edge_cross_section])
        return list(moves.values()) if strong else []
    return list(moves.values())
