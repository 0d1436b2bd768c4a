"""The profile that atoms of each speed emit, as an observer sees it.

Beyond the lattice the line is all wing, and short Gauss rules serve.
"""

from libc.math cimport INFINITY, floor
from libc.string cimport memset

from checks cimport need_shape
from spectral cimport Nodes, Taylor, derivatives, fit, integrate, nodes_of, room_for
from vector cimport add_row

include "lattice.pxi"

# A wing is taken by its moments beyond FAR Doppler widths, where the nodes are SMOOTH
# times as far apart as an atom can move a photon.
cdef double FAR = 9, SMOOTH = 1


cdef struct Wing:
    double rate  # Of scattering J as it is at the same detuning.
    double gain  # What the atoms' motions bring from either side, beyond that.


cdef vectorised _multiply(
    Row matrix, Py_ssize_t rows, Row values, Py_ssize_t n, OutRow out
) noexcept nogil:
    """out[rows, n] = matrix[rows, rows] @ values[rows, n], skipping its zeros."""
    cdef Py_ssize_t i, j, k
    memset(out, 0, rows * n * sizeof(double))
    for i in range(rows):
        for j in range(rows):
            if matrix[i * rows + j] != 0:
                for k in range(n):
                    out[i * n + k] += matrix[i * rows + j] * values[j * n + k]


cdef vectorised _convolve(
    Row rows, Py_ssize_t stride, Row gaussian, Py_ssize_t n_y, Row weights,
    Py_ssize_t reach, Py_ssize_t extent, OutRow out,
) noexcept nogil:
    """out[x] += the sum of weights[d] gaussian[y] rows[y, d] over d, for y = |x - d|.

    Each pointer is at the zero of d or x, which run to +-reach and +-extent.
    """
    cdef Py_ssize_t x, y, shift
    for shift in range(1 - n_y, n_y):
        y = max(shift, -shift)
        for x in range(max(-extent, shift - reach), min(extent, shift + reach) + 1):
            out[x] += gaussian[y] * weights[x - shift] * rows[y * stride + x - shift]


cdef inline double _between(const double* values, double at) noexcept nogil:
    """The quintic through the six values around the position `at`."""
    cdef double whole = floor(at), t = at - whole
    cdef const double* v = values + <Py_ssize_t>whole - 2
    cdef double inner = t * (t - 1), middle = (t + 1) * (t - 2), outer = middle - 4
    return (
        inner * middle * (v[5] * (t + 2) - v[0] * (t - 3)) * (1.0 / 120)
        + inner * outer * (v[1] * (t - 2) - v[4] * (t + 1)) * (1.0 / 24)
        + middle * outer * (v[3] * t - v[2] * (t - 1)) * (1.0 / 12)
    )


