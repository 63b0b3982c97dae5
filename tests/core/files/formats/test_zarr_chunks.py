"""Chunks that are missing, too many, or shared by many planes."""

import errno
import os
import tempfile
from collections import Counter

import numpy as np
import pytest
import zarr
from tests.core.files.formats.test_zarr import opened, save

from mapdiffuse import MapdiffuseError
from mapdiffuse._files import input_file, read, write
from mapdiffuse._files.formats.zarr import planes
from mapdiffuse._image.picture import Picture

posix = pytest.mark.skipif(os.name != "posix", reason="needs links")


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(input_file, "STREAM_BYTES", 0)
    monkeypatch.setattr("mapdiffuse._image.planes.CACHE_BYTES", 0)


@pytest.mark.parametrize("layout", [{"zarr_format": 2}, {}, {"shards": (2, 8, 8)}])
@pytest.mark.parametrize("fate", ["missing", "changed"])
def test_a_chunk_must_stay_as_it_was(tmp_path, noise, streamed, layout, fate):
    source = tmp_path / "in.zarr"
    array = zarr.create_array(source, data=noise(6, 8, 8), chunks=(1, 4, 8), **layout)
    picture = read(source)
    last = source / array.metadata.encode_chunk_key((2, 0, 0) if array.shards else (5, 1, 0))
    last.unlink() if fate == "missing" else os.utime(last, (1, 1))
    with pytest.raises(MapdiffuseError, match=f"chunk .* {fate}"):
        write(tmp_path / "out.npy", picture)
    assert list(tmp_path.iterdir()) == [source]


@posix
@pytest.mark.parametrize("name", ["s0/c/1/0/0", "s0/c/2", "s0/c", "s1", "s1/zarr.json", ".zattrs"])
def test_a_link_is_followed_and_a_dead_one_is_an_error(tmp_path, noise, name):
    version, pixels = 2 if name == ".zattrs" else 3, noise(3, 6, 8)
    source = save(tmp_path / "in.zarr", pixels, "zyx", version, (1, 6, 8))
    (source / name).symlink_to(away := (source / name).rename(tmp_path / "away"))
    assert np.array_equal(read(source).pixels[..., 0], pixels)
    away.rename(tmp_path / "gone")
    with pytest.raises(MapdiffuseError, match="leads nowhere"):
        read(source)


@posix
@pytest.mark.parametrize("name", ["A", "A/1", "A/1/.zgroup", "A/1/0"])
@pytest.mark.parametrize("is_plate", [False, True])
def test_an_image_behind_a_dead_link_does_not_give_way_to_the_next(tmp_path, noise, name, is_plate):
    plate = {"plate": {"wells": [{"path": "A/1"}, {"path": "B/1"}]}} if is_plate else {}
    root = zarr.create_group(source := tmp_path / "in.zarr", zarr_format=2, attributes=plate)
    for well in ("A/1", "B/1"):
        root.create_group(well).create_array("0", data=noise(5, 7))
    (source / name).rename(tmp_path / "away")
    (source / name).symlink_to("nowhere")
    with pytest.raises(MapdiffuseError, match="leads nowhere"):
        read(source, image=1)


def test_an_empty_shard_is_not_black(tmp_path, noise):
    zarr.create_array(tmp_path / "in.zarr", data=noise(8, 8), chunks=(4, 4), shards=(8, 8))
    (tmp_path / "in.zarr/c/0/0").write_bytes(b"")
    with pytest.raises(MapdiffuseError, match="cut off"):
        read(tmp_path / "in.zarr")


@posix
def test_linked_labels_become_data(tmp_path, noise):
    source = save(tmp_path / "in.zarr", noise(5, 7), "yx")
    zarr.open(source).create_group("labels")
    cells = save(tmp_path / "cells", values := noise(5, 7), "yx")
    (source / "labels/cells").symlink_to("../../cells")
    (cells / "s0/0.0").symlink_to((cells / "s0/0.0").rename(tmp_path / "annexed"))
    (tmp_path / "far").mkdir()
    write(tmp_path / "far/a.zarr", picture := read(source))
    (tmp_path / "annexed").unlink()
    assert np.array_equal(opened(tmp_path / "far/a.zarr")["labels/cells/s0"], values)
    with pytest.raises(MapdiffuseError, match="leads nowhere"):
        write(tmp_path / "far/b.zarr", picture)
    (cells / "s0/0.0").unlink()
    (cells / "again").symlink_to(".")
    with pytest.raises(MapdiffuseError, match="circle"):
        write(tmp_path / "far/b.zarr", picture)


