# Four doubles in one register, for loops that compilers do not vectorise unaided.
# Never pass one to a function: how that is done depends on the instruction set.

cdef extern from *:
    """
    #if defined(__GNUC__)
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    #define FOUR(a, sign, b) ((a) sign (b))
    #define four_each(x) ((Four){x, x, x, x})
    #else
    typedef struct { double at[4]; } Four;
    #define FOUR(a, sign, b) ((Four){{ \\
        (a).at[0] sign (b).at[0], (a).at[1] sign (b).at[1], \\
        (a).at[2] sign (b).at[2], (a).at[3] sign (b).at[3]}})
    #define four_each(x) ((Four){{x, x, x, x}})
    #endif
    #define four_load(row) (*(const Four*)(row))
    #define four_store(row, a) (*(Four*)(row) = (a))
    #define four_plus(a, b) FOUR(a, +, b)
    #define four_minus(a, b) FOUR(a, -, b)
    #define four_times(a, b) FOUR(a, *, b)
    """
    ctypedef struct Four:
        pass
    Four each "four_each"(double x) noexcept nogil
    Four load "four_load"(const double* row) noexcept nogil
    void store "four_store"(double* row, Four a) noexcept nogil
    Four plus "four_plus"(Four a, Four b) noexcept nogil
    Four minus "four_minus"(Four a, Four b) noexcept nogil
    Four times "four_times"(Four a, Four b) noexcept nogil


cdef inline void add_product(
    const double* vector, const double* matrix, Py_ssize_t rows, Py_ssize_t n,
    double* out,
) noexcept nogil:
    """out[n] += vector[rows] @ matrix[rows, n], for n a multiple of 4."""
    cdef Py_ssize_t i = 0, j
    cdef const double* row
    cdef Four factor, a, b, c, d
    while i + 16 <= n:
        a, b = load(out + i), load(out + i + 4)
        c, d = load(out + i + 8), load(out + i + 12)
        for j in range(rows):
            factor, row = each(vector[j]), matrix + j * n + i
            a = plus(times(factor, load(row)), a)
            b = plus(times(factor, load(row + 4)), b)
            c = plus(times(factor, load(row + 8)), c)
            d = plus(times(factor, load(row + 12)), d)
        store(out + i, a)
        store(out + i + 4, b)
        store(out + i + 8, c)
        store(out + i + 12, d)
        i += 16
    if i + 8 <= n:
        a, b = load(out + i), load(out + i + 4)
        for j in range(rows):
            factor, row = each(vector[j]), matrix + j * n + i
            a = plus(times(factor, load(row)), a)
            b = plus(times(factor, load(row + 4)), b)
        store(out + i, a)
        store(out + i + 4, b)
        i += 8
    if i < n:
        a = load(out + i)
        for j in range(rows):
            a = plus(times(each(vector[j]), load(matrix + j * n + i)), a)
        store(out + i, a)
