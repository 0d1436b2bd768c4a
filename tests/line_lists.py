"""Small line lists, in each form. The lines are made up, after Fe I 630 nm."""

from pathlib import Path

from fullnlte.observing import vacuum_to_air

LOWER, UPPER = 29_500.0, 45_400.0
CENTRE = 1e7 / (UPPER - LOWER)
IN_AIR = float(vacuum_to_air(CENTRE))


def kurucz(
    nm=None,
    log_gf=-0.7,
    species=26.0,
    lower=LOWER,
    upper=UPPER,
    labels=("(4F)4s a5F", "(4F)4s b3D"),
    damping=(8.0, -5.5, -7.5),
    fractions=(0, 0),
):
    nm = vacuum_to_air(1e7 / abs(abs(upper) - abs(lower))) if nm is None else nm
    return (
        f"{nm:11.4f}{log_gf:7.3f}{species:6.2f}{lower:12.3f}  2.0 {labels[0]:10}"
        f"{upper:12.3f}  3.0 {labels[1]:10}"
        + "{:6.2f}{:6.2f}{:6.2f}K94  0 0  0".format(*damping)
        + "{:6.3f}  0{:6.3f}    0    0           1000 1333     0\n".format(*fractions)
    )


def vald(long, stellar, species="Fe 1", medium="air", waals=-7.5, nm=None):
    nm = nm or (IN_AIR if medium == "air" else CENTRE)
    start = f"'{species}',  {10 * nm:.4f}, "
    low, high = LOWER / 8065.544, UPPER / 8065.544
    damping, depth = f"8.000,-5.500, {waals:.3f},", " 0.5," * stellar
    text = " 6200.0, 6400.0, 1, 99, 1.0 Wavelength region, lines selected\n" * stellar
    text += (
        f"     Damping parameters\n{'Spec' if stellar else 'Elm'} Ion  WL_{medium}(A) "
    )
    if long:
        text += (
            "log gf* E_low(eV) J lo E_up(eV) J up lower upper mean Rad. Stark Waals\n"
            f"{start}-0.700, {low:.4f}, 2.0, {high:.4f}, 3.0, 1.000, 1.333, 1.666, "
            f"{damping}{depth}\n'  LS   3d7.(4F).4s a5F'\n'  LS   3d7.(4F).4p b3D*'\n"
            "'_   Kurucz   1 wl:K14'\n"
        )
    else:
        text += (
            f"Excit(eV) {'Vmic' * stellar} log gf* Rad. Stark Waals factor References\n"
            f"{start}{low:.4f},{' 1.0,' * stellar} -0.700, {damping} 1.666,{depth}'K'\n"
        )
    text += "'model.krz',\n'H :  0.92','He: -1.11',\n'END'\n" * stellar
    return text + "* oscillator strengths were scaled by the solar isotopic ratios.\n"


def listed(*rows, name="lines.txt"):
    """The name of a file that holds these rows."""
    Path(name).write_text("".join(rows), "utf-8")
    return name
