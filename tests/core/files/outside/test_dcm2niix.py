"""An MR series becomes the NIfTI file that dcm2niix makes of it, also by way of a DICOM result."""

import shutil

import nibabel as nib
import numpy as np
import pytest
from tests import scanners
from tests.core.files.outside.programs import run
from tests.scanners import DIFFUSION, ECHO, MAGNITUDE, PHASE, frames_of

from mapdiffuse._files import Catalogue, images_in, read, write


def canonical(path):
    return nib.as_closest_canonical(nib.load(path, mmap=False))


def theirs(folder, out):
    """In the units of the standard, and not in those of Philips' private slope."""
    out.mkdir()
    run("dcm2niix", "-p", "n", "-b", "n", "-o", out, folder)
    return [canonical(each) for each in out.glob("*.nii")]


def pictures(folder):
    for path in images_in(folder, Catalogue()):
        picture = read(path)
        if contents := picture.metadata.contents:
            yield from (read(path, image=x) for x in range(1, len(contents.names) + 1))
        else:
            yield picture


def assert_same(found, expected):
    assert len(found) == len(expected) > 0
    for one in found:
        values = one.get_fdata()
        (twin,) = (
            x
            for x in expected
            if x.shape == one.shape and np.allclose(x.get_fdata(), values, 1e-5, 1e-3)
        )
        np.testing.assert_allclose(one.affine, twin.affine, atol=1e-3)
        assert one.header.get_zooms() == pytest.approx(twin.header.get_zooms(), abs=1e-4)


def compare(folder, tmp_path):
    expected, found = theirs(folder, tmp_path / "theirs"), []
    for number, picture in enumerate(pictures(folder)):
        write(tmp_path / f"{number}.nii", picture)
        found.append(canonical(tmp_path / f"{number}.nii"))
    assert_same(found, expected)
    return expected


def compare_both_ways(folder, tmp_path):
    expected, picture = compare(folder, tmp_path), read(folder)
    (tmp_path / "back").mkdir()
    write(tmp_path / "back" / ("" if picture.metadata.members else "a.dcm"), picture)
    assert_same(theirs(tmp_path / "back", tmp_path / "again"), expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["siemens-mosaic", "siemens-enhanced", "philips-field-map.dcm"])
def test_files_from_scanners(data, tmp_path, name):
    folder = data / "series" / name
    if folder.is_file():
        (tmp_path / "in").mkdir()
        shutil.copy(folder, folder := tmp_path / "in")
    compare_both_ways(folder, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("view", scanners.VIEWS)
def test_mosaics(tmp_path, view, way):
    compare_both_ways(scanners.save_mosaics(tmp_path / "in", view, way), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("view", scanners.VIEWS)
def test_a_file_for_each_volume(tmp_path, view):
    compare_both_ways(scanners.save_volumes(tmp_path / "in", {"view": view}), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "images", [[{"view": "sagittal"}], [MAGNITUDE, ECHO], [MAGNITUDE, PHASE]], ids=len
)
def test_a_whole_series_in_one_file(tmp_path, images):
    scanners.save_enhanced(tmp_path / "in" / "a.dcm", frames_of(*images))
    compare_both_ways(tmp_path / "in", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "images",
    [
        [{"view": "coronal"}],
        [{"ge": component} for component in range(4)],
        [{"elements": {"EchoTime": 9 * echo, "EchoNumbers": echo}} for echo in (1, 2)],
    ],
    ids=len,
)
def test_a_file_for_each_slice(tmp_path, images):
    frames = sorted(frames_of(*images), key=lambda each: each[1])
    compare(scanners.save_classic(tmp_path / "in", "GE MEDICAL SYSTEMS", frames), tmp_path)


@pytest.mark.parametrize("layout", ["enhanced", "classic"])
def test_diffusion_leaves_its_trace_behind(tmp_path, layout):
    frames = [(z, t, 0, x) for z in range(scanners.SLICES) for t, x in enumerate(DIFFUSION)]
    if layout == "enhanced":
        scanners.save_enhanced(tmp_path / "in" / "a.dcm", frames)
    else:
        scanners.save_classic(tmp_path / "in", "Philips Medical Systems", frames)
    write(tmp_path / "a.nii", read(images_in(tmp_path / "in", Catalogue())[0]))
    # It writes a second file, which has the trace too.
    expected = min(theirs(tmp_path / "in", tmp_path / "theirs"), key=lambda each: each.shape)
    assert_same([canonical(tmp_path / "a.nii")], [expected])
