import numpy as np
import pytest
from kernels.small_gas import streams_matrix

from fullnlte.kernels._jacobian import Streams
from fullnlte.kernels._wings import frequency_hops
from fullnlte.numerics.spectral import SpectralGrid


def equations(depths, blocks):
    random = np.random.default_rng(1)
    mass, steps = random.random(depths), random.random(depths - 1)
    opacity, albedo, source = random.random((3, depths, 40))
    hops = 10 * random.random((2, depths, 40))
    blocks = np.array([[*it, depths][:4] for it in blocks], np.intp)
    return (mass, steps, opacity, albedo * opacity, hops, blocks.reshape(-1, 4)), source


@pytest.mark.parametrize("depths", [2, 6])
@pytest.mark.parametrize(
    "blocks", [[], [[1, 8, 0], [9, 16, 1], [32, 8, 0]], [[0, 40, 0]]]
)
def test_streams_solve_their_equations(depths, blocks):
    arguments, source = equations(depths, blocks)
    truth = np.linalg.solve(streams_matrix(*arguments), source.ravel())
    # Blocks are kept in single precision, and 1 / root 3 to five digits.
    np.testing.assert_allclose(Streams(*arguments).solve(source).ravel(), truth, 2e-6)


def test_block_that_ends_above_the_floor_still_keeps_an_even_light():
    arguments, _ = equations(6, [[8, 16, 1, 4]])
    source = streams_matrix(*arguments).sum(axis=1).reshape(6, 40)
    np.testing.assert_allclose(Streams(*arguments).solve(source), 1, 2e-6)


def test_streams_do_not_follow_a_later_change_in_their_blocks():
    arguments, source = equations(3, [[1, 8, 0]])
    streams = Streams(*arguments)
    before = streams.solve(source)
    arguments[-1][0, 0] = 20
    np.testing.assert_array_equal(streams.solve(source), before)


def test_surface_keeps_the_root_of_eps_law_down_to_the_rounding_of_the_albedo():
    eps = 2.0 ** -np.arange(3, 53, 7)
    steps = np.geomspace(1e-3, 1e9, 1500)
    mass = (np.append(steps, 0) + np.append(0, steps)) / 2
    loss = np.tile(eps, (len(mass), 1))
    j = Streams(mass, steps, 1 + 0 * loss, 1 - loss).solve(loss)
    np.testing.assert_allclose(j[0], eps**0.5 / (1 + eps**0.5), 1e-4)
    np.testing.assert_allclose(j[-100], 1, 1e-6)


@pytest.mark.parametrize("opacity", [0.0, -1.0])
def test_light_made_in_a_void_or_an_inversion_leaves_by_the_two_faces(opacity):
    ones = np.ones((5, 8))
    j = Streams(np.ones(5), np.ones(4), opacity * ones, 0 * ones).solve(ones)
    np.testing.assert_allclose(j, 5 * 3**0.5 / 2, 1e-6)


def test_hops_diffuse_light_and_are_felt_only_where_it_is_trapped():
    nodes = np.linspace(10, 20, 24)
    grid = SpectralGrid.through(nodes, np.array([24]))
    spreading, opacity = np.full((7, 24), 1e-3), np.ones((7, 24))
    scattering = opacity * (nodes > 15)
    (back, forth), felt = frequency_hops(
        grid, np.full(7, 1e3), spreading, opacity, scattering
    )
    light = nodes**2
    gained = back * (np.roll(light, 1) - light) + forth * (np.roll(light, -1) - light)
    np.testing.assert_allclose(gained[:, 5:-5], 2e-3)
    np.testing.assert_allclose(gained @ grid.weights, 0, 0, 1e-12)
    assert felt.T.tolist() == [[0, 7] if it > 15 else [7, 0] for it in nodes[1:]]
