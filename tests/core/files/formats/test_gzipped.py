import gzip
import io
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.formats.common import content, gzipped
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import LazyPlanes

STACK = np.random.default_rng(0).integers(0, 4096, (6, 21, 35, 1), "u2")

every_format = pytest.mark.parametrize("suffix", [".nii", ".mrc", ".fits"])


@pytest.fixture
def plain(tmp_path, suffix):
    write(tmp_path / f"a{suffix}", Picture(STACK, "Z"))
    return (tmp_path / f"a{suffix}").read_bytes()


@pytest.fixture(params=["whole", "streamed"])
def streams(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    return request.param == "streamed"


@every_format
def test_the_name_asks_for_gzip_and_each_plane_is_pulled_once(tmp_path, plain, suffix):
    pulled = []
    lazy = LazyPlanes(STACK.shape, "u2", 1, lambda index: pulled.append(index) or STACK[index])
    write(path := tmp_path / f"b{suffix}.GZ", Picture(lazy, "Z"))
    assert (gzip.decompress(path.read_bytes()), pulled) == (plain, list(np.ndindex(6)))
    assert len(list(tmp_path.iterdir())) == 2


@every_format
def test_the_content_tells_gzip_even_in_several_members(tmp_path, plain, streams):
    parts = plain[:100], plain[100:5000], b"", plain[5000:]
    (path := tmp_path / "b").write_bytes(b"".join(map(gzip.compress, parts)) + bytes(9))
    pixels = read(path).pixels
    assert isinstance(pixels, LazyPlanes) == streams
    with ThreadPoolExecutor(3) as pool:
        planes = list(pool.map(pixels.__getitem__, range(5, -1, -1)))
    np.testing.assert_array_equal(planes, STACK[::-1], strict=True)


@every_format
def test_a_wrong_sum_or_an_early_end_is_an_error(tmp_path, plain, streams):
    packed, path = gzip.compress(plain, 0), tmp_path / "b.gz"
    changed = packed[:6000] + bytes([packed[6000] ^ 1]) + packed[6001:]
    for data in (changed, packed[:-1], packed[:-8], packed[:6000], gzip.compress(plain[:6000])):
        path.write_bytes(data)
        with pytest.raises(FileError, match="cut off or damaged"):
            read(path)


@every_format
def test_a_bomb_is_refused_from_its_header(tmp_path, plain, suffix):
    data = bytearray(plain.replace(b"   35 ", b"30000 ").replace(b"   21 ", b"30000 "))
    if suffix != ".fits":
        struct.pack_into(
            *(("<2h", data, 42) if suffix == ".nii" else ("<2i", data, 0)), 30000, 30000
        )
    (path := tmp_path / "b.gz").write_bytes(gzip.compress(data))
    with pytest.raises(FileError, match="megapixels"):
        read(path, max_megapixels=100)


@every_format
def test_all_planes_count_in_a_stack_that_packs_too_well(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    write(sound := tmp_path / f"a{suffix}.gz", Picture(STACK, "Z"))
    write(empty := tmp_path / f"b{suffix}.gz", Picture(np.zeros((600, 21, 35, 1), "u2"), "Z"))
    assert read(sound, max_megapixels=0.001).stack_shape == (6,)
    with pytest.raises(FileError, match="megapixels"):
        read(empty, max_megapixels=0.001)


@every_format
def test_a_bomb_behind_the_image_is_not_inflated(tmp_path, plain, monkeypatch):
    monkeypatch.setattr(content, "_MOST_SURPLUS", 10000)
    (path := tmp_path / "b.gz").write_bytes(gzip.compress(plain + bytes(20000))[:-8])
    with pytest.raises(FileError, match="far more than its header"):
        read(path)


def test_reading_in_any_order_inflates_little_twice(monkeypatch):
    class Counted(io.BytesIO):
        reads = 0

        def read(self, size):
            self.reads += 1
            return super().read(size)

    for name, value in {"_PLAIN": 1000, "_FIRST_GAP": 1000, "_MOST_MARKS": 64}.items():
        monkeypatch.setattr(gzipped, name, value)
    data = np.random.default_rng(0).bytes(200_000)
    file, stream = Counted(gzip.compress(data)), gzipped.Stream()
    for starts, most in [(range(0, 200_000, 1000), 200), (range(199_000, -1, -1000), 600)]:
        file.reads = 0
        for start in starts:
            assert b"".join(stream.pieces(file, start, start + 1000)) == data[start : start + 1000]
        assert file.reads <= most
