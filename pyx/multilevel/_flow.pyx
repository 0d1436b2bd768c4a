"""The lines' rates in a flow, and the escape that it gives their photons."""

import numpy as np

from libc.math cimport M_PI, fabs

from checks cimport need_row, need_table, need_tables


def rates_in_flow(
    const double[:, :, ::1] sums not None,
    const double[:, :, ::1] resting not None,
    const double[:, ::1] norm not None,
    const double[::1] a not None,
    const double[::1] b_lu not None,
):
    """[up or down, depth, transition], from the `sums` of a `Shifting`.

    resting[up or down, depth, n] are the rates of each line's two far wings, and then
    of the continua. norm[depth, n] is their upward one in a unit of J.
    """
    cdef Py_ssize_t k, t, way, depths = sums.shape[1], count = sums.shape[2]
    cdef Py_ssize_t lines = a.shape[0]
    cdef double whole
    result = np.empty((2, depths, count))
    if b_lu.shape[0] != lines or lines > count:
        raise ValueError("each line needs a, b_lu and its sums")
    if not count:
        return result
    need_tables("sums", sums, 3, depths, count)
    need_tables("resting", resting, 2, depths, count + lines)
    need_table("norm", norm, depths, count + lines)
    cdef double[:, :, ::1] rates = result
    for k in range(depths):
        for way in range(2):
            for t in range(lines, count):
                rates[way, k, t] = sums[way, k, t] + resting[way, k, t + lines]
            for t in range(lines):
                # The profiles that the rays met are normalised by their own sum.
                whole = sums[2, k, t] + norm[k, 2 * t] + norm[k, 2 * t + 1] + 1e-300
                rates[way, k, t] = b_lu[t] / whole * (
                    sums[way, k, t] + way * a[t] / b_lu[t] * sums[2, k, t]
                    + resting[way, k, 2 * t] + resting[way, k, 2 * t + 1]
                )
    return result


def sobolev_escape(
    const double[::1] beta not None,
    const double[::1] steps not None,
    const double[:, ::1] strength not None,
    const double[:, ::1] damping not None,
    const double[:, ::1] shift not None,
):
    """[depth, line]: the share of its photons that a gradient of velocity lets out.

    beta[depth] is the velocity over c, at nodes steps[depth - 1] apart, and a line's
    optical depth is strength[depth, line] over its gradient. Photons that meet an
    opaque damping[line, depth] wing, within a shift[line, depth] in Doppler widths,
    are not lost.
    """
    cdef Py_ssize_t i, k, t, depths = beta.shape[0], lines = strength.shape[1]
    cdef double steepest, tau, wing
    need_row("steps", steps, depths - 1)
    need_table("strength", strength, depths, lines)
    need_table("damping", damping, lines, depths)
    need_table("shift", shift, lines, depths)
    result = np.empty((depths, lines))
    cdef double[:, ::1] out = result
    for k in range(depths):
        steepest = 0
        for i in range(max(k - 2, 0), min(k + 2, depths - 1)):
            steepest = max(steepest, fabs(beta[i + 1] - beta[i]) / steps[i])
        for t in range(lines):
            tau = strength[k, t] / (steepest + 1e-100)
            wing = tau * damping[t, k] * shift[t, k]
            wing /= M_PI * (shift[t, k] * shift[t, k] + 9)
            out[k, t] = 1 / (3 * (1 + tau) * (1 + wing))
    return result
