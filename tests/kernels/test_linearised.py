"""The approximate Jacobian, against dense matrices."""

import gc
from types import SimpleNamespace

import numpy as np
import pytest
from kernels.small_gas import ATOMS, Gas, streams_matrix
from scipy.linalg import block_diag

from fullnlte.kernels._jacobian import Linearised, Streams
from fullnlte.kernels._wings import coherent_wings

DEPTHS = 4
CASES = {
    "complete": (0, {}),
    "emission": (2, {}),
    "absorption too": (4, {}),
    "no lines": (0, {"lines": []}),
    "no transitions": (0, {"lines": [], "continua": []}),
}


def responses(gas, t, light, profiles):
    """The change in emission less absorption with ln n_u, with -ln n_l, and with -J."""
    absorbing, stimulated = gas.n.T[gas.bands.table[t, 3:], :, None] * gas.pair(t)
    by_upper, by_lower = stimulated * (3 + light), absorbing * light
    if profiles is None or t >= gas.bands.n_lines:
        return by_upper, by_lower, absorbing - stimulated
    absorbed, emitted = gas.corrections(t, profiles.factors)
    wing = np.subtract(*gas.line(t))
    back, coherent = (it[:, t, None] for it in (profiles.given_back, profiles.coherent))
    return (
        by_upper - back * wing,
        by_lower + absorbed * light - emitted - back * wing,
        absorbing - stimulated + absorbed - coherent * wing,
    )


def dense(gas, mean, scale, kept, collisions, profiles):
    """What a change in ln n emits; and for each equation, what that takes from it at a
    fixed J, what light brings it, what a wing returns, and whether it is a rate's."""
    emits = np.zeros((DEPTHS, 64, 6))
    brings, returns = np.zeros((2, DEPTHS, 6, 64))
    flows, unit = gas.n[:, :, None] * collisions, np.eye(6)
    for t, (lower, upper) in enumerate(gas.bands.table[:-1, 3:]):
        by_upper, by_lower, sink = responses(gas, t, scale[:, t, None] * mean, profiles)
        emits[:, :, upper] += kept[:, t, None] * by_upper
        emits[:, :, lower] -= kept[:, t, None] * by_lower
        flows[:, lower, upper] += 0.5 * by_lower.sum(axis=1)
        flows[:, upper, lower] += 0.5 * by_upper.sum(axis=1)
        raised = 0.5 * (unit[upper] - unit[lower])[:, None]
        brings += raised * sink[:, None]
        if profiles and t < gas.bands.n_lines:
            wing = profiles.coherent[:, t, None] * np.subtract(*gas.line(t))
            returns -= raised * wing[:, None]
    takes = flows.sum(axis=2)[:, :, None] * unit - flows.transpose(0, 2, 1)
    is_rate = np.ones((DEPTHS, 6))
    for k, atom in np.ndindex(DEPTHS, 2):
        own = slice(*ATOMS[atom : atom + 2])
        fullest = own.start + gas.n[k, own].argmax()
        takes[k, fullest, own] = gas.n[k, own]
        is_rate[k, fullest] = brings[k, fullest] = returns[k, fullest] = 0
    return *(block_diag(*it) for it in (emits, takes, brings, returns)), is_rate.ravel()


