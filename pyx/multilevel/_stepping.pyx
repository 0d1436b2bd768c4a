"""Newton's step in the logarithms of the populations, and of the light."""

import numpy as np

from libc.math cimport log1p

from checks cimport need_row, need_table
from elementary cimport exp_of_row, held_log
from lanes cimport first_of
from vector cimport OutRow, vectorised


def in_logarithms(const double[::1] due not None, double stride):
    """ln(1 + due) within +-stride, but for a fall of 100% or more, which a linear step
    may ask for."""
    cdef Py_ssize_t i
    cdef double x
    result = np.empty(due.shape[0])
    cdef double* out = first_of(result)
    for i in range(due.shape[0]):
        x = log1p(due[i]) if due[i] > 0 else due[i] * (1 + min(-due[i], 1.0) / 2)
        out[i] = stride if x > stride else -stride if x < -stride else x
    return result


cdef int _need_columns(const Py_ssize_t[::1] columns, Py_ssize_t n) except -1:
    cdef Py_ssize_t i
    for i in range(columns.shape[0]):
        if not 0 <= columns[i] < n:
            raise ValueError("the columns must be those of the grid")
    return 0


cdef vectorised _to_logs(Py_ssize_t n, OutRow point, OutRow step) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        point[i] = held_log(point[i])
        step[i] = held_log(step[i]) - point[i]


def step_of_light(
    const double[:, ::1] now not None,
    const double[:, ::1] then not None,
    const Py_ssize_t[::1] columns not None,
    const double[:, ::1] floor not None,
    double[::1] point not None,
    double[::1] step not None,
):
    """Fill point[depth x column] with ln(J + floor[depth, column]) `now`, at these
    columns of J[depth, frequency], and `step` with its rise to `then`."""
    cdef Py_ssize_t i, k, depths = now.shape[0], n = columns.shape[0]
    _need_columns(columns, now.shape[1])
    need_table("then", then, depths, now.shape[1])
    need_table("floor", floor, depths, n)
    need_row("point", point, depths * n)
    need_row("step", step, depths * n)
    for k in range(depths):
        for i in range(n):
            point[k * n + i] = now[k, columns[i]] + floor[k, i]
            step[k * n + i] = then[k, columns[i]] + floor[k, i]
        _to_logs(n, &point[k * n], &step[k * n])


def brighten(
    double[:, ::1] light not None,
    const Py_ssize_t[::1] columns not None,
    const double[::1] logs not None,
):
    """Multiply these columns of light[depth, n] by exp(logs[depth x column])."""
    cdef Py_ssize_t i, k, n = columns.shape[0]
    _need_columns(columns, light.shape[1])
    need_row("logs", logs, light.shape[0] * n)
    cdef double[::1] factors = np.empty(n)
    for k in range(light.shape[0]):
        exp_of_row(&logs[k * n], n, &factors[0])
        for i in range(n):
            light[k, columns[i]] *= factors[i]
