cdef inline Py_ssize_t count_below(
    const double* rising, Py_ssize_t n, double at
) noexcept nogil:
    """How many of rising[n] are less than `at`."""
    cdef Py_ssize_t first = 0, half
    while n > 1:
        half = n // 2
        first += half * (rising[first + half - 1] < at)
        n -= half
    return first + (n > 0 and rising[first] < at)
