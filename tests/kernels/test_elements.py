import numpy as np
import pytest
from fullnlte.kernels._elements import leave, trace

from fullnlte.numerics.elements import NODES, WEIGHTS, node_masses

MU = np.array([-1, -0.3, 0.3, 1])


def layer(edges):
    """The nodes' depths, as [depth, 1], and their paths."""
    half = np.diff(edges)[:, None] / 2
    depth = np.append(edges[:-1, None] + half * (1 + NODES[:-1]), edges[-1])
    return depth[:, None], half * WEIGHTS


def miss(elements, opacity):
    """For S = exp(-z), in a layer of thickness 1 that is lit by I = 2."""
    z, paths = layer(np.linspace(0, 1, elements + 1))
    k, entry = opacity / MU, 1.0 * (MU > 0)
    exact = k / (k + 1) * (np.exp(-z) - np.exp(-entry + k * (z - entry)))
    exact += 2 * np.exp(k * (z - entry))
    weights, chi = np.array([0.1, 0.2, 0.3, 0.4]), np.full_like(z, opacity)
    mean, leaving = trace(
        paths, chi, chi * np.exp(-z), MU, weights, np.full((4, 1), 2.0)
    )
    at_exit = np.where(entry, exact[0], exact[-1])
    return np.abs(mean[:, 0] / (exact @ weights) - 1).max(), np.abs(
        leaving[:, 0] / at_exit - 1
    ).max()


@pytest.mark.parametrize("opacity", [2.0, -0.5])
def test_error_falls_as_the_fourth_power_inside_and_the_sixth_at_the_faces(opacity):
    (inside, face), (finer_inside, finer_face) = miss(8, opacity), miss(16, opacity)
    assert finer_inside < min(inside / 12, 3e-5)
    assert finer_face < min(face / 40, 1e-7)


@pytest.mark.parametrize("opacity", [-0.5, 2.0, 30.0])
def test_leaving_light_keeps_its_accuracy_through_many_optical_depths(opacity):
    """The source is far fainter than the light that enters."""
    z, paths = layer(np.linspace(0, 1, 7))
    chi, faint, kept = np.full_like(z, opacity), 1e-15, np.exp(-opacity / np.abs(MU))
    found = leave(paths, chi, faint * np.abs(chi), MU, np.ones((4, 1)))
    truth = kept + faint * np.sign(opacity) * (1 - kept)
    np.testing.assert_allclose(found[:, 0], truth, 1e-4)


def test_light_crosses_a_void_unchanged():
    z, paths = layer(np.array([0, 1, 5.0]))
    incident = np.arange(1.0, 5)[:, None]
    mean, leaving = trace(paths, 0 * z, 0 * z, MU, np.ones(4), incident)
    np.testing.assert_allclose(leaving, incident, 1e-14)
    np.testing.assert_allclose(mean, 10, 1e-14)


def test_opaque_elements_keep_the_diffusion_limit():
    """J - S = S'' / 3, although each element is a thousand mean free paths thick."""
    tau, paths = layer(np.linspace(0, 1e4, 11))
    source, mu = 1 + (tau / 1e4) ** 2, np.array([-1, 1]) / 3**0.5
    mean, _ = trace(paths, 1 + 0 * tau, source, mu, np.full(2, 0.5), source[[0, -1]])
    np.testing.assert_allclose((mean - source)[9:-9], 2e-8 / 3, 1e-4)


def test_photons_are_conserved_in_a_rough_layer():
    random = np.random.default_rng(1)
    z, paths = layer(np.sort(random.random(12)))
    opacity, emission = random.uniform(2, 3, (2, len(z), 7))
    weights, incident = random.random(4), 1 + random.random((4, 7))
    mean, leaving = trace(paths, opacity, emission, MU, weights, incident)
    made = node_masses(paths) @ (emission * weights.sum() - opacity * mean)
    np.testing.assert_allclose(weights * np.abs(MU) @ (leaving - incident), made, 1e-11)
