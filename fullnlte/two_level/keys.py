"""The keys of a two-level model: for namelists, `--set`, Python and the manual."""

from fullnlte.formats.keys import Key, Keys, Needs
from fullnlte.formats.values import Choice, Filename, Integer, ListOf, Logical, Real
from fullnlte.two_level.physics.scattering import STANDARD_KINDS
from fullnlte.two_level.solver.options import FARTHEST, FASTEST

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
_BY_DIRECTION = Needs(
    lambda v: (
        v["emission"] == "averaged" or (v["scattering"], v["method"]) == ("full", "ali")
    ),
    "scattering='full' and method='ali', if it is 'directional'",
)
_DIRECTIONAL = Needs(lambda v: v["emission"] == "directional", "emission='directional'")
_SHARP = Needs(lambda v: not v["damping"], "damping = 0")
_STREAMING = Needs(
    lambda v: v["walls"] == "reflecting" or v["streaming"] > 0,
    "streaming above 0, if it is 'quenching'",
)
_ELECTRONS = Needs(lambda v: v["electron_loss"] > 0, "electron_loss above 0")
_LIGHT = Real(0, 1e100)

# fmt: off
_DECLARED = (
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
        "The paper's five steps; partial redistribution by Hummer's functions; "
        "complete redistribution; or one frequency of opacity 1."),
    Key("emission", "atom", Choice(("averaged", "directional")), "averaged",
        "Averaged over directions, as in the paper, or not.", (_BY_DIRECTION,)),
    Key("streaming", "atom", Real(1e-12, 100, or_zero=True), 0.0,
        "Line-centre optical depth that the thermal speed covers in 1/(A21+C21); "
        "the same at every depth.", (_DIRECTIONAL, _SHARP)),
    Key("electron_loss", "atom", Real(0, 1e12), 0.0,
        "Rate at which an electron at the threshold excites atoms, over that at which "
        "other electrons take kT from it."),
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
    Key("walls", "atmosphere", Choice(("reflecting", "quenching")), "reflecting",
        "What a face does to the excited atoms that hit it.", (_STREAMING,)),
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
    Key("tau_out", "output", ListOf(Real(0, 1e100)), None,
        "Depths to tabulate: 0 and each decade by default."),
    Key("x_out", "output", ListOf(Real(-FARTHEST, FARTHEST)), None,
        "Frequencies: 0 to 6 by 0.1 by default, and further with damping."),
    Key("u_out", "output", ListOf(Real(0, FASTEST)), None,
        "Speeds: 0 to 6 by 0.1 by default.", (_FULL,)),
    Key("mu_out", "output", ListOf(Real(0, 1)), (0.1, 0.5, 1.0),
        "Emergent directions."),
    Key("energy_out", "output", ListOf(Real(-1e9, 1e9)), None,
        "Electron energies above the threshold, in kT: -5 to 10 by 0.25 by default.",
        (_ELECTRONS,)),
    Key("plots", "output", Logical(), False, "Also draw the figures."),
)
# fmt: on

# The keys of real atoms, each with what stands for it here.
_COUNTERPARTS = {
    "atoms": "",
    "q_v": "zeta",
    "abundance": "",
    "thickness": "tau_max",
    "temperature": "planck",
    "electron_density": "eps",
    "neutral_hydrogen": "",
    "proton_density": "",
    "microturbulence": "",
    "velocity": "",
    "pressure": "",
    "background": "continuum",
    "opacity_table": "continuum",
    "t_top": "i_top",
    "t_bottom": "i_bottom",
    "dilution": "i_top or i_bottom",
    "lit_by": "i_bottom_table",
    "height": "",
    "orientation": "",
    "radius": "",
    "rise": "",
    "accuracy_of": "",
    "time_limit": "max_iterations",
    "memory_limit": "",
    "threads": "",
    "start": "",
    "wavelength_out": "x_out",
    "depth_out": "tau_out",
}
KEYS = Keys(
    _DECLARED,
    foreign={
        name: f"is for real atoms; {f'use {own}' if own else 'remove it'}, "
        "or name the atoms with atoms = 'ca_ii' in &atom"
        for name, own in _COUNTERPARTS.items()
    }
    | {"atoms": "is for real atoms; give it in &atom, or to a MultilevelModel"}
    | {
        name: f"is for `solve` with real atoms; give a two-level solution's methods "
        f"their points, or a namelist {own}"
        for name, own in (("mu", "mu_out"), ("wavelength", "x_out"))
    },
    # By spelling alone, eta would be taken for zeta.
    symbols={
        "epsilon": "eps",
        "a": "damping",
        "b": "planck",
        "eta": "streaming",
        "lambda": "electron_loss",
    },
)
DEFAULTS = KEYS.defaults
TABLE_KEYS = ("table", "i_top_table", "i_bottom_table")
