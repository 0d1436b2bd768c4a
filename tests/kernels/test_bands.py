import pickle

import numpy as np
import pytest

from fullnlte.kernels._bands import Bands

FIRST, SIZE, N, ROWS = [3, 0, 5, 19, 2], [13, 20, 0, 1, 6], 20, 3
RANDOM = np.random.default_rng(1)
VALUES, FACTORS = RANDOM.random((ROWS, sum(SIZE))), RANDOM.random((ROWS, len(SIZE)))
BAND = np.repeat(np.arange(len(SIZE)), SIZE)
NODE = np.concatenate([f + np.arange(s) for f, s in zip(FIRST, SIZE, strict=True)])
BANDS = Bands(FIRST, SIZE, N)


def unpacked(values):
    dense = np.zeros((ROWS, len(SIZE), N))
    dense[:, BAND, NODE] = values
    return dense


def test_bands_are_scaled_each_by_its_own_factor():
    np.testing.assert_array_equal(
        BANDS.scaled(VALUES, FACTORS), VALUES * FACTORS[:, BAND]
    )


def test_overlapping_bands_add_to_what_is_there():
    out = np.ones((ROWS, N))
    BANDS.spread(VALUES, np.asfortranarray(FACTORS), out)
    truth = 1 + np.einsum("rbn,rb->rn", unpacked(VALUES), FACTORS)
    np.testing.assert_allclose(out, truth, 1e-14)


def test_projection_sums_each_band_against_a_field():
    weights, field = VALUES[0] ** 2, np.random.default_rng(2).random((ROWS, N))
    dense = unpacked(VALUES * weights)
    truth = np.einsum("rbn,rn->rb", dense, field)
    np.testing.assert_allclose(BANDS.project(VALUES, weights, field), truth, 1e-14)
    np.testing.assert_allclose(BANDS.project(VALUES, weights), dense.sum(axis=2), 1e-14)


def test_bands_pickle_and_may_be_none():
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(BANDS)).node, NODE)
    assert Bands([], [], N).project(np.empty((ROWS, 0)), np.empty(0)).shape == (ROWS, 0)


@pytest.mark.parametrize(
    ("first", "size"), [([-1], [2]), ([19], [2]), ([3], [-1]), ([0, 1], [2]), (0, 2)]
)
def test_band_outside_the_grid_is_refused(first, size):
    with pytest.raises(ValueError, match="first and size"):
        Bands(first, size, N)
