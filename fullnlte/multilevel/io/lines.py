"""Each line in a few numbers: how thick it is, where it forms, and how bright it is."""

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.spans import LineSpan, line_spans
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.quadrature import gauss

CORE = 4  # In Doppler widths: in the Sun, about out to the minima beside H, K, h and k.
_GROWTH = 1.3  # From one panel to the next, in the wings.
_MOST_CORE_PANELS = 200


def line_table(solution: MultilevelSolution, mu: Array) -> dict[str, Array]:
    """The columns of lines.dat, with a row for each line and mu, at the top face."""
    spans = line_spans(solution.problem.atoms, solution.problem.atmosphere)
    centres = np.array([span.centre for span in spans])
    floor = solution.problem.atmosphere.rows[-1]
    thickness = solution.optical_depth(floor, centres)
    formed = np.nan_to_num(solution.depth_at_tau([*mu, 1], centres).T, nan=floor)
    half_widths = _core_half_widths(solution, spans, formed[:, -1])
    cores = [
        span._replace(
            shortest=max(span.shortest, span.centre - half),
            longest=min(span.longest, span.centre + half),
        )
        for span, half in zip(spans, half_widths, strict=True)
    ]
    columns = {
        "wavelength": centres[:, None],
        "mu": mu,
        "tau_centre": thickness[:, None],
        "depth_tau_1": formed[:, :-1],
        "I_centre": solution.spectrum(mu, centres).T,
        "I_integrated": integrated(solution, spans, mu),
    }
    for name in ("atom", "lower", "upper"):
        columns[name] = np.array([[getattr(span, name)] for span in spans], float)
    columns["I_core"] = integrated(solution, cores, mu)
    columns["core_half_width"] = half_widths[:, None]
    shape = len(spans), len(mu)
    return {name: np.broadcast_to(v, shape).ravel() for name, v in columns.items()}


def _core_half_widths(
    solution: MultilevelSolution, spans: list[LineSpan], formed: Array
) -> Array:
    """In nm, from the gas at the depth where each line's centre forms."""
    gas = solution.model.atmosphere.gas_at(formed)
    speeds = [doppler_speed(atom, gas) / C for atom in solution.model.atoms]
    return np.array(
        [
            CORE * span.centre * speeds[span.atom - 1][line] + span.shift
            for line, span in enumerate(spans)
        ]
    )


def integrated(solution: MultilevelSolution, spans: list[LineSpan], mu: Array) -> Array:
    """The integral of I over each span's frequencies, as [line, mu], in W m-2 sr-1."""
    wavelength, weight = zip(*map(_quadrature, spans), strict=True)
    light = solution.spectrum(mu, np.concatenate(wavelength)) * np.concatenate(weight)
    starts = np.cumsum([0, *map(len, weight[:-1])])
    return np.add.reduceat(light, starts, axis=1).T


def _quadrature(span: LineSpan) -> tuple[Array, Array]:
    """Wavelengths, and their weights in Hz."""
    core = span.shift + 4 * span.narrowest
    panels = min(int(np.ceil(core / span.narrowest)), _MOST_CORE_PANELS)
    wings = core * _GROWTH ** np.arange(
        1, np.log(span.centre / core) / np.log(_GROWTH) + 2
    )
    offsets = np.concatenate([np.linspace(0, core, panels + 1), wings])
    ends = span.centre + np.concatenate([-offsets, offsets])
    ends = np.unique(np.clip(ends, span.shortest, span.longest))
    (nodes, weights), widths = gauss(4), np.diff(ends)[:, None]
    wavelength = ends[:-1, None] + widths * nodes
    return wavelength.ravel(), (widths * weights * NM_HZ / wavelength**2).ravel()
