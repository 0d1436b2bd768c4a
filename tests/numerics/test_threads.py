import threading

import pytest

from fullnlte.numerics.threads import each, together, using_threads


@pytest.mark.parametrize("count", [1, 2, 5, None])
def test_each_item_is_done_once_and_comes_back_in_order(count):
    done = []
    with using_threads(count):
        assert each(lambda i: done.append(i) or i * i, range(50)) == [
            i * i for i in range(50)
        ]
        assert each(abs, []) == []
    assert sorted(done) == list(range(50))


def test_two_threads_work_at_once():
    meeting = threading.Barrier(2, timeout=60)
    with using_threads(2):
        assert sorted(together(meeting.wait, meeting.wait)) == [0, 1]


def test_one_thread_and_code_outside_use_no_helper():
    here = {threading.get_ident()}
    with using_threads(3), using_threads(1):
        assert set(together(*[threading.get_ident] * 20)) == here
    assert set(together(*[threading.get_ident] * 20)) == here


def test_tasks_may_share_out_tasks_of_their_own():
    with using_threads(2):
        sums = each(lambda n: sum(each(abs, range(n))), range(8))
    assert sums == [n * (n - 1) // 2 for n in range(8)]


def test_error_in_a_helper_reaches_the_caller():
    meeting = threading.Barrier(2, timeout=60)
    with using_threads(2), pytest.raises(ZeroDivisionError):
        together(meeting.wait, lambda: meeting.wait() / 0)
