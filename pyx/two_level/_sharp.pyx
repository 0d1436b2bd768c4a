"""Steps 1, 2 and 4 for a sharp level, as matrices: each is a running sum in speed."""

import numpy as np

from libc.math cimport exp

from checks cimport need_table


def sharp_matrices(const double[:, ::1] pieces not None, const double[::1] u not None):
    """The matrices of Eq. 6 as [x, u], of Eq. 2 as [u, 1], and of Eq. 5 as [u, x].

    pieces[node, 3 n] are the integrals of each node's function from u[k] to the next
    speed v: against 1, against 2 v exp(u[k]^2 - v^2), and against v times that.
    """
    cdef Py_ssize_t j, k, n = u.shape[0]
    cdef double total
    need_table("pieces", pieces, n, 3 * n)
    matrices, weights = np.empty((2, n, n)), np.empty((n, 1))
    cdef double[:, :, ::1] out = matrices
    cdef double[:, ::1] mean = weights
    cdef double[:, ::1] work = np.zeros((4, n))
    cdef double* fading = &work[0, 0]  # From one speed to the next,
    cdef double* faded = &work[1, 0]  # and from 0.
    cdef double* absorbed = &work[2, 0]  # The sum of each column.
    cdef double* emitted = &work[3, 0]
    cdef double norm = 0
    for k in range(n - 1):
        fading[k] = exp((u[k] - u[k + 1]) * (u[k] + u[k + 1]))
        faded[k] = exp(-u[k] * u[k])
    for j in range(n):
        out[0, j, 0], total = j == 0, 0
        for k in range(n - 1):
            total += pieces[j, k]
            out[0, j, k + 1] = total
            absorbed[k + 1] += total
        total = mean[j, 0] = 0
        for k in range(n - 1, -1, -1):
            out[1, j, k] = total = pieces[j, n + k] + fading[k] * total
            emitted[k] += total
            mean[j, 0] += faded[k] * pieces[j, 2 * n + k]
        norm += mean[j, 0]
    # Each maps a constant to itself. What Eq. 5 missed lies beside u = x.
    for j in range(n):
        for k in range(1, n):
            out[0, j, k] /= absorbed[k]
        out[1, j, j] += 1 - emitted[j]
        mean[j, 0] /= norm
    return matrices[0], weights, matrices[1]
