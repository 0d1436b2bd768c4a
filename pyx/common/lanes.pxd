# Four or eight doubles that arithmetic treats as one number. To Cython they are a
# double, so a formula reads as it would for one frequency. Choices go by the sign bit,
# which every instruction set can do. setup.py sets N_LANES, and a compiler without
# vector types gets a single lane.

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memset

cimport vector  # noqa: no-cython-lint

cdef extern from *:
    """
    #include <math.h>
    #include <string.h>
    #ifdef __GNUC__
    #pragma GCC diagnostic ignored "-Wpsabi"
    #if N_LANES == 8
    #define BY_LANE(f) {f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)}
    #define FOLDED(a, by, to) \\
        (to){a[0], a[1], a[2], a[3]} by (to){a[4], a[5], a[6], a[7]}
    #else
    #define BY_LANE(f) {f(0), f(1), f(2), f(3)}
    #define FOLDED(a, by, to) a
    #endif
    #define IN_LINE static inline __attribute__((always_inline))
    /* A vector must not be passed between functions of different instruction sets. */
    #ifdef __clang__
    #define WIDE
    #else
    #define WIDE CLONED __attribute__((flatten))
    #endif
    #define VECTOR_OF(n) __attribute__((vector_size(8 * n), aligned(8), may_alias))
    typedef double lanes_t VECTOR_OF(N_LANES);
    typedef long long bits_t VECTOR_OF(N_LANES);
    IN_LINE bits_t to_bits(lanes_t a) { return (bits_t)a; }
    IN_LINE lanes_t from_bits(bits_t a) { return (lanes_t)a; }
    IN_LINE lanes_t lanes_each(double a) {  /* Other forms fill lane after lane. */
        long long b;
        memcpy(&b, &a, 8);
        return (lanes_t)((bits_t){0} | b);
    }
    IN_LINE double lanes_total(lanes_t a) {
        typedef double four_t VECTOR_OF(4);
        four_t b = FOLDED(a, +, four_t);
        return (b[0] + b[2]) + (b[1] + b[3]);
    }
    #define lanes_expect(first) __builtin_prefetch(first)
    IN_LINE lanes_t lanes_widened(const float* a) {
    #define OF_A(i) a[i]
        return (lanes_t)BY_LANE(OF_A);
    }
    #else
    #undef N_LANES
    #define N_LANES 1
    #define BY_LANE(f) f(0)
    #define IN_LINE static __inline
    #define WIDE
    typedef double lanes_t;
    typedef long long bits_t;
    IN_LINE bits_t to_bits(lanes_t a) { bits_t b; memcpy(&b, &a, 8); return b; }
    IN_LINE lanes_t from_bits(bits_t a) { lanes_t b; memcpy(&b, &a, 8); return b; }
    IN_LINE lanes_t lanes_each(double a) { return a; }
    IN_LINE double lanes_total(lanes_t a) { return a; }
    #define lanes_expect(first)
    IN_LINE lanes_t lanes_widened(const float* first) { return *first; }
    #endif
    IN_LINE lanes_t lanes_if_negative(lanes_t test, lanes_t a, lanes_t b) {
        bits_t mask = to_bits(test) >> 63;
        return from_bits((mask & to_bits(a)) | (~mask & to_bits(b)));
    }
    IN_LINE lanes_t lanes_positive(lanes_t a) {
        return from_bits(~(to_bits(a) >> 63) & to_bits(a));
    }
    IN_LINE lanes_t lanes_size(lanes_t a) {
        return from_bits(to_bits(a) & 0x7fffffffffffffffLL);
    }
    IN_LINE lanes_t lanes_doubled(lanes_t a, lanes_t rounded) {
        return from_bits(to_bits(a) + (to_bits(rounded) << 52));
    }
    """
    enum: LANES "N_LANES"
    ctypedef double Lanes "lanes_t"
    # The return type of every function that holds Lanes, but for those it inlines.
    ctypedef void wide "WIDE void"

    Lanes each "lanes_each" (double) noexcept nogil
    Lanes widened "lanes_widened" (const float* first) noexcept nogil
    void prefetch "lanes_expect" (const double* first) noexcept nogil  # Anywhere.
    double total "lanes_total" (Lanes) noexcept nogil
    Lanes if_negative "lanes_if_negative" (Lanes test, Lanes, Lanes) noexcept nogil
    Lanes positive "lanes_positive" (Lanes) noexcept nogil
    Lanes size "lanes_size" (Lanes) noexcept nogil
    Lanes _doubled "lanes_doubled" (Lanes, Lanes times) noexcept nogil


cdef inline Lanes larger(Lanes a, Lanes b) noexcept nogil:
    return if_negative(a - b, b, a)


cdef inline Lanes smaller(Lanes a, Lanes b) noexcept nogil:
    return if_negative(a - b, a, b)


cdef inline Lanes exponential(Lanes x) noexcept nogil:
    """exp(x) to 1e-14, with x held within +-690."""
    return bare_exponential(smaller(larger(x, each(-690)), each(690)))


cdef inline Lanes bare_exponential(Lanes x) noexcept nogil:
    """The same, for an x that is known to lie there."""
    # Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the lowest bits.
    cdef Lanes rounded = x * 1.4426950408889634 + 6755399441055744.0
    cdef Lanes power = rounded - 6755399441055744.0
    cdef Lanes r = x - power * 0.6931471803691238 - power * 1.9082149292705877e-10
    cdef Lanes s = r * r
    cdef Lanes even = 1.0 / 720 + s * (1.0 / 40320 + s * (1.0 / 3628800))
    cdef Lanes odd = 1.0 / 5040 + s * (1.0 / 362880 + s * (1.0 / 39916800))
    even = 1 + s * (0.5 + s * (1.0 / 24 + s * even))
    odd = 1 + s * (1.0 / 6 + s * (1.0 / 120 + s * odd))
    return _doubled(even + r * odd, rounded)


cdef inline Lanes* lanes(const double* first) noexcept nogil:
    return <Lanes*>first


cdef inline Py_ssize_t vectors(Py_ssize_t n) noexcept nogil:
    """As many as hold n numbers."""
    return (n + LANES - 1) // LANES


cdef inline double* first_of(array) except? NULL:
    """The start of a contiguous array that may be written to."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef double* first = <double*>view.buf
    PyBuffer_Release(&view)
    return first


cdef inline object aligned_array(tuple shape):
    """An empty array that starts on a vector's boundary."""
    import numpy
    cdef Py_ssize_t length, count = 1
    for length in shape:
        count *= length
    spare = numpy.empty(count + 8)
    length = (8 - <size_t>first_of(spare) // 8 % 8) % 8
    return spare[length:length + count].reshape(shape)


cdef inline double* zeros(Py_ssize_t size, list held) except NULL:
    """Memory for a kernel's own use, aligned. It lives as long as `held`."""
    array = aligned_array((size + 1,))
    held.append(array)
    return <double*>memset(first_of(array), 0, (size + 1) * sizeof(double))
