"""The formal solution in a gas that shears."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest
from kernels.small_gas import CENTRES, CONTINUA, FREQUENCY, GRID, LINES, Gas, layer
from scipy.integrate import cumulative_simpson, simpson

from fullnlte.kernels import _formal
from fullnlte.kernels._emergent import shares_of_light, source_along
from fullnlte.kernels._sections import continuum_tilt, rates_at_rest, with_lines
from fullnlte.multilevel.gas.sections import Bands
from fullnlte.numerics.elements import node_masses

Z, PATHS = layer(np.array([0, 0.1, 0.25, 0.3, 0.5]))
GAS = Gas(2e-3 * np.cos(6 * Z[:, 0]))
MU, WEIGHTS = np.array([-1, -0.4, 0.3, 0.9]), np.array([0.1, 0.2, 0.3, 0.4])
INCIDENT = 1 + np.random.default_rng(2).random((4, 64))
KINDS = pytest.mark.parametrize("kinds", [0, 2, 4])
FREE = np.outer([1, 0, 2], FREQUENCY)


def factors_of(kinds, mu=0, points=FREE):
    """Corrections that are linear in the frequency of the gas, as a ray meets them."""
    if not kinds:
        return None
    at, factors = np.outer(1 - mu * GAS.beta, FREQUENCY).clip(*points[1:]), []
    for cut in GRID.bounds[1:-1]:  # They are constant across a gap.
        at[(FREQUENCY[cut - 1] < at) & (at < FREQUENCY[cut])] = FREQUENCY[cut - 1]
    for (first, end, *_), (node, _, size, *_) in zip(
        LINES, GAS.bands.table, strict=False
    ):
        own = at[:, node : node + size].clip(FREQUENCY[first], FREQUENCY[end - 1])
        factors.append(GAS.factors[:kinds, :, first, None] * (own - 980) / 20)
    return np.concatenate(factors, axis=2)


def parted(gas, far):
    """Its sections within `far` of each centre, and beyond."""
    centres = CENTRES[: gas.bands.n_lines]
    whole = Bands(*(getattr(gas.bands, it.name) for it in fields(Bands)))
    parts = whole.parted(centres - far, centres + far)
    return [
        SimpleNamespace(
            **vars(gas.sections)
            | {"bands": SimpleNamespace(**vars(gas.bands) | vars(it))}
        )
        for it in parts
    ]


def sweep(gas=GAS, paths=PATHS, factors=None, far=99, points=FREE, **given):
    """J, the sums, and the excess."""
    moving, resting = parted(gas, far)
    still = with_lines(resting, gas.n, factors, gas.continuum)
    more = given.get("nearness"), given.get("slack", 0)
    flow = _formal.Shifting(
        gas, moving, gas.continuum[1], gas.n, factors, points, *more
    )
    rays = MU, given.get("weights", WEIGHTS), given.get("incident", INCIDENT)
    lagged = np.full_like(gas.tilt, given.get("lagged", 0.0))
    mean = _formal.sweep(paths, still, lagged, *rays, flow)
    return mean, flow.sums, flow.excess


def along(ray, source, lagged=0.0):
    lagged, weights = np.full_like(source[0], lagged), np.eye(4)[ray]
    return _formal.sweep(PATHS, source, lagged, MU, weights, INCIDENT)


@KINDS
@pytest.mark.parametrize("points", [FREE, np.vstack([FREQUENCY, GRID.ends])])
def test_each_ray_meets_the_lines_at_its_own_doppler_shift(kinds, points):
    nearness = 1 + Z[:, 0]
    mean, sums, excess = sweep(
        factors=factors_of(kinds), points=points, nearness=nearness
    )
    true_mean, true_sums = np.zeros_like(mean), np.zeros_like(sums)
    for ray, (mu, weight) in enumerate(zip(MU, WEIGHTS, strict=True)):
        own = factors_of(kinds, mu, points)
        source = GAS.source(mu, own)
        found = source_along(GAS, GAS.continuum, GAS.n, own, mu)
        np.testing.assert_allclose(found, source, 2e-5)
        light = along(ray, source)
        true_mean += weight * light
        flux = weight * mu * light * (1 - mu * GAS.tilt)
        true_sums[0, :, 2] += GAS.beta * (
            flux @ GAS.unpacked(GAS.bands.flux_weights, 2)
        )
        beyond = weight * (light - source[1] / (source[0] + nearness[:, None]))
        for k, stretch in enumerate(1 - mu * GAS.beta):
            at, into = (FREQUENCY / stretch).clip(*points[1:]), excess[None, None, k]
            GRID.add_resampled(-beyond[None, k], 0, at, np.ones((1, 1)), into)
        for line in range(2):
            whole, extra = GAS.line(line, mu)[0], GAS.corrections(line, own, mu)
            lower, upper = GAS.n.T[line : line + 2, :, None]
            up = (whole + extra[0] / lower) * light
            down = GAS.bands.ratio[line] * whole * light + extra[1] / upper
            photons = [up, down, whole]
            true_sums[:, :, line] += weight * 0.5 * np.sum(photons, axis=2)
    np.testing.assert_allclose(mean, true_mean, 0, 1e-5)
    np.testing.assert_allclose(sums, true_sums, 1e-5, 1e-8)
    np.testing.assert_allclose(excess, 0, 0, 1e-5)


def test_error_at_the_face_falls_as_the_sixth_power_in_a_linear_flow():
    z = np.linspace(0, 1, 2001)
    fine = Gas(3e-3 * z, rough=False)
    opacity, emission = source_along(fine, fine.continuum, fine.n, None, -1)
    tau = cumulative_simpson(opacity, x=z, axis=0, initial=0)
    made = simpson(emission * np.exp(tau - tau[-1]), x=z, axis=0)
    truth = INCIDENT[0] * np.exp(-tau[-1]) + made

    def miss(elements):
        z, paths = layer(np.linspace(0, 1, elements + 1))
        gas = Gas(3e-3 * z[:, 0], rough=False)
        return np.abs(sweep(gas, paths, weights=np.eye(4)[0])[0][-1] / truth - 1).max()

    assert miss(8) < min(miss(4) / 40, 2e-7)


def test_opaque_elements_keep_the_diffusion_limit_in_a_flow():
    """J - S = <mu^2> S'', where the flow leaves the opacity as it is."""
    tau, paths = layer(np.linspace(0, 1e4, 11))
    gas, source = Gas(1e-7 * tau[:, 0], lines=[]), 1 + (tau / 1e4) ** 2
    gas.continuum[0], gas.continuum[1], gas.tilt[:] = 1, source, 0
    weights = np.array([0.9, 0, 0, 1]) / 1.9  # They carry no flux in isotropic light.
    incident = source[[0, 0, -1, -1]] * np.ones(64)
    mean = sweep(gas, paths, weights=weights, incident=incident)[0]
    np.testing.assert_allclose((mean - source)[9:-9], 2e-8 * weights @ MU**2, 1e-4)


@KINDS
@pytest.mark.parametrize("far", [0, 5, 99])
@pytest.mark.parametrize("ray", [0, 2])
def test_photons_that_a_ray_gains_are_those_that_the_sums_count(kinds, far, ray):
    weights, mu = np.eye(4)[ray], MU[ray]
    factors = GAS.factors[:kinds] if kinds else None
    light, sums, _ = sweep(factors=factors, far=far, weights=weights)
    up, down, norm = sums[..., :2]
    lines = GAS.n[:, 1:3] * (down + 3 * GAS.bands.ratio[:2] * norm) - GAS.n[:, :2] * up
    up, down = rates_at_rest(parted(GAS, far)[1], light, GAS.n, factors)[..., :4]
    wings = GAS.n[:, [1, 1, 2, 2]] * down - GAS.n[:, [0, 0, 1, 1]] * up
    lines = np.hstack([lines, wings])
    continuum = GAS.continuum[1] * (1 + mu * GAS.tilt) - GAS.continuum[0] * light
    made = node_masses(PATHS) @ (2 * lines.sum(axis=1) + continuum.sum(axis=1))
    gained = abs(mu) * (light[0 if mu > 0 else -1] - INCIDENT[ray]).sum()
    assert gained == pytest.approx(made, 1e-12)


@KINDS
def test_wings_beyond_far_are_at_rest(kinds):
    still, wings = Gas(0 * GAS.beta), np.r_[:8, 24:40, 48:64]
    still.tilt = GAS.tilt
    factors = GAS.factors[:kinds] if kinds else None
    found, truth = sweep(factors=factors, far=1)[0], sweep(still, factors=factors)[0]
    np.testing.assert_allclose(found[..., wings], truth[..., wings], 0, 1e-13)
    assert np.abs(found - truth).max() > 1e-3


@KINDS
def test_rays_within_the_slack_meet_the_lines_at_rest_and_no_others_do(kinds):
    still, factors = Gas(0 * GAS.beta), factors_of(kinds)
    still.tilt, grazing = GAS.tilt, np.array([0, 1, 1, 0])
    given = {"factors": factors, "nearness": 1 + Z[:, 0]}
    found = sweep(slack=0.1, **given)
    low = sweep(still, weights=WEIGHTS * grazing, **given)
    high = sweep(weights=WEIGHTS * (1 - grazing), **given)
    for whole, one, two in zip(found, low, high, strict=True):
        lines = np.s_[..., :2] if whole.ndim == 3 else ...
        np.testing.assert_allclose(whole[lines], (one + two)[lines], 1e-11, 1e-13)


def test_line_moves_at_every_frequency_within_far_of_its_centre():
    near = np.abs(FREQUENCY - CENTRES[:, None]).min(axis=0) < 2.5
    near[26:38] = False  # Here one line's far wing lies under the other.
    found, truth = sweep(far=2.5)[0], sweep()[0]
    np.testing.assert_allclose(found[:, near], truth[:, near], 0, 1e-13)
    assert np.abs(found - truth).max() > 1e-5


@pytest.mark.parametrize("far", [0, 1, 2.5, 5])
def test_light_is_handed_to_the_gas_alike_however_little_of_it_is_shifted(far):
    """Without opacity in the lines, only where they move makes a difference."""
    gas, nearness = Gas(3 * GAS.beta), 1 + Z[:, 0]
    gas.n[:] = 0
    found, shifted = (sweep(gas, far=it, nearness=nearness)[2] for it in (far, 99))
    unshifted = sweep(gas, points=FREQUENCY * np.ones((3, 1)), nearness=nearness)[2]
    for first, _, size, *_ in parted(gas, far)[0].bands.table[:2]:
        unshifted[:, first : first + size] = shifted[:, first : first + size]
    np.testing.assert_allclose(found, unshifted, 0, 1e-13)


def test_inverted_line_amplifies_the_mean_intensity():
    gas = Gas(GAS.beta)
    gas.n[:, 2] = 10
    dark, lit = (sweep(gas, lagged=lagged)[0] for lagged in (0.0, 2.0))
    truth = sum(WEIGHTS[r] * along(r, gas.source(MU[r]), 2.0) for r in range(4))
    np.testing.assert_allclose(lit, truth, 1e-5)
    assert (lit - dark)[:, 43].min() > 0.1
    np.testing.assert_array_equal(lit[:, :26], dark[:, :26])


@pytest.mark.parametrize("continua", [CONTINUA, []])
def test_gas_without_lines_has_its_continuum_alone(continua):
    gas = Gas(GAS.beta, lines=[], continua=continua)
    truth = sum(WEIGHTS[r] * along(r, gas.source(MU[r])) for r in range(4))
    np.testing.assert_allclose(sweep(gas)[0], truth, 1e-13)
    found = source_along(gas, gas.continuum, gas.n, None, 0.5)
    np.testing.assert_allclose(found, gas.source(0.5), 1e-14)


def test_tilt_is_the_slope_of_the_planck_function():
    x, beta = np.geomspace(1e-3, 300, 64), np.array([1e-4, -0.1])
    slope = 3 - x / -np.expm1(-x)
    found = continuum_tilt(x, np.ones(2), beta)
    np.testing.assert_allclose(found[0], -beta[0] * slope, 0, 0.1 * beta[0])
    assert found[1].min() == -1


@pytest.mark.parametrize("upwards", [True, False])
def test_each_element_is_seen_through_those_nearer_the_face(upwards):
    random, inwards = np.random.default_rng(3), slice(None, None, 1 if upwards else -1)
    record, weight = random.random((3, 5, 16)), random.random(16) * (np.arange(16) % 3)
    path, jump, added = record[:, inwards]
    seen = np.exp(path - path.cumsum(axis=0)) * (weight > 0)
    truth = [seen, (added * seen * weight).cumsum(axis=0), jump * seen * weight]
    found = shares_of_light(record, upwards, weight)[inwards]
    np.testing.assert_allclose(found.T, np.max(truth, axis=2), 1e-12)
