"""The parts of the background that are no sum of products."""

import numpy as np

from checks cimport need_table
from elementary cimport decay
from vector cimport OutRow, Row, vectorised


cdef inline double _exp(double x) noexcept nogil:
    return 0 if x < -700 else decay(-min(x, 700.0))


cdef vectorised _finish(
    Row own, Row of_frequency, Py_ssize_t n, OutRow absorption, OutRow emission
) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double* f = of_frequency
    cdef double boltzmann, bound, free
    for i in range(n):
        boltzmann = _exp(-own[0] * f[i])
        free = f[2 * n + i] + own[2] * (f[3 * n + i] + own[2] * f[4 * n + i])
        free = own[1] * _exp(free)
        bound = absorption[i]
        absorption[i] = (bound + own[3] * f[5 * n + i]) * (1 - boltzmann) + free
        emission[i] = f[n + i] * boltzmann * (
            bound + own[4] * f[5 * n + i] + free / (1 - boltzmann)
        )


def in_equilibrium(
    const double[:, ::1] of_depth not None,
    const double[:, ::1] of_frequency not None,
    double[:, ::1] absorption not None,
):
    """The emission of gas whose absorption[depth, frequency] lacks stimulated
    emission. That is put right in place, and two more sources are added to both.

    of_depth[depth] is (h / kT, a, t, absorbers, emitters), and of_frequency is the rows
    (frequency, 2 h nu^3 / c^2, f0, f1, f2, cross-section). One source is the opacity
    a exp(f0 + f1 t + f2 t^2); the other has that cross-section.
    """
    cdef Py_ssize_t k, depths = absorption.shape[0], n = absorption.shape[1]
    result = np.empty((depths, n))
    need_table("of_depth", of_depth, depths, 5)
    need_table("of_frequency", of_frequency, 6, n)
    cdef double[:, ::1] emission = result
    with nogil:
        for k in range(depths):
            _finish(
                &of_depth[k, 0], &of_frequency[0, 0], n, &absorption[k, 0],
                &emission[k, 0],
            )
    return result
