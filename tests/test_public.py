import inspect
import typing

import pytest

import fullnlte
from fullnlte import driver, observing, plots
from fullnlte.formats.keys import MODEL_GROUPS, SOLVER_GROUPS
from fullnlte.runs.kinds import every_kind
from fullnlte.two_level.keys import KEYS

# What programs may rely on. Names may be added here, but never changed or removed.
PUBLIC = {
    fullnlte: "AccuracyWarning Atmosphere Atom Collision Continuum ConvergenceError "
    "InputError InputWarning Level Line Model MultilevelModel MultilevelSolution "
    "Solution __version__ kernels observing solve solve_many solve_snapshot "
    "standard_background steps",
    observing: "air_to_vacuum convert_intensity instrument_profile vacuum_to_air",
    fullnlte.kernels: "Characteristics directional_j12 emission_integral "
    "maxwellian_mean",
    fullnlte.steps: "Array Cycle Gas Radiation cycle emission_profile excited_vdf "
    "maxwellian_mean scattering_integral source_function",
    plots: "atmosphere convergence departures depth electrons emergent "
    "emission_profile formation level_vdf profile source spectrum stokes sweep "
    "temperature_ratio term_diagram vdf vdf_directions",
    driver: "Settings prepare_folder read_settings reporting summary write_results",
}


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_public_names_are_the_promised_ones(module):
    assert sorted(module.__all__) == PUBLIC[module].split()


def test_model_takes_exactly_the_declared_keys():
    keywords = list(inspect.signature(fullnlte.Model.__init__).parameters)[1:]
    assert keywords == KEYS.names_in(MODEL_GROUPS)


def test_solve_shows_editors_and_help_each_kinds_options_by_name():
    whole = inspect.signature(fullnlte.solve).parameters
    overloads = typing.get_overloads(fullnlte.solve)
    for kind, overload in zip(every_kind(), overloads, strict=False):
        options = kind.keys.names_in(SOLVER_GROUPS)
        named = inspect.signature(overload).parameters.keys() - {"model", "cycle"}
        if "accuracy_of" in options:  # A namelist has these two in &output.
            options += ["mu", "wavelength"]
        assert named == set(options)
        assert all(name in whole and name in fullnlte.solve.__doc__ for name in options)


def test_every_public_name_can_be_reached():
    for module, names in PUBLIC.items():
        assert all(getattr(module, name) for name in names.split())
        assert set(names.split()) <= set(dir(module))
