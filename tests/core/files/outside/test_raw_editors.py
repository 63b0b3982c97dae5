"""What darktable, RawTherapee and LibRaw make of our DNG files."""

import numpy as np
import pytest
import rawpy
import tifffile
from tests.core.files.outside.programs import run
from tests.raws import BAYER, X_TRANS, fractions, middles, patches, shoot

from mapdiffuse import denoise, read, write

SCENE = patches(0.03, 0.2, [0.5, 0.1, 0.05], [0.1, 0.2, 0.5], 1.3, 4.0, side=96)


def darktable(path, folder):
    private = "--configdir", folder, "--cachedir", folder, "--library", ":memory:"
    run("darktable-cli", path, target := folder / f"{path.stem}.tif", "--core", *private)
    return tifffile.imread(target)


def rawtherapee(path, folder):
    run("rawtherapee-cli", "-o", target := folder / f"{path.stem}.tif", "-t", "-b8", "-c", path)
    return tifffile.imread(target)


def libraw(path, folder):
    with rawpy.imread(str(path)) as raw:
        return raw.postprocess(use_camera_wb=True, no_auto_bright=True)


def with_cleaned(source, folder):
    write(result := folder / "cleaned.dng", denoise(read(source)))
    return source, result


@pytest.fixture(scope="module", params=[BAYER, X_TRANS, None], ids=["Bayer", "X-Trans", "linear"])
def made(request, tmp_path_factory):
    folder, tags = tmp_path_factory.mktemp("made"), [(274, 3, 1, 3), fractions(50730, 10, [0.3])]
    source = shoot(folder / "a.dng", np.tile(SCENE, (6, 1, 1)), 3000, request.param, tags=tags)
    return with_cleaned(source, folder)


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    source = data / "formats" / "raw" / "colorchart.dng"
    return with_cleaned(source, tmp_path_factory.mktemp("real"))


def developed_by(editor, files, folder):
    """The source and its cleaned DNG, in levels of 255."""
    before, after = (editor(each, folder) for each in files)
    assert before.shape == after.shape
    return [each * (255 / np.iinfo(each.dtype).max) for each in (before, after)]


@pytest.fixture(params=[darktable, rawtherapee, libraw])
def editor(request, tmp_path, monkeypatch):
    for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    return request.param


@pytest.mark.slow
def test_brightness_and_colour_stay_and_nothing_turns_pink(tmp_path, editor, made):
    before, after = (
        x[200:296, : x.shape[1] // 6 * 6] for x in developed_by(editor, made, tmp_path)
    )
    assert np.abs(middles(after - before, 6)).max() < 3
    assert (
        np.ptp(middles(after, 6)[0]) <= np.ptp(middles(before, 6)[0]) + 1
    )  # the blown one, turned
    grey = np.s_[:, 410:450]
    assert after[grey].std(axis=(0, 1)).max() < 0.5 * before[grey].std(axis=(0, 1)).max()


@pytest.mark.slow
def test_a_real_file_keeps_its_look(tmp_path, editor, real):
    before, after = developed_by(editor, real, tmp_path)
    change = (after - before)[:1100, :1700].reshape(11, 100, 17, 100, 3).mean(axis=(1, 3))
    assert np.abs(change).max() < 3