cdef class Emitter:
    """Emitter(rule, grid, line, width, damping, core_end)

    Turns what atoms emit in their own frame into what an observer sees of one line.
    line is (first node, nodes, centre), width[depth] its Doppler width, and
    damping[2, depth] the Voigt parameter of its own Lorentzian L and of L*. The
    lattice reaches core_end Doppler widths from its centre.

    Each result is [core or wing, depth, node]: the factors of the two parts of the
    line's profile, which are L's central weight times a Gaussian, and the rest.
    """

    cdef object rule, grid
    cdef Nodes nodes
    cdef double centre, core_end
    cdef const double[::1] width, weights, gaussian, offsets, offset_weights, cells
    cdef const double[:, ::1] damping, tail_means, wing_speeds, to_wing
    cdef Py_ssize_t depths, n_u

    def __cinit__(
        self,
        rule not None,
        grid not None,
        tuple line not None,
        const double[::1] width not None,
        const double[:, ::1] damping not None,
        double core_end,
    ):
        self.rule, self.grid, self.centre, self.core_end = rule, grid, line[2], core_end
        self.nodes = nodes_of(grid, line[0], line[1])
        self.width, self.damping, self.depths = width, damping, width.shape[0]
        self.gaussian, self.tail_means = rule.gaussian, rule.tail_means
        self.weights, (self.offsets, self.offset_weights) = rule.weights, rule.offsets
        self.wing_speeds, self.to_wing = rule.wing_speeds, rule.to_wing
        self.n_u, self.cells = len(rule.speeds), grid.weights[line[0]:line[0] + line[1]]
        need_shape("grid.weights", self.cells, (self.nodes.size,))
        cdef Py_ssize_t n_y = self.offsets.shape[0], n_t = self.wing_speeds.shape[1]
        need_shape("damping", damping, (2, self.depths))
        need_shape("rule.weights", self.weights, (self.n_u,))
        need_shape("rule.gaussian", self.gaussian, (self.n_u,))
        need_shape("rule.tail_means", self.tail_means, (self.n_u, self.n_u))
        need_shape("rule.offsets", self.offset_weights, (n_y * n_t,))
        need_shape("rule.wing_speeds", self.wing_speeds, (n_y, n_t))
        need_shape("rule.to_wing", self.to_wing, (n_y * n_t, self.n_u))

    def spontaneous(self, const double[:, ::1] vdf not None):
        """{vdf(u) L}, for vdf[depth, speed]."""
        cdef _Pass work = _Pass(self)
        cdef Py_ssize_t d, k, u
        need_shape("vdf", vdf, (self.depths, self.n_u))
        with nogil:
            for k in range(self.depths):
                _multiply(&self.tail_means[0, 0], self.n_u, &vdf[k, 0], 1, work.slow)
                for u in range(self.n_u):
                    for d in range(work.lattice.n_d):
                        work.averaged[u, d] = work.slow[u]
                work.project(k, 0)
                work.add_wing(k, 0, &vdf[k, 0], NULL, 0, NULL)
        return work.result

    def coherent(
        self,
        const double[:, ::1] mean not None,
        list sources not None,
        const double[:, ::1] level not None,
        const double[:, :, ::1] rates not None,
        const double[:, ::1] offset not None,
    ):
        """{L* (offset(u) + the sum over the sources k of rates_k(u) (J_k - level_k))}.

        mean[depth, node] is J, and J_k(u, detuning) is its mean as an atom sees it
        in line k of `sources`. level is [k, depth], rates [k, depth, speed], and
        offset [depth, speed].
        """
        cdef _Pass work = _Pass(self)
        cdef _Lattice lattice = work.lattice
        cdef Py_ssize_t k, s, u, count = len(sources), n = len(self.grid.nodes)
        need_shape("mean", mean, (self.depths, n))
        need_shape("level", level, (count, self.depths))
        need_shape("rates", rates, (count, self.depths, self.n_u))
        need_shape("offset", offset, (self.depths, self.n_u))
        cdef double[:, :, ::1] total = np.empty((self.depths, self.n_u, lattice.n_d))
        cdef double[::1] pieces = np.empty(room_for(n))
        cdef Curve integral = Curve(0, 0, 0, &pieces[0])
        cdef Py_ssize_t first
        cdef Nodes nodes
        cdef double centre, width, half, unit
        cdef bint own
        grid = self.grid
        np.asarray(total)[:] = np.asarray(offset)[:, :, None]
        for s in range(count):
            first, size, centre = sources[s]
            nodes = nodes_of(grid, first, size)
            own = nodes.frequency == self.nodes.frequency and size == self.nodes.size
            with nogil:
                for k in range(self.depths):
                    fit(&integral, nodes, &mean[k, first])
                    integrate(&integral, level[s, k], centre, True)
                    width, lattice.sampled = self.width[k] * centre / self.centre, False
                    unit = lattice.step * self.width[k]
                    for u in range(self.n_u):
                        half = max(u * lattice.step, STILL) * width
                        lattice.see(&integral, centre, unit, half)
                        add_row(
                            rates[s, k, u], &lattice.means[0], lattice.n_d,
                            &total[k, u, 0],
                        )
                    work.add_wing(
                        k, 1, &rates[s, k, 0], &integral, centre,
                        &mean[k, first] if own else NULL,
                    )
        with nogil:
            for k in range(self.depths):
                _multiply(
                    &self.tail_means[0, 0], self.n_u, &total[k, 0, 0], lattice.n_d,
                    &work.averaged[0, 0],
                )
                work.project(k, 1)
                work.add_wing(k, 1, &offset[k, 0], NULL, 0, NULL)
        return work.result


