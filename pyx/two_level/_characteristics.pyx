"""The formal solution, by short characteristics.

Back along a step of optical thickness D the source is S + sum of c_m t^m, with
t from 0 to 1, and the intensity that arrives is

    I = exp(-D) I_upwind + N_0 S + sum of m! c_m N_m,
    N_m = integral of (t^m / m!) exp(-D t) D dt.

Only exp(-D) and N_5 are stored. With the recurrence N_(m-1) = D (N_m + exp(-D) / m!),
which is stable, this becomes

    I = exp(-D) (I_upwind + P(D)) + N_5 Q(D),

for two polynomials P and Q that all directions share.
"""

import numpy as np

from libc.string cimport memcpy, memset

from checks cimport need_array, need_count, need_shape, need_table, need_within
from elementary cimport decay
from four cimport Four, each, load, plus, store, times
from quintic cimport Quintic, apply_stencil, hermite
from vector cimport LANES, OutRow, Row, add_row, aligned, in_fours, vectorised

from fullnlte.kernels._spline import DepthSpline

cdef enum:
    DOWN = 0
    UP = 1
    OPAQUE = 64  # A step this thick lets nothing through.
    TERMS = 12  # For each frequency: the coefficients of P and of Q.
    WINDOW = 10  # The depth points behind one interpolated value.

cdef double[8] CLEAR_AND_OPAQUE = [0, 0, 0, 0, OPAQUE, OPAQUE, OPAQUE, OPAQUE]


cdef vectorised _weigh_step(
    double step, Row secant, Py_ssize_t n_mu, Row opacity, Py_ssize_t n,
    OutRow through, OutRow moment,
) noexcept nogil:
    """exp(-D) and N_5, each as [mu, n]."""
    cdef Py_ssize_t i, j
    cdef int m
    cdef double d, e, thin, series, r, closed, term
    n = in_fours(n)  # It is so already; now the compiler knows.
    for j in range(n_mu):
        for i in range(n):
            moment[j * n + i] = step * secant[j] * opacity[i]
    for i in range(n_mu * n):
        through[i] = decay(moment[i]) if moment[i] < OPAQUE else 0
    for i in range(n_mu * n):
        d, e = moment[i], through[i]
        # Series: the closed form cancels on thin steps.
        thin = d if d < 1.5 else 1.5
        series = term = 1 / 2432902008176640000.0  # 1 / 20!
        for m in range(20, 6, -1):
            term *= m
            series = series * thin + term
        r = 1 / (d if d > 1.5 else 1.5)
        closed = ((((1 - e) * r - e) * r - e * 0.5) * r - e * (1.0 / 6)) * r
        closed = (closed - e * (1.0 / 24)) * r - e * (1.0 / 120)
        moment[i] = series * thin * e if d < 1.5 else closed


cdef vectorised _differentiate(
    Row weights, Py_ssize_t width, Row window, Row centre, Py_ssize_t n, OutRow out
) noexcept nogil:
    n = in_fours(n)
    apply_stencil(weights, width, window, centre, n, out, out + n)


