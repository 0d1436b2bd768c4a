"""The look that all the figures share."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fullnlte.formats.results import MARK
from fullnlte.numerics.arrays import Array

SIZE = (6.4, 4.2)  # Of one panel, in inches.
REFERENCE: dict[str, Any] = {"color": "0.2", "linestyle": "--", "linewidth": 0.9}
LABELS = {
    "tau": r"optical depth $\tau$",
    "x": "frequency $x$ (Doppler widths)",
    "u": "speed $u$ (thermal speeds)",
    "S": "source function $S$",
    "psi": r"emission profile $\psi$",
    "f2_over_fM": r"$f_2\,/\,f^\mathrm{M}$",
    "I_top": "emergent intensity $I$",
    "I_bottom": "intensity $I$ leaving the bottom",
}
SYMBOLS = {
    "tau": r"$\tau$",
    "mu": r"$\mu$",
    "mu_u": r"$\mu_u$",
    "eps": r"$\varepsilon$",
    "zeta": r"$\zeta$",
    "damping": "$a$",
}


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def panels(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that needs no display."""
    figure = Figure((SIZE[0] * columns, SIZE[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=200, metadata={"Software": MARK})
    return stream.getvalue()


def colours(count: int) -> Array:
    """Viridis, dark to light: its order survives colour blindness and grey print."""
    return np.asarray(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def typeset(value: float) -> str:
    digits, _, power = f"{value:.10g}".partition("e")
    if not power and value >= 1000 and float(short := f"{value:.0e}") == value:
        digits, _, power = short.partition("e")
    if not power:
        return digits
    factor = "" if digits == "1" else rf"{digits}\times"
    return f"${factor}10^{{{int(power)}}}$"


def caption(point: Mapping[str, float]) -> str:
    """The values that tell one curve from the next."""
    pairs = point.items()
    return ", ".join(f"{SYMBOLS.get(name, name)} = {typeset(at)}" for name, at in pairs)


def curves(
    ax: Axes | None, x: Array, rows: Array, labels: Sequence[str], marker: str = ""
) -> Axes:
    ax, order = ax or new_axes(), np.argsort(x)
    marker = marker or "o" * (x.size == 1)
    for row, label, colour in zip(rows, labels, colours(len(rows)), strict=True):
        ax.plot(x[order], row[order], color=colour, label=label, marker=marker, ms=3)
    return ax


def finish(ax: Axes, across: str, up: str, logarithmic: bool = True) -> Axes:
    """Label the axes, scale them to what is drawn, and set the legend beside them."""
    x, y = np.concatenate([line.get_xydata() for line in ax.lines]).T
    ax.set(xlabel=LABELS.get(across, across), ylabel=LABELS.get(up, up))
    if across == "tau" and x.max() > 0:
        ax.set_xscale("log")
    elif across == "x" and np.abs(x).max() > 30:
        ax.set_xscale("asinh", linear_width=4)
        ticks = np.append([0, 2, 5, 10, 30], 10.0 ** np.arange(2, 10))
        ax.set_xticks(ticks[ticks <= x.max()], map(typeset, ticks[ticks <= x.max()]))
        ax.set_xticks([], minor=True)
    if across in ("x", "u") and x.max() > x.min():
        ax.set_xlim(x.min(), x.max())
    if logarithmic and (lit := y[y > 0]).size and lit.max() > 5 * lit.min():
        ax.set_yscale("log", nonpositive="mask")
    ax.tick_params(which="both", direction="in", top=True, right=True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
        )
    return ax
