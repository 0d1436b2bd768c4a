"""The opacity and dispersion of listed lines in a field, as a `split` array.

As in `sum_of_profiles`, the frequencies are halved again and again, and the wings of
the lines that are far from a block are summed at a few points and interpolated.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fullnlte.kernels._zeeman import sum_of_split_profiles
from fullnlte.multilevel.gas.listed_lines import ListedLines, in_batches
from fullnlte.multilevel.model.gas import Gas, planck
from fullnlte.multilevel.model.listed_zeeman import ListedPatterns
from fullnlte.multilevel.model.spans import LEAST_REACH
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.spectral import VECTOR

POINTS = chebyshev.chebpts1(VECTOR)  # Enough for 1e-5 of a wing, a block's width away.
_SERIES = np.linalg.inv(chebyshev.chebvander(POINTS, VECTOR - 1))
SHORT = (
    200  # Lines times vectors, below which halving a block costs more than it saves.
)
UNSEEN = 1e-8  # Of the continuum's opacity. Many lines add up,
ROUGH = 1e-5  # but their errors near their centres do not.


def add_listed_lines(
    split: Array,
    listed: ListedLines,
    gas: Gas,
    frequency: Array,
    shift: Array,
    larmor: Array,
) -> None:
    """To a `split` of the continuum, in gas that approaches at c shift[depth]."""
    continuum = split[0, 0].min(axis=1)
    along = np.array([1 / (1 - shift), larmor, UNSEEN * continuum, ROUGH * continuum])
    own = np.zeros((3, 2, *split.shape[2:]))
    for some, parameters in in_batches(listed.lines, gas, listed.metallicity):
        lines = listed.lines[some]
        patterns, places = (
            ListedPatterns.of(lines),
            [lines.frequency, listed.reach[some]],
        )
        # Hot gas would give the widest cores, but has few of these atoms.
        seen = parameters.opacity > along[2] * parameters.width
        core = LEAST_REACH * (parameters.width * seen).max(axis=1)
        moved = patterns.largest_shift * larmor.max()
        moved += lines.frequency * np.abs(along[0] - 1).max()
        tables = along, np.array(places), np.array(parameters), *patterns.components()
        _add_to_block(
            own,
            frequency,
            np.arange(len(lines)),
            np.array([*places, core, moved]),
            lambda at, which, tables=tables: sum_of_split_profiles(at, which, *tables),
        )
    split[:, ::2] += own
    # Seen from another frame, a black body has another temperature.
    own[:, 0] *= planck((gas.temperature * along[0])[:, None], frequency)
    split[:, 1] += own[:, 0]


def _add_to_block(
    total: Array,
    frequency: Array,
    which: Indices,
    places: Array,
    profiles: Callable[..., Array],
) -> None:
    """places[4, line] are the centres, reaches, cores and greatest shifts.

    total[q + 1, opacity or dispersion, depth, frequency] gains those of `which`.
    """
    (centre, reach, core, moved), (low, high) = places[:, which], frequency[[0, -1]]
    gap, vectors = np.maximum(low - centre, centre - high), len(frequency) // VECTOR
    near = gap < reach
    if vectors == 1 or np.count_nonzero(near) * (vectors - 1) < SHORT:
        if near.any():
            total += profiles(frequency, which[near])[:, ::2]
        return
    far = (gap - moved > np.maximum(core, high - low)) & (gap + high - low < reach)
    if far.any():
        middle, half = (high + low) / 2, (high - low) / 2
        weights = (
            chebyshev.chebvander((frequency - middle) / half, VECTOR - 1) @ _SERIES
        )
        total += profiles(middle + half * POINTS, which[far])[:, ::2] @ weights.T
    cut = vectors // 2 * VECTOR
    for part in (slice(cut), slice(cut, None)):
        _add_to_block(
            total[..., part], frequency[part], which[near & ~far], places, profiles
        )
