"""Every key of a model of real atoms: for namelists, `--set`, Python and the manual."""

from fullnlte.formats.keys import Key, Keys, Needs
from fullnlte.formats.values import Choice, Filename, Integer, ListOf, Logical, Real
from fullnlte.multilevel.model.quantities import COLUMNS, T_MAX, THICKNESS

SOLAR_RADIUS = 695_700.0  # km, the IAU's nominal value.
WAVELENGTHS = Real(1, 1e7, unit="nm")

_FULL = Needs(lambda v: v["scattering"] == "full", "scattering='full'")
_STAR = Needs(lambda v: v["lit_by"] is not None, "lit_by")
_START = Needs(lambda v: v["start"] is not None, "start")
_SNAPSHOT = Needs(lambda v: v["snapshot"] is not None, "snapshot")
_BACKGROUND = Needs(lambda v: bool(v["background"]), "background=.true.")
_STANDARD = Needs(lambda v: v["background"] is True, "the standard background")
_METALS = Needs(
    lambda v: v["background"] is True or v["line_list"] is not None,
    "the standard background or a line_list",
)
_BLACK_BODY = Needs(
    lambda v: {v["t_top"], v["t_bottom"]} != {None}, "t_top or t_bottom"
)
_RADIATION = Real(100, 1e7, or_zero=True, unit="K")
_INDEX = Integer(0, 1e9)


def _gas(name: str, words: str, unset: float | None = None) -> Key:
    return Key(name, "atmosphere", COLUMNS[name].allowed, None, words, unset=unset)


def _instead(advice: str) -> str:
    return f"is a key of two-level models, and cannot go with `atoms`; {advice}"


