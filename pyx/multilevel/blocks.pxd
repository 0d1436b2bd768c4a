# The upwind Galerkin element of galerkin.pxd, for the four Stokes parameters.
#
# Each of its numbers becomes a block of 4 by 4, held by rows. No pivot is sought: the
# symmetric part of the whole system is that of a gas that does not amplify.

from lanes cimport Lanes, each


cdef inline void _invert(Lanes* m) noexcept nogil:
    cdef int i, j, k
    cdef Lanes factor
    for k in range(4):
        factor, m[5 * k] = 1 / m[5 * k], each(1)
        for j in range(4):
            m[4 * k + j] *= factor
        for i in range(4):
            if i != k:
                factor, m[4 * i + k] = m[4 * i + k], each(0)
                for j in range(4):
                    m[4 * i + j] -= factor * m[4 * k + j]


cdef inline Lanes _dot(const Lanes* row, const Lanes* x, int stride) noexcept nogil:
    return (
        row[0] * x[0] + row[1] * x[stride] + row[2] * x[2 * stride]
        + row[3] * x[3 * stride]
    )


cdef inline void _apply(const Lanes* m, Lanes* x, int stride) noexcept nogil:
    """x becomes m x."""
    cdef int i
    cdef Lanes[4] was
    for i in range(4):
        was[i] = x[i * stride]
    for i in range(4):
        x[i * stride] = _dot(m + 4 * i, was, 1)


cdef inline void _take(
    const Lanes* m, const Lanes* x, int stride, Lanes* out
) noexcept nogil:
    """out loses m x."""
    cdef int i
    cdef Lanes[4] held
    for i in range(4):
        held[i] = x[i * stride]
    for i in range(4):
        out[i * stride] -= _dot(m + 4 * i, held, 1)


cdef inline void cross_polarised(
    double mu, Lanes* t, const Lanes* entering, Lanes* x
) noexcept nogil:
    """x[node, 4] comes as the emission along each node's path, and leaves as the Stokes
    vector. t[node, 16], the absorption matrix times that path, is spoilt."""
    cdef double q01 = mu * 0.6741808286457895, q02 = mu * -0.2575141619791229
    cdef double q03 = mu * (1.0 / 12), q12 = mu * 0.9316949906249124
    cdef double[3] first = [q01, q02, q03]
    cdef double[9] others = [0, q12, q02, -q12, 0, q01, -q02, -q01, 0.5 * mu]
    cdef Lanes[3][3][16] m
    cdef int i, j, k, c
    # The first node is tied to the others by numbers alone.
    for c in range(4):
        t[5 * c] += 0.5 * mu
        x[c] += mu * entering[c]
    _invert(t)
    _apply(t, x, 1)
    for i in range(3):
        for j in range(3):
            for c in range(16):
                m[i][j][c] = (first[i] * first[j]) * t[c]
            for c in range(4):
                m[i][j][5 * c] += others[3 * i + j]
        for c in range(16):
            m[i][i][c] += t[16 * (i + 1) + c]
        for c in range(4):
            x[4 * (i + 1) + c] += first[i] * x[c]
    for k in range(3):
        _invert(m[k][k])
        _apply(m[k][k], x + 4 * (k + 1), 1)
        for j in range(k + 1, 3):
            for c in range(4):
                _apply(m[k][k], m[k][j] + c, 4)
        for i in range(k + 1, 3):
            _take(m[i][k], x + 4 * (k + 1), 1, x + 4 * (i + 1))
            for j in range(k + 1, 3):
                for c in range(4):
                    _take(m[i][k], m[k][j] + c, 4, m[i][j] + c)
    for k in range(1, -1, -1):
        for j in range(k + 1, 3):
            _take(m[k][j], x + 4 * (j + 1), 1, x + 4 * (k + 1))
    cdef Lanes[4] later
    for c in range(4):
        later[c] = q01 * x[4 + c] + q02 * x[8 + c] + q03 * x[12 + c]
    _take(t, later, 1, x)
