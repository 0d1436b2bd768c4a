"""Every input key, declared once: for namelists, `--set`, Python and the manual."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fullnlte.files.text import quoted
from fullnlte.files.values import (
    Choice,
    Filename,
    Integer,
    Kind,
    Logical,
    Real,
    Reals,
    nearest,
)
from fullnlte.ground.errors import InputError
from fullnlte.physics.scattering import STANDARD_KINDS
from fullnlte.solving.solution import FARTHEST, FASTEST

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Needs:
    """The models and methods that can honour a key."""

    holds: Callable[[Values], bool]
    words: str


@dataclass(frozen=True)
class Key:
    name: str
    group: str
    kind: Kind
    default: Any  # None: required, optional, or worked out from other keys.
    help: str
    needs: tuple[Needs, ...] = ()

    def unmet(self, values: Values) -> list[str]:
        return [need.words for need in self.needs if not need.holds(values)]


_PARTIAL = Needs(
    lambda v: v["scattering"] in ("full", "prd"), "scattering='full' or 'prd'"
)
_FULL = Needs(lambda v: v["scattering"] == "full", "scattering='full'")
_PROFILE = Needs(
    lambda v: v["scattering"] != "monochromatic",
    "scattering other than 'monochromatic'",
)
_DAMPED = Needs(lambda v: v["damping"] > 0, "damping above 0")
_ALI = Needs(lambda v: v["method"] == "ali", "method='ali'")
_PAPER = Needs(lambda v: v["method"] == "paper", "method='paper'")
_LIGHT = Real(0, 1e100)

# fmt: off
KEYS = {key.name: key for key in (
    Key("eps", "atom", Real(0, 1), None,
        "Destruction probability, C21/(A21+C21). Required, unless `table` gives it."),
    Key("zeta", "atom", Real(0, 1e12), 0.0,
        "Rate of velocity-changing collisions, over A21+C21.", (_PARTIAL,)),
    Key("damping", "atom", Real(1e-6, 1, or_zero=True), 0.0,
        "Voigt parameter a; 0 is the paper's sharp level.", (_PROFILE, _ALI)),
    Key("dephasing", "atom", Real(0, 1e12), 0.0,
        "Rate of elastic collisions that keep the velocity, over A21+C21.",
        (_PARTIAL, _DAMPED)),
    Key("scattering", "atom", Choice(("full", *STANDARD_KINDS)), "full",
        "The five steps; Hummer's functions; complete redistribution; or one "
        "frequency of opacity 1."),
    Key("geometry", "atmosphere", Choice(("semi-infinite", "slab")), "semi-infinite",
        "Semi-infinite is a layer of depth `tau_max`, lit from below by B."),
    Key("tau_max", "atmosphere", Real(1e-3, 1e12), None,
        "Total optical depth. Required."),
    Key("tau_scale", "atmosphere", Choice(("centre", "mean")), "centre",
        "Line-centre or mean optical depth, for every depth in and out."),
    Key("planck", "atmosphere", _LIGHT, 1.0, "The Planck function B."),
    Key("i_top", "atmosphere", _LIGHT, 0.0, "Intensity that falls on the top."),
    Key("i_bottom", "atmosphere", _LIGHT, None,
        "Intensity that falls on the bottom: 0 for a slab, else B at the floor."),
    Key("continuum", "atmosphere", Real(0, 1e6), 0.0,
        "Background absorption, over the line-centre opacity."),
    Key("table", "atmosphere", Filename(), None,
        "Columns `tau` and any of `eps`, `zeta`, `planck`, in place of those keys."),
    Key("i_top_table", "atmosphere", Filename(), None,
        "Columns `x`, `I` and perhaps `mu`, in place of `i_top`."),
    Key("i_bottom_table", "atmosphere", Filename(), None,
        "The same, in place of `i_bottom`."),
    Key("method", "solver", Choice(("ali", "paper")), "ali",
        "Accelerated and accurate, or the published scheme."),
    Key("accuracy", "solver", Real(1e-5, 1e-2), 1e-4,
        "Relative error allowed in the results.", (_ALI,)),
    Key("tolerance", "solver", Real(1e-14, 0.1), 3e-4,
        "Change in one cycle at which the published scheme stops.", (_PAPER,)),
    Key("max_iterations", "solver", Integer(1, 1e6), 20_000,
        "Most iterations on one grid."),
    Key("per_decade", "grid", Real(1, 500), None, "Depth points a decade."),
    Key("n_tau", "grid", Integer(5, 20_000), None,
        "Depth points in all, in place of `per_decade`."),
    Key("tau_first", "grid", Real(1e-10, 1e3), None, "The first depth step."),
    Key("n_mu", "grid", Integer(1, 128), None, "Directions in a hemisphere."),
    Key("n_phi", "grid", Integer(1, 360), None, "Azimuths.", (_PAPER, _FULL)),
    Key("dx", "grid", Real(0.005, 1), None,
        "Step in frequency and speed; for 'ali', the mean step below x = 6.",
        (_PROFILE,)),
    Key("x_max", "grid", Real(1, 1e7), None,
        "End of the frequency grid, 20 at most for 'paper'; 'ali' adds one panel "
        "beyond.", (_PROFILE,)),
    Key("directory", "output", Filename(), None,
        "Folder for the results: `output/` and the input's stem by default."),
    Key("tau_out", "output", Reals(Real(0, 1e100)), None,
        "Depths to tabulate: 0 and each decade by default."),
    Key("x_out", "output", Reals(Real(-FARTHEST, FARTHEST)), None,
        "Frequencies: 0 to 6 by 0.1 by default, and further with damping."),
    Key("u_out", "output", Reals(Real(0, FASTEST)), None,
        "Speeds: 0 to 6 by 0.1 by default.", (_FULL,)),
    Key("mu_out", "output", Reals(Real(0, 1)), (0.1, 0.5, 1.0), "Emergent directions."),
    Key("plots", "output", Logical(), False, "Also draw the figures, as PNG files."),
)}
# fmt: on

MODEL_GROUPS = ("atom", "atmosphere")
SOLVER_GROUPS = ("solver", "grid")
GROUPS = (*MODEL_GROUPS, *SOLVER_GROUPS, "output", "sweep")
TABLE_KEYS = ("table", "i_top_table", "i_bottom_table")
DEFAULTS = {name: key.default for name, key in KEYS.items()}


def names_in(groups: Collection[str]) -> list[str]:
    return [name for name, key in KEYS.items() if key.group in groups]


def find_key(name: str, groups: Collection[str] = GROUPS) -> Key:
    """The key of this name, which must belong to one of these groups."""
    if name not in KEYS:
        hint = nearest(name, KEYS) or f"; the keys are {', '.join(names_in(groups))}"
        raise InputError(f"{quoted(name)} is not a key{hint}", name)
    key = KEYS[name]
    if key.group not in groups:
        here = " or ".join(f"&{group}" for group in groups)
        raise InputError(f"{name} belongs in &{key.group}, not in {here}", name)
    return key


def find_swept_key(name: str) -> Key:
    """A key as &sweep takes it: with a list of values."""
    key = find_key(name)
    if key.group not in MODEL_GROUPS or not isinstance(key.kind, Real):
        raise InputError(
            f"{name} cannot be swept, as it is no number of &atom or &atmosphere; "
            f"move it to &{key.group}",
            name,
        )
    return replace(key, kind=Reals(key.kind))


def refuse_unhonoured(given: Values) -> None:
    """Refuse a setting that the model or method would have to ignore."""
    context = {**DEFAULTS, **given}
    for name, value in given.items():
        key = KEYS[name]
        # Zero collisions or damping is what every model does without the key.
        if value is None or value == 0 or key.group == "output":
            continue
        if unmet := key.unmet(context):
            raise InputError(
                f"{name} needs {' and '.join(unmet)}; remove {name}, or change that",
                name,
            )