cdef vectorised _expand_source(
    double h, Row here, Row upwind, Row slopes, Row upwind_slopes, Py_ssize_t n,
    double excess, double quintic, double narrower, Row opacity, OutRow terms,
) noexcept nogil:
    """P and Q of one step, as [n / 4, TERMS, 4]. `excess` and `quintic` are 0 or 1."""
    cdef Py_ssize_t block, lane, i
    cdef Quintic q
    cdef double level, c1, c2, c3, c4, c5
    cdef double* out
    for block in range(n // 4):
        out = terms + 4 * TERMS * block
        for lane in range(4):
            i = 4 * block + lane
            q = hermite(
                h, upwind[i] - here[i],
                slopes[i], slopes[n + i], upwind_slopes[i], upwind_slopes[n + i],
            )
            level = (1 - excess) * here[i]
            # Between two opaque steps the slope cancels from J, up against down, and
            # is not carried on. Left in, its rounding would swamp the curvature.
            c1 = q.c1 if excess * narrower * opacity[i] < OPAQUE else 0
            c2, c3 = 2 * q.c2, quintic * 6 * q.c3
            c4, c5 = quintic * 24 * q.c4, quintic * 120 * q.c5
            out[lane] = excess * (upwind[i] - here[i])
            out[4 + lane] = (
                level + c1 * 0.5 + c2 * (1.0 / 6) + c3 * (1.0 / 24) + c4 * (1.0 / 120)
            )
            out[8 + lane] = (
                level * 0.5 + c1 * (1.0 / 6) + c2 * (1.0 / 24) + c3 * (1.0 / 120)
            )
            out[12 + lane] = level * (1.0 / 6) + c1 * (1.0 / 24) + c2 * (1.0 / 120)
            out[16 + lane] = level * (1.0 / 24) + c1 * (1.0 / 120)
            out[20 + lane] = level * (1.0 / 120)
            out[24 + lane], out[28 + lane], out[32 + lane] = c5, c4, c3
            out[36 + lane], out[40 + lane], out[44 + lane] = c2, c1, level


cdef inline void _cross_four(
    double step, Row secant, Row weight, Py_ssize_t n_mu, Row opacity, Row through,
    Row moment, Row terms, Py_ssize_t n, int degree, OutRow rays, OutRow mean,
) noexcept nogil:
    cdef Py_ssize_t j
    cdef int m
    cdef Four d, p, q, path = times(each(step), load(opacity)), total = load(mean)
    for j in range(n_mu):
        d = times(each(secant[j]), path)
        p, q = load(terms + 4 * degree), load(terms + 24 + 4 * degree)
        for m in range(degree - 1, -1, -1):
            p = plus(times(p, d), load(terms + 4 * m))
            q = plus(times(q, d), load(terms + 24 + 4 * m))
        p = times(load(through + j * n), plus(load(rays + j * n), p))
        p = plus(times(load(moment + j * n), q), p)
        store(rays + j * n, p)
        total = plus(times(each(weight[j]), p), total)
    store(mean, total)


cdef vectorised _cross_step(
    double step, Row secant, Row weight, Py_ssize_t n_mu, Row opacity, Row through,
    Row moment, Row terms, Py_ssize_t n, bint excess, bint flat, double narrower,
    OutRow rays, OutRow mean,
) noexcept nogil:
    """Carry rays[mu, n] across one step, and add their weighted sum to mean[n].

    A flat source has only two blocks of terms: with its slope, and without.
    """
    cdef Py_ssize_t i, at
    for i in range(0, n, 4):
        at = TERMS * i
        if flat:
            at = 4 * TERMS * (narrower * min(opacity[i], opacity[i + 3]) >= OPAQUE)
        if excess:  # I - S has no level to carry, so P and Q are a degree lower.
            _cross_four(
                step, secant, weight, n_mu, opacity + i, through + i, moment + i,
                terms + at, n, 4, rays + i, mean + i,
            )
        else:
            _cross_four(
                step, secant, weight, n_mu, opacity + i, through + i, moment + i,
                terms + at, n, 5, rays + i, mean + i,
            )


cdef vectorised _add_share(
    double share, Row row, Py_ssize_t n, OutRow total
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        total[i] += share * row[i]


cdef class Characteristics:
    """Characteristics(steps, opacity, mu, weights, degree=2)

    Rays through a plane-parallel layer, with their weights computed once.

    steps[depth - 1] are the widths between depth points, from the top down.
    The optical thickness of a step is step * opacity[x] / mu. mu[mu] > 0 and
    weights[mu] describe one hemisphere; the weights should sum to 1.
    degree 2 gives the paper's parabolas. degree 5 gives quintics, which are far
    more accurate wherever the steps vary smoothly.
    """

    cdef object spline
    cdef int degree
    cdef Py_ssize_t[::1] first
    cdef double[:, :, ::1] stencil
    cdef Py_ssize_t n_depth, n_mu, n_x, n  # n is n_x in whole fours.
    cdef double[::1] steps, memory
    cdef double* opacity  # [n]
    cdef double* stored   # [step, exp(-D) or N_5, mu, n]
    cdef double* secant   # [mu]
    cdef double* weight   # [mu]

    def __cinit__(self, steps, opacity, mu, weights, degree=2):
        cdef const double[::1] kappa = need_array("opacity", opacity, 1)
        cdef const double[::1] cosine = need_array("mu", mu, 1)
        cdef const double[::1] share = need_array("weights", weights, 1)
        cdef Py_ssize_t j, k, n = in_fours(kappa.shape[0]), n_mu = cosine.shape[0]
        cdef double* row
        self.spline = steps  # The solver gives the one that it has already.
        if not isinstance(steps, DepthSpline):
            self.spline = DepthSpline(
                need_array("steps", steps, 1), need_count("degree", degree, 2, 5)
            )
        self.degree, self.steps = self.spline.degree, self.spline.steps
        self.first, self.stencil = self.spline.first, self.spline.stencil
        need_within("opacity", kappa, 0, 1e10)
        need_within("mu", cosine, 1e-20, 1)
        need_shape("weights", weights, (n_mu,))
        need_within("weights", share, 0, 1)
        need_within("steps", self.steps, 0, 1e20)  # N_5 must not underflow.
        self.n_depth, self.n_mu = self.steps.shape[0] + 1, n_mu
        self.n_x, self.n = kappa.shape[0], n
        self.memory = np.empty(LANES + n + (self.steps.shape[0] * n + 1) * 2 * n_mu)
        self.opacity = aligned(self.memory)
        self.stored = self.opacity + n
        self.secant = self.stored + self.steps.shape[0] * 2 * n_mu * n
        self.weight = self.secant + n_mu
        with nogil:
            for j in range(n):
                self.opacity[j] = kappa[min(j, self.n_x - 1)]
            for j in range(n_mu):
                self.secant[j], self.weight[j] = 1 / cosine[j], share[j] / 2
            for k in range(self.n_depth - 1):
                row = self.stored + k * 2 * n_mu * n
                _weigh_step(
                    self.steps[k], self.secant, n_mu, self.opacity, n,
                    row, row + n_mu * n,
                )

    cdef void _pad(self, const double* row, double* out) noexcept nogil:
        memcpy(out, row, self.n_x * sizeof(double))
        cdef Py_ssize_t i
        for i in range(self.n_x, self.n):
            out[i] = 0

    def intensity(self, source, top, bottom):
        """I[depth, 2, mu, x]; index 0 of the second axis runs down, and 1 up.

        source is [depth, x], or has the shape of I if it depends on direction.
        top[mu, x] and bottom[mu, x] are the intensities that enter.
        """
        cdef const double[:, :, :, ::1] directed
        cdef _Sweep sweep = _Sweep(self, top, bottom, False)
        result = np.empty((self.n_depth, 2, self.n_mu, self.n_x))
        sweep.out, sweep.everywhere = result, True
        if getattr(source, "ndim", 2) != 4:
            sweep.both_ways(source)
            return result
        directed = need_array("source", source, 4)
        need_shape("source", source, result.shape)
        for way in (DOWN, UP):
            for j in range(self.n_mu):
                sweep.one_ray(directed, way, j)
        return result

    def intensity_at(self, source, top, bottom, position):
        """I[position, 2, mu, x], each position a step's index plus a fraction of it."""
        cdef _Sweep sweep = _Sweep(self, top, bottom, False)
        cdef double[:, ::1] comb = np.zeros((self.n_depth, WINDOW))
        cdef Py_ssize_t k
        sweep.position = need_array("position", position, 1)
        # Each tooth of a comb picks out the weight of one point near each position.
        for k in range(self.n_depth):
            comb[k, k % WINDOW] = 1
        sweep.shares = self.spline.interpolate(comb, position)
        result = np.zeros((len(position), 2, self.n_mu, self.n))
        sweep.out, sweep.n_positions = result, len(position)
        sweep.both_ways(source)
        return result[..., :self.n_x]

    def along(self, source, top, bottom, bint excess):
        """I, or I - S, as [ray, depth, x], for rays with a source[ray, depth, x] each.

        The rays take the mu in turn, once or more. They run down from top[mu, x] or
        up from bottom[mu, x], and the other is None. Given both, the result is the
        mean of the two ways.
        """
        cdef const double[:, :, ::1] own = need_array("source", source, 3)
        cdef Py_ssize_t ray
        cdef bint down = top is not None, up = bottom is not None
        cdef _Sweep sweep = _Sweep(
            self, top if down else bottom, bottom if up else top, excess
        )
        need_shape("source", source, (len(source), self.n_depth, self.n_x))
        result = np.empty(source.shape)
        cdef double[:, :, ::1] out = result
        sweep.paired = down and up
        with nogil:
            for ray in range(own.shape[0]):
                sweep.own_ray(
                    &own[ray, 0, 0], ray % self.n_mu, down, up, &out[ray, 0, 0]
                )
        return result

    def mean(self, source, top, bottom):
        """J as [depth, x]."""
        cdef _Sweep sweep = _Sweep(self, top, bottom, False)
        sweep.both_ways(source)
        return sweep.means()

    def mean_excess(self, source, top, bottom):
        """J - S as [depth, x], swept as such: it keeps its digits where J is near S."""
        cdef _Sweep sweep = _Sweep(self, top, bottom, True)
        sweep.both_ways(source)
        return sweep.means()

    def flat_excess(self, source, top, bottom):
        """`mean_excess` for source[depth, 1], where opacity falls from x to x."""
        if self.n < 8:
            return self.mean_excess(np.repeat(source, self.n_x, 1), top, bottom)
        cdef _Sweep sweep = _Sweep(self, top, bottom, True)
        sweep.flat = True
        sweep.both_ways(source)
        return sweep.means()

    def diagonal(self):
        """The diagonal of the Lambda operator, dJ/dS at one point, as [depth, x]."""
        dark = np.zeros((self.n_mu, self.n_x))
        cdef _Sweep sweep = _Sweep(self, dark, dark, False)
        with nogil:
            sweep.unit_sources()
        return sweep.means()


cdef class _Sweep:
    """The working arrays of one call, so that threads can share the rays."""

    cdef Characteristics owner
    cdef bint excess  # Carry I - S in place of I.
    cdef bint paired  # Each way is added to the other, so that slopes cancel.
    cdef bint flat  # S is the same at every x, and is kept for 8 of them.
    cdef Py_ssize_t wide  # The length of a row of S.
    cdef const double[:, ::1] top, bottom
    # I goes into `out` at every depth, or at some positions, or nowhere.
    cdef double[:, :, :, ::1] out
    cdef bint everywhere
    cdef Py_ssize_t n_positions
    cdef const double[::1] position
    cdef double[:, ::1] shares  # [position, depth modulo WINDOW]
    cdef double[::1] memory
    cdef double* source  # [depth, n]
    cdef double* mean    # [depth, n]
    cdef double* slopes  # [depth, slope or curvature, n]
    cdef double* rays    # [mu, n]
    cdef double* terms   # [TERMS, n], and one spare row

    def __cinit__(self, Characteristics owner not None, top, bottom, bint excess):
        cdef Py_ssize_t table = owner.n_depth * owner.n
        self.wide = owner.n
        self.top = need_array("top", top, 2)
        self.bottom = need_array("bottom", bottom, 2)
        need_table("top", self.top, owner.n_mu, owner.n_x)
        need_table("bottom", self.bottom, owner.n_mu, owner.n_x)
        self.owner, self.excess, self.paired = owner, excess, True
        self.memory = np.empty(LANES + 4 * table + (owner.n_mu + TERMS + 1) * owner.n)
        self.source = aligned(self.memory)
        self.mean = self.source + table
        self.slopes = self.mean + table
        self.rays = self.slopes + 2 * table
        self.terms = self.rays + owner.n_mu * owner.n
        memset(self.mean, 0, table * sizeof(double))

    cdef object means(self):
        cdef Py_ssize_t k, n_x = self.owner.n_x
        result = np.empty((self.owner.n_depth, n_x))
        cdef double[:, ::1] out = result
        for k in range(self.owner.n_depth):
            memcpy(&out[k, 0], self.mean + k * self.owner.n, n_x * sizeof(double))
        return result

    cdef int both_ways(self, given) except -1:
        cdef const double[:, ::1] source = need_array("source", given, 2)
        cdef Py_ssize_t k, n_depth = self.owner.n_depth, n_x = self.owner.n_x
        need_table("source", source, n_depth, 1 if self.flat else n_x)
        with nogil:
            if self.flat:
                self.wide = 8
                for k in range(8 * n_depth):
                    self.source[k] = source[k // 8, 0]
                self.differentiate(0, n_depth - 1)
            else:
                self.take(&source[0, 0], n_x)
            self.traverse(DOWN, 0, self.owner.n_mu)
            self.traverse(UP, 0, self.owner.n_mu)
        return 0

    cdef void one_ray(
        self, const double[:, :, :, ::1] source, int way, Py_ssize_t j
    ) noexcept:
        with nogil:
            self.take(&source[0, way, j, 0], 2 * self.owner.n_mu * self.owner.n_x)
            self.traverse(way, j, j + 1)

    cdef void own_ray(
        self, const double* source, Py_ssize_t j, bint down, bint up, double* out
    ) noexcept nogil:
        """out[depth, x] along one mu, or the mean of its two ways."""
        cdef Py_ssize_t i, k, n = self.owner.n, n_x = self.owner.n_x
        cdef Py_ssize_t last = self.owner.n_depth - 1
        cdef double* ray = self.rays + j * n
        cdef int way
        self.take(source, n_x)
        memset(out, 0, (last + 1) * n_x * sizeof(double))
        for way in range(DOWN if down else UP, UP + 1 if up else UP):
            self.enter(way, j)
            for i in range(last + 1):
                k = i if way == DOWN else last - i
                if i > 0:
                    self.arrive(k, way, j, j + 1, self.mean)
                _add_share(0.5 if self.paired else 1, ray, n_x, out + k * n_x)

    cdef inline void enter(self, int way, Py_ssize_t j) noexcept nogil:
        """Start the ray of one mu at its face."""
        cdef Py_ssize_t i, k = 0 if way == DOWN else self.owner.n_depth - 1
        cdef double* ray = self.rays + j * self.owner.n
        self.owner._pad(&self.top[j, 0] if way == DOWN else &self.bottom[j, 0], ray)
        for i in range(self.owner.n):
            ray[i] -= self.excess * self.source[k * self.wide + (not self.flat) * i]

    cdef void take(self, const double* source, Py_ssize_t stride) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.owner.n_depth):
            self.owner._pad(source + k * stride, self.source + k * self.owner.n)
        self.differentiate(0, self.owner.n_depth - 1)

    cdef void differentiate(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t k, n = self.wide
        for k in range(first, last + 1):
            _differentiate(
                &self.owner.stencil[k, 0, 0], self.owner.stencil.shape[2],
                self.source + self.owner.first[k] * n, self.source + k * n, n,
                self.slopes + 2 * k * n,
            )

    cdef void traverse(self, int way, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        """Take the rays low <= mu < high from one face to the other."""
        cdef Py_ssize_t i, j, n = self.owner.n, last = self.owner.n_depth - 1
        cdef Py_ssize_t k = 0 if way == DOWN else last
        for j in range(low, high):
            self.enter(way, j)
            for i in range(n):
                self.mean[k * n + i] += self.owner.weight[j] * self.rays[j * n + i]
        for i in range(last + 1):
            k = i if way == DOWN else last - i
            if i > 0:
                self.arrive(k, way, low, high, self.mean + k * n)
            for j in range(self.n_positions):
                if -WINDOW / 2.0 <= self.position[j] - k < WINDOW / 2.0:
                    add_row(
                        self.shares[j, k % WINDOW], self.rays, high * n,
                        &self.out[j, way, 0, 0],
                    )
            if self.everywhere:
                for j in range(low, high):
                    memcpy(
                        &self.out[k, way, j, 0], self.rays + j * n,
                        self.owner.n_x * sizeof(double),
                    )

    cdef void arrive(
        self, Py_ssize_t k, int way, Py_ssize_t low, Py_ssize_t high, double* mean
    ) noexcept nogil:
        """Bring the rays to point k from its upwind neighbour."""
        cdef Py_ssize_t n = self.owner.n, upwind = k - 1 if way == DOWN else k + 1
        cdef Py_ssize_t s = min(k, upwind), wide = self.wide
        cdef double step = self.owner.steps[s]
        cdef double narrower = 0
        cdef Py_ssize_t block = self.owner.n_mu * n
        cdef double* stored = self.owner.stored + 2 * s * block + low * n
        if self.paired and 0 < k < self.owner.n_depth - 1:
            narrower = min(self.owner.steps[k - 1], self.owner.steps[k])
        _expand_source(
            (upwind - k) * step, self.source + k * wide, self.source + upwind * wide,
            self.slopes + 2 * k * wide, self.slopes + 2 * upwind * wide, wide,
            self.excess, self.owner.degree == 5, 1 if self.flat else narrower,
            &CLEAR_AND_OPAQUE[0] if self.flat else self.owner.opacity, self.terms,
        )
        _cross_step(
            step, &self.owner.secant[low], &self.owner.weight[low], high - low,
            self.owner.opacity, stored, stored + block, self.terms, n, self.excess,
            self.flat, narrower, self.rays + low * n, mean,
        )

    cdef void unit_sources(self) noexcept nogil:
        """Leave in mean[k] the J at k due to a unit source at k alone."""
        cdef Py_ssize_t i, k, first, last, n = self.owner.n, n_mu = self.owner.n_mu
        cdef Py_ssize_t reach = self.owner.stencil.shape[2]
        cdef int way
        cdef double* unwanted = self.terms + TERMS * n
        memset(unwanted, 0, n * sizeof(double))
        memset(self.source, 0, self.owner.n_depth * n * sizeof(double))
        for k in range(self.owner.n_depth):
            first, last = max(k - reach, 0), min(k + reach, self.owner.n_depth - 1)
            for i in range(n):
                self.source[k * n + i] = 1
            self.differentiate(first, last)
            for way in range(2):
                memset(self.rays, 0, n_mu * n * sizeof(double))
                for i in range(k - first - 1 if way == DOWN else last - k - 1, -1, -1):
                    self.arrive(
                        k - i if way == DOWN else k + i, way, 0, n_mu,
                        self.mean + k * n if i == 0 else unwanted,
                    )
            memset(self.source + k * n, 0, n * sizeof(double))
