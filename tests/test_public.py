import inspect

import pytest

import fullnlte
from fullnlte import driver, plots
from fullnlte.formats.keys import MODEL_GROUPS
from fullnlte.two_level.keys import KEYS

# What programs may rely on. Names may be added here, but never changed or removed.
PUBLIC = {
    fullnlte: "AccuracyWarning ConvergenceError InputError InputWarning Model Solution "
    "__version__ kernels solve solve_many steps",
    fullnlte.kernels: "Characteristics directional_j12 emission_integral "
    "maxwellian_mean",
    fullnlte.steps: "Array Cycle Gas Radiation cycle emission_profile excited_vdf "
    "maxwellian_mean scattering_integral source_function",
    plots: "convergence depth emergent emission_profile source sweep vdf "
    "vdf_directions",
    driver: "Settings prepare_folder read_settings reporting summary write_results",
}


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_public_names_are_the_promised_ones(module):
    assert sorted(module.__all__) == PUBLIC[module].split()


def test_model_takes_exactly_the_declared_keys():
    keywords = list(inspect.signature(fullnlte.Model.__init__).parameters)[1:]
    assert keywords == KEYS.names_in(MODEL_GROUPS)
