"""The paper's scheme in plain Python loops, written from its equations.

Each function is the twin of a compiled kernel: the tests hold the two together,
and the benchmark times one against the other.
"""

import math

Vector = list[float]
Matrix = list[Vector]


def moments(d: float) -> Vector:
    """The integrals of t^m exp(-t) from 0 to d, for m = 0, 1 and 2."""
    if d < 0.1:  # Series: the closed forms cancel on thin steps.
        terms = [(-d) ** n / math.factorial(n) for n in range(10)]
        return [
            d ** (m + 1) * sum(term / (n + m + 1) for n, term in enumerate(terms))
            for m in range(3)
        ]
    e = math.exp(-d)
    return [1 - e, 1 - e * (1 + d), 2 - e * (2 + d * (2 + d))]


def along_ray(paths: Vector, source: Vector, entering: float) -> Vector:
    """I at each point of a ray: S is a parabola, and a line on the last step."""
    intensity = [entering]
    for k, back in enumerate(paths, 1):
        slope, bend = (source[k - 1] - source[k]) / back, 0.0
        if k < len(paths):
            bend = (slope + (source[k + 1] - source[k]) / paths[k]) / (back + paths[k])
        m0, m1, m2 = moments(back)
        emitted = source[k] * m0 + (slope - bend * back) * m1 + bend * m2
        intensity.append(intensity[-1] * math.exp(-back) + emitted)
    return intensity


def formal_solution(
    steps: Vector, opacity: Vector, mu: Vector, source: Matrix, top: float, floor: float
) -> list[Matrix]:
    """I[depth][mu][x] for signed mu, positive upwards, from S[depth][x]."""
    intensity = [[[0.0] * len(opacity) for _ in mu] for _ in source]
    for j, cosine in enumerate(mu):
        way = -1 if cosine > 0 else 1
        for i, absorption in enumerate(opacity):
            paths = [step * absorption / abs(cosine) for step in steps[::way]]
            along = [row[i] for row in source[::way]]
            ray = along_ray(paths, along, floor if cosine > 0 else top)
            for k, value in enumerate(ray[::way]):
                intensity[k][j][i] = value
    return intensity


def directional_j12(
    rays: Matrix,
    dx: float,
    mu: Vector,
    weights: Vector,
    n_phi: int,
    u: float,
    mu_u: float,
) -> float:
    """Eqs. 1 and 9, for one atom at one depth, from I[mu][x]."""
    total = 0.0
    for spectrum, cosine, weight in zip(rays, mu, weights, strict=True):
        across = math.sqrt((1 - cosine**2) * (1 - mu_u**2))
        for k in range(n_phi):
            cos_gamma = cosine * mu_u + across * math.cos(2 * math.pi * k / n_phi)
            position = abs(u * cos_gamma) / dx
            i = min(int(position), len(spectrum) - 2)
            rise = spectrum[i + 1] - spectrum[i]
            total += weight * (spectrum[i] + (position - i) * rise)
    return total / n_phi


def weighted_mean(values: Vector, weights: Vector, u: Vector) -> float:
    """The ratio of two trapezoid rules, which keeps a constant."""
    total = norm = 0.0
    for i in range(len(u) - 1):
        du = u[i + 1] - u[i]
        total += du * (weights[i] * values[i] + weights[i + 1] * values[i + 1])
        norm += du * (weights[i] + weights[i + 1])
    return total / norm if norm else values[0]


def maxwellian_mean(j12: Vector, u: Vector) -> float:
    """Eq. 2."""
    return weighted_mean(j12, [v * v * math.exp(-v * v) for v in u], u)


def emission_integral(vdf: Vector, u: Vector) -> Vector:
    """Eq. 5: psi / phi at x = u, from f2 / fM."""
    weights = [v * math.exp(-v * v) for v in u]
    return [weighted_mean(vdf[i:], weights[i:], u[i:]) for i in range(len(u))]


def cycle(
    source: Matrix,
    steps: Vector,
    x: Vector,
    mu: Vector,
    weights: Vector,
    n_phi: int,
    eps: float,
    zeta: float,
) -> Matrix:
    """A formal solution and steps 1 to 5, for a half-space with B = 1.

    mu and weights are one hemisphere's, for rays and atoms alike.
    """
    signed, halves = [-cosine for cosine in mu] + mu, [w / 2 for w in weights] * 2
    opacity = [math.exp(-value * value) for value in x]
    new_source = []
    for rays in formal_solution(steps, opacity, signed, source, 0, 1):
        j12 = [
            sum(
                weight * directional_j12(rays, x[1], signed, halves, n_phi, u, mu_u)
                for mu_u, weight in zip(mu, weights, strict=True)
            )
            for u in x
        ]
        n2 = eps + (1 - eps) * maxwellian_mean(j12, x)
        vdf = [(zeta + (eps + (1 - eps) * j) / n2) / (1 + zeta) for j in j12]
        new_source.append([n2 * ratio for ratio in emission_integral(vdf, x)])
    return new_source
