import ast
import inspect

import pytest
from helpers import ROOT

import fullnlte
from fullnlte import driver, plots
from fullnlte.files.keys import MODEL_GROUPS, names_in

# From the bottom up. A module may import its own layer and those below it.
LAYERS = [
    {"ground", "kernels"},
    {"physics", "steps"},
    {"solving"},
    {"files", "plots"},
    {"command", "driver", "__init__", "__main__"},
]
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


def height(name):
    return next(number for number, layer in enumerate(LAYERS) if name in layer)


def test_imports_run_one_way():
    package = ROOT / "fullnlte"
    for path in package.rglob("*.py"):
        own = height(path.relative_to(package).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fullnlte"):
                for alias in node.names:
                    imported = f"{node.module}.{alias.name}".split(".")[1]
                    assert height(imported) <= own, f"{path} imports {imported}"


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_public_names_are_the_promised_ones(module):
    assert sorted(module.__all__) == PUBLIC[module].split()


def test_model_takes_exactly_the_declared_keys():
    keywords = list(inspect.signature(fullnlte.Model.__init__).parameters)[1:]
    assert keywords == names_in(MODEL_GROUPS)
