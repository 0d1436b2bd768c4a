"""The kernels of real atoms refuse a wrong array, and change none but their output."""

from copy import deepcopy
from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest
from kernels.small_gas import ATOMS, CENTRES, FREQUENCY, Gas

from fullnlte.kernels import (
    _background,
    _balance,
    _bands,
    _depths,
    _elements,
    _emergent,
    _flow,
    _formal,
    _jacobian,
    _sampling,
    _sections,
    _spacing,
    _spectral,
    _stepping,
    _stokes,
    _wings,
    _zeeman,
)
from fullnlte.kernels._absorption import absorbed_by_speed
from fullnlte.kernels._anderson import Anderson
from fullnlte.kernels._balance import net_flows, shares_by_speed, steady_shares
from fullnlte.kernels._emission import Emitter
from fullnlte.kernels._spacing import march
from fullnlte.kernels._spectral import add_resampled
from fullnlte.multilevel.scattering.speeds import speed_rule
from fullnlte.numerics.elements import Scale
from fullnlte.numerics.spectral import SpectralGrid

RULE, LINE = speed_rule(2, 5), (0, 9, 104.0)
GRID = SpectralGrid.through(np.arange(100.0, 112), np.array([9, 3]))
GAS = Gas(np.full(4, 1e-3))


def full(*shape):
    return np.full(shape, 0.5)


def parts_of(found):
    return found if isinstance(found, list | tuple) else [found]


def pairs(*rows):
    return np.array(rows, np.intp)


def streams(*arguments):
    return _jacobian.Streams(*arguments[:-1]).solve(arguments[-1])


def linearised(n, mean, scale, kept, collisions, atoms, *more):
    factors, coherent, given_back, imbalance, lag, scattering, x, formal, change = more
    light = _jacobian.Streams(full(4), full(3), 9 * TABLE, TABLE)
    own = SimpleNamespace(factors=factors, coherent=coherent, given_back=given_back)
    linear = _jacobian.Linearised(
        GAS.sections, light, n, mean, scale, kept, collisions, atoms, own
    )
    step = linear.local_step(imbalance, lag, scattering)
    return step, linear.apply(x), linear.next_light(formal, change, 1)


def in_flow(gas, *arguments):
    flow = _formal.Shifting(gas, gas.sections, *arguments)
    return _formal.sweep(PATHS, SOURCE, TABLE, *RAYS, flow), flow.sums


def normalised(shares, atoms):
    return _balance.normalised(deepcopy(shares), atoms)


def fill_corrections(factors, *arguments):
    _sections.fill_corrections(factors := deepcopy(factors), *arguments)
    return factors


def to_frequency(nodes, stencil):
    return _sampling.to_frequency(nodes, deepcopy(stencil))


def step_of_light(*arguments):
    _stepping.step_of_light(*arguments[:-2], *(out := [*map(deepcopy, arguments[-2:])]))
    return out


def brighten(light, *arguments):
    _stepping.brighten(light := deepcopy(light), *arguments)
    return light


def mixed(*arguments):
    mixer = Anderson(2)
    mixer.correction(full(5), full(5), full(5))
    return mixer.correction(*arguments)


def fill_continua(log_lte, coldness):
    _sections.fill_continua(sections := deepcopy(GAS.sections), log_lte, coldness)
    return sections.section


def resampled(first, values, points, stretch, out):
    add_resampled(GRID, first, values, points, stretch, out := deepcopy(out))
    return out


def spontaneous(line, width, damping, vdf):
    return Emitter(RULE, GRID, line, width, damping, 7).spontaneous(vdf)


def coherent(mean, line, *arguments):
    emitter = Emitter(RULE, GRID, LINE, full(3), full(2, 3), 7)
    return emitter.coherent(mean, [line], *arguments)


def add_components(line, components, frequency, first, inside, factors, out):
    where = frequency, first, inside
    _zeeman.add_components(line, components, *where, factors, out := deepcopy(out))
    return out


def emergent_stokes(*arguments):
    return _stokes.emergent_stokes(*arguments[:-1], deepcopy(arguments[-1]))


