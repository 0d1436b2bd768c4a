"""The order of the refinement levels."""

import numpy as np
import pytest

from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.schedule import COARSEST, GAIN, Schedule


def levels(accuracy, whole, marks):
    """Each one's tolerance, and whether it is compared with the one before."""
    schedule, found = Schedule(COARSEST, accuracy, whole), []
    for mark in marks:
        schedule.advance(np.array(mark), settled=True)
        found.append((schedule.tolerance, schedule.compared))
    return found


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("accuracy", [0.1, 1e-2, 1e-3, 1e-4])
def test_levels_are_compared_only_from_one_that_suits_the_accuracy(accuracy, whole):
    tolerances, compared = zip(*levels(accuracy, whole, [0] * 7), strict=True)
    first = compared.index(True)
    assert tolerances[first - 1] <= accuracy and all(compared[first:])
    for coarse, fine in zip(tolerances[first - 1 :], tolerances[first:], strict=False):
        assert coarse / fine == pytest.approx(GAIN)


@pytest.mark.parametrize(
    ("marks", "first"),
    [
        ([9, 0, 0, 0], 1),
        ([9, 9, 8, 7], 2),
        ([9, 9, 3, 2], 3),
        ([(9, 0), (9, 0), (8, 9), (8, 8)], 3),
    ],
)
def test_grids_move_again_for_as_long_as_their_marks_halve(marks, first):
    assert [it for _, it in levels(1e-2, False, marks)].index(True) == first


def test_level_that_has_not_settled_is_refined_but_not_compared_with():
    schedule = Schedule(1e-2, 1e-2, whole=True)
    schedule.advance(np.zeros(2), settled=False)
    assert schedule.finer and not schedule.compared


@pytest.mark.parametrize(("angle", "compared"), [(1e-2, True), (4e-2, False)])
def test_level_is_held_back_if_its_rays_alone_would_fail_a_comparison(angle, compared):
    schedule = Schedule(1e-2, 1e-2, whole=True)
    schedule.advance(Marks(*np.zeros((5, 1)), angle).largest, settled=True)
    assert schedule.compared == compared