@pytest.mark.parametrize(
    "declared",
    [
        {"shape": (9_000_000, 8, 8), "chunks": (1, 8, 8)},
        {"shape": (9_000_000, 8, 8), "chunks": (9_000_000, 8, 8)},
        {"shape": (3000, 3000, 8, 8), "chunks": (100, 100, 8, 8)},
        {"shape": (3000, 3000), "chunks": (1, 1)},
        {"shape": (3000, 3000), "chunks": (1, 1), "shards": (3000, 3000)},
        {"shape": (900, 9000, 9000), "chunks": (1, 9000, 9000)},
    ],
)
def test_a_store_that_only_declares_its_size_is_refused(tmp_path, declared):
    zarr.create_array(tmp_path / "a.zarr", dtype="u1", **declared)
    with pytest.raises(MapdiffuseError, match=r"declares .* --max-megapixels"):
        read(tmp_path / "a.zarr")


def test_a_sparse_store_and_a_full_one_of_many_chunks_are_read(tmp_path, noise):
    sparse = zarr.create_array(tmp_path / "a.zarr", shape=(40, 9, 9), chunks=(1, 9, 9), dtype="u1")
    sparse[3] = 7
    assert read(tmp_path / "a.zarr").pixels.sum() == 7 * 81
    zarr.create_array(tmp_path / "b.zarr", data=noise(40, 9, 9), chunks=(1, 9, 9))
    assert read(tmp_path / "b.zarr", max_megapixels=1).stack_shape == (40,)


@pytest.mark.slow
@pytest.mark.parametrize("memory", [0, 2**20])
@pytest.mark.parametrize("chunks", [(9, 5, 4, 4), (2, 1, 7, 10), (1, 2, 3, 10), (2, 3, 7, 3)])
def test_one_pass_decodes_each_chunk_once(tmp_path, noise, monkeypatch, streamed, chunks, memory):
    monkeypatch.setattr(planes, "_PIECE_BYTES", 100)
    monkeypatch.setattr(planes, "_MEMORY_BYTES", memory)
    pixels, reads, original = noise(9, 5, 7, 10, dtype="u2"), Counter(), planes.Chunks.read
    source = save(tmp_path / "in.zarr", pixels, "tzyx", chunks=chunks)
    numbers = np.indices(pixels.shape) // np.reshape(chunks, (4, 1, 1, 1, 1))

    def counted(self, key):
        reads.update(set(zip(*(each[key].ravel() for each in numbers), strict=True)))
        return original(self, key)

    monkeypatch.setattr(planes.Chunks, "read", counted)
    lazy = read(source).pixels
    for t, z in np.ndindex(9, 5):
        for near in (max(t - 1, 0), t, min(t + 1, 8)) if chunks[0] > 1 else (t,):
            assert np.array_equal(lazy[near, z][..., 0], pixels[near, z])
    assert set(reads.values()) == {1}


def test_no_room_for_deep_chunks_names_the_remedy(tmp_path, noise, monkeypatch, streamed):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    zarr.create_array(tmp_path / "in.zarr", data=noise(6, 8, 8), chunks=(6, 4, 4))
    monkeypatch.setattr(planes, "_MEMORY_BYTES", 0)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(MapdiffuseError, match="TMPDIR"):
        read(tmp_path / "in.zarr")


def test_deep_narrow_chunks_do_not_become_a_flood_of_files(tmp_path, noise):
    zarr.create_array(tmp_path / "in.zarr", data=noise(20, 16, 16), chunks=(20, 4, 4))
    write(tmp_path / "out.zarr", read(tmp_path / "in.zarr"))
    assert opened(tmp_path / "out.zarr").nchunks == 20


@posix
def test_a_failed_write_leaves_no_chunk_pending(tmp_path, noise, capfd):
    import resource

    zarr.create_array(tmp_path / "in.zarr", data=noise(64, 6400), chunks=(64, 64))
    picture, limits = read(tmp_path / "in.zarr"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(MapdiffuseError, match="Cannot write"):
            write(tmp_path / "out.zarr", picture)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    write(tmp_path / "next.zarr", Picture(noise(9, 9, 1)))  # which would queue behind any
    assert sorted(each.name for each in tmp_path.iterdir()) == ["in.zarr", "next.zarr"]
    assert capfd.readouterr().err == ""
