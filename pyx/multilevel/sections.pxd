# The compiled view of `gas.sections.CrossSections`.
#
# A packed row holds each transition's band of frequencies in turn, the lines first.
# A band is whole vectors, and has zeros where it passes the transition's ends. Loops
# take the view by value: no store can alter a copy, so it stays in registers.

from checks cimport need_table
from lanes cimport LANES, Lanes, each, lanes, positive


cdef struct Band:
    Py_ssize_t first, start, size  # Its first frequency, its first entry, and how many.
    Py_ssize_t lower, upper


cdef struct Sections:
    Py_ssize_t depths, frequencies, levels, lines, transitions, packed, line_packed
    const Band* bands
    const double* sigma     # [packed]: a continuum's cross-section; 1 within a line.
    const double* weights   # [packed]: they turn sigma J into a rate.
    const double* vacuum    # [packed]: 2 h nu^3 / c^2.
    const double* ratio     # [line]: B_ul / B_lu.
    const double* section   # [depth, packed]: a line's; a continuum's stimulated one.
    const double* core      # [depth, line_packed]: a line's without its wing, or NULL.


cdef struct Pair:
    Lanes absorbing, stimulated


cdef struct Corrections:
    # Each is [core or wing, depth, line_packed], or NULL.
    const double* emission
    const double* absorption


cdef inline Sections sections_of(given) except *:
    """`given` must outlive the view."""
    cdef Sections s
    cdef Py_ssize_t t
    cdef const Py_ssize_t[:, ::1] bands = given.bands.table
    cdef const double[:, ::1] columns = given.bands.columns, section = given.section
    cdef const double[:, ::1] core = given.core
    cdef const double[::1] ratio = given.bands.ratio
    s.depths, s.packed = section.shape[0], section.shape[1]
    s.transitions, s.lines = bands.shape[0] - 1, given.bands.n_lines
    s.frequencies, s.levels = len(given.bands.frequency), given.bands.n_levels
    need_table("columns", columns, 3, s.packed)
    if not (
        bands.shape[1] == 5 and 0 <= s.lines <= s.transitions < ratio.shape[0]
        and s.frequencies % LANES == 0 and s.depths
    ):
        raise ValueError("the table of bands does not have the shape of its sections")
    s.bands, s.line_packed = <const Band*>&bands[0, 0], bands[s.lines, 1]
    for t in range(s.transitions + 1):
        if not (
            0 <= bands[t, 0] <= bands[t, 0] + bands[t, 2] <= s.frequencies
            and 0 <= bands[t, 1] <= bands[t, 1] + bands[t, 2] <= s.packed
            and (t >= s.lines or bands[t, 1] + bands[t, 2] <= s.line_packed)
            and bands[t, 0] % LANES == bands[t, 2] % LANES == 0
            and 0 <= bands[t, 3] < s.levels and 0 <= bands[t, 4] < s.levels
        ):
            raise ValueError(f"band {t} does not lie in the grid")
    s.sigma, s.weights, s.vacuum = &columns[0, 0], &columns[1, 0], &columns[2, 0]
    s.ratio, s.section, s.core = &ratio[0], &section[0, 0], NULL
    if core is not None and s.line_packed:
        need_table("core", core, s.depths, s.line_packed)
        s.core = &core[0, 0]
    return s


cdef inline int need_atoms(const Py_ssize_t[::1] atoms, Py_ssize_t levels) except -1:
    """Each one's first level, and then the number of levels."""
    cdef Py_ssize_t a, last = atoms.shape[0] - 1
    cdef bint sound = last > 0 and atoms[0] == 0 and atoms[last] == levels
    for a in range(last):
        sound &= atoms[a] < atoms[a + 1]
    if not sound:
        raise ValueError("atoms must rise from 0 to the number of levels")
    return 0


cdef inline Corrections corrections_of(
    const double[:, :, ::1] factors, Sections* s
) except *:
    """From factors[2 or 4, depth, line_packed], those of emission first, or None."""
    cdef Corrections c
    c.emission = c.absorption = NULL
    if factors is None or not s.line_packed:
        return c
    if s.core == NULL or factors.shape[0] not in (2, 4):
        raise ValueError("corrections come in pairs, and need the lines' cores")
    need_table("corrections", factors[0], s.depths, s.line_packed)
    c.emission = &factors[0, 0, 0]
    if factors.shape[0] == 4:
        c.absorption = &factors[2, 0, 0]
    return c


cdef inline Pair pair_at(
    const Sections* s, Py_ssize_t t, Py_ssize_t k, Py_ssize_t entry
) noexcept nogil:
    """The cross-sections of the lower and the upper level, at depth k."""
    cdef Pair pair
    pair.absorbing = pair.stimulated = lanes(s.section + k * s.packed + entry)[0]
    if t < s.lines:
        pair.stimulated *= s.ratio[t]
    else:
        pair.absorbing = lanes(s.sigma + entry)[0]
    return pair


cdef inline Lanes wing_at(
    const Sections* s, Py_ssize_t k, Py_ssize_t entry
) noexcept nogil:
    """A line's cross-section without its core."""
    cdef Lanes whole = lanes(s.section + k * s.packed + entry)[0]
    return positive(whole - lanes(s.core + k * s.line_packed + entry)[0])


cdef inline Lanes corrected(
    const Sections* s, const double* factors, Py_ssize_t k, Py_ssize_t entry,
    Lanes whole, Lanes core,
) noexcept nogil:
    """What a pair of factors adds to a line of this cross-section and this core."""
    if factors == NULL:
        return each(0)
    factors += k * s.line_packed + entry
    return core * lanes(factors)[0] + (whole - core) * lanes(
        factors + s.depths * s.line_packed
    )[0]


cdef inline Lanes corrected_at_rest(
    const Sections* s, const double* factors, Py_ssize_t k, Py_ssize_t entry
) noexcept nogil:
    if factors == NULL:
        return each(0)
    return corrected(
        s, factors, k, entry, lanes(s.section + k * s.packed + entry)[0],
        lanes(s.core + k * s.line_packed + entry)[0],
    )
