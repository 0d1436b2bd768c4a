"""The kernels of real atoms refuse a wrong array, and change none."""

import numpy as np
import pytest
from fullnlte.kernels._bands import Bands
from fullnlte.kernels._elements import leave, trace
from fullnlte.kernels._streams import Streams
from fullnlte.kernels._voigt import voigt
from fullnlte.multilevel.physics.speeds import speed_rule

from fullnlte.kernels._absorption import absorbed
from fullnlte.kernels._balance import shares_by_speed, steady_shares
from fullnlte.kernels._emission import Emitter
from fullnlte.kernels._spectral import resample
from fullnlte.numerics.spectral import SpectralGrid

RULE, LINE = speed_rule(2, 5), (0, 9, 104.0)
GRID = SpectralGrid.through(np.arange(100.0, 112), np.array([9, 3]))
BANDS = Bands([0, 2], [4, 3], 6)


def full(*shape):
    return np.full(shape, 0.5)


def spread(values, factors, like):
    BANDS.spread(values, factors, out := np.zeros_like(like))
    return out


def streams(*arguments):
    return Streams(*arguments[:-1]).solve(arguments[-1])


def spontaneous(line, width, damping, vdf):
    return Emitter(RULE, GRID, line, width, damping, 7).spontaneous(vdf)


def coherent(mean, line, level, rates, offset):
    emitter = Emitter(RULE, GRID, LINE, full(3), full(2, 3), 7)
    return emitter.coherent(mean, [line], level, rates, offset)


def pairs(*rows):
    return np.array(rows, np.intp)


# Each kernel, with sound arguments; and the places of those that may have any length.
CALLS = {
    voigt: ((full(3), full(3)), ()),
    steady_shares: ((full(3, 4, 4),), ()),
    shares_by_speed: (
        (full(3, 4, 4), pairs([0, 1], [3, 2]), full(3, 2, 5), full(5), full(3)),
        (),
    ),
    BANDS.scaled: ((full(3, 7), full(3, 2)), ()),
    BANDS.project: ((full(3, 7), full(7), full(3, 6)), ()),
    spread: ((full(3, 7), full(3, 2), full(3, 6)), ()),
    trace: ((full(2, 4), full(7, 3), full(7, 3), full(2), full(2), full(2, 3)), ()),
    leave: ((full(2, 4), full(7, 3), full(7, 3), full(2), full(2, 3)), ()),
    streams: (
        (
            full(3),
            full(2),
            full(3, 5),
            full(3, 5),
            full(2, 3, 5),
            pairs([1, 3]),
            full(3, 5),
        ),
        (),
    ),
    resample: ((GRID, 0, full(3, 9), full(3, 4)), (3,)),
    absorbed: (
        (RULE, GRID, LINE, full(3, 12), full(3), full(3), full(2, 3), full(4)),
        (7,),
    ),
    spontaneous: ((LINE, full(3), full(2, 3), full(3, 11)), ()),
    coherent: ((full(3, 12), LINE, full(1, 3), full(1, 3, 11), full(3, 11)), ()),
}
FAULTS = {
    "none": lambda array: None,
    "single": lambda array: array.astype(np.float32),
    "rank": lambda array: array[None],
    "short": lambda array: array[..., :-1].copy(),
    "empty": lambda array: array[..., :0].copy(),
}
EVERY = pytest.mark.parametrize("kernel", CALLS, ids=lambda kernel: kernel.__name__)


@EVERY
def test_sound_arguments_give_numbers_and_are_left_as_they_were(kernel):
    given = [a.copy() if isinstance(a, np.ndarray) else a for a in CALLS[kernel][0]]
    arrays = [each for each in given if isinstance(each, np.ndarray)]
    before = [each.tobytes() for each in arrays]
    assert all(np.isfinite(part).all() for part in kernel(*given))
    assert [each.tobytes() for each in arrays] == before


@EVERY
@pytest.mark.parametrize("fault", FAULTS)
def test_wrong_array_is_refused(kernel, fault):
    good, free = CALLS[kernel]
    for place, argument in enumerate(good):
        if not isinstance(argument, np.ndarray):
            continue
        allowed = place in free and fault in ("short", "empty")
        allowed |= (kernel, place, fault) in [
            (BANDS.project, 2, "none"),
            (voigt, 0, "empty"),
        ]
        if not allowed:
            with pytest.raises((TypeError, ValueError)):
                kernel(*good[:place], FAULTS[fault](argument), *good[place + 1 :])


@pytest.mark.parametrize(
    ("kernel", "place", "wrong"),
    [
        (shares_by_speed, 1, pairs([0, 4], [3, 2])),
        (shares_by_speed, 1, pairs([0, -1], [3, 2])),
        (streams, 5, pairs([3, 3])),
        (streams, 5, pairs([-1, 3])),
        (streams, 5, pairs([1, 0])),
        (resample, 1, -1),
        (resample, 1, 4),
        (absorbed, 2, (0, 13, 104.0)),
        (absorbed, 2, (1, 8, 104.0)),
        (spontaneous, 0, (9, 0, 104.0)),
        (coherent, 1, (9, 4, 110.0)),
    ],
)
def test_index_outside_its_array_is_refused(kernel, place, wrong):
    good = CALLS[kernel][0]
    with pytest.raises(ValueError, match=r"pairs|blocks|grid|band|whole runs"):
        kernel(*good[:place], wrong, *good[place + 1 :])
