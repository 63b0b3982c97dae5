import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from mapdiffuse._base.errors import Cancelled
from mapdiffuse._image.depth import Depth
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import LazyPlanes
from mapdiffuse._image.ranges import default_range

WHOLE = np.arange(3 * 4 * 5 * 6 * 2, dtype="i2").reshape(3, 4, 5, 6, 2)


def counted(array, **options):
    pulled = []

    def load(index):
        pulled.append(index)
        return array[index]

    return LazyPlanes(array.shape, array.dtype, array.ndim - 3, load, **options), pulled


@pytest.mark.parametrize(
    "key",
    [
        np.s_[1, -1],
        np.s_[np.int64(2)],
        np.s_[::2, ::-3],
        np.s_[..., :1],
        np.s_[1:, 2, ::2, 3],
        np.s_[0, 1, 2, 3, 1],
        np.s_[:, ..., ::4, :],
        np.s_[2:2, :, 1],
    ],
)
def test_it_is_indexed_like_an_array(key):
    np.testing.assert_array_equal(np.asarray(counted(WHOLE)[0][key]), WHOLE[key], strict=True)


def test_wrong_indices_and_wrong_planes_are_errors():
    for key in (np.s_[3, 0], np.s_[0, 0, 0, 0, 0, 0]):
        with pytest.raises(IndexError):
            counted(WHOLE)[0][key]
    with pytest.raises(ValueError, match="plane"):
        LazyPlanes((2, 5, 6, 1), "i2", 1, lambda index: WHOLE[0, 0])[0]


def test_only_what_is_asked_for_is_loaded_and_the_cache_is_bounded():
    lazy, pulled = counted(WHOLE, cache_bytes=2 * WHOLE[0, 0].nbytes)
    row = lazy[1]
    assert not pulled
    for place in (0, 1, 0, 2, 0, 1):
        assert not row[place].flags.writeable
    assert pulled == [(1, 0), (1, 1), (1, 2), (1, 1)]
    assert WHOLE.flags.writeable


def test_threads_share_one_load_and_do_not_wait_for_other_planes():
    both, pulled = threading.Barrier(2, timeout=10), []

    def load(index):
        pulled.append(index)
        both.wait()
        return WHOLE[0][index]

    lazy = LazyPlanes(WHOLE.shape[1:], WHOLE.dtype, 1, load)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lazy.__getitem__, [0, 0, 0, 1, 1, 1]))
    assert sorted(pulled) == [(0,), (1,)]


@pytest.mark.parametrize("dtype", ["u2", "i2", "f4"])
def test_the_range_is_that_of_the_array_and_is_found_once(dtype):
    array = np.random.default_rng(0).uniform(10, 900, (20, 8, 8, 1)).astype(dtype)
    array[17, 3, 3] = 3000
    lazy, pulled = counted(array, cache_bytes=0)
    picture = Picture(lazy, "Z")

    def cancel(done):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        default_range(picture, cancel)
    assert default_range(picture) == default_range(Picture(array, "Z"))
    pulled.clear()
    assert default_range(picture)[1] >= 3000
    assert not pulled
    assert default_range(replace(picture, nodata=3000))[1] < 3000


def test_a_gap_in_a_late_plane_keeps_zero_free_at_another_depth():
    array = np.ones((5, 4, 4, 1), "f4")
    for nodata in (None, 0):
        picture = Picture(counted(array)[0], "Z")
        assert Depth(picture, (0, 2), np.dtype("u2")).describe(picture).nodata == nodata
        array[4, 1, 1] = np.nan
