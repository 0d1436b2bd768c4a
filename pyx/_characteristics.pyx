"""The formal solution, by short characteristics.

Back along a step of optical thickness D the source is S + sum of c_m t^m, with
t from 0 to 1, and the intensity that arrives is

    I = exp(-D) I_upwind + N_0 S + sum of m! c_m N_m,
    N_m = integral of (t^m / m!) exp(-D t) D dt.

Only exp(-D) and N_5 are stored. The rest follow from the recurrence
N_(m-1) = D (N_m + exp(-D) / m!), which is stable and faster than memory.
"""

import numpy as np

from libc.string cimport memcpy, memset

from checks cimport need_shape, need_within
from quintic cimport Quintic, apply_stencil, hermite
from vector cimport LANES, OutRow, Row, aligned, padded, vectorised

from fullnlte.kernels._spline import DepthSpline

cdef enum:
    DOWN = 0
    UP = 1
    OPAQUE = 64  # A step this thick lets nothing through.
    TERMS = 7  # For each frequency: a jump, a level, and m! c_m for m = 1 to 5.


cdef inline double _decay(double thickness) noexcept nogil:
    """exp(-thickness), in arithmetic alone: a call to libm would not vectorise."""
    cdef double t = -(thickness if thickness < OPAQUE else OPAQUE) / 256, e = 1
    cdef int m
    for m in range(12, 0, -1):
        e = 1 + e * (t * (1.0 / m))
    for _ in range(8):
        e *= e
    return e if thickness < OPAQUE else 0


cdef vectorised _weigh_step(
    double path, Row opacity, Py_ssize_t n, OutRow decay, OutRow moment
) noexcept nogil:
    """exp(-D) and N_5 for D = path * opacity."""
    cdef Py_ssize_t i
    cdef int m
    cdef double d, e, thin, series, r, closed
    for i in range(n):
        d = path * opacity[i]
        e = _decay(d)
        # Series: the closed form cancels on thin steps.
        thin = d if d < 1.5 else 1.5
        series = 1
        for m in range(21, 6, -1):
            series = 1 + series * (thin * (1.0 / m))
        r = 1 / (d if d > 1.5 else 1.5)
        closed = ((((1 - e) * r - e) * r - e * 0.5) * r - e * (1.0 / 6)) * r
        closed = (closed - e * (1.0 / 24)) * r - e * (1.0 / 120)
        decay[i] = e
        moment[i] = series * thin * e * (1.0 / 720) if d < 1.5 else closed


cdef vectorised _differentiate(
    Row weights, Py_ssize_t width, Row window, Row centre, Py_ssize_t n, OutRow out
) noexcept nogil:
    n = padded(n)  # It is so already; now the compiler knows.
    apply_stencil(weights, width, window, centre, n, out, out + n)


cdef vectorised _expand_source(
    double h, Row here, Row upwind, Row slopes, Row upwind_slopes, Py_ssize_t n,
    double excess, double quintic, double narrower, Row opacity,
    OutRow jump, OutRow level, OutRow c1, OutRow c2, OutRow c3, OutRow c4, OutRow c5,
) noexcept nogil:
    """The terms of one step. `excess` and `quintic` are switches, 0 or 1."""
    cdef Py_ssize_t i
    cdef Quintic q
    n = padded(n)
    for i in range(n):
        q = hermite(
            h, upwind[i] - here[i],
            slopes[i], slopes[n + i], upwind_slopes[i], upwind_slopes[n + i],
        )
        jump[i] = excess * (upwind[i] - here[i])
        level[i] = (1 - excess) * here[i]
        # Between two opaque steps the slope cancels from J, up against down, and
        # is not carried on. Left in, its rounding would swamp the curvature.
        c1[i] = q.c1 if excess * narrower * opacity[i] < OPAQUE else 0
        c2[i] = 2 * q.c2
        c3[i] = quintic * 6 * q.c3
        c4[i] = quintic * 24 * q.c4
        c5[i] = quintic * 120 * q.c5


