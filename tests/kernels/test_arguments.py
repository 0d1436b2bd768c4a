"""A wrong array is an exception, never a crash or a wrong number."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fullnlte import kernels
from fullnlte.kernels._diffusion import Diffusion
from fullnlte.kernels._panels import project, quadrature
from fullnlte.kernels._redistribution import r_ii_a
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


def full(*shape):
    return np.full(shape, 0.5)


U = np.linspace(0, 1, 9)
PUBLIC = {
    formal_solution: [U[1:], full(3), full(2), full(2), full(9, 3), *full(2, 2, 3), 5],
    kernels.directional_j12: [full(3, 2, 9), 0.125, full(2), full(2), 4, U, U, 8],
    kernels.maxwellian_mean: [full(2, 9), U],
    kernels.emission_integral: [full(2, 9), U],
}
CALLS = PUBLIC | {
    interpolate: [U[1:], 5, full(9, 3), U],
    diffuse: [full(3), *full(2, 2), full(4), full(1, 3, 3), full(1, 1), full(4, 3)],
    quadrature: [np.tile(U, (2, 1)), U, full(3), full(3)],
    project: [U, 5.0, U, full(2, 3), full(2, 3), np.arange(2), 2],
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
    "none": lambda array: None,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kernel", PUBLIC)
def test_each_faulty_array_is_refused(kernel, fault):
    good = PUBLIC[kernel]
    assert np.isfinite(kernel(*good)).all()
    for place, argument in enumerate(good):
        if isinstance(argument, np.ndarray):
            with pytest.raises((TypeError, ValueError)):
                kernel(*good[:place], FAULTS[fault](argument), *good[place + 1 :])


def test_fractional_count_is_refused():
    with pytest.raises(TypeError):
        kernels.directional_j12(full(3, 2, 9), 0.125, full(2), full(2), 4.5, U, U)
    with pytest.raises(TypeError):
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
@settings(max_examples=200)
@given(data=st.data())
def test_no_arguments_crash_a_kernel_or_are_changed_by_it(kernel, data):
    arguments = list(CALLS[kernel])
    for place in data.draw(st.sets(st.integers(0, len(arguments) - 1), max_size=2)):
        arguments[place] = data.draw(stand_ins(arguments[place]))
    before = [np.asarray(argument).tobytes() for argument in arguments]
    with suppress(TypeError, ValueError, OverflowError), np.errstate(all="ignore"):
        kernel(*arguments)
    assert [np.asarray(argument).tobytes() for argument in arguments] == before
