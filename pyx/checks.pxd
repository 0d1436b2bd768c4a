# Argument checks. Typed memoryviews already refuse a wrong type, rank or stride.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isfinite


cdef inline int need_shape(str name, object array, tuple shape) except -1:
    if tuple(array.shape) != shape:
        raise ValueError(f"{name} has shape {tuple(array.shape)}; it must be {shape}")
    if 0 in shape:
        raise ValueError(f"{name} is empty")
    return 0


cdef inline int need_within(
    str name, const double[::1] values, double low, double high
) except -1:
    cdef Py_ssize_t i
    if values.shape[0] == 0:
        raise ValueError(f"{name} is empty")
    for i in range(values.shape[0]):
        if not (isfinite(values[i]) and low <= values[i] <= high):
            raise ValueError(
                f"{name}[{i}] is {values[i]}; it must lie from {low:g} to {high:g}"
            )
    return 0


cdef inline int need_rising(str name, const double[::1] values) except -1:
    cdef Py_ssize_t i
    if values.shape[0] < 2:
        raise ValueError(f"{name} needs two values or more")
    for i in range(1, values.shape[0]):
        if not values[i] > values[i - 1]:
            raise ValueError(f"{name} must rise, and does not at index {i}")
    return 0


cdef inline int allow_interrupt(double operations) except -1 nogil:
    """Let Ctrl-C in, if the work since the last call was worth taking the GIL for."""
    if operations > 1e6:
        with gil:
            PyErr_CheckSignals()
    return 0
