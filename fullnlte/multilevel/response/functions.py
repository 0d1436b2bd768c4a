"""The response of the emergent light to one quantity, row by row."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import ConvergenceError, InputError
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.polarised import polarised
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.quantities import FIELD, GAS, SPEEDS
from fullnlte.multilevel.response.grids import level_for
from fullnlte.multilevel.response.linear import Linearisation, defect
from fullnlte.multilevel.response.nudge import SPEED_STEP, STEP, Nudge
from fullnlte.multilevel.response.rows import Projection, superposed
from fullnlte.multilevel.solver.probes import Probes
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import numbers

FIELD_STEP = 0.1 * STEP  # T
# The other quantities are interpolated, and stepped, in their logarithms.
LINEAR_STEPS = dict.fromkeys(SPEEDS, SPEED_STEP) | dict.fromkeys(FIELD, FIELD_STEP)
SPAN = 300  # Steps, over which a curve's kinks are smoothed: less than any fit sees.
TOLERANCE = 0.02  # Of the last step's effect, over the peak at its wavelength;
WEAKEST = 0.1  # which counts as at least this share of the highest peak.
NOISE = 1e-10  # Of the intensity: rounding, and the scattered light's tolerance.


@dataclass(frozen=True, eq=False)
class Response:
    start: Restart
    hot_floor: bool  # Whether the light from below is B at the last row's temperature.
    mu: Array  # Negative for the bottom.
    frequency: Array
    most_bytes: float

    def to(self, quantity: str, basis: ArrayLike | None, stokes: bool) -> Array:
        """[row or change, I or I to V, mu, frequency]."""
        assert self.start.problem
        atmosphere = self.start.problem.atmosphere
        values = _column(atmosphere, quantity)
        weights = None if basis is None else _checked_basis(basis, len(values))
        kept = np.arange(1) if atmosphere.uniform else atmosphere.kept
        curve, unit = values[kept], np.ones(len(kept))
        if weights is not None and not weights[:, kept].any():
            raise InputError("basis changes no row that is in use")
        if not (step := LINEAR_STEPS.get(quantity)):
            curve, unit, step = np.log(curve), curve, STEP
        count = 4 if stokes else 1
        along = self._to_field if quantity in FIELD else self._to_gas
        with np.errstate(all="ignore"):
            projection = Projection(self._level.equations, curve, SPAN * step)
            if weights is None:
                changes = projection.of_rows() / unit[:, None]
            else:
                changes = projection.of_changes(weights[:, kept] / unit)
            found = superposed(partial(along, quantity, count), changes / step)
        if weights is not None:
            return found
        result = np.zeros((len(values), *found.shape[1:]))
        result[kept] = found
        return result

    @property
    def _level(self) -> RefinementLevel:
        frequency = np.unique(self.frequency).tobytes()
        return _level(self.start, self.mu.tobytes(), frequency, self.most_bytes)

    def _to_field(self, quantity: str, count: int, changes: Array) -> Array:
        """It moves no population."""
        probes = Probes(self._level, NOISE)
        axis = FIELD_STEP * (np.array(list(FIELD)) == quantity)

        def rows(light: Spectrum, mu: list[float]) -> list[Array]:
            own = polarised(probes.level, light)
            before, found = np.array([own.ray(it).stokes for it in mu]), []
            for change in changes:
                size = np.abs(change).max()
                added = np.outer(axis, change[:-1] / size)
                nudged = replace(own, field=own.field + added)
                found.append(size * ([nudged.ray(it).stokes for it in mu] - before))
            return list(np.swapaxes(found, 0, 1).reshape(-1, before.shape[-1]))

        found = probes.emergent(rows, self.mu, self.frequency)
        found = found.reshape(len(self.mu), len(changes), 4, len(self.frequency))
        return found.transpose(1, 2, 0, 3)[:, :count]

    def _to_gas(self, quantity: str, count: int, changes: Array) -> Array:
        linear = _linearised(self._level)
        nudge = Nudge(linear.level, quantity, self.hot_floor)
        unmoved = nudge.level(0 * changes[0], linear.level.unknowns)
        before = defect(unmoved)
        intensity, light = self._intensity(unmoved), self._light(unmoved, count)
        sizes = np.abs(changes).max(axis=1)
        result, peaks = np.empty((len(changes), *light.shape)), _Peaks(intensity)
        # Rows from all over come first, so that the peak is soon known.
        for row in np.argsort((0.5 + 0.618 * np.arange(len(changes))) % 1):
            last = None
            for level in linear.approach(nudge, changes[row] / sizes[row], before):
                now = self._intensity(level) - intensity
                if last is not None and peaks.settled(now, now - last, sizes[row]):
                    break
                last = now
            else:
                raise ConvergenceError(f"the response to {quantity} did not converge")
            result[row] = sizes[row] * (
                self._light(level, count, now + intensity) - light
            )
        return result

    def _intensity(self, level: RefinementLevel) -> Array:
        return Probes(level, NOISE).emergent_intensity(self.mu, self.frequency)

    def _light(
        self, level: RefinementLevel, count: int, intensity: Array | None = None
    ) -> Array:
        """[count, mu, frequency]. The `intensity` without a field may be known."""
        if level.equations.problem.atmosphere.magnetic:
            return Probes(level, NOISE).emergent_stokes(self.mu, self.frequency)[:count]
        light = np.zeros((count, len(self.mu), len(self.frequency)))
        light[0] = self._intensity(level) if intensity is None else intensity
        return light


class _Peaks:
    """The largest response so far at each wavelength: to a step, and to a unit.

    The two may lie far apart in depth, and a user may draw either.
    """

    def __init__(self, intensity: Array) -> None:
        self._noise = NOISE * intensity
        self._peaks = np.zeros((2, *intensity.shape))

    def settled(self, response: Array, correction: Array, size: float) -> bool:
        """Whether the last correction was small. `size` steps make a unit."""
        units = np.array([1, size])[:, None, None]
        peaks = np.maximum(self._peaks, units * np.abs(response))
        least = WEAKEST * peaks.max(axis=2, keepdims=True)
        allowed = TOLERANCE * (np.maximum(peaks, least) / units).min(axis=0)
        if done := bool((np.abs(correction) <= allowed + self._noise).all()):
            self._peaks = peaks
        return done


@lru_cache(maxsize=1)
def _level(
    start: Restart, mu: bytes, frequency: bytes, most_bytes: float
) -> RefinementLevel:
    """The last is kept, as is its linearisation, for the other quantities."""
    return level_for(start, np.frombuffer(mu), np.frombuffer(frequency), most_bytes)


_linearised = lru_cache(maxsize=1)(Linearisation)


def _column(atmosphere: Atmosphere, quantity: str) -> Array:
    """Its value in each row as given; a uniform layer has one."""
    given = [it for it in GAS if np.any(getattr(atmosphere, it))]
    known = list(dict.fromkeys([*given, *LINEAR_STEPS]))
    if not isinstance(quantity, str) or quantity not in known:
        raise InputError(
            f"quantity is {quantity!r}; this atmosphere responds to "
            + ", ".join(map(repr, known))
        )
    count = 1 if atmosphere.uniform else len(getattr(atmosphere, atmosphere.scale))
    values = getattr(atmosphere, quantity)
    return np.zeros(count) + (0 if values is None else values)


def _checked_basis(basis: ArrayLike, rows: int) -> Array:
    weights = numbers("basis", basis)
    if weights.shape[-1:] != (rows,) or not np.isfinite(weights).all():
        raise InputError(
            f"basis must be finite, with a last axis of {rows} for the rows; "
            f"its shape is {weights.shape}"
        )
    return weights.reshape(-1, rows)