TABLE, SOURCE, PATHS, N = full(4, 64), full(2, 4, 64), full(1, 4), GAS.n
RAYS, HERTZ = (full(2), full(2), full(2, 64)), 1e14 * np.arange(1.0, 9)
# Each kernel, with sound arguments.
CALLS = {
    steady_shares: (full(3, 6, 6), ATOMS),
    normalised: (N, ATOMS),
    _balance.rates_between: (full(2, 4, 2), pairs([0, 1], [5, 2]), 6),
    shares_by_speed: (
        *(full(3, 4, 4), pairs([0, 1], [3, 2])),
        *(full(3, 2, 5), full(5), full(3)),
    ),
    fill_continua: (N, full(4)),
    _sections.continuum_source: (GAS.sections, N, TABLE, TABLE, TABLE, TABLE),
    _sections.with_lines: (GAS.sections, N, GAS.factors, SOURCE),
    _sections.continuum_tilt: (full(8), full(3), full(3)),
    fill_corrections: (full(2, 3, 9), 3, full(2, 3, 6), full(4, 3)),
    _background.cross_sections: (HERTZ, full(2, 8)),
    _background.absorbers: (9e3 * full(4, 3), full(2, 8), 0),
    _background.coefficients: (9e3 * full(3), full(3, 13), HERTZ, full(13, 8), 3e14),
    _bands.packed: (
        *(HERTZ, full(8), 1e14 * np.array([[1.0, 2], [4, 9]])),
        *(pairs([0, 1], [1, 2]), HERTZ[2:3], full(1, 8)),
    ),
    _bands.parted: (GAS.bands.table, FREQUENCY, CENTRES - 1, CENTRES + 1),
    _depths.lengths: (Scale(3, 1, 1), np.arange(7.0), full(7)),
    _depths.distance_to: (1, np.arange(7.0), full(7)),
    _depths.graded_edges: (np.arange(7.0), np.arange(3.0), full(2), 3, 0.7),
    _elements.greatest: (full(7, 2),),
    _elements.misfit: (np.arange(3.0), full(7, 2)),
    _elements.keeping: (np.arange(3.0), full(7, 2), full(7, 2)),
    _flow.rates_in_flow: (full(3, 4, 3), full(2, 4, 5), full(4, 5), full(2), full(2)),
    _flow.sobolev_escape: (full(4), full(3), full(4, 2), full(2, 4), full(2, 4)),
    _wings.frequency_hops: (GAS.grid, full(4), TABLE, TABLE, TABLE),
    to_frequency: (GRID.nodes, GRID.stencil),
    _sampling.with_missed: (GRID, full(2, 12), 202 * full(3), full(2, 3)),
    _spacing.line_features: (full(5, 2), full(3), full(3)),
    _spacing.spread_nodes: (
        np.outer(full(3), range(6)),
        pairs(2, 5),
        full(2),
        full(2),
        2,
    ),
    _spectral.resampled: (GRID, full(3, 12), 202 * full(4)),
    step_of_light: (TABLE, TABLE, pairs(1, 63), full(4, 2), full(8), full(8)),
    brighten: (TABLE, pairs(1, 63), full(8)),
    mixed: (full(5), 3 * full(5), full(5)),
    net_flows: (N, full(2, 4, 2), pairs([0, 1], [5, 2]), full(4, 6, 6)),
    _sections.rates_at_rest: (GAS.sections, TABLE, N, GAS.factors),
    _formal.sweep: (PATHS, SOURCE, TABLE, *RAYS),
    in_flow: (GAS, TABLE, N, GAS.factors, full(3, 64), full(4)),
    _emergent.shares_of_light: (full(3, 2, 64), True, full(64)),
    _emergent.source_along: (GAS, SOURCE, N, GAS.factors, 0.5),
    _emergent.emergent_intensity: (PATHS, SOURCE, TABLE, 0.5, full(64)),
    add_components: (
        *(full(4, 8), full(3, 2), full(64), 8),
        *(full(16), full(4, 4, 16), full(3, 4, 64)),
    ),
    _zeeman.sum_of_split_profiles: (
        *(full(16), pairs(1, 0), full(4, 4), full(2, 2), full(3, 2, 4)),
        *(pairs(0, 1, 2, 3, 6, 7, 9), full(9, 2)),
    ),
    emergent_stokes: (
        *(PATHS, full(3, 3, 4, 64), full(4, 4), TABLE),
        *(0.5, TABLE, full(1, 4, 4, 64)),
    ),
    _wings.coherent_wings: (GAS.sections, full(4, 2), full(2, 4)),
    streams: (full(4), full(3), TABLE, TABLE, SOURCE, pairs([1, 8, 0, 4]), TABLE),
    linearised: (
        *(N, TABLE, full(4, 3), full(4, 3), full(4, 6, 6), ATOMS),
        *(GAS.factors, full(4, 2), full(4, 2), N, TABLE, TABLE, full(24), TABLE, N),
    ),
    march: (full(2, 7), full(2), 2 * full(2), 0.3, 0.1),
    resampled: (0, full(3, 9), full(4), full(2, 3), full(2, 3, 4)),
    absorbed_by_speed: (
        *(RULE, GRID, LINE, full(3, 12)),
        *(full(3), full(3), full(2, 3), full(4)),
    ),
    spontaneous: (LINE, full(3), full(2, 3), full(3, 11)),
    coherent: (full(3, 12), LINE, full(1, 3), full(1, 3, 11), full(3, 11), full(3, 9)),
}
FAULTS = {
    "none": lambda array: None,
    "single": lambda array: array.astype(np.float32),
    "rank": lambda array: array[None],
    "short": lambda array: array[..., :-1].copy(),
    "empty": lambda array: array[..., :0].copy(),
    "fewer rows": lambda array: array[:-1].copy(),
}
# The places where each of those is no fault.
ANY_LENGTH = [(absorbed_by_speed, 7), (_zeeman.sum_of_split_profiles, 1)]
ANY_LENGTH += [(_background.cross_sections, 0), (_elements.greatest, 0)]
ANY_LENGTH += [(_elements.misfit, 1)]
SOME = [(_depths.graded_edges, 0), (_spectral.resampled, 2), (_bands.parted, 1)]
SOME += [(_background.absorbers, 0)]
ALLOWED = {
    "none": [
        *[
            (_sections.with_lines, 2),
            (net_flows, 3),
            (coherent, 5),
            (_sections.rates_at_rest, 3),
            (in_flow, 3),
            (in_flow, 5),
        ],
        *[(_emergent.source_along, 3), (linearised, 6)],
        *[(add_components, 5), (emergent_stokes, 6)],
    ],
    "short": [*ANY_LENGTH, *SOME, (_spacing.line_features, 0), (fill_corrections, 2)],
    "empty": ANY_LENGTH,
    "fewer rows": [
        *[(absorbed_by_speed, 6), (absorbed_by_speed, 7), (march, 0), (streams, 5)],
        *[(steady_shares, 0), (add_components, 1), (_zeeman.sum_of_split_profiles, 1)],
        *[*SOME[:3], (normalised, 0), (_spectral.resampled, 1), (_bands.parted, 0)],
        *[(_background.cross_sections, 0), (_background.cross_sections, 1)],
        *[(_background.absorbers, 1)],
    ],
}
EVERY = pytest.mark.parametrize("kernel", CALLS, ids=lambda kernel: kernel.__name__)


