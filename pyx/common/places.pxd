# A place in a table for each of the lanes. Places that lie close together are looked up
# within the registers, if those hold eight lanes; with fewer, places in a row are.

from lanes cimport Lanes

cdef extern from *:
    """
    #if N_LANES > 1
    #define LANE(a, i) (a)[i]
    #else
    #define LANE(a, i) (a)
    #endif
    #if N_LANES == 8 && defined(__x86_64__) && !defined(__clang__)
    #define CAN_PERMUTE __builtin_cpu_supports("avx512f")
    #define PERMUTED(table, place) __builtin_shuffle(table[0], table[1], place)
    #else
    #define CAN_PERMUTE 0
    #define PERMUTED(table, place) table[0]
    #endif
    IN_LINE lanes_t places_pick(const double* table, bits_t place, int close) {
        const lanes_t* window = (const lanes_t*)table;
        if (__builtin_expect(close, 1)) return PERMUTED(window, place);
    #define OF_TABLE(i) table[LANE(place, i)]
        return (lanes_t)BY_LANE(OF_TABLE);
    }
    IN_LINE bits_t places_negative(lanes_t a) { return to_bits(a) >> 63; }
    IN_LINE int places_any(bits_t a) {
    #if N_LANES > 1
        typedef long long four_t VECTOR_OF(4);
        four_t b = FOLDED(a, |, four_t);
        return ((b[0] | b[2]) | (b[1] | b[3])) != 0;
    #else
        return a != 0;
    #endif
    }
    #define places_at(a, i) LANE(a, i)
    IN_LINE bits_t places_of(const long long* each) {
    #define OF_EACH(i) each[i]
        return (bits_t)BY_LANE(OF_EACH);
    }
    """
    ctypedef long long Places "bits_t"
    bint CAN_PERMUTE

    # table[place]. They may be `close`: if CAN_PERMUTE, from 0 to WINDOW - 1, and then
    # all that window is read; or with fewer than eight lanes, each its lane's number.
    Lanes pick "places_pick" (const double* table, Places, bint close) noexcept nogil
    Places negative "places_negative" (Lanes) noexcept nogil  # All bits, or none.
    Places bits "to_bits" (Lanes) noexcept nogil
    bint anywhere "places_any" (Places) noexcept nogil
    double lane "places_at" (Lanes, int) noexcept nogil
    Places places "places_of" (const long long* each) noexcept nogil

cdef enum:
    WINDOW = 16
