"""The look that all the figures share."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from fullnlte.errors import InputError
from fullnlte.figures.scales import scale_across, scale_up, typeset
from fullnlte.formats.results import MARK
from fullnlte.numerics.arrays import Array, Indices

SIZE = (6.4, 4.2)  # Of one panel, in inches.
PANEL = (4.7, 3.8)  # Of each of several, so that three fill the width of a slide.
# Of the figures that we save. Those on a user's axes follow the user's own settings.
LOOK: dict[Any, Any] = {
    "font.family": "sans-serif",
    "mathtext.fontset": "dejavusans",
    "font.size": 12,
    "lines.linewidth": 1.8,
}
MOST_CURVES = 12
REFERENCE: dict[str, Any] = {"color": "0.3", "linestyle": (0, (4, 4)), "linewidth": 0.8}
DASHES = ("-", (0, (6, 1.2)), (0, (4, 1.2, 1, 1.2)), (0, (1.2, 1)))
MARKERS = "os^Dv<>"
LABELS = {
    "tau": r"optical depth $\tau$",
    "depth": "depth, on the run's scale",
    "x": "frequency $x$ (Doppler widths)",
    "u": "speed $u$ (thermal speeds)",
    "mu": r"direction cosine $\mu$",
    "wavelength": "vacuum wavelength (nm)",
    "S": "source function $S$",
    "psi": r"emission profile $\psi$",
    "f2_over_fM": r"$f_2\,/\,f^\mathrm{M}$",
    "f_over_fM": r"$f\,/\,f^\mathrm{M}$",
    "I_top": "intensity $I$ leaving the top",
    "I_bottom": "intensity $I$ leaving the bottom",
    "n": r"population $n$ (m$^{-3}$)",
    "departure": r"departure coefficient $n\,/\,n_\mathrm{LTE}$",
    "T_over_T": r"$T_\mathrm{level}\,/\,T$",
}
SYMBOLS = {
    "tau": r"$\tau$",
    "mu": r"$\mu$",
    "mu_u": r"$\mu_u$",
    "eps": r"$\varepsilon$",
    "zeta": r"$\zeta$",
    "damping": "$a$",
    "x": "$x$",
    "u": "$u$",
    "temperature": "$T$",
    "pressure": "$p$",
    "thickness": "$D$",
    "velocity": "$v$",
    "microturbulence": r"$\xi$",
    "electron_density": r"$n_\mathrm{e}$",
    "neutral_hydrogen": r"$n_\mathrm{H\,I}$",
    "proton_density": r"$n_\mathrm{p}$",
}


def intensity_at(side: str) -> str:
    if side not in ("top", "bottom"):
        raise InputError(f"side is {side!r}; it must be 'top' or 'bottom'")
    return f"I_{side}"


def new_axes(size: tuple[float, float] = SIZE) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def panels(
    count: int = 1, size: tuple[float, float] = SIZE
) -> tuple[Figure, list[Axes]]:
    """A figure that needs no display, with panels of this size, wider than tall."""
    rows = 1 if count <= 3 else 2 if count <= 8 else -(-count // 4)
    columns = -(-count // rows)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def render(figure: Figure, form: str = "png") -> bytes:
    """The figure as 'png', 'pdf' or 'svg': marked as ours, and the same each time."""
    metadata = {
        "png": {"Software": MARK},
        "pdf": {"Creator": MARK, "CreationDate": None},
        "svg": {"Creator": MARK, "Date": None},
    }[form]
    stream, dpi = io.BytesIO(), 200 if figure.get_figwidth() < 2 * SIZE[0] else 130
    with mpl.rc_context({"svg.hashsalt": MARK}):
        figure.savefig(stream, format=form, dpi=dpi, metadata=metadata)
    return stream.getvalue()


def png(figure: Figure) -> bytes:
    return render(figure, "png")


def colours(count: int) -> Array:
    """Viridis, dark to light: its order survives colour blindness and grey print."""
    return np.asarray(mpl.colormaps["viridis"](np.linspace(0, 0.8, count)))


def styles(count: int) -> list[dict[str, Any]]:
    pairs = zip(colours(count), cycle(DASHES))
    return [{"color": colour, "linestyle": dashes} for colour, dashes in pairs]


def spread(count: int, most: int = MOST_CURVES) -> Indices:
    """As many of `count` curves as a figure can tell apart, evenly chosen."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def subdivided(depths: Array) -> Array:
    """A solver's depths, with three more in each step, for a smooth curve."""
    grid = np.unique(depths)
    return np.interp(np.arange(4 * grid.size - 3) / 4, np.arange(grid.size), grid)


