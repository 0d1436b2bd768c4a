"""A wrong array is an exception, never a crash or a wrong number."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fullnlte import kernels
from fullnlte.kernels._departures import departure, gain, magnitude
from fullnlte.kernels._differences import largest_by_column
from fullnlte.kernels._diffusion import Diffusion
from fullnlte.kernels._gmres import gmres
from fullnlte.kernels._panels import Basis, quadrature
from fullnlte.kernels._redistribution import atom_profile, r_ii_a
from fullnlte.kernels._sharp import sharp_matrices
from fullnlte.kernels._spline import DepthSpline


def formal_solution(steps, opacity, mu, weights, source, top, bottom, degree):
    rays = kernels.Characteristics(steps, opacity, mu, weights, degree)
    rays.diagonal()
    rays.mean_excess(source, top, bottom)
    return rays.intensity(source, top, bottom)


def interpolate(steps, degree, values, position):
    return DepthSpline(steps, degree).interpolate(values, position)


def diffuse(*arguments):
    return Diffusion(*arguments[:-1]).correct(arguments[-1])


def trace(steps, opacity, source, light, position):
    rays = kernels.Characteristics(steps, opacity, full(2), full(2), 5)
    rays.flat_excess(np.ascontiguousarray(source[:, :1]), light, light)
    rays.along(source[None], light, None, True)
    return rays.intensity_at(source, light, light, position)


def project(edges, nodes, points, weights, columns, scales, values):
    basis = Basis(edges, 5.0, nodes)
    basis.project(points, weights, columns, 3)
    basis.legendre_moments(points, weights, columns, 3, weights, 3, False)
    return basis.evaluate(values, scales)


def iterate(b, image, most):
    return gmres(lambda _: image, b, 1e-9, most)


def full(*shape):
    return np.full(shape, 0.5)


U = np.linspace(0, 1, 9)
PUBLIC = {
    formal_solution: [U[1:], full(3), full(2), full(2), full(9, 3), *full(2, 2, 3), 5],
    kernels.directional_j12: [full(3, 2, 9), 0.125, full(2), full(2), 4, U, U, 8],
    kernels.maxwellian_mean: [full(2, 9), U],
    kernels.emission_integral: [full(2, 9), U],
}
NAMES = {
    formal_solution: "steps opacity mu weights source top bottom",
    kernels.directional_j12: "intensity dx mu weights n_phi u mu_u",
    kernels.maxwellian_mean: "j12 u",
    kernels.emission_integral: "vdf u",
}
CALLS = PUBLIC | {
    interpolate: [U[1:], 5, full(9, 3), U],
    diffuse: [
        *(full(3), *full(2, 3), full(4), full(1, 3, 3), full(1, 1)),
        *(np.arange(3), full(3), 1, full(3), 1, 0, full(4, 3)),
    ],
    trace: [U[1:], full(9), full(9, 9), full(2, 9), U],
    quadrature: [np.tile(U, (2, 1)), U, full(3), full(3)],
    project: [U[:2], U, full(2, 3), full(2, 3), np.arange(3), full(3), full(2, 9)],
    sharp_matrices: [full(3, 9), U[:3]],
    departure: [full(2, 3), full(2, 3)],
    gain: [full(2, 3), full(2, 3), full(2, 2)],
    magnitude: [full(2, 3), full(3, 1), 0.1],
    largest_by_column: [full(2, 3), full(2, 3), full(2), 2, 0.1],
    iterate: [U, full(9), 3],
    atom_profile: [U, U, 0.1],
    r_ii_a: [U, U, 0.1],
}
FAULTS = {
    "float32": lambda array: array.astype(np.float32),
    "integers": lambda array: array.astype(int),
    "swapped bytes": lambda array: array.astype(array.dtype.newbyteorder()),
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "an extra axis": lambda array: array[None],
    "empty": lambda array: array[:0],
    "a list": lambda array: array.tolist(),
    "masked": lambda array: np.ma.masked_greater(array, 0.4),
    "none": lambda array: None,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kernel", PUBLIC)
def test_each_faulty_array_is_refused_by_name(kernel, fault):
    good = PUBLIC[kernel]
    assert np.isfinite(kernel(*good)).all()
    for place, name in enumerate(NAMES[kernel].split()):
        if isinstance(argument := good[place], np.ndarray):
            with pytest.raises((TypeError, ValueError), match=rf"^{name}\b"):
                kernel(*good[:place], FAULTS[fault](argument), *good[place + 1 :])


def test_fractional_count_is_refused():
    with pytest.raises(TypeError, match="n_phi"):
        kernels.directional_j12(full(3, 2, 9), 0.125, full(2), full(2), 4.5, U, U)
    with pytest.raises(TypeError, match="degree"):
        kernels.Characteristics(U[1:], full(3), full(2), full(2), 2.5)


def test_mismatched_shapes_are_named():
    with pytest.raises(ValueError, match=r"has shape \(2, 8\); it must be \(2, 9\)"):
        kernels.maxwellian_mean(full(2, 8), U)


def stand_ins(argument):
    if not isinstance(argument, np.ndarray):
        return st.integers(-3, 20) | st.floats()
    shapes = array_shapes(
        min_dims=argument.ndim, max_dims=argument.ndim, min_side=0, max_side=10
    )
    tame = arrays(float, shapes, elements=st.floats(0.125, 1))
    return tame | arrays(argument.dtype, st.just(argument.shape) | shapes)


@pytest.mark.parametrize("kernel", CALLS)
@settings(max_examples=100)
@given(data=st.data())
def test_no_arguments_crash_a_kernel_or_are_changed_by_it(kernel, data):
    arguments = list(CALLS[kernel])
    for place in data.draw(st.sets(st.integers(0, len(arguments) - 1), max_size=2)):
        arguments[place] = data.draw(stand_ins(arguments[place]))
    before = [np.asarray(argument).tobytes() for argument in arguments]
    with suppress(TypeError, ValueError, OverflowError), np.errstate(all="ignore"):
        kernel(*arguments)
    assert [np.asarray(argument).tobytes() for argument in arguments] == before
