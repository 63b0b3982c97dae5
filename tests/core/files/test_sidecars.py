"""The .bval, .bvec and .json files beside a NIfTI file."""

import nibabel as nib
import numpy as np
import pytest

import mapdiffuse
from mapdiffuse import Recipe
from mapdiffuse._base.errors import Cancelled, FileError
from mapdiffuse._files import read, write
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._recipe.output import Output

BESIDE = {".bval": b"0 700\r\n", ".bvec": b"0 0.6\n0 0\n0 -0.8\n", ".json": b'{"PatientID": "7"}'}


def save_scan(folder, name="dwi.v2"):
    folder.mkdir(exist_ok=True)
    values = np.random.default_rng(3).integers(400, 600, (12, 10, 3, 2), "i2")
    nib.save(nib.Nifti1Image(values, np.diag([-2, 2, 3, 1])), folder / f"{name}.nii.gz")
    for suffix, content in BESIDE.items():
        (folder / (name + suffix)).write_bytes(content)
    return folder / f"{name}.nii.gz"


@pytest.fixture
def scan(tmp_path):
    return save_scan(tmp_path / "in")


def beside(folder, stem="a"):
    return {x: path.read_bytes() for x in BESIDE if (path := folder / (stem + x)).exists()}


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_they_follow_a_scripts_result(scan, tmp_path, name):
    result = mapdiffuse.denoise(mapdiffuse.read(scan), Recipe(model="tv"))
    mapdiffuse.write(tmp_path / name, result)
    assert beside(tmp_path) == BESIDE


def test_another_format_names_them(scan, tmp_path):
    said = " ".join(write(tmp_path / "a.tif", read(scan)))
    assert all(each in said for each in BESIDE)
    assert not beside(tmp_path)


def test_one_plane_goes_without_them(scan, tmp_path):
    (tmp_path / "a.bval").write_bytes(b"5")
    recipe = Recipe(model="tv", output=Output(plane=(1, 0)))
    said = export(read(scan), recipe, tmp_path / "a.nii", ExportOptions(), lambda _: None).losses
    assert all(any(x in line and "One image" in line for line in said) for x in BESIDE)
    assert "take a.bval for a part of the result" in said[-1]
    assert beside(tmp_path) == {".bval": b"5"}


def test_stripping_leaves_the_json_behind(scan, tmp_path):
    (said,) = write(tmp_path / "a.nii", read(scan), strip_metadata=True)
    assert (".json" in said, set(beside(tmp_path))) == (True, {".bval", ".bvec"})


def test_another_is_replaced_only_on_request(scan, tmp_path):
    (tmp_path / "a.bvec").write_bytes(b"old")
    with pytest.raises(FileError, match=r"a\.bvec: it already exists"):
        write(tmp_path / "a.nii", read(scan))
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.bvec", "in"]
    assert write(tmp_path / "a.nii", read(scan), overwrite=True) == []
    assert beside(tmp_path) == BESIDE


def test_a_twin_shares_them_or_keeps_its_own(scan):
    assert write(scan.with_suffix(""), read(scan)) == []
    other = save_scan(scan.parent, "b")
    other.with_name("b.bval").write_bytes(b"0 900")
    with pytest.raises(FileError, match=r"belongs to b\.nii\.gz"):
        write(other.with_suffix(""), read(scan), overwrite=True)


def test_none_appears_without_the_image(scan, tmp_path):
    def cancel(done):
        raise Cancelled

    with pytest.raises(Cancelled):
        write(tmp_path / "a.nii", read(scan), progress=cancel)
    assert list(tmp_path.iterdir()) == [scan.parent]


def test_one_that_cannot_be_read_is_named(scan):
    scan.with_name("dwi.v2.bvec").unlink()
    scan.with_name("dwi.v2.bvec").mkdir()
    assert "dwi.v2.bvec cannot be read" in read(scan).metadata.omitted[0]
