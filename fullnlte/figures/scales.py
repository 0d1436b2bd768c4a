"""The scale of each axis, with round ticks. One that is not plain says so."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from fullnlte.numerics.arrays import Array

FAR_WING = 60  # An axis of x that goes farther than this is not linear.
LOGARITHMIC_FROM = {"tau": 30, "depth": 30, "wavelength": 3}  # A ratio of the ends.
CLIFF = 15  # A slope of ln T, over the width of an axis, that is too steep to read.
_TICK_PLACES = ((0.01, 0.13), (0.35, 0.47), (0.61, 0.73), (0.87, 0.99))
DECADES = 30  # The most that a logarithmic axis shows below its top.


def typeset(value: float, digits: int = 10) -> str:
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    short = f"{value:.0e}"
    if not power and float(short) == value >= (1e3 if short[0] == "1" else 1e5):
        mantissa, _, power = short.partition("e")
    if not power:
        return mantissa.replace("-", "−")
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}\times")
    return f"${factor}10^{{{int(power)}}}$"


def scale_across(ax: Axes, name: str, x: Array) -> None:
    low, high, positive = x.min(), x.max(), x[x > 0]
    spans = positive.size and high > 30 * positive.min()
    if name == "x" and max(-low, high) > FAR_WING:
        ax.set_xscale("asinh", linear_width=4)
        ticks = np.array([0, 3, 10, 30, *10.0 ** np.arange(2, 10)])
        ticks = np.delete(ticks, [1, 3]) if low < -300 else ticks
        _tick(ax, np.union1d(-ticks, ticks), low, high)
        _say(ax, "logarithmic in the wings")
    elif name in ("tau", "depth") and spans and low == 0:
        first = 10.0 ** math.floor(math.log10(positive.min()))
        decades = math.log10(high / first)
        ax.set_xscale("symlog", linthresh=first, linscale=max(decades / 8, 0.7))
        powers = np.arange(0, decades + 0.01, math.ceil(decades / 7))
        _tick(ax, np.array([0, *first * 10**powers]), low, high)
        _say(ax, f"linear below {typeset(first)}")
    elif low > 0 and high > LOGARITHMIC_FROM.get(name, np.inf) * low:
        ax.set_xscale("log")
        _round_ticks(ax.xaxis, high / low)
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", useOffset=False, useMathText=True)
    if name in ("x", "u") and high > low:
        ax.set_xlim(low, high)


def scale_up(ax: Axes, y: Array, logarithmic: bool) -> None:
    lit = y[y > 0]
    if logarithmic and lit.size and lit.max() > 5 * lit.min():
        ax.set_yscale("log", nonpositive="mask")
        if lit.min() < (floor := lit.max() / 10.0**DECADES):
            ax.set_ylim(floor, 10 * lit.max())
        _round_ticks(ax.yaxis, lit.max() / lit.min())
        return
    if y.size and 0 < np.ptp(y) < 1e-3 * y.max():  # Do not magnify rounding errors.
        ax.set_ylim(0.999 * y.mean(), 1.001 * y.mean())
    ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=True, scilimits=(-3, 4))


def scale_from_both_faces(ax: Axes, thickness: float, first: float) -> None:
    """Depth in a slab: logarithmic from each face to the middle."""
    first = 10.0 ** math.floor(math.log10(first))
    half, middle = thickness / 2, np.arcsinh(thickness / 2 / first)

    def forward(depth: Array) -> Array:
        inward = np.arcsinh(np.minimum(depth, thickness - depth) / first)
        return np.asarray(np.where(depth <= half, inward, 2 * middle - inward))

    def inverse(place: Array) -> Array:
        inward = first * np.sinh(
            np.clip(np.minimum(place, 2 * middle - place), -99, 99)
        )
        return np.asarray(np.where(place <= middle, inward, thickness - inward))

    ax.set_xscale("function", functions=(forward, inverse))
    decades = math.log10(half / first)
    near = [first * 10.0 ** round(decades / 2)] * (decades > 2)
    ticks = {0: "0", half: "$D/2$", thickness: "$D$"}
    for step in near:
        ticks |= {step: typeset(step), thickness - step: f"$D$ − {typeset(step)}"}
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(-first / 3, thickness + first / 3)
    ax.set_xlabel(
        f"depth (m), logarithmic from each face; $D$ = {typeset(thickness, 4)}"
    )


def stretch_where_steep(
    ax: Axes, depth: Array, temperature: Array, logarithmic: bool
) -> None:
    """Give 30% of the axis to the places where T would otherwise be a cliff."""
    along = np.log(depth) if logarithmic else depth
    plain = np.diff(along) / np.ptp(along)
    cliff = np.maximum(np.abs(np.diff(np.log(temperature))) - CLIFF * plain, 0)
    if cliff.sum() < math.log(2):
        return
    place = np.cumsum([0, *(0.7 * plain + 0.3 * cliff / cliff.sum())])
    # The ends go on, so that the map can be inverted just outside the layer.
    margin = np.ptp(depth) * np.array([-1, 1])
    beyond = depth[[0, -1]] * (0.5, 2) if logarithmic else depth[[0, -1]] + margin
    knots, places = np.r_[beyond[0], depth, beyond[1]], np.r_[-1, place, 2]
    forward = partial(np.interp, xp=knots, fp=places)
    inverse = partial(np.interp, xp=places, fp=knots)
    ax.set_xscale("function", functions=(forward, inverse))
    ax.set_xlim(*depth[[0, -1]])
    ticks = dict(_roundest(*np.interp(near, places, knots)) for near in _TICK_PLACES)
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel(f"{ax.get_xlabel()},\nstretched where $T$ is steep")


def _roundest(low: float, high: float) -> tuple[float, str]:
    """The number between these that has the fewest digits, and its label."""
    power = first = math.ceil(math.log10(max(abs(low), abs(high))))
    while (found := math.ceil(low / 10.0**power) * 10.0**power) > high:
        power -= 1
    return found, typeset(found, max(first - power, 4))


def _tick(ax: Axes, ticks: Array, low: float, high: float) -> None:
    ticks = ticks[(low <= ticks) & (ticks <= high * 1.001)] + 0.0
    ax.set_xticks(ticks, [typeset(tick) for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())


def _say(ax: Axes, words: str) -> None:
    ax.set_xlabel(f"{ax.get_xlabel()}, {words}")


def _round_ticks(axis: Axis, ratio: float) -> None:
    """Over a few decades, label 1, 2 and 5 as plain numbers."""
    if ratio < 300:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(_plain))
        axis.set_minor_formatter(NullFormatter())


def _plain(value: float, _: object) -> str:
    return f"{value:g}" if 1 <= value < 1e5 else typeset(value, 4)
