import json
import os

import numpy as np
import pydicom
import pytest
import tifffile
from pydicom import uid
from tests.core.files.test_sidecars import BESIDE, beside, save_scan
from tests.scanners import frames_of, save_classic, save_mosaics
from tests.slices import own_units, save_non_image, save_series, save_slice, tissue

import mapdiffuse
from mapdiffuse._output import exporting
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.cli import main

RESULTS = ["IM1.dcm", "IM2.dcm", "IM3.dcm", "IM4.dcm"]


@pytest.fixture(autouse=True)
def series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save_series(tmp_path / "in", noise=10)


def denoise(words):
    return main(["denoise", *words.split(), "--model", "tv"])


def names(folder):
    return sorted(each.name for each in folder.iterdir())


@pytest.mark.parametrize("inputs", ["in", "in/IM4", "in/IM4 in/IM2 in"])
def test_a_series_is_solved_once_into_a_file_for_each_slice(tmp_path, monkeypatch, inputs):
    save_non_image(tmp_path / "in" / "DICOMDIR", uid.MediaStorageDirectoryStorage)
    solves, solving = [], exporting.PictureSolve
    monkeypatch.setattr(
        exporting, "PictureSolve", lambda *a, **k: solves.append(1) or solving(*a, **k)
    )
    assert denoise(f"{inputs} -o deep/out/") == 0
    assert names(tmp_path / "deep" / "out") == [*RESULTS, "IM4.dcm.recipe.json"]
    assert len(solves) == 1
    result = own_units("deep/out/IM2.dcm")
    assert result.mean() == pytest.approx(300, abs=2)
    assert result.std() < 6


def test_each_series_of_a_folder_is_an_image(tmp_path, capsys):
    save_series(tmp_path / "in", 2, "X", noise=10, SeriesInstanceUID="1.2.3.5")
    assert main(["info", "in", "--json"]) == 0
    facts = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(x["frames"], x["files"], x["spacing"][0]) for x in facts] == [(4, 4, 2.5), (2, 2, 2.5)]
    assert denoise("in -o out") == 0
    found = {x.name[0] + pydicom.dcmread(x).SeriesInstanceUID for x in tmp_path.glob("out/*.dcm")}
    assert len(found) == len({each[1:] for each in found}) == 2
    with pytest.raises(SystemExit):
        denoise("in -o stack.tif")


def test_a_named_file_takes_one_slice_as_the_series_has_it(tmp_path):
    assert denoise("in -o out --gamma 1.5") == denoise("in/IM3 -o one.dcm --gamma 1.5") == 0
    one, part = pydicom.dcmread("one.dcm"), pydicom.dcmread("out/IM3.dcm")
    for keyword in ("SOPClassUID", "ImagePositionPatient", "WindowWidth", "PixelData"):
        assert one[keyword].value == part[keyword].value
    assert load_recipe(tmp_path / "one.dcm.recipe.json").output is None
    assert denoise("in/IM3 -o one.tif") == 0
    assert tifffile.imread("one.tif").shape == (24, 32)


@pytest.mark.parametrize("threshold", [0, 2**20])
def test_a_damaged_slice_stops_its_series_but_not_another_slice(
    series, monkeypatch, capsys, threshold
):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", threshold)
    os.truncate(series[3], series[3].stat().st_size - 100)
    assert denoise("in -o out") == 1
    assert not (series[3].parents[1] / "out").exists()
    assert denoise("in/IM3 -o one.dcm") == 0
    assert "without its series" in capsys.readouterr().err


