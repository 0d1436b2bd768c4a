"""What atoms of each speed absorb from a line."""

from libc.math cimport atan2, fabs, tan

include "lattice.pxi"


cdef struct Absorber:
    Lattice lattice
    Samples samples
    Py_ssize_t n_speeds, n_tail, kinds
    double centre
    const double* speeds  # In whole vectors.
    const double* roots   # Of the rule for a tail,
    const double* shares  # and its weights.
    double* weights       # [kind, n_d], with rows of whole vectors.
    double* found         # [kind, speed], the same.


cdef inline void _add_tails(
    const Absorber* m, Curves* integral, double width, const double* damping,
    Py_ssize_t stride,
) noexcept nogil:
    """Beyond the lattice, by a rule that is even in the Lorentzian's own angle."""
    cdef Py_ssize_t i, j, q, side, row = padded(m.n_speeds)
    cdef double a = max(damping[0], 1e-30), far, own
    cdef double near = atan2(a, m.lattice.reach * m.lattice.step)
    cdef double end = min(atan2(a, (m.centre - integral.origin[0]) / width), near)
    cdef Lanes seen
    for j in range(m.n_tail):
        far = a / tan(end + (near - end) * m.roots[j])
        for side in range(-1, 2, 2):
            for i in range(vectors(m.n_speeds)):
                seen = m.shares[j] * (near - end) / (M_PI * a) * box(
                    integral, each(m.centre + side * far * width),
                    larger(lanes(m.speeds)[i], each(STILL)) * width,
                )
                for q in range(m.kinds):
                    own = damping[q * stride]
                    lanes(m.found + q * row)[i] += seen * (
                        own * (far * far + a * a) / (far * far + own * own)
                    )


cdef wide _absorb(
    const Absorber* m, Curves* integral, const double* mean, double level, double width,
    const double* damping, Py_ssize_t stride,
) noexcept nogil:
    """Fill `found` for one depth. damping[kind] lie `stride` apart."""
    cdef const Lattice* g = &m.lattice
    cdef Py_ssize_t d, i, q, row = padded(g.n_d)
    cdef double* weights
    cdef double half, unit = g.step * width
    cdef Lanes taken
    fit(integral, 0, mean)
    integrate(integral, level, m.centre, False)
    sample(g, &m.samples, integral, m.centre, unit)
    for q in range(m.kinds):
        weights = m.weights + q * row
        weights[g.reach] = weigh(g, damping[q * stride], weights + g.reach)
        weights[0] = weights[g.n_d - 1] = weights[0] / 2
    for i in range(m.n_speeds):
        half = max(m.speeds[i], STILL) / g.step
        if 0 < lround(half) < g.n_u and fabs(half - lround(half)) < 1e-9:
            see(g, &m.samples, unit, lround(half))
        else:  # Slow atoms see detail that the samples miss.
            see_exactly(g, integral, m.centre, unit, half)
        for q in range(m.kinds):
            taken = each(0)
            for d in range(vectors(g.n_d)):
                taken += lanes(m.weights + q * row)[d] * lanes(g.means)[d]
            m.found[q * padded(m.n_speeds) + i] = total(taken)
    _add_tails(m, integral, width, damping, stride)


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
    cdef list held = []
    cdef Py_ssize_t i, k, q, first = line[0], depths = mean.shape[0]
    cdef Curves integral = curves_on(grid, first, line[1], 1, held)
    cdef const double[::1] roots = rule.tail[0], shares = rule.tail[1]
    cdef Absorber m
    m.lattice, m.centre = lattice_of(rule, 4, held), line[2]
    m.samples = samples_for(&m.lattice, 1, held)
    m.n_speeds, m.n_tail, m.kinds = speeds.shape[0], roots.shape[0], damping.shape[0]
    need_shape("mean", mean, (depths, len(grid.nodes)))
    need_shape("level", level, (depths,))
    need_shape("width", width, (depths,))
    need_shape("damping", damping, (m.kinds, depths))
    need_shape("rule.tail", shares, (m.n_tail,))
    cdef Py_ssize_t row = padded(m.n_speeds)
    cdef double* whole = zeros(row, held)
    for i in range(row):
        whole[i] = speeds[min(i, m.n_speeds - 1)]
    m.speeds, m.roots, m.shares = whole, &roots[0], &shares[0]
    m.weights = zeros(m.kinds * padded(m.lattice.n_d), held)
    m.found = zeros(m.kinds * row, held)
    result = np.empty((m.kinds, depths, m.n_speeds))
    cdef double[:, :, ::1] out = result
    with nogil:
        for k in range(depths):
            _absorb(
                &m, &integral, &mean[k, first], level[k], width[k], &damping[0, k],
                depths,
            )
            for q in range(m.kinds):
                for i in range(m.n_speeds):
                    out[q, k, i] = m.found[q * row + i]
    return result
