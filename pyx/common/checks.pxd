# Argument checks. A typed memoryview refuses a wrong type, rank or stride, but does not
# say of which argument: a public kernel takes objects, and calls `need_array`.

from cpython.buffer cimport (
    PyBUF_RECORDS_RO,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.number cimport PyIndex_Check
from libc.math cimport isfinite
from libc.string cimport strcmp


cdef inline object need_array(str name, object array, int ndim):
    """The array itself, if a C-contiguous float64 view of it can be taken."""
    cdef Py_buffer view
    if not PyObject_CheckBuffer(array):
        raise TypeError(f"{name} must be a NumPy array, not {type(array).__name__}")
    if getattr(array, "mask", False) is not False and array.mask.any():
        raise ValueError(f"{name} has masked values; fill them or leave them out")
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef bint doubles = view.format != NULL and strcmp(view.format, b"d") == 0
    cdef bint contiguous = PyBuffer_IsContiguous(&view, b"C")
    cdef int found = view.ndim
    PyBuffer_Release(&view)
    if found != ndim:
        raise ValueError(f"{name} has {found} axes; it must have {ndim}")
    if not (doubles and contiguous):
        raise ValueError(
            f"{name} must be a C-contiguous float64 array; "
            f"pass np.ascontiguousarray({name}, float)"
        )
    return array


cdef inline Py_ssize_t need_count(str name, object count, low, high) except -1:
    if not PyIndex_Check(count):
        raise TypeError(f"{name} must be a whole number, not {count!r}")
    if not low <= count <= high:
        raise ValueError(f"{name} is {count}; it must lie from {low} to {high}")
    return count


cdef inline int need_shape(str name, object array, tuple shape) except -1:
    if array is None:
        raise TypeError(f"{name} must be a NumPy array, not None")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {tuple(array.shape)}; it must be {shape}")
    if 0 in shape:
        raise ValueError(f"{name} is empty")
    return 0


cdef inline int need_table(
    str name, const double[:, ::1] table, Py_ssize_t rows, Py_ssize_t columns
) except -1:
    """`need_shape` for a call that is made often: it builds no Python object."""
    if table.shape[0] != rows or table.shape[1] != columns or rows * columns == 0:
        need_shape(name, table, (rows, columns))
    return 0


cdef inline int need_row(str name, const double[::1] row, Py_ssize_t n) except -1:
    if row.shape[0] != n or n == 0:
        need_shape(name, row, (n,))
    return 0


cdef inline int need_tables(
    str name, const double[:, :, ::1] tables, Py_ssize_t count, Py_ssize_t rows,
    Py_ssize_t columns,
) except -1:
    cdef bint right = tables.shape[0] == count and tables.shape[1] == rows
    if not (right and tables.shape[2] == columns and count * rows * columns):
        need_shape(name, tables, (count, rows, columns))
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