# fmt: off
_KEYS = (
    Key("atoms", "atom", ListOf(Filename("atoms")), None,
        "The atoms to solve: `.nml` files, RH `.atom` files or shipped names. "
        "Required, unless there is a `line_list`."),
    Key("line_list", "atom", ListOf(Filename()), None,
        "Kurucz or VALD files, whose lines are added to the spectrum in LTE."),
    Key("scattering", "atom", Choice(("full", "xrd", "prd", "crd")), "full",
        "A velocity distribution for every level; partial redistribution, with or "
        "without cross-redistribution; or complete redistribution."),
    Key("q_v", "atom", Real(0, 1e20, unit="1/s"), None,
        "Rate of velocity-changing collisions, in 1/s. By default it is estimated.",
        (_FULL,)),
    Key("abundance", "atom", ListOf(Real(-30, 15)), None,
        "One for each atom, in place of its file's: lg, with hydrogen at 12."),
    Key("table", "atmosphere", Filename("atmospheres"), None,
        "The gas against depth: a table, a MULTI `.atmos` file or a shipped name."),
    Key("snapshot", "atmosphere", Filename(), None,
        "An atmosphere file of RH 1.5D, in place of `table`: each column is solved."),
    Key("snapshot_index", "atmosphere", _INDEX, 0,
        "Which of its times, counted from 0.", (_SNAPSHOT,)),
    Key("x_range", "atmosphere", ListOf(_INDEX), None,
        "Its columns in x: start, stop and perhaps step, as in Python.", (_SNAPSHOT,)),
    Key("y_range", "atmosphere", ListOf(_INDEX), None, "The same in y.", (_SNAPSHOT,)),
    Key("thickness", "atmosphere", THICKNESS.allowed, None,
        "Thickness of a uniform layer, in m, in place of `table`."),
    _gas("temperature", "In K."),
    _gas("electron_density", "In 1/m³."),
    _gas("neutral_hydrogen", "In 1/m³."),
    _gas("proton_density", "In 1/m³; 0 by default.", unset=0.0),
    _gas("hydrogen_density", "All hydrogen nuclei, in 1/m³, in place of those two."),
    _gas("mass_density", "The same, in kg/m³."),
    _gas("pressure", "In Pa, in place of the three densities, which are then solved."),
    _gas("microturbulence", "In km/s; 0 by default.", unset=0.0),
    _gas("velocity", "In km/s, towards the top; 0 by default.", unset=0.0),
    _gas("b_x", "The magnetic field, in T; 0 by default.", unset=0.0),
    _gas("b_y", "The same.", unset=0.0),
    _gas("b_z", "The same, towards the top.", unset=0.0),
    Key("t_max", "atmosphere", T_MAX.allowed, None,
        "In K. Drops a table's rows above the topmost one that is no hotter."),
    Key("geometry", "atmosphere", Choice(("semi-infinite", "slab")), "semi-infinite",
        "A semi-infinite layer is lit at its floor by B(T). With `lit_by`, the layer "
        "is a slab."),
    Key("background", "atmosphere", Logical(), True,
        "Include the continuous opacity of hydrogen, electrons and neutral metals."),
    Key("metallicity", "atmosphere", Real(-10, 2), 0.0,
        "lg of the metals over the Sun's, in the background and `line_list`. Solved "
        "atoms keep their own `abundance`.", (_METALS,)),
    Key("line_haze", "atmosphere", Logical(), False,
        "Add a mean opacity for weak lines, fitted to the Sun's ultraviolet flux.",
        (_STANDARD,)),
    Key("opacity_table", "atmosphere", Filename(), None,
        "Columns `wavelength` and `factor`: multiplies the background's absorption.",
        (_BACKGROUND,)),
    Key("t_top", "atmosphere", _RADIATION, None,
        "Temperature of a black body that lights the top, in K. Dark by default.",
        unset=0.0),
    Key("t_bottom", "atmosphere", _RADIATION, None, "The same for the bottom."),
    Key("dilution", "atmosphere", Real(0, 1e6), 1.0,
        "Multiplies the light of `t_top` and `t_bottom`.", (_BLACK_BODY,)),
    Key("i_top_table", "atmosphere", Filename(), None,
        "Columns `wavelength`, `I` and perhaps `mu`, in place of `t_top`."),
    Key("i_bottom_table", "atmosphere", Filename(), None,
        "The same, in place of `t_bottom`."),
    Key("lit_by", "atmosphere", Filename(".", or_folder=True), None,
        "The star below a cloud: its namelist, example name or result folder, or a "
        "table of its light."),
    Key("height", "atmosphere", Real(0, 1e13, unit="km"), None,
        "Height of the cloud above the star, in km. Required with `lit_by`.", (_STAR,)),
    Key("orientation", "atmosphere", Choice(("horizontal", "vertical")), "horizontal",
        "A filament, lit from below; or a prominence, lit on both faces.", (_STAR,)),
    Key("radius", "atmosphere", Real(1, 1e11, unit="km"), SOLAR_RADIUS,
        "Radius of the star, in km.", (_STAR,)),
    Key("rise", "atmosphere", Real(-3000, 3000, unit="km/s"), 0.0,
        "Speed of the cloud away from the star, in km/s.", (_STAR,)),
    Key("accuracy", "solver", Real(1e-4, 0.1), 1e-3,
        "Relative error allowed in the spectrum, populations and distributions."),
    Key("accuracy_of", "solver", Choice(("all", "spectrum")), "all",
        "With `'spectrum'`, only the intensity at `mu_out` and `wavelength_out` is "
        "measured and promised, which is faster."),
    Key("time_limit", "solver", Real(1e-3, 1e9), None,
        "In seconds. Past it the solve ends as not converged, with its best answer."),
    Key("memory_limit", "solver", Real(0.01, 1e6), 4.0,
        "In GB. A solve that would need more ends in the same way."),
    Key("threads", "solver", Integer(1, 1024), None,
        "Has no effect: a solve takes one core, and a sweep shares out the rest."),
    Key("start", "solver", Filename(), None,
        "A result folder of a similar model, to start from."),
    Key("hold_grids", "solver", Logical(), False,
        "Keep the grids of `start`, so that results vary smoothly with the model.",
        (_START,)),
    Key("directory", "output", Filename(), None,
        "Folder for the results: `output/` and the input's stem by default."),
    Key("wavelength_out", "output", ListOf(WAVELENGTHS), None,
        "In nm, in vacuum. By default, enough to draw every line and edge."),
    Key("wavelength_range", "output", ListOf(WAVELENGTHS), None,
        "First, last and count of evenly spaced wavelengths, for one range or more. "
        "They join `wavelength_out`."),
    Key("depth_out", "output", ListOf(Real(-1e13, 1e13, unit="m or kg/m2")), None,
        "On the table's own scale, in m or kg/m². By default its rows, or each decade "
        "from both faces of a uniform layer."),
    Key("u_out", "output", ListOf(Real(0, 6, unit="Doppler speeds")),
        tuple(n / 2 for n in range(9)),
        "Speeds, in units of the Doppler speed.", (_FULL,)),
    Key("mu_out", "output", ListOf(Real(0, 1)), (0.1, 0.5, 1.0),
        "Cosines of the emergent directions to the normal."),
    Key("populations", "output", Logical(), False,
        "Also keep each column's populations.", (_SNAPSHOT,)),
    Key("stokes", "output", Logical(), True,
        "Also give Q, U and V, if there is a magnetic field.", (_SNAPSHOT,)),
    Key("plots", "output", Logical(), False, "Also draw the figures."),
)
_FOREIGN = {
    "eps": "collisions come from the atom's file, with electron_density",
    "zeta": "use q_v, in 1/s",
    "damping": "use natural, van_der_waals and stark in the atom's file",
    "dephasing": "use elastic in the atom's file",
    "tau_max": "use thickness, in m, or table",
    "tau_scale": "depths are in m, or on the scale of table",
    "planck": "use temperature",
    "i_top": "use t_top or i_top_table",
    "i_bottom": "use t_bottom or i_bottom_table",
    "continuum": "use background",
    "tau_out": "use depth_out",
    "x_out": "use wavelength_out, in nm",
} | dict.fromkeys(
    ("method", "tolerance", "max_iterations", "per_decade", "n_tau", "tau_first",
     "n_mu", "n_phi", "dx", "x_max"),
    "use accuracy, from which the solver chooses its grids and iterations",
) | dict.fromkeys(
    ("emission", "streaming", "walls", "electron_loss", "energy_out"),
    "remove it, as real atoms have nothing in its place",
)
# fmt: on

KEYS = Keys(_KEYS, {name: _instead(advice) for name, advice in _FOREIGN.items()})
DEFAULTS = KEYS.defaults
LAYER_KEYS = ("thickness", *COLUMNS, "t_max")
SNAPSHOT_KEYS = ("snapshot", *(n for n, key in KEYS.items() if _SNAPSHOT in key.needs))
TABLE_KEYS = ("opacity_table", "i_top_table", "i_bottom_table")
FILE_KEYS = ("atoms", "table", *TABLE_KEYS, "lit_by", "line_list")
