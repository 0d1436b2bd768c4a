"""The formal solution in a gas that shears."""

from types import SimpleNamespace

import numpy as np
import pytest
from kernels.small_gas import CENTRES, CONTINUA, FREQUENCY, Gas, layer
from scipy.integrate import cumulative_simpson, simpson

from fullnlte.kernels._emergent import source_along
from fullnlte.kernels._formal import sweep_at_rest, sweep_in_flow
from fullnlte.multilevel.transfer import flow
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.spectral import SpectralGrid

Z, PATHS = layer(np.array([0, 0.1, 0.25, 0.3, 0.5]))
GAS = Gas(2e-3 * np.cos(6 * Z[:, 0]))
MU, WEIGHTS = np.array([-1, -0.4, 0.3, 0.9]), np.array([0.1, 0.2, 0.3, 0.4])
INCIDENT = 1 + np.random.default_rng(2).random((4, 64))
KINDS = pytest.mark.parametrize("kinds", [0, 2, 4])


def factors_of(kinds):
    """The corrections at rest, and others for each ray."""
    if not kinds:
        return None, None
    return GAS.factors[:kinds], np.multiply.outer(1 + MU / 2, GAS.factors[:kinds])


def sweep(
    gas=GAS, paths=PATHS, factors=(None, None), far=np.inf, batches=None, **given
):
    """The moments, the sums, and what the last batch of rays returns."""
    depths, lines = len(gas.beta), gas.bands.n_lines
    moments, sums = np.zeros((2, depths, 64)), np.zeros((4, depths, lines))
    rays = MU, given.get("weights", WEIGHTS), given.get("incident", INCIDENT)
    for some in batches or [slice(None)]:
        excess = sweep_in_flow(
            gas,
            paths,
            gas.continuum,
            gas.n,
            factors[0],
            None if factors[1] is None else factors[1][some],
            np.full(lines, far, float),
            np.full((depths, 64), given.get("lagged", 0.0)),
            *(each[some] for each in rays),
            moments,
            sums,
            given.get("nearness"),
        )
    return moments, sums, excess


def along(ray, source, lagged=0.0):
    lagged, weights = np.full_like(source[0], lagged), np.eye(4)[ray]
    return sweep_at_rest(PATHS, source, lagged, MU, weights, INCIDENT)


@KINDS
def test_each_ray_meets_the_lines_at_its_own_doppler_shift(kinds):
    factors, nearness = factors_of(kinds), 1 + Z[:, 0]
    moments, sums, excess = sweep(factors=factors, nearness=nearness)
    true_moments, true_sums = np.zeros_like(moments), np.zeros_like(sums)
    for ray, (mu, weight) in enumerate(zip(MU, WEIGHTS, strict=True)):
        own = factors[1][ray] if kinds else None
        source = GAS.source(mu, own)
        found = source_along(GAS, GAS.continuum, GAS.n, own, mu)
        np.testing.assert_allclose(found, source, 2e-5)
        light = along(ray, source)
        true_moments += weight * np.array([light, mu * light * (1 - mu * GAS.tilt)])
        beyond = light - source[1] / (source[0] + nearness[:, None])
        np.testing.assert_allclose(excess[ray], weight * beyond, 0, 1e-5)
        for line in range(2):
            whole, extra = GAS.line(line, mu)[0], GAS.corrections(line, own, mu)
            photons = [whole, whole * light, extra[0] * light, extra[1]]
            true_sums[:, :, line] += weight * 0.5 * np.sum(photons, axis=2)
    np.testing.assert_allclose(moments, true_moments, 0, 1e-5)
    np.testing.assert_allclose(sums, true_sums, 1e-5)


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
        return np.abs(
            sweep(gas, paths, weights=np.eye(4)[0])[0][0, -1] / truth - 1
        ).max()

    assert miss(8) < min(miss(4) / 40, 2e-7)


def test_opaque_elements_keep_the_diffusion_limit_in_a_flow():
    """J - S = <mu^2> S'', where the flow leaves the opacity as it is."""
    tau, paths = layer(np.linspace(0, 1e4, 11))
    gas, source = Gas(1e-7 * tau[:, 0], lines=[]), 1 + (tau / 1e4) ** 2
    gas.continuum[0], gas.continuum[1], gas.tilt[:] = 1, source, 0
    weights = np.array([0.9, 0, 0, 1]) / 1.9  # They carry no flux in isotropic light.
    incident = source[[0, 0, -1, -1]] * np.ones(64)
    mean = sweep(gas, paths, weights=weights, incident=incident)[0][0]
    np.testing.assert_allclose((mean - source)[9:-9], 2e-8 * weights @ MU**2, 1e-4)