@pytest.fixture(params=CASES)
def case(request):
    (kinds, transitions), random = CASES[request.param], np.random.default_rng(2)
    gas = Gas(np.zeros(DEPTHS), **transitions)
    gas.n[1, :4] = gas.n[1, [1, 0, 2, 3]]  # The fullest level is not always the first.
    mass, mean = random.uniform(1, 2, DEPTHS), random.random((DEPTHS, 64))
    scale, kept = random.uniform(0.7, 1, (2, DEPTHS, len(gas.bands.table) - 1))
    collisions = random.random((DEPTHS, 6, 6)) * block_diag(
        np.ones((4, 4)), 1 - np.eye(2)
    )
    coherent, given_back = 0.3 * random.random((2, DEPTHS, 2))
    profiles = SimpleNamespace(
        factors=gas.factors[:kinds], coherent=coherent, given_back=given_back
    )
    profiles, opacity = profiles if kinds else None, np.abs(gas.source(0)[0]) + 1
    hops, blocks = random.random((2, DEPTHS, 64)), np.array([[12, 16, 0, 4]], np.intp)
    light = mass, mass[1:] / 2, opacity, 0.2 * opacity, hops, blocks
    emits, takes, brings, returns, is_rate = dense(
        gas, mean, scale, kept, collisions, profiles
    )
    # A depth's own block holds the light that comes back from it and from above.
    streams, own = streams_matrix(*light), []
    for end in 64 * np.arange(1, DEPTHS + 1):
        own.append(np.linalg.inv(streams[:end, :end])[-64:, -64:])
    return SimpleNamespace(
        linear=Linearised(
            gas.sections,
            Streams(*light),
            gas.n,
            mean,
            scale,
            kept.copy(),
            collisions,
            ATOMS,
            profiles,
        ),
        spreads=np.linalg.inv(streams),
        local=takes - brings @ block_diag(*own) @ emits,
        emits=emits,
        takes=takes,
        brings=brings,
        returns=returns,
        is_rate=is_rate,
        random=random,
    )


def test_apply_is_the_jacobian_over_each_depths_own_block(case):
    gc.collect()  # Nothing else holds its arguments now.
    found = np.transpose([case.linear.apply(unit) for unit in np.eye(6 * DEPTHS)])
    whole = case.takes - case.brings @ case.spreads @ case.emits
    np.testing.assert_allclose(found, np.linalg.solve(case.local, whole), 0, 1e-5)


def test_local_step_mends_the_imbalance_and_the_lag_of_the_scattered_light(case):
    imbalance = case.random.normal(size=(DEPTHS, 6))
    lag, scattering = case.random.random((2, DEPTHS, 64))
    due = case.is_rate * imbalance.ravel() + case.returns @ lag.ravel()
    due += case.brings @ case.spreads @ (lag * scattering).ravel()
    found = case.linear.local_step(imbalance, lag, scattering)
    np.testing.assert_allclose(found, np.linalg.solve(case.local, due), 1e-5, 1e-5)


def test_next_light_changes_in_its_logarithm_as_far_as_the_stride(case):
    formal, scattering = case.random.uniform(0.1, 1, (2, DEPTHS, 64))
    lag, change = case.random.normal(size=(DEPTHS, 64)), case.random.normal(size=24)
    case.linear.local_step(np.zeros((DEPTHS, 6)), lag, scattering)
    case.linear.apply(1 - change)
    found = case.linear.next_light(formal, change.reshape(DEPTHS, 6), 0.5).ravel()
    light = formal.ravel() + case.spreads @ (lag * scattering).ravel()
    light = np.maximum(light, 0.1 * formal.ravel())
    rise = case.spreads @ case.emits @ change / light
    truth = light * (np.exp(rise.clip(-1, 0.5)) + np.maximum(rise - 0.5, 0))
    np.testing.assert_allclose(found, truth, 3e-5)


def test_next_light_is_refused_before_a_local_step(case):
    with pytest.raises(RuntimeError, match="local_step"):
        case.linear.next_light(np.ones((DEPTHS, 64)), np.ones((DEPTHS, 6)), 1)


@pytest.mark.parametrize("transitions", [{}, {"lines": []}])
def test_wings_scatter_and_diffuse_light_by_their_share_of_the_profile(transitions):
    gas = Gas(np.zeros(DEPTHS), **transitions)
    width, truth = 1 / gas.profiles.per_width, np.zeros((2, DEPTHS, 64))
    coherent = np.random.default_rng(2).random(width.T.shape)
    for line in range(len(width)):
        whole, core = gas.line(line)
        wing = coherent[:, line, None] * (whole - core)
        truth += (
            wing,
            wing * (1 - core / (whole + 1e-99)) * width[line, :, None] ** 2 / 2,
        )
    np.testing.assert_allclose(
        coherent_wings(gas.sections, coherent, width), truth, 1e-5
    )
