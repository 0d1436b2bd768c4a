# What a loop needs to run in vector instructions, on any compiler.

cdef extern from *:
    """
    /* One copy of a function for each instruction set; the loader picks one. */
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
    #if __has_attribute(target_clones) && !defined(CLONED)
    #if __GNUC__ >= 12 && !defined(__clang__)  /* AVX2 with fused multiply-add. */
    #define CLONED \\
        __attribute__((target_clones("avx512f", "arch=x86-64-v3", "default")))
    #else
    #define CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
    #endif
    #endif
    #endif
    #ifdef __clang__  /* It clones nothing marked unused, as Cython marks `inline`. */
    #undef CYTHON_INLINE
    #define CYTHON_INLINE __inline__
    #endif
    #ifndef CLONED
    #define CLONED
    #endif
    """
    # The return type of a function to compile for each instruction set.
    ctypedef void vectorised "CLONED void"
    # Pointers that overlap no other argument.
    ctypedef const double* Row "const double *__restrict"
    ctypedef double* OutRow "double *__restrict"

cdef enum:
    LANES = 8  # Doubles in the widest vector.


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    """n rounded up to whole vectors, so that loops have no scalar remainder."""
    return (n + LANES - 1) // LANES * LANES


cdef inline Py_ssize_t in_fours(Py_ssize_t n) noexcept nogil:
    """The same for half vectors, which wastes less of a short row."""
    return (n + 3) // 4 * 4


cdef inline double* aligned(double[::1] spare) noexcept nogil:
    """The first vector boundary of an array that is LANES longer than needed."""
    return &spare[LANES - <size_t>&spare[0] // sizeof(double) % LANES]


cdef inline void add_multiple(
    double factor, Row row, Py_ssize_t n, OutRow out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * row[i]


cdef inline vectorised add_row(
    double factor, Row row, Py_ssize_t n, OutRow out
) noexcept nogil:
    """The same, for a caller that is not itself vectorised."""
    add_multiple(factor, row, n, out)