cdef class _Pass:
    """The working arrays of one call of an Emitter."""

    cdef Emitter owner
    cdef _Lattice lattice
    cdef object result
    cdef double[:, :, ::1] out
    cdef double[:, ::1] averaged  # [y, detuning]: over the speeds above y
    cdef double[:, ::1] memory
    cdef double* slow
    cdef double* weights
    cdef double* ones
    cdef double* core
    cdef double* wing
    cdef double* whole
    cdef Py_ssize_t extent  # The wing's lattice runs over +-extent.

    def __cinit__(self, Emitter owner not None):
        self.owner, self.lattice = owner, _Lattice(owner.rule, owner.core_end)
        self.extent = <Py_ssize_t>(self.lattice.core_end / self.lattice.step) + 4
        self.out = self.result = np.zeros((2, owner.depths, owner.nodes.size))
        self.averaged = np.empty((owner.n_u, self.lattice.n_d))
        cdef Py_ssize_t half = max(
            self.lattice.reach, self.extent, owner.n_u + 3, len(owner.to_wing)
        )
        self.memory = np.ones((6, 2 * half + 1))
        self.slow, self.weights = &self.memory[0, 0], &self.memory[1, 0]
        self.ones, self.core = &self.memory[2, half], &self.memory[3, half]
        self.wing, self.whole = &self.memory[4, half], &self.memory[5, half]

    cdef void project(self, Py_ssize_t k, Py_ssize_t kind) noexcept nogil:
        """From `averaged` to the core at every node, and the wing on the lattice."""
        cdef Py_ssize_t i, n_u = self.owner.n_u, reach = self.lattice.reach
        cdef Py_ssize_t extent = self.extent
        cdef const double* gaussian = &self.owner.gaussian[0]
        cdef double* weights = self.weights + reach
        cdef double x, own = self.owner.damping[0, k]
        cdef double unit = 1 / (self.owner.width[k] * self.lattice.step)
        for i in range(-extent, extent + 1):
            self.wing[i] = self.whole[i] = 0
        cdef double central = 1 / self.lattice.weigh(own, self.weights)
        if own > 0:
            _convolve(self.ones, 0, gaussian, n_u, weights, reach, extent, self.whole)
            central *= self.lattice.weigh(self.owner.damping[kind, k], self.weights)
            _convolve(
                &self.averaged[0, reach], self.lattice.n_d, gaussian, n_u, weights,
                reach, extent, self.wing,
            )
            for i in range(-extent, extent + 1):
                self.wing[i] /= self.whole[i]
        for i in range(-3, n_u + 3):
            self.core[i] = central * self.averaged[min(max(i, -i), n_u - 1), reach]
        for i in range(self.owner.nodes.size):
            x = (self.owner.nodes.frequency[i] - self.owner.centre) * unit
            if fabs(x) < n_u - 1:
                self.out[0, k, i] = _between(self.core, fabs(x))
            else:
                self.out[0, k, i] = self.core[n_u - 1]
            if fabs(x) * self.lattice.step < self.lattice.core_end:
                self.out[1, k, i] = _between(self.wing, x)

    cdef void add_wing(
        self, Py_ssize_t k, Py_ssize_t kind, const double* of_speed, Curve* integral,
        double centre, const double* mean,
    ) noexcept nogil:
        """Beyond the lattice: of_speed[u], times what an atom sees of `integral`.

        If that comes from this line's own J, give it too, as mean[node].
        """
        cdef Py_ssize_t i, j, n_u = self.owner.n_u, last = self.owner.nodes.size - 1
        cdef double own = self.owner.damping[0, k], a = self.owner.damping[kind, k]
        cdef double unit = self.owner.width[k], ratio = centre / self.owner.centre
        cdef double x, r, term, zeroth = 0, second = 0, fourth = 0
        cdef const double* pace = self.owner.nodes.pace
        cdef Taylor seen = Taylor(1, 0, 0, INFINITY)
        cdef Wing wing
        cdef bint at_cut
        for i in range(n_u):
            term = self.owner.weights[i] * of_speed[i]
            zeroth += term
            r = i * i * self.lattice.step * self.lattice.step
            second += term * r * (1.0 / 3)
            fourth += term * r * r * 0.2
        if a == 0 or zeroth == second == 0:
            return
        for j in range(self.owner.to_wing.shape[0]):
            term = 0
            for i in range(n_u):
                term += self.owner.to_wing[j, i] * of_speed[i]
            self.slow[j] = term * self.owner.offset_weights[j]
        for i in range(last + 1):
            x = (self.owner.nodes.frequency[i] - self.owner.centre) / unit
            if fabs(x) < self.lattice.core_end:
                continue
            at_cut = mean != NULL and (i == last or pace[i] == 0 or pace[i + 1] == 0)
            if integral != NULL:
                seen = derivatives(integral, centre + x * unit)
            if fabs(x) > FAR and seen.span > SMOOTH * unit * (1 + ratio) and not at_cut:
                # Where J is smooth over an atom's reach: diffusion, with a drift.
                r = 1 / (x * x + a * a)
                wing.rate = zeroth + (second - zeroth / 2) * (3 * x * x - a * a) * r * r
                term = x * x * r * r
                wing.rate += (5 * fourth - 4.5 * second - 1.5 * zeroth) * term * term
                term = unit * (1 + ratio * ratio) / 2 * seen.curvature
                wing.gain = second * unit * (term - 2 * x * r * seen.slope)
                r *= x * x + own * own
                wing.rate, wing.gain = r * wing.rate, r * wing.gain
            else:
                wing = self.by_rule(x, unit, own, a, integral, centre, seen.value)
            if at_cut:  # What crosses one does so within a Doppler width, not a cell.
                wing.gain *= min(0.7 * unit / self.owner.cells[i], 1.0)
            elif mean != NULL:
                # Beside a cliff in J the curve overshoots, and would drain a dark node.
                term = second * min(unit * unit * pace[i] * pace[i + 1], 1.0)
                term *= 0.2 * (mean[i - 1] + mean[i + 1]) - 4 * mean[i]
                wing.gain = max(wing.gain, term)
            self.out[1, k, i] += a / own * (wing.rate * seen.value + wing.gain)

    cdef Wing by_rule(
        self, double x, double unit, double own, double a, Curve* integral,
        double centre, double unmoved,
    ) noexcept nogil:
        cdef Py_ssize_t j, t, n_t = self.owner.wing_speeds.shape[1]
        cdef double d, half, seen, share, narrow, broad, whole = 0
        cdef double width = unit * centre / self.owner.centre
        cdef Wing total = Wing(0, 0)
        # Each end of the range that an atom sees keeps its own place in the curve.
        cdef Curve below = integral[0] if integral != NULL else Curve(0, 0, 0, NULL)
        cdef Curve above = below
        for j in range(self.owner.offsets.shape[0]):
            d = x + self.owner.offsets[j]
            narrow, broad = 1 / (d * d + a * a), 1 / (d * d + own * own)
            for t in range(n_t):
                share = self.slow[j * n_t + t] * narrow
                whole += self.owner.offset_weights[j * n_t + t] * broad
                total.rate += share
                if integral != NULL:
                    half = width * self.owner.wing_speeds[j, t]
                    seen = integral_at(&above, centre + d * unit + half)
                    seen -= integral_at(&below, centre + d * unit - half)
                    total.gain += share * (seen / (2 * half) - unmoved)
        return Wing(total.rate / whole, total.gain / whole)