def test_slices_alone_one_plane_and_other_formats(tmp_path):
    assert denoise("in/IM3 -o a/ --alone --no-save-recipe") == 0
    assert denoise("in -o b/ --plane 2 --no-save-recipe") == 0
    assert names(tmp_path / "a") == names(tmp_path / "b") == ["IM3.dcm"]
    assert pydicom.dcmread("b/IM3.dcm").ImagePositionPatient[2] == 2.5
    assert denoise("in -o b/ --plane 9") == denoise("in -o all.dcm") == 1
    for flag, dtype in (("--as-shown", "u1"), ("--depth float", "f4")):
        assert denoise(f"in -o c/ {flag} --no-save-recipe --overwrite") == 0
        assert [tifffile.imread(f"c/IM{k}.tif").dtype for k in range(1, 5)] == [dtype] * 4
    assert denoise("in -o stack.tif") == 0
    means = tifffile.imread("stack.tif").mean(axis=(1, 2))
    assert means == pytest.approx([100, 200, 300, 400], abs=2)


def test_a_result_does_not_replace_a_slice_of_another_series(tmp_path, capsys):
    other = save_slice(tmp_path / "in" / "IM2.dcm", tissue(5), SeriesInstanceUID="1.2.3.5")
    assert denoise("in -o in --overwrite") == 1
    assert "same name" in capsys.readouterr().err
    assert own_units(other).max() == 5


def test_a_tone_curve_treats_slices_with_different_slopes_alike(tmp_path):
    for k, slope in enumerate([0.1, 0.5, 2]):
        pixels = tissue(1000 / slope, noise=10 / slope)
        pixels[:4] = 32000
        save_slice(tmp_path / "pet" / f"{k}.dcm", pixels, k, RescaleSlope=slope, RescaleIntercept=0)
    assert denoise("pet -o out --gamma 2 --fills none") == 0
    means = [own_units(f"out/{k}.dcm")[10:].mean() for k in range(3)]
    assert means == pytest.approx([np.sqrt(1000 * 64000)] * 3, rel=0.01)
    widths = [pydicom.dcmread(f"out/{k}.dcm").WindowWidth for k in range(3)]
    assert widths == pytest.approx([64001] * 3)


def test_numbered_frames_on_request(tmp_path, capsys):
    (tmp_path / "film").mkdir()
    for k in range(3):
        tifffile.imwrite(f"film/f{k}.tif", tissue(100 + k, noise=5))
    assert main(["info", "film", "--as-stack", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["axes"] == "T"
    assert denoise("film/f1.tif --as-stack -o film.tif") == denoise("film --as-stack -o out") == 0
    frames = [tifffile.imread(f"out/f{k}.tif") for k in range(3)]
    np.testing.assert_array_equal(tifffile.imread("film.tif"), frames)


@pytest.mark.slow
def test_a_series_of_volumes(tmp_path, capsys):
    save_mosaics(tmp_path / "bold", way=-1)
    assert denoise("bold -o out") == denoise("bold -o all.nii") == 0
    assert names(tmp_path / "out") == ["1.dcm", "2.dcm", "3.dcm", "3.dcm.recipe.json"]
    np.testing.assert_array_equal(mapdiffuse.read("out").pixels, mapdiffuse.read("all.nii").pixels)
    assert denoise("bold/2.dcm -o one.dcm") == denoise("bold -o plane/ --plane 3,4") == 0
    assert mapdiffuse.read("one.dcm").axes == "Z"
    assert pydicom.dcmread("plane/1.dcm").pixel_array.shape == (12, 10)
    assert denoise("bold -o bold/1.dcm --plane 3,4 --overwrite") == 1
    assert "another plane" in capsys.readouterr().err


def test_one_contrast_of_a_folder_goes_to_a_file(tmp_path):
    save_classic(tmp_path / "both", "GE", frames_of({"ge": 0}, {"ge": 1}))
    assert denoise("both -o phase.nii --image 2 --strength 0") == 0
    assert mapdiffuse.read("phase.nii").pixels[2, :, 0, 0, 0].tolist() == [120, 121, 122, 123, 124]


def test_gradient_tables_follow_their_scans_through_a_batch(tmp_path):
    for name in ("a", "b"):
        save_scan(tmp_path / "dwi", name)
    assert denoise("dwi -o out") == 0
    assert beside(tmp_path / "out", "a") == beside(tmp_path / "out", "b") == BESIDE
    assert len(names(tmp_path / "out")) == 10
