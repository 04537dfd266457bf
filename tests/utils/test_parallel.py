import pickle

import pytest

import rankcombo as rc
from rankcombo.utils.parallel import Parcel, in_parallel


def test_results_keep_their_order_past_one_window():
    assert list(in_parallel(pow, ((i, 2) for i in range(250)), 2)) == [i * i for i in range(250)]


def test_a_parcel_is_prepared_once_wherever_it_goes():
    parcel = Parcel((1, 2), list)
    one, other = (pickle.loads(pickle.dumps(parcel)).open() for _ in range(2))
    assert one == [1, 2] and one is other and parcel.open() is parcel.open()


def test_an_error_in_making_a_task_comes_after_the_earlier_results():
    def tasks():
        yield from [(2, 2), (3, 2)]
        raise rc.RankcomboError("the third")

    results = in_parallel(pow, tasks(), 2)
    assert [next(results), next(results)] == [4, 9]
    with pytest.raises(rc.RankcomboError, match="the third"):
        next(results)