@EVERY
def test_sound_arguments_give_numbers_and_are_left_as_they_were(kernel):
    given = [a.copy() if isinstance(a, np.ndarray) else a for a in CALLS[kernel]]
    arrays = [each for each in given if isinstance(each, np.ndarray)]
    before = [each.tobytes() for each in arrays]
    assert all(np.isfinite(part).all() for part in parts_of(kernel(*given)))
    assert [each.tobytes() for each in arrays] == before


@EVERY
@pytest.mark.parametrize("fault", FAULTS)
def test_wrong_array_is_refused(kernel, fault):
    good = CALLS[kernel]
    for place, argument in enumerate(good):
        if isinstance(argument, np.ndarray):
            wrong = *good[:place], FAULTS[fault](argument), *good[place + 1 :]
            if (kernel, place) in ALLOWED.get(fault, ()):
                kernel(*wrong)
                continue
            with pytest.raises((TypeError, ValueError)):
                kernel(*wrong)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "name",
    [
        *["beta", "tilt", "sections.section", "sections.core"],
        *[f"bands.{it}" for it in ("frequency", "columns", "table", "ratio")],
        *[f"profiles.{it}" for it in vars(GAS.profiles)],
    ],
)
def test_wrong_array_within_the_medium_is_refused(name, fault):
    *owners, last = name.split(".")
    owner = reduce(getattr, owners, gas := deepcopy(GAS))
    setattr(owner, last, FAULTS[fault](getattr(owner, last)))
    if (name, fault) == ("bands.table", "fewer rows"):
        gas.bands.n_lines = 3  # One continuum fewer would be a sound table.
    with pytest.raises((TypeError, ValueError)):
        in_flow(gas, *CALLS[in_flow][1:])
    if owners and (name, fault) != ("sections.core", "none"):
        with pytest.raises((TypeError, ValueError)):
            _sections.fill_lines(gas.sections, gas.profiles, False)