def part_shown(shown: int, count: int, things: str) -> str:
    """A title for the legend, if the figure leaves some curves out."""
    return f"{shown} of {count} {things}" if shown < count else ""


def caption(point: Mapping[str, float], digits: int = 10) -> str:
    """The values that tell one curve from the next."""
    pairs = [
        (SYMBOLS.get(name, name), typeset(at, digits)) for name, at in point.items()
    ]
    return ", ".join(f"{name} = {value}" for name, value in pairs)


def literal(text: str) -> str:
    """A user's word, which Matplotlib must not take for mathematics."""
    return text.replace("$", r"\$")


def curves(
    ax: Axes | None, x: Array, rows: Array, labels: Sequence[str], joined: bool = True
) -> Axes:
    """A curve for each row. Points too far apart to be `joined` are only marked."""
    ax, order = ax or new_axes(), np.argsort(x)
    looks = zip(rows, labels, styles(len(rows)), cycle(MARKERS), strict=False)
    for row, label, style, marker in looks:
        if not joined or x.size == 1:
            style |= {"linestyle": "none", "marker": marker, "markersize": 4}
        ax.plot(x[order], row[order], label=label, **style)
    return ax


def by_direction(
    ax: Axes | None, mu: Array, x: Array, intensity: Array, joined: bool = True
) -> tuple[Axes, str]:
    """Intensity [mu, x], bold nearest the normal; and a title for the legend."""
    chosen = np.argsort(-mu)[spread(mu.size)]
    labels = [caption({"mu": at}) for at in mu[chosen]]
    ax = curves(ax, x, intensity[chosen], labels, joined)
    for line in ax.lines[-chosen.size :]:
        line.set_linewidth(1.3)
    ax.lines[-chosen.size].set(linewidth=2.4, zorder=2.5)
    return ax, part_shown(chosen.size, mu.size, "directions")


def finish(
    ax: Axes,
    across: str,
    up: str,
    logarithmic: bool = True,
    shown: str = "",
    label: str = "",
) -> Axes:
    """Label the axes, scale them to what is drawn, and set the legend beside them."""
    x, y = np.concatenate([line.get_xydata() for line in ax.lines]).T
    ax.set(xlabel=label or LABELS.get(across, across), ylabel=LABELS.get(up, up))
    if across == "x" and not logarithmic:
        x = _out_to_the_continuum(ax, x)
    scale_across(ax, across, x[np.isfinite(x)])
    scale_up(ax, y[np.isfinite(y)], logarithmic)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    if count := len(ax.get_legend_handles_labels()[0]):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), **_legend_look(count, shown))
    return ax


def share_legend(figure: Figure) -> None:
    """Put one legend beside all the panels, unless a look means two things in them."""
    entries: dict[str, Any] = {}
    meanings, titles = set(), set()
    legends = [legend for ax in figure.axes if (legend := ax.get_legend())]
    for legend in legends:
        titles.add(legend.get_title().get_text())
        for line, text in zip(legend.get_lines(), legend.get_texts(), strict=True):
            entries.setdefault(text.get_text(), line)
            meanings.add((text.get_text(), to_hex(line.get_color())))
    colours_used = {colour for _, colour in meanings}
    if len(legends) > 1 and len(meanings) == len(entries) == len(colours_used):
        for legend in legends:
            legend.remove()
        look = _legend_look(len(entries), "\n".join(sorted(filter(None, titles))))
        figure.legend(entries.values(), entries, loc="outside right center", **look)


def _legend_look(count: int, title: str) -> dict[str, Any]:
    size = "medium" if count <= 10 else "small" if count <= 14 else "x-small"
    return {
        "frameon": False,
        "fontsize": size,
        "handlelength": 2.5,
        "title": title or None,
        "title_fontsize": "small",
    }


def _out_to_the_continuum(ax: Axes, x: Array) -> Array:
    """The frequencies of some spectra, less those of a far wing where nothing shows."""
    reach = 6.0
    for line in ax.lines:
        along, y = np.transpose(line.get_xydata())
        shows = np.abs(y - y[-1]) > 2e-3 * np.ptp(y)
        reach = max(reach, 1.2 * np.abs(along[shows]).max(initial=0))
    return np.clip(x, -reach, reach)
