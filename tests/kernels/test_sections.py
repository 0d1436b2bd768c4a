"""Opacities and rates at rest, against sums over unpacked profiles."""

import numpy as np
import pytest
from kernels.small_gas import Gas

from fullnlte.kernels._sections import (
    continuum_source,
    empty,
    fill_lines,
    rates_at_rest,
    with_lines,
)

GAS = Gas(np.zeros(4))
MEAN = np.random.default_rng(2).random((4, 64))
FACTORS = pytest.mark.parametrize(
    "factors", [None, GAS.factors[:2], GAS.factors], ids=["none", "emission", "both"]
)


def test_empty_array_starts_on_a_vectors_boundary():
    assert all(empty(3, n).ctypes.data % 64 == 0 for n in range(1, 20))


def test_normalised_line_gives_its_einstein_coefficient_in_a_unit_of_light():
    gas = Gas(np.zeros(4))
    b_lu = gas.profiles.peak.T.copy()
    fill_lines(gas.sections, gas.profiles, True)
    rates = rates_at_rest(gas.sections, np.ones((4, 64)))
    np.testing.assert_allclose(rates[0, :, :2], b_lu, 1e-13)


def test_continuum_is_the_background_and_the_bound_free_terms():
    absorption, scattering, thermal = np.random.default_rng(3).random((3, 4, 64))
    found = continuum_source(GAS.sections, GAS.n, absorption, scattering, thermal, MEAN)
    absorbing, stimulated = GAS.n.T[[0, 3], :, None] * GAS.pair(2)
    opacity = absorption + scattering + absorbing - stimulated
    emission = thermal + scattering * MEAN + 3 * stimulated
    np.testing.assert_allclose(found, [opacity, emission], 1e-12)


@FACTORS
def test_lines_add_their_profiles_and_corrections(factors):
    source = with_lines(GAS.sections, GAS.n, factors, GAS.continuum)
    np.testing.assert_allclose(source, GAS.source(0, factors), 3e-6)


@FACTORS
def test_rates_count_the_photons_absorbed_and_emitted(factors):
    found = rates_at_rest(GAS.sections, MEAN, GAS.n, factors)
    for t, levels in enumerate(GAS.bands.table[:-1, 3:]):
        (absorbing, stimulated), n = GAS.pair(t), GAS.n.T[levels, :, None]
        extra = GAS.corrections(t, factors) / n if t < 2 else (0, 0)
        photons = (absorbing + extra[0]) * MEAN, stimulated * (3 + MEAN) + extra[1]
        np.testing.assert_allclose(found[:, :, t], 0.5 * np.sum(photons, axis=2), 3e-6)