@pytest.mark.parametrize(
    ("column", "wrong"),
    [(0, -8), (0, 32), (1, -1), (1, 48), (2, -8), (2, 48), (3, -1), (4, 6)],
)
def test_band_outside_its_arrays_is_refused(column, wrong):
    sections = deepcopy(GAS.sections)
    sections.bands.table[1, column] = wrong
    with pytest.raises(ValueError, match="band 1"):
        _sections.rates_at_rest(sections, TABLE)


@pytest.mark.parametrize("name", ["section", "core"])
def test_sections_that_are_read_only_are_not_filled(name):
    sections = deepcopy(GAS.sections)
    getattr(sections, name).flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        _sections.fill_lines(sections, GAS.profiles, False)
    with pytest.raises(ValueError, match="read-only"):
        _sections.fill_continua(sections, N, full(4))


@pytest.mark.parametrize(
    ("kernel", "place", "wrong"),
    [
        (shares_by_speed, 1, pairs([0, 4], [3, 2])),
        (shares_by_speed, 1, pairs([0, -1], [3, 2])),
        (net_flows, 2, pairs([0, 6], [3, 2])),
        (net_flows, 2, pairs([0, 1], [-1, 2])),
        (streams, 5, pairs([57, 8, 0, 4])),
        (streams, 5, pairs([-1, 8, 0, 4])),
        (streams, 5, pairs([1, 0, 0, 4])),
        (streams, 5, pairs([1, 7, 0, 4])),
        (streams, 5, pairs([0, 16, 0, 4], [8, 8, 0, 4])),
        (streams, 5, pairs([1, 8, -1, 4])),
        (streams, 5, pairs([1, 8, 2, 5])),
        (linearised, 5, pairs(0, 4, 7)),
        (linearised, 5, pairs(-1, 0, 6)),
        (linearised, 5, pairs(0, 4, 2, 6)),
        (linearised, 5, pairs(0, 4, 4, 6)),
        (steady_shares, 1, pairs(0, 4, 7)),
        (normalised, 1, pairs(0, 7, 6)),
        (_balance.rates_between, 1, pairs([0, 6], [3, 2])),
        (fill_corrections, 1, -1),
        (fill_corrections, 1, 4),
        (step_of_light, 2, pairs(1, 64)),
        (brighten, 1, pairs(-1, 2)),
        (_spacing.spread_nodes, 1, pairs(2, 6)),
        (_spacing.spread_nodes, 1, pairs(2, 3)),
        (resampled, 0, -1),
        (resampled, 0, 1),
        (resampled, 0, 4),
        (resampled, 1, full(3, 18)[:, ::2]),
        (resampled, 2, full(8)[::2]),
        (absorbed_by_speed, 2, (0, 13, 104.0)),
        (absorbed_by_speed, 2, (1, 8, 104.0)),
        (spontaneous, 0, (9, 0, 104.0)),
        (coherent, 1, (9, 4, 110.0)),
        (add_components, 3, -8),
        (add_components, 3, 56),
        (_zeeman.sum_of_split_profiles, 1, pairs(2)),
        (_zeeman.sum_of_split_profiles, 5, pairs(0, 1, 2, 3, 6, 7, 10)),
    ],
)
def test_index_outside_its_array_is_refused(kernel, place, wrong):
    good = CALLS[kernel]
    with pytest.raises(
        ValueError,
        match=r"pairs|blocks|atoms|grid|runs|contiguous|inside|components|samples",
    ):
        kernel(*good[:place], wrong, *good[place + 1 :])