cdef vectorised _cross_step(
    double step, Row secant, Row weight, Py_ssize_t n_mu, Row opacity, Row stored,
    Row terms, Py_ssize_t n, OutRow rays, OutRow mean,
) noexcept nogil:
    """Carry rays[mu, n] across one step, and add their weighted sum to mean[n]."""
    cdef Py_ssize_t i, j
    cdef double d, e, moment, ray
    n = padded(n)
    for j in range(n_mu):
        for i in range(n):
            d = step * secant[j] * opacity[i]
            e = stored[2 * j * n + i]
            moment = stored[(2 * j + 1) * n + i]
            ray = e * (rays[j * n + i] + terms[i]) + moment * terms[6 * n + i]
            moment = d * (moment + e * (1.0 / 120))
            ray += moment * terms[5 * n + i]
            moment = d * (moment + e * (1.0 / 24))
            ray += moment * terms[4 * n + i]
            moment = d * (moment + e * (1.0 / 6))
            ray += moment * terms[3 * n + i]
            moment = d * (moment + e * 0.5)
            ray += moment * terms[2 * n + i]
            ray += d * (moment + e) * terms[n + i]
            rays[j * n + i] = ray
            mean[i] += weight[j] * ray


cdef class Characteristics:
    """Characteristics(steps, opacity, mu, weights, degree=2)

    Rays through a plane-parallel layer, with their weights computed once.

    steps[depth - 1] are the widths between depth points, from the top down.
    The optical thickness of a step is step * opacity[x] / mu. mu[mu] > 0 and
    weights[mu] describe one hemisphere; the weights should sum to 1.
    degree 2 gives the paper's parabolas. degree 5 gives quintics, which are far
    more accurate wherever the steps vary smoothly.
    """

    cdef int degree
    cdef Py_ssize_t[::1] first
    cdef double[:, :, ::1] stencil
    cdef Py_ssize_t n_depth, n_mu, n_x, n  # n is n_x in whole vectors.
    cdef double[::1] steps, secant, weight, memory
    cdef double* opacity  # [n]
    cdef double* stored   # [step, mu, exp(-D) or N_5, n]

    def __cinit__(
        self,
        const double[::1] steps not None,
        const double[::1] opacity not None,
        const double[::1] mu not None,
        const double[::1] weights not None,
        Py_ssize_t degree=2,
    ):
        cdef Py_ssize_t j, k, n = padded(opacity.shape[0])
        cdef double* row
        spline = DepthSpline(steps, degree)
        self.degree, self.steps = degree, spline.steps
        self.first, self.stencil = spline.first, spline.stencil
        need_within("opacity", opacity, 0, 1e10)
        need_within("mu", mu, 1e-20, 1)
        need_shape("weights", weights, (mu.shape[0],))
        need_within("weights", weights, 0, 1)
        need_within("steps", steps, 0, 1e20)  # N_5 must not underflow.
        self.n_depth, self.n_mu = steps.shape[0] + 1, mu.shape[0]
        self.n_x, self.n = opacity.shape[0], n
        self.secant = np.reciprocal(mu)
        self.weight = np.multiply(weights, 0.5)
        self.memory = np.empty(LANES + n + steps.shape[0] * self.n_mu * 2 * n)
        self.opacity = aligned(self.memory)
        self.stored = self.opacity + n
        with nogil:
            self._pad(&opacity[0], self.opacity)
            for k in range(self.n_depth - 1):
                for j in range(self.n_mu):
                    row = self.stored + (k * self.n_mu + j) * 2 * n
                    _weigh_step(
                        steps[k] * self.secant[j], self.opacity, n, row, row + n
                    )

    cdef void _pad(self, const double* row, double* out) noexcept nogil:
        memcpy(out, row, self.n_x * sizeof(double))
        memset(out + self.n_x, 0, (self.n - self.n_x) * sizeof(double))

    def intensity(
        self,
        source not None,
        const double[:, ::1] top not None,
        const double[:, ::1] bottom not None,
    ):
        """I[depth, 2, mu, x]; index 0 of the second axis runs down, and 1 up.

        source is [depth, x], or has the shape of I if it depends on direction.
        top[mu, x] and bottom[mu, x] are the intensities that enter.
        """
        cdef const double[:, :, :, ::1] directed
        cdef _Sweep sweep = _Sweep(self, top, bottom, False)
        result = np.empty((self.n_depth, 2, self.n_mu, self.n_x))
        sweep.out = result
        if getattr(source, "ndim", 2) != 4:
            sweep.both_ways(source)
            return result
        directed = source
        need_shape("source", directed, result.shape)
        for way in (DOWN, UP):
            for j in range(self.n_mu):
                sweep.one_ray(directed, way, j)
        return result

    def mean_excess(
        self,
        const double[:, ::1] source not None,
        const double[:, ::1] top not None,
        const double[:, ::1] bottom not None,
    ):
        """J - S as [depth, x], swept as such: it keeps its digits where J is near S."""
        cdef _Sweep sweep = _Sweep(self, top, bottom, True)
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
    cdef const double[:, ::1] top, bottom
    cdef double[:, :, :, ::1] out
    cdef double[::1] memory
    cdef double* source  # [depth, n]
    cdef double* mean    # [depth, n]
    cdef double* slopes  # [depth, slope or curvature, n]
    cdef double* rays    # [mu, n]
    cdef double* terms   # [TERMS, n], and one spare row

    def __cinit__(
        self,
        Characteristics owner not None,
        const double[:, ::1] top not None,
        const double[:, ::1] bottom not None,
        bint excess,
    ):
        cdef Py_ssize_t table = owner.n_depth * owner.n
        need_shape("top", top, (owner.n_mu, owner.n_x))
        need_shape("bottom", bottom, (owner.n_mu, owner.n_x))
        self.owner, self.top, self.bottom, self.excess = owner, top, bottom, excess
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

    cdef int both_ways(self, const double[:, ::1] source) except -1:
        need_shape("source", source, (self.owner.n_depth, self.owner.n_x))
        with nogil:
            self.load(&source[0, 0], self.owner.n_x)
            self.traverse(DOWN, 0, self.owner.n_mu)
            self.traverse(UP, 0, self.owner.n_mu)
        return 0

    cdef void one_ray(
        self, const double[:, :, :, ::1] source, int way, Py_ssize_t j
    ) noexcept:
        with nogil:
            self.load(&source[0, way, j, 0], 2 * self.owner.n_mu * self.owner.n_x)
            self.traverse(way, j, j + 1)

    cdef void load(self, const double* source, Py_ssize_t stride) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.owner.n_depth):
            self.owner._pad(source + k * stride, self.source + k * self.owner.n)
        self.differentiate(0, self.owner.n_depth - 1)

    cdef void differentiate(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t k, n = self.owner.n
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
        cdef double* ray
        for j in range(low, high):
            ray = self.rays + j * n
            self.owner._pad(&self.top[j, 0] if way == DOWN else &self.bottom[j, 0], ray)
            for i in range(n):
                ray[i] -= self.excess * self.source[k * n + i]
                self.mean[k * n + i] += self.owner.weight[j] * ray[i]
        for i in range(last + 1):
            k = i if way == DOWN else last - i
            if i > 0:
                self.arrive(k, way, low, high, self.mean + k * n)
            if not self.excess:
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
        cdef Py_ssize_t s = min(k, upwind)
        cdef double step = self.owner.steps[s]
        cdef double narrower = 0
        cdef double* t = self.terms
        if 0 < k < self.owner.n_depth - 1:
            narrower = min(self.owner.steps[k - 1], self.owner.steps[k])
        _expand_source(
            (upwind - k) * step, self.source + k * n, self.source + upwind * n,
            self.slopes + 2 * k * n, self.slopes + 2 * upwind * n, n,
            self.excess, self.owner.degree == 5, narrower, self.owner.opacity,
            t, t + n, t + 2 * n, t + 3 * n, t + 4 * n, t + 5 * n, t + 6 * n,
        )
        _cross_step(
            step, &self.owner.secant[low], &self.owner.weight[low], high - low,
            self.owner.opacity, self.owner.stored + (s * self.owner.n_mu + low) * 2 * n,
            t, n, self.rays + low * n, mean,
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