@KINDS
@pytest.mark.parametrize("far", [0, 5, np.inf])
@pytest.mark.parametrize("ray", [0, 2])
def test_photons_that_a_ray_gains_are_those_that_the_sums_count(kinds, far, ray):
    weights, mu = np.eye(4)[ray], MU[ray]
    (light, _), sums, _ = sweep(factors=factors_of(kinds), far=far, weights=weights)
    lower, upper = GAS.n[:, :2], GAS.n[:, 1:3] * GAS.bands.ratio[:2]
    lines = 3 * upper * sums[0] - (lower - upper) * sums[1] - sums[2] + sums[3]
    continuum = GAS.continuum[1] * (1 + mu * GAS.tilt) - GAS.continuum[0] * light
    made = node_masses(PATHS) @ (2 * lines.sum(axis=1) + continuum.sum(axis=1))
    gained = abs(mu) * (light[0 if mu > 0 else -1] - INCIDENT[ray]).sum()
    assert gained == pytest.approx(made, 1e-12)


@KINDS
@pytest.mark.parametrize("far", [5, np.inf])
def test_rays_in_batches_add_up_to_all_at_once(kinds, far):
    whole = sweep(factors=factors_of(kinds), far=far)
    parts = sweep(factors=factors_of(kinds), far=far, batches=[slice(1), slice(1, 4)])
    np.testing.assert_allclose(parts[0], whole[0], 0, 1e-13)
    np.testing.assert_allclose(parts[1], whole[1], 1e-13)


@KINDS
def test_line_that_is_far_everywhere_is_at_rest(kinds):
    still, factors = Gas(0 * GAS.beta), factors_of(kinds)[0]
    still.tilt = GAS.tilt
    alike, unset = (
        np.array([factors] * 4) * it if kinds else None for it in (1, np.nan)
    )
    found = sweep(factors=(factors, unset), far=-np.inf)
    truth = sweep(still, factors=(factors, alike))
    np.testing.assert_allclose(found[0], truth[0], 0, 1e-13)
    np.testing.assert_allclose(found[1], truth[1], 1e-13)


def test_line_moves_at_every_frequency_within_far_of_its_centre():
    near = np.abs(FREQUENCY - CENTRES[:, None]).min(axis=0) < 2.5
    near[26:38] = False  # Here one line's far wing lies under the other.
    found, truth = sweep(far=2.5)[0], sweep()[0]
    np.testing.assert_allclose(found[:, :, near], truth[:, :, near], 0, 1e-13)
    assert np.abs(found - truth).max() > 1e-5


def test_shifted_corrections_are_set_wherever_the_sweep_reads_them(monkeypatch):
    monkeypatch.setattr(flow, "empty", lambda *shape: np.full(shape, np.nan))
    bands = SimpleNamespace(
        **vars(GAS.bands),
        line_entries=80,
        slices=[(slice(0, 64), slice(0, 64)), (slice(0, 64), slice(16, 80))],
    )
    medium = SimpleNamespace(
        network=SimpleNamespace(centre=CENTRES),
        grid=SpectralGrid.through(FREQUENCY, np.array([64])),
        beta=GAS.beta,
        bands=bands,
    )
    points, unset = np.outer([1, 0, 2], FREQUENCY), 0
    # Each ends on the first or the last node of a vector, or beside it.
    ends = np.abs(FREQUENCY.reshape(8, 8)[:, [0, -1]] - CENTRES[:, None, None])
    for far in np.outer(ends, [1 - 1e-15, 1, 1 + 1e-15]).ravel():
        shifted = flow.shifted_factors(
            medium, GAS.factors, bands, MU, points, np.full(2, far)
        )
        unset += np.isnan(shifted).any()
        assert np.isfinite(sweep(factors=(GAS.factors, shifted), far=far)[1]).all()
    assert unset


def test_inverted_line_amplifies_the_mean_intensity():
    gas = Gas(GAS.beta)
    gas.n[:, 2] = 10
    dark, lit = (sweep(gas, lagged=lagged)[0][0] for lagged in (0.0, 2.0))
    truth = sum(WEIGHTS[r] * along(r, gas.source(MU[r]), 2.0) for r in range(4))
    np.testing.assert_allclose(lit, truth, 1e-5)
    assert (lit - dark)[:, 43].min() > 0.1
    np.testing.assert_array_equal(lit[:, :26], dark[:, :26])


@pytest.mark.parametrize("continua", [CONTINUA, []])
def test_gas_without_lines_has_its_continuum_alone(continua):
    gas = Gas(GAS.beta, lines=[], continua=continua)
    truth = sum(WEIGHTS[r] * along(r, gas.source(MU[r])) for r in range(4))
    np.testing.assert_allclose(sweep(gas)[0][0], truth, 1e-13)
    found = source_along(gas, gas.continuum, gas.n, None, 0.5)
    np.testing.assert_allclose(found, gas.source(0.5), 1e-14)
