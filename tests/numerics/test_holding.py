import pickle
import threading
from functools import partial

import numpy as np
import pytest

from fullnlte.numerics.holding import Held

SCALE = np.array([2.0])
LOCK = threading.Lock()


def scaled(x):
    with LOCK:
        return SCALE[0] * x


def through_a_helper(x):
    return sum(scaled(each) for each in [x])


class Scaler:
    def __init__(self, scale):
        self.scale = scale

    def __call__(self, x):
        return self.scale[0] * x


def closure(scale):
    return lambda x: scale[0] * x


@pytest.fixture
def scale():
    yield SCALE
    SCALE[0] = 2


@pytest.mark.parametrize(
    "made",
    [
        closure,
        Scaler,
        lambda scale: scaled,
        lambda scale: through_a_helper,
        lambda scale: lambda x, s=scale: s[0] * x,
        lambda scale: lambda x, *, s=scale: s[0] * x,
        lambda scale: partial(lambda s, x: s[0] * x, scale),
        lambda scale: Scaler(scale).__call__,
        lambda scale: partial(np.dot, scale),
    ],
)
def test_later_changes_do_not_reach_a_held_function(made, scale):
    function = made(scale)
    held = Held(function)
    scale[0] = 5
    assert (function(3), held(3)) == (15, 6)


def test_a_pickle_carries_the_held_values(scale):
    held = Held(through_a_helper)
    scale[0] = 5
    assert pickle.loads(pickle.dumps(held))(3) == 6


def test_a_function_may_call_itself():
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    assert Held(factorial)(5) == 120
