"""exp and log of whole arrays in vector instructions, which NumPy has for few CPUs."""

import numpy as np

from elementary cimport exp_of_row, held_log
from lanes cimport first_of
from vector cimport OutRow, Row, vectorised


cdef vectorised _log(Row x, Py_ssize_t n, OutRow out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = held_log(x[i])


def exp(x not None):
    """exp(x), held within exp(+-700), below which it is 0."""
    cdef const double[::1] given = x.ravel()
    result = np.empty(x.shape)
    if given.shape[0]:
        exp_of_row(&given[0], given.shape[0], first_of(result))
    return result


def log(x not None):
    """ln x, for x held above 1e-300."""
    cdef const double[::1] given = x.ravel()
    result = np.empty(x.shape)
    if given.shape[0]:
        _log(&given[0], given.shape[0], first_of(result))
    return result
