"""The largest relative difference of two tables, in one pass."""

import numpy as np

from libc.math cimport INFINITY, fabs

from checks cimport need_shape, need_table


def largest_by_column(
    const double[:, ::1] values not None,
    const double[:, ::1] truth not None,
    const double[::1] least not None,
    Py_ssize_t n_core,
    double floor,
):
    """[column]: the most, over rows, of |values - truth| / max(|truth|, floor * peak).

    The peak is the largest of least[row], of the row's first n_core values, and of
    its values so far. A NaN counts as an infinite difference.
    """
    cdef Py_ssize_t i, row, n = truth.shape[1]
    cdef double peak, apart
    need_table("values", values, truth.shape[0], n)
    need_shape("least", least, (truth.shape[0],))
    result = np.zeros(n)
    cdef double[::1] out = result
    with nogil:
        for row in range(truth.shape[0]):
            peak = max(least[row], 1e-290)
            for i in range(min(n_core, n)):
                peak = max(peak, truth[row, i])
            for i in range(n):
                peak = max(peak, truth[row, i])
                apart = fabs(values[row, i] - truth[row, i])
                apart /= max(fabs(truth[row, i]), floor * peak)
                if not apart <= out[i]:
                    out[i] = apart if apart == apart else INFINITY
    return result
