"""The formal solution at rest, and the light that leaves."""

import numpy as np
import pytest
from kernels.small_gas import layer

from fullnlte.kernels._emergent import emergent_intensity
from fullnlte.kernels._formal import sweep
from fullnlte.numerics.elements import node_masses

MU, LANES = np.array([-1, -0.3, 0.3, 1]), np.ones(8)


def source_of(opacity, emission):
    return np.array(np.broadcast_arrays(opacity * LANES, emission))


def each_ray(paths, source, incident, mu=MU, lagged=0):
    """I[ray, depth, frequency]."""
    lagged, incident = lagged + 0 * source[0], incident * np.ones((len(mu), 8))
    return np.array(
        [
            sweep(paths, source, lagged, mu, weights, incident)
            for weights in np.eye(len(mu))
        ]
    )


def leaving(paths, source, incident, lagged=0):
    """I[ray, frequency], from `emergent_intensity`."""
    rays = zip(MU, incident * np.ones((4, 8)), strict=True)
    lagged = lagged + 0 * source[0]
    return np.array([emergent_intensity(paths, source, lagged, *it)[0] for it in rays])


def at_exit(intensity):
    return np.where(MU[:, None] > 0, intensity[:, 0], intensity[:, -1])


def misses(elements):
    """For S = exp(-z), in a layer of thickness 1 that is lit by I = 2."""
    (z, paths), opacity = layer(np.linspace(0, 1, elements + 1)), np.linspace(1.5, 2, 8)
    k, entry = opacity / MU[:, None, None], MU[:, None, None] > 0
    exact = k / (k + 1) * (np.exp(-z) - np.exp(k * (z - entry) - entry))
    exact += 2 * np.exp(k * (z - entry))
    source = source_of(opacity, opacity * np.exp(-z))
    found = each_ray(paths, source, 2)
    ratios = (
        found.sum(axis=0) / exact.sum(axis=0),
        at_exit(found) / at_exit(exact),
        leaving(paths, source, 2) / at_exit(exact),
    )
    return np.array([np.abs(ratio - 1).max() for ratio in ratios])


def test_error_falls_as_the_fourth_power_inside_and_the_sixth_at_the_faces():
    coarse, fine = misses(8), misses(16)
    np.testing.assert_array_less(fine, coarse / [12, 40, 40])
    np.testing.assert_array_less(fine, [3e-5, 1e-7, 1e-7])


@pytest.mark.parametrize("opacity", [0.5, 2.0, 30.0])
def test_leaving_light_keeps_its_accuracy_through_many_optical_depths(opacity):
    """The source is far fainter than the light that enters."""
    z, paths = layer(np.linspace(0, 1, 7))
    faint, kept = 1e-15, np.exp(-opacity / np.abs(MU))
    found = leaving(paths, source_of(opacity + 0 * z, faint * opacity), 1)
    np.testing.assert_allclose(found[:, 0], kept + faint * (1 - kept), 1e-4)


def test_light_crosses_a_void_unchanged():
    z, paths = layer(np.array([0, 1, 5.0]))
    void, incident = source_of(0 * z, 0), np.arange(1.0, 33).reshape(4, 8)
    np.testing.assert_allclose(leaving(paths, void, incident), incident, 1e-14)
    ratio = each_ray(paths, void, incident) / incident[:, None]
    np.testing.assert_allclose(ratio, 1, 1e-14)


def test_opaque_elements_keep_the_diffusion_limit():
    """J - S = S'' / 3, although each element is a thousand mean free paths thick."""
    tau, paths = layer(np.linspace(0, 1e4, 11))
    source, mu = 1 + (tau / 1e4) ** 2, np.array([-1, 1]) / 3**0.5
    mean = each_ray(paths, source_of(1, source), source[[0, -1]], mu).mean(axis=0)
    np.testing.assert_allclose((mean - source)[9:-9], 2e-8 / 3, 1e-4)


def test_opaque_layer_shows_its_source_at_an_optical_depth_of_mu():
    tau, paths = layer(np.linspace(0, 1e4, 11))
    found = leaving(paths, source_of(1, 10 + tau), 0)
    np.testing.assert_allclose(found[:, 0], 10 + 1e4 * (MU < 0) + MU, 1e-6)


def test_photons_are_conserved_in_a_rough_layer():
    random = np.random.default_rng(1)
    z, paths = layer(np.sort(random.random(12)))
    source, incident = random.uniform(2, 3, (2, len(z), 8)), 1 + random.random((4, 8))
    found = each_ray(paths, source, incident)
    made = node_masses(paths) @ (source[1] - source[0] * found)
    gained = np.abs(MU)[:, None] * (at_exit(found) - incident)
    np.testing.assert_allclose(gained, made, 0, 1e-13)
    np.testing.assert_allclose(leaving(paths, source, incident), at_exit(found), 2e-3)


def test_inverted_gas_amplifies_the_mean_intensity_along_every_ray():
    z, paths = layer(np.linspace(0, 1, 4))
    source, lagged = source_of(-0.5 + 0 * z, 0.1), 4 * z
    made = 0.1 * z + z * z  # From the top down to z.
    mu = MU[:, None, None]
    truth = 2 + np.where(mu < 0, made, made[-1] - made) / np.abs(mu) * LANES
    np.testing.assert_allclose(each_ray(paths, source, 2, MU, lagged), truth, 1e-13)
    np.testing.assert_allclose(leaving(paths, source, 2, lagged), at_exit(truth), 1e-13)


def test_intensity_is_never_negative_on_a_grid_that_is_too_coarse():
    z, paths = layer(np.linspace(0, 1, 4))
    source = source_of(np.geomspace(1, 1e4, 8) + 0 * z, 0)
    assert each_ray(paths, source, 1).min() == 0 <= leaving(paths, source, 1).min()


@pytest.mark.parametrize("mu", [-0.5, 0.5])
def test_record_holds_each_elements_optical_path_and_its_own_light(mu):
    edges = np.array([0, 0.05, 0.15, 0.3])
    z, paths = layer(edges)
    _, (tau, _, added) = emergent_intensity(
        paths, source_of(1 + 0 * z, 3), 0 * z * LANES, mu, LANES
    )
    np.testing.assert_allclose(tau, 2 * np.diff(edges)[:, None] * LANES, 1e-14)
    np.testing.assert_allclose(added, -3 * np.expm1(-tau), 1e-6)
