import numpy as np
import pytest
from fullnlte.kernels._streams import Streams

NO_BLOCKS = np.empty((0, 2), np.intp)


@pytest.mark.parametrize("blocks", [[], [[1, 5], [7, 1], [8, 4]]])
def test_streams_solve_their_equations(blocks):
    random, depths, n = np.random.default_rng(1), 6, 13
    mass, steps = random.random(depths), random.random(depths - 1)
    opacity, loss, source = random.random((3, depths, n))
    hops = 10 * random.random((2, depths, n))
    index, matrix = np.arange(depths * n).reshape(depths, n), np.diag(loss.ravel())

    def join(these, others, rate):
        matrix[these, these] += rate
        matrix[these, others] -= rate

    links = 1 / (3 * steps[:, None] * (opacity[1:] + opacity[:-1]) / 2)
    join(index[1:], index[:-1], links / mass[1:, None])
    join(index[:-1], index[1:], links / mass[:-1, None])
    for face in (0, -1):
        matrix[index[face], index[face]] += 1 / (3**0.5 * mass[face])
    for first, size in blocks:
        low, high = slice(first, first + size - 1), slice(first + 1, first + size)
        join(index[:, high], index[:, low], hops[0, :, high])
        join(index[:, low], index[:, high], hops[1, :, low])
    blocks = np.array(blocks, np.intp).reshape(-1, 2)
    found = Streams(mass, steps, opacity, loss, hops, blocks).solve(source)
    rounding = 1e-6 if len(blocks) else 1e-12  # Blocks are kept in single precision.
    truth = np.linalg.solve(matrix, source.ravel())
    np.testing.assert_allclose(found.ravel(), truth, rounding)


def test_surface_keeps_the_root_of_eps_law_down_to_1e_minus_20():
    eps = np.array([1e-2, 1e-8, 1e-20])
    steps = np.geomspace(1e-3, 1e11, 1500)
    mass = (np.append(steps, 0) + np.append(0, steps)) / 2
    loss = np.tile(eps, (len(mass), 1))
    j = Streams(mass, steps, 1 + 0 * loss, loss, None, NO_BLOCKS).solve(loss)
    np.testing.assert_allclose(j[0], eps**0.5 / (1 + eps**0.5), 1e-4)
    np.testing.assert_allclose(j[-100], 1, 1e-6)
