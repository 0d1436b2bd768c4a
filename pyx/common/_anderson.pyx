"""Anderson's (1965) mixing, which speeds a fixed-point iteration by its own history."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memset

from checks cimport need_row
from lanes cimport LANES, Lanes, each, first_of, lanes, total, wide, zeros

cdef enum:
    PART = 256  # Entries at a time, so that the history is read only once.


cdef wide _add_products(
    double** past, Py_ssize_t count, Py_ssize_t first, Py_ssize_t size,
    const double* step, const double* weight, double* parts, double* gram,
) noexcept nogil:
    """To gram[count + 1, count + 1], below its diagonal: those of the weighted changes
    in the step, and last of the step itself."""
    cdef Py_ssize_t a, b, i, n = min(size - first, PART)
    cdef const double* earlier
    cdef Lanes found
    if n < PART:
        memset(parts, 0, (count + 1) * PART * sizeof(double))
    for a in range(count):
        earlier = past[a] + size + first
        for i in range(n):
            parts[a * PART + i] = (step[first + i] - earlier[i]) * weight[first + i]
    for i in range(n):
        parts[count * PART + i] = step[first + i] * weight[first + i]
    for a in range(count + 1):
        for b in range(min(a + 1, count)):
            found = each(0)
            for i in range(PART // LANES):
                found += lanes(parts + a * PART)[i] * lanes(parts + b * PART)[i]
            gram[a * (count + 1) + b] += total(found)


cdef void _solve(double* gram, Py_ssize_t count) noexcept nogil:
    """The normal equations, whose right side is the last row and becomes the answer."""
    cdef Py_ssize_t a, b, c, row = count + 1
    cdef double* shares = gram + count * row
    for a in range(count):
        gram[a * row + a] = gram[a * row + a] * (1 + 1e-8) + 1e-200
    for c in range(count):
        for a in range(c + 1, row):
            for b in range(c + 1, min(a + 1, count)):
                gram[a * row + b] -= gram[a * row + c] * (
                    gram[b * row + c] / gram[c * row + c]
                )
    for a in range(count - 1, -1, -1):
        for b in range(a + 1, count):
            shares[a] -= gram[b * row + a] * shares[b]
        shares[a] /= gram[a * row + a]


cdef wide _add_share(
    double share, const double* earlier, const double* target, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += share * (earlier[i] - target[i])


cdef wide _hold(
    const double* step, double most, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double low, high
    for i in range(n):
        low, high = -most - max(step[i], 0.0), most - min(step[i], 0.0)
        out[i] = low if out[i] < low else high if out[i] > high else out[i]


cdef class Anderson:
    """Anderson(memory)

    Each method gives what to add to point + step, for the least step * weight.
    """

    cdef Py_ssize_t memory
    cdef list past  # Each is [target or step, entry].
    cdef object long

    def __cinit__(self, Py_ssize_t memory):
        self.memory, self.past = memory, []

    def correction(
        self,
        const double[::1] point not None,
        const double[::1] step not None,
        const double[::1] weight not None,
        double most=INFINITY,
    ):
        """It takes no entry more than `most` beyond the two ends of its step."""
        cdef Py_ssize_t a, i, count = len(self.past)
        cdef Py_ssize_t size = self.past[0].shape[1] if count else point.shape[0]
        need_row("point", point, size)
        need_row("step", step, size)
        need_row("weight", weight, size)
        cdef list held = []
        cdef double* parts = zeros((count + 1) * (PART + count + 2), held)
        cdef double* gram = parts + (count + 1) * PART
        cdef double** past = <double**>(gram + (count + 1) * (count + 1))
        latest, extra = np.empty((2, size)), np.zeros(size)
        cdef double* target = first_of(latest)
        for i in range(size):
            target[i], target[size + i] = point[i] + step[i], step[i]
        for a in range(count):
            past[a] = first_of(self.past[a])
        for i in range((size + PART - 1) // PART if count else 0):
            _add_products(
                past, count, i * PART, size, &step[0], &weight[0], parts, gram
            )
        _solve(gram, count)
        for a in range(count):
            _add_share(
                gram[count * (count + 1) + a], past[a], target, size, first_of(extra)
            )
        _hold(&step[0], most, size, first_of(extra))
        self.past.append(latest)
        del self.past[:max(count + 1 - self.memory, 0)]
        self.long = None
        return extra

    def shortening(self, step, weight):
        """For a step too long to mix, which ends the history. If it turns back on the
        last such step, the secant between the two says where to stop."""
        last, self.long, self.past = self.long, step * weight, []
        if last is None:
            return np.zeros(len(step))
        cdef double turned = max(-(self.long @ last), 0)
        return -turned / (turned + last @ last) * step
