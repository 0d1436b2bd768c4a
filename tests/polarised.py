"""Polarised transfer by textbook means (Landi Degl'Innocenti & Landolfi 2004)."""

import numpy as np
from scipy import constants as si
from scipy.linalg import expm
from scipy.special import wofz

LARMOR = si.e / (4 * np.pi * si.m_e)
# For q = -1, 0 and 1, the shifts to the red and the strengths: 2S1/2 to 2P3/2.
D2 = [(-1, 0.75), (-5 / 3, 0.25)], [(-1 / 3, 0.5), (1 / 3, 0.5)]
D2 = *D2, [(1, 0.75), (5 / 3, 0.25)]


def profiles(pattern, redward, damping, splitting):
    """H + iL for each q, at a distance from the centre, all in Doppler widths."""
    return [
        sum(
            share * wofz(redward - shift * splitting + 1j * damping)
            for shift, share in q
        )
        for q in pattern
    ]


def angles(field, mu):
    """The inclination and the azimuth of field[3, ...], as a ray sees them."""
    ray = np.array([np.sqrt(1 - mu**2), 0, mu])
    first = np.cross([0, 1, 0], ray)
    along, one, two = (
        np.tensordot(it, field, 1) for it in (ray, first, np.cross(ray, first))
    )
    return np.arctan2(np.hypot(one, two), along), np.arctan2(two, one)


def absorption_matrix(blue, pi, red, inclination, azimuth):
    """[..., 4, 4], from the complex profiles."""
    square, sigma = np.sin(inclination) ** 2, (blue + red) / 2
    i = (pi * square + sigma * (2 - square)).real / 2
    q, u = ((pi - sigma) / 2 * square * it(2 * azimuth) for it in (np.cos, np.sin))
    v = (red - blue) / 2 * np.cos(inclination)
    rows = [
        [i, q.real, u.real, v.real],
        [q.real, i, v.imag, -u.imag],
        [u.real, -v.imag, i, q.imag],
        [v.real, u.imag, -q.imag, i],
    ]
    return np.moveaxis(rows, (0, 1), (-2, -1))


def through_layers(paths, source, incident):
    """[4, n], after uniform layers: paths[layer, n, 4, 4], and source[layer, n]."""
    stokes = np.outer(incident, [1.0, 0, 0, 0])
    for dimming, own in zip(expm(-paths), source, strict=True):
        stokes[:, 0] -= own
        stokes = np.einsum("nij,nj->ni", dimming, stokes)
        stokes[:, 0] += own
    return stokes.T
