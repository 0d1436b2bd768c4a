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
    const double* paths, Py_ssize_t way, double slant, const Lanes* values
) noexcept nogil:
    """Each node's path, `slant` times as long, times its value in values[4], which are
    in the order that a ray meets them."""
    cdef AtNodes x
    x.a, x.b = slant * paths[0] * values[0], slant * paths[way] * values[1]
    x.c, x.d = slant * paths[2 * way] * values[2], slant * paths[3 * way] * values[3]
    return x


cdef inline AtNodes cross(AtNodes t, AtNodes s, Lanes entering) noexcept nogil:
    """I at an element's nodes, from each one's optical path t and emission s.

    The two ends are eliminated as a pair, and so there are only two divisions.
    """
    # The Lobatto weights times the matrix of derivatives, which is antisymmetric:
    # 5 (1 +- root 5) / 24, 1 / 12, and 5 root 5 / 12.
    cdef double near = 0.6741808286457895, far = -0.2575141619791229
    cdef double ends = 1.0 / 12, inner = 0.9316949906249124
    cdef Lanes first = t.a + 0.5, last = t.d + 0.5, r = 1 / (first * last + ends * ends)
    first, last, r, s.a = r * first, r * last, r * ends, s.a + entering
    cdef AtNodes x
    x.a, x.d = last * s.a - r * s.d, first * s.d + r * s.a
    cdef Lanes even = (first + last) * (near * far)
    cdef Lanes odd = inner + r * (near * near - far * far)
    t.b = t.b + last * (near * near) + first * (far * far)
    t.c = t.c + first * (near * near) + last * (far * far)
    s.b, s.c = s.b + near * x.a - far * x.d, s.c + far * x.a - near * x.d
    cdef Lanes pivot = 1 / (t.b * t.c + (odd * odd - even * even))
    x.b = (t.c * s.b - (even + odd) * s.c) * pivot
    x.c = (t.b * s.c - (even - odd) * s.b) * pivot
    s.a, s.d = near * x.b + far * x.c, far * x.b + near * x.c
    x.a, x.d = x.a - last * s.a - r * s.d, x.d + first * s.d - r * s.a
    return x
