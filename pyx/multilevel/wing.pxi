# Beyond the lattice a line is all wing, and short Gauss rules serve.

from lanes cimport if_negative, positive, size, smaller
from places cimport anywhere, negative
from spectral cimport Taylor, at_nodes, derivatives

# A wing is taken by its moments beyond FAR Doppler widths, where the nodes are SMOOTH
# times as far apart as an atom can move a photon.
cdef double FAR = 9, SMOOTH = 1


cdef struct Wings:
    # The rule: the atoms' speeds along the ray, and those across it.
    Py_ssize_t n_u, n_y, n_t
    double step, core_end
    const double* weights         # [u]
    const double* offsets         # [y]
    const double* offset_weights  # [y, t], as are the next two.
    const double* speeds
    double* shares
    const double* to_wing         # [y x t, u]
    # The line, in rows of whole vectors.
    Py_ssize_t size
    double centre
    const double* detuning        # Hz
    const double* cells
    const double* paces           # The product of those on either side; 0 at a cut.
    # At one depth: the Doppler width, and the Voigt parameters of L and of the emitter.
    double width, own, a
    const double* felt            # [node], or NULL: as `Emitter.coherent` takes it.


cdef struct Light:
    Curves integral
    Samples samples
    double centre, level
    bint own  # Whether it is that of the emitting line itself.


cdef struct Moments:
    double zeroth, second, fourth


cdef struct Wing:
    Lanes rate  # Of scattering J as it is at the same detuning.
    Lanes gain  # What the atoms' motions bring from either side, beyond that.


cdef inline Wing _by_moments(
    const Wings* w, Moments m, Lanes x, double ratio, const Taylor* seen
) noexcept nogil:
    """Where J is smooth over an atom's reach: diffusion, with a drift."""
    cdef Lanes r = 1 / (x * x + w.a * w.a), term = x * x * r * r
    cdef Wing wing
    wing.rate = m.zeroth + (m.second - m.zeroth / 2) * (3 * x * x - w.a * w.a) * r * r
    wing.rate += (5 * m.fourth - 4.5 * m.second - 1.5 * m.zeroth) * term * term
    term = w.width * (1 + ratio * ratio) / 2 * seen.curvature
    wing.gain = m.second * w.width * (term - 2 * x * r * seen.slope)
    r *= x * x + w.own * w.own
    wing.rate, wing.gain = r * wing.rate, r * wing.gain
    return wing


cdef inline Wing _by_rule(
    const Wings* w, Lanes x, Light* light, Lanes at, Lanes unmoved
) noexcept nogil:
    cdef Py_ssize_t j, t, point
    cdef Lanes d, narrow, broad, whole = each(0)
    cdef double half
    cdef Wing wing
    wing.rate = wing.gain = each(0)
    for j in range(w.n_y):
        d = x + w.offsets[j]
        narrow, broad = 1 / (d * d + w.a * w.a), 1 / (d * d + w.own * w.own)
        for t in range(w.n_t):
            point = j * w.n_t + t
            whole += w.offset_weights[point] * broad
            wing.rate += w.shares[point] * narrow
            if light != NULL:
                half = w.width * light.centre / w.centre * w.speeds[point]
                wing.gain += w.shares[point] * narrow * (
                    box(&light.integral, at + w.offsets[j] * w.width, each(half))
                    - unmoved
                )
    wing.rate, wing.gain = wing.rate / whole, wing.gain / whole
    return wing


cdef inline Lanes _limited(
    const Wings* w, const Light* light, Py_ssize_t i, double second, Lanes gain
) noexcept nogil:
    """What crosses a cut does so within a Doppler width, not a cell. And beside a cliff
    in J the curve overshoots, and would drain a dark node."""
    cdef const double* mean = light.integral.powers + i  # Less the level.
    cdef Lanes paces = lanes(w.paces + i)[0]
    cdef Lanes least = second * smaller(w.width * w.width * paces, each(1)) * (
        0.2 * (lanes(mean - 1)[0] + lanes(mean + 1)[0]) - 4 * lanes(mean)[0]
        - 3.6 * light.level
    )
    cdef Lanes crossing = smaller(each(0.7 * w.width) / lanes(w.cells + i)[0], each(1))
    return if_negative(0 - paces, larger(gain, least), crossing * gain)


cdef wide add_wing(
    const Wings* w, const double* of_speed, Light* light, double* out
) noexcept nogil:
    """Add to out[node] of_speed[u], times what an atom sees of any light."""
    cdef Py_ssize_t i, j
    cdef double term, ratio = 1 if light == NULL else light.centre / w.centre
    cdef Moments m = Moments(0, 0, 0)
    cdef Lanes x, inside, rough, at = each(0), felt = each(1)
    cdef Taylor seen
    cdef Wing wing, ruled
    for i in range(w.n_u):
        term = i * i * w.step * w.step
        m.zeroth += w.weights[i] * of_speed[i]
        m.second += w.weights[i] * of_speed[i] * term * (1.0 / 3)
        m.fourth += w.weights[i] * of_speed[i] * term * term * 0.2
    if w.a == 0 or m.zeroth == m.second == 0:
        return
    for j in range(w.n_y * w.n_t):
        term = 0
        for i in range(w.n_u):
            term += w.to_wing[j * w.n_u + i] * of_speed[i]
        w.shares[j] = term * w.offset_weights[j]
    seen.value, seen.span = each(1), each(1e30)
    seen.slope = seen.curvature = each(0)
    for i in range(vectors(w.size)):
        x = lanes(w.detuning)[i] * (1 / w.width)
        inside = size(x) - w.core_end  # These two are so where they are negative.
        if not anywhere(~negative(inside)):
            continue
        if light != NULL:
            at = light.centre + lanes(w.detuning)[i]
            if light.own:
                seen = at_nodes(&light.integral, i)
            else:
                seen = derivatives(&light.integral, at)
        rough = smaller(size(x) - FAR, seen.span - SMOOTH * w.width * (1 + ratio))
        if light != NULL and light.own:
            rough = if_negative(0 - lanes(w.paces)[i], rough, each(-1))
        if light != NULL and w.felt != NULL:
            felt = smaller(positive(lanes(w.felt)[i] - 1), each(1))
            felt = if_negative(size(x) - FAR, each(1), felt)
            rough = if_negative(0 - felt, rough, each(1))
        wing = _by_moments(w, m, x, ratio, &seen)
        if anywhere(negative(rough) & ~negative(inside)):
            ruled = _by_rule(w, x, light, at, seen.value)
            wing.rate = if_negative(rough, ruled.rate, wing.rate)
            wing.gain = if_negative(rough, ruled.gain, wing.gain)
        if light != NULL and light.own:
            wing.gain = _limited(w, light, i * LANES, m.second, wing.gain)
        lanes(out)[i] += if_negative(
            inside, each(0), w.a / w.own * (wing.rate * seen.value + felt * wing.gain)
        )
