# The transfer equation on cubic elements, by the upwind Galerkin method.
#
# Each element has four Lobatto nodes and shares its ends with its neighbours. The
# intensity may jump there, but the source may not, and so an opaque layer gets the
# exact diffusion limit. Photons are conserved, and no scale of optical depth is needed:
# the opacity may vanish, or depend on the direction.

from lanes cimport Lanes


cdef struct AtNodes:
    Lanes a, b, c, d


cdef inline AtNodes along(
    const double* paths, Py_ssize_t way, const Lanes* values, Py_ssize_t stride
) noexcept nogil:
    """Each node's path times its value, in the order that a ray meets them."""
    cdef AtNodes x
    x.a, x.b = paths[0] * values[0], paths[way] * values[stride]
    x.c, x.d = paths[2 * way] * values[2 * stride], paths[3 * way] * values[3 * stride]
    return x


cdef inline AtNodes cross(
    double mu, AtNodes t, AtNodes s, Lanes entering
) noexcept nogil:
    """I at an element's nodes, from each one's optical path t and emission s."""
    # The Lobatto weights times the matrix of derivatives, which is antisymmetric:
    # 5 (1 +- root 5) / 24, 1 / 12, and 5 root 5 / 12.
    cdef double q01 = mu * 0.6741808286457895, q02 = mu * -0.2575141619791229
    cdef double q03 = mu * (1.0 / 12), q12 = mu * 0.9316949906249124
    cdef Lanes r0 = 1 / (0.5 * mu + t.a), b0 = s.a + mu * entering
    cdef Lanes f1 = q01 * r0, f2 = q02 * r0, f3 = q03 * r0
    cdef Lanes r1 = 1 / (t.b + f1 * q01), b1 = s.b + f1 * b0
    cdef Lanes a12 = q12 + f1 * q02, a13 = q02 + f1 * q03
    cdef Lanes g2 = (f2 * q01 - q12) * r1, g3 = (f3 * q01 - q02) * r1
    cdef Lanes r2 = 1 / (t.c + f2 * q02 - g2 * a12), b2 = s.c + f2 * b0 - g2 * b1
    cdef Lanes a23 = q01 + f2 * q03 - g2 * a13, g = (f3 * q02 - q01 - g3 * a12) * r2
    cdef Lanes r3 = 1 / (0.5 * mu + t.d + f3 * q03 - g3 * a13 - g * a23)
    cdef AtNodes x
    x.d = (s.d + f3 * b0 - g3 * b1 - g * b2) * r3
    x.c = (b2 - a23 * x.d) * r2
    x.b = (b1 - a12 * x.c - a13 * x.d) * r1
    x.a = (b0 - q01 * x.b - q02 * x.c - q03 * x.d) * r0
    return x
