"""What exiftool sees in our photographs."""

import io
import json
import struct

import numpy as np
import pytest
from PIL import Image, ImageCms
from tests.core.files.formats.test_raw import save_dng
from tests.core.files.outside.programs import converted, run

from mapdiffuse._files import read
from mapdiffuse._files.metadata.exif import MAKER_NOTE, PHOTO, Exif
from mapdiffuse._files.metadata.ifd import UNDEFINED, Entry

SUFFIXES = "jpg", "png", "tif", "webp"
# exiftool knows only baseline TIFF's compressions, and asks for a tag that EXIF leaves optional.
NO_FAULTS = {
    "Invalid value for IFD0 tag 0x0103 Compression",
    "Missing required TIFF GPS tag 0x001b GPSProcessingMethod",
}
REGIONS = (
    "-RegionInfo={AppliedToDimensions={W=80,H=40,Unit=pixel},"
    "RegionList=[{Name=Bo,Area={X=0.7,Y=0.2,W=0.1,H=0.3,Unit=normalized}}]}",
    "-RegionInfoMP={Regions=[{Rectangle=0.65|, 0.05|, 0.1|, 0.3}]}",
    "-SubjectArea=56 8 8 12",
    "-ImageRegion={RegionBoundary={RbShape=circle,RbUnit=relative,RbX=0.7,RbY=0.2,RbRx=0.1}}",
)


def tags(*arguments):
    return json.loads(run("exiftool", "-j", *arguments).stdout)


@pytest.mark.slow
def test_results_have_no_fault_that_their_source_lacks(tmp_path, data):
    save_dng(tmp_path / "a.dng", np.full((48, 64, 3), 0.2))
    names = "Canon_40D.jpg", "Kodak_CX7530.jpg", "landscape_6.jpg"
    sources = [tmp_path / "a.dng", *(data / "formats" / "jpeg" / name for name in names)]
    results = {tmp_path / f"{x.stem}-out.{suffix}": x for x in sources for suffix in SUFFIXES}
    for target, source in results.items():
        converted(source, target)
    paths = [*sources, *results]
    found = tags("-validate", "-warning", "-error", "-a", "-G4", *paths)
    faults = {
        path: {text for key, text in each.items() if key.endswith(("Warning", "Error"))}
        for path, each in zip(paths, found, strict=True)
    }
    new = {target.name: faults[target] - faults[source] for target, source in results.items()}
    assert [(name, x) for name, each in new.items() for x in each - NO_FAULTS] == []


def test_faces_and_the_subject_turn_with_the_picture(tmp_path):
    pixels = np.zeros((40, 80), "u1")
    pixels[2:14, 52:60] = 255
    knot = struct.pack(">H6i", 1, *[round(0.2 * 2**24), round(0.7 * 2**24)] * 3)
    paths = b"Photoshop 3.0\08BIM" + struct.pack(">HHI", 2000, 0, 26) + knot
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[274] = orientation
        segment = b"\xff\xed" + struct.pack(">H", len(paths) + 2) + paths
        Image.fromarray(pixels).save(tmp_path / f"{orientation}.jpg", exif=exif, extra=segment)
    run("exiftool", "-overwrite_original", *REGIONS, tmp_path)
    results = [tmp_path / f"out{number}.jpg" for number in range(1, 9)]
    for number, target in enumerate(results, 1):
        warnings = converted(tmp_path / f"{number}.jpg", target)
        assert len(warnings) == (number > 1)
    for target, found in zip(results, tags(*results), strict=True):
        picture = read(target)
        rows, columns = np.nonzero(picture.pixels[..., 0] > 128)
        size = np.array([picture.width, picture.height] * 2)
        box = [columns.mean() + 0.5, rows.mean() + 0.5, np.ptp(columns) + 1, np.ptp(rows) + 1]
        assert [found[f"RegionArea{x}"] for x in "XYWH"] * size == pytest.approx(box)
        assert found["RegionAppliedToDimensionsW"] == picture.width
        x, y, w, h = map(float, found["RegionRectangle"].split(","))
        assert [x + w / 2, y + h / 2, w, h] * size == pytest.approx(box)
        assert [*map(int, found["SubjectArea"].split())] == pytest.approx(box, abs=1)
        y, x = struct.unpack(">2i", picture.metadata.photoshop[-8:])
        assert [x, y] * size[:2] / 2**24 == pytest.approx(box[:2])


@pytest.mark.parametrize(("space", "index"), [(0xFFFF, "R03"), (2, "R98"), (1, "R98")])
def test_adobe_rgb_in_exif_becomes_a_profile(tmp_path, space, index):
    exif = Image.Exif()
    exif[PHOTO] = {40961: space, 40965: {1: index}}
    Image.new("RGB", (8, 8), (90, 160, 70)).save(tmp_path / "a.jpg", exif=exif)
    converted(tmp_path / "a.jpg", tmp_path / "a.png", strip=True)
    with Image.open(tmp_path / "a.png") as image:
        assert ("icc_profile" in image.info) == (space != 1)
        if space != 1:
            profile = io.BytesIO(image.info["icc_profile"])
            shown = ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB"))
            assert shown.getpixel((0, 0)) == pytest.approx((12, 161, 62), abs=12)


def test_a_preview_in_a_maker_note_is_blanked(tmp_path):
    preview = io.BytesIO()
    Image.new("RGB", (16, 16), "blue").save(preview, "JPEG")
    note = b"before" + preview.getvalue() + b"after"
    block = Exif(children={PHOTO: {MAKER_NOTE: Entry(UNDEFINED, note)}}).block()
    Image.new("RGB", (8, 8)).save(tmp_path / "a.jpg", exif=b"Exif\0\0" + block)
    kept = Exif.parse(read(tmp_path / "a.jpg").metadata.exif).maker_note.data
    assert kept == b"before" + bytes(preview.tell()) + b"after"
