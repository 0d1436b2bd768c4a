import numpy as np
import pytest
from helpers import CLOUD

from fullnlte import InputError
from fullnlte.multilevel.io.wavelengths import asked_wavelengths


def test_ranges_join_the_listed_wavelengths_in_the_spectrum(command, write):
    output = """&output mu_out = 1, wavelength_out = 500, 854.4,
      wavelength_range = 854.2, 854.7, 6,  393.4, 393.6, 3 /"""
    assert command("run", write("in.nml", CLOUD + output), "-o", "out").status == 0
    listed = [393.4, 393.5, 393.6, 500, 854.2, 854.3, 854.4, 854.5, 854.6, 854.7]
    assert np.loadtxt("out/spectrum.dat")[:, 1].tolist() == listed


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ((854, 855), "has 2 values"),
        ((854, 855, 1), "whole number of 2 or more"),
        ((854, 11, 855.5), "855.5 for a count"),
        ((855, 854, 11), "the shorter first"),
        ((854, 855, 6000, 866, 867, 6000), "over 10000"),
    ],
)
def test_a_faulty_range_is_refused(values, words):
    with pytest.raises(InputError, match=words):
        asked_wavelengths({"wavelength_range": values})
