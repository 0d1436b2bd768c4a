"""Rows of numbers as text: what `%.8e` writes, in a tenth of its time."""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy, strlen

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free

cdef enum:
    WIDEST = 26  # Characters for one number and the blank after it.

cdef double[221] POWERS = [float(f"1e{power}") for power in range(-110, 111)]
cdef bytes _PAIRS = "".join([f"{pair:02}" for pair in range(100)]).encode()
cdef const char* PAIRS = _PAIRS


cdef inline char* _nine_digits(double value, char* text) noexcept nogil:
    """Write value, and return its end; or NULL, if plain arithmetic is not sure."""
    cdef double size = fabs(value), scaled
    cdef int power, i
    cdef unsigned long long bits
    memcpy(&bits, &value, 8)
    if bits == 0:
        memcpy(text, b"0.00000000e+00", 14)
        return text + 14
    if not 1e-98 < size < 1e98:
        return NULL
    power = <int>((<int>(bits >> 52 & 2047) - 1023) * 0.30102999566398120 + 200) - 200
    power += size >= POWERS[110 + power + 1]
    scaled = size * POWERS[110 + 8 - power] + 0.5
    cdef unsigned int digits = <unsigned int>scaled
    if not (1e-5 < scaled - digits < 1 - 1e-5 and 100_000_000 <= digits < 10**9):
        return NULL
    if value < 0:
        text[0] = b"-"
        text += 1
    for i in range(8, 0, -2):
        memcpy(text + i, PAIRS + 2 * (digits % 100u), 2)
        digits //= 100u
    text[0], text[1], text[10] = 48 + digits, b".", b"e"
    text[11] = b"-" if power < 0 else b"+"
    memcpy(text + 12, PAIRS + 2 * abs(power), 2)
    return text + 14


cdef char* _by_python(double value, int decimals, char* text) except NULL:
    cdef char* written = PyOS_double_to_string(
        value, b"e" if decimals else b"g", decimals or 17, 0, NULL
    )
    cdef size_t length = strlen(written)
    memcpy(text, written, length)
    PyMem_Free(written)
    return text + length


def format_rows(const double[:, ::1] rows not None, decimals, starts):
    """A line for each of rows[row, column], and a blank line before each of `starts`.

    decimals[column] is 8 for `%.8e`, and so on up to 16; or 0 for whole numbers.
    """
    cdef Py_ssize_t i, j, n_rows = rows.shape[0], n = rows.shape[1]
    cdef const unsigned char[::1] places = bytes(decimals)
    cdef unsigned char[::1] gap = bytearray(n_rows + 1)
    if places.shape[0] != n or n == 0 or max(decimals) > 16:
        raise ValueError("decimals must hold a number from 0 to 16 for each column")
    for i in starts:
        if not 0 <= i < n_rows:
            raise ValueError(f"starts holds {i}, which is no row")
        gap[i] = 1
    cdef signed char[::1] memory = np.empty(n_rows * (n * WIDEST + 1) + 1, np.byte)
    cdef char* begin = <char*>&memory[0]
    cdef char* text = begin
    cdef char* end
    # Where each column's last word begins, and its length: an axis repeats itself.
    cdef Py_ssize_t[::1] above = np.empty(n, np.intp), length = np.empty(n, np.intp)
    for i in range(n_rows):
        text[0] = b"\n"
        text += gap[i]
        for j in range(n):
            if i and rows[i, j] == rows[i - 1, j] != 0:
                memcpy(text, begin + above[j], length[j])
                end = text + length[j]
            else:
                end = _nine_digits(rows[i, j], text) if places[j] == 8 else NULL
                end = end if end != NULL else _by_python(rows[i, j], places[j], text)
            above[j], length[j], text = text - begin, end - text, end
            text[0] = b" " if j < n - 1 else b"\n"
            text += 1
    return begin[:text - begin].decode("ascii")
