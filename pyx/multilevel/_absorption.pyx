"""What atoms of each speed absorb from a line."""

from libc.math cimport atan2, tan

from checks cimport need_shape
from spectral cimport Nodes, fit, integrate, nodes_of, room_for

include "lattice.pxi"


cdef inline double _box(Curve* integral, double centre, double half) noexcept nogil:
    cdef double below = integral_at(integral, centre - half)
    return (integral_at(integral, centre + half) - below) / (2 * half)


def central_weight(const double[::1] half_width not None):
    """The lattice's weight at the centre of a Lorentzian; half_width[n] is in steps."""
    cdef Py_ssize_t i
    result = np.empty(half_width.shape[0])
    cdef double[::1] out = result
    for i in range(half_width.shape[0]):
        out[i] = _central(half_width[i])
    return result


def absorbed_by_speed(
    rule not None,
    grid not None,
    tuple line not None,
    const double[:, ::1] mean not None,
    const double[::1] level not None,
    const double[::1] width not None,
    const double[:, ::1] damping not None,
    const double[::1] speeds not None,
):
    """J_k(u) - level, as [Lorentzian, depth, speed].

    line is (first node, nodes, centre). mean[depth, node] is J, width[depth] the
    Doppler width, and damping[Lorentzian, depth] the Voigt parameter of each.
    """
    cdef _Lattice lattice = _Lattice(rule, 4)
    cdef Py_ssize_t first = line[0], depths = mean.shape[0], kinds = damping.shape[0]
    cdef double centre = line[2]
    cdef Nodes nodes = nodes_of(grid, first, line[1])
    cdef const double[::1] roots = rule.tail[0], shares = rule.tail[1]
    cdef Py_ssize_t d, i, j, k, q, n_d = lattice.n_d, n_tail = roots.shape[0]
    need_shape("mean", mean, (depths, len(grid.nodes)))
    need_shape("level", level, (depths,))
    need_shape("width", width, (depths,))
    need_shape("damping", damping, (kinds, depths))
    need_shape("rule.tail", shares, (n_tail,))
    result = np.empty((kinds, depths, speeds.shape[0]))
    cdef double[:, :, ::1] out = result
    cdef double[:, ::1] weights = np.empty((kinds, n_d + 2 * n_tail))
    cdef double[::1] far = np.empty(n_tail), seen = np.empty(2 * n_tail)
    cdef double[::1] pieces = np.empty(room_for(nodes.size))
    cdef Curve integral = Curve(0, 0, 0, &pieces[0])
    cdef double a, near, end, half, total, edge = lattice.reach * lattice.step
    with nogil:
        for k in range(depths):
            fit(&integral, nodes, &mean[k, first])
            integrate(&integral, level[k], centre, False)
            lattice.sampled = False
            # The tails are even in the Lorentzian's own angle.
            a = max(damping[0, k], 1e-30)
            near = atan2(a, edge)
            end = min(atan2(a, (centre - nodes.frequency[0]) / width[k]), near)
            for j in range(n_tail):
                far[j] = a / tan(end + (near - end) * roots[j])
            for q in range(kinds):
                total = lattice.weigh(damping[q, k], &weights[q, 0])
                weights[q, lattice.reach] = total
                weights[q, 0] = weights[q, n_d - 1] = weights[q, 0] / 2
                for j in range(n_tail):
                    weights[q, n_d + j] = weights[q, n_d + n_tail + j] = (
                        shares[j] * (near - end) / M_PI * damping[q, k] / a
                        * (far[j] ** 2 + a * a) / (far[j] ** 2 + damping[q, k] ** 2)
                    )
            for i in range(speeds.shape[0]):
                half = max(speeds[i], STILL) * width[k]
                lattice.see(&integral, centre, lattice.step * width[k], half)
                for j in range(n_tail):
                    seen[j] = _box(&integral, centre - far[j] * width[k], half)
                for j in range(n_tail - 1, -1, -1):
                    seen[n_tail + j] = _box(&integral, centre + far[j] * width[k], half)
                for q in range(kinds):
                    total = 0
                    for d in range(n_d):
                        total += weights[q, d] * lattice.means[d]
                    for j in range(2 * n_tail):
                        total += weights[q, n_d + j] * seen[j]
                    out[q, k, i] = total
    return result
