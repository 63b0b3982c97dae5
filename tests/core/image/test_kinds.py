import numpy as np
import pytest
from tests.scenes import add_noise, blobs

from mapdiffuse import Picture
from mapdiffuse._image.first_plane import first_plane
from mapdiffuse._image.kinds import has_measured_numbers, is_photograph
from mapdiffuse._image.metadata import Metadata, Timing
from mapdiffuse._image.placement import Placement


@pytest.mark.parametrize(
    ("dtype", "facts", "expected"),
    [
        ("u1", {"format": "JPEG"}, True),
        ("u2", {"format": "RAW", "colour": "rgb"}, True),
        ("u1", {"format": "GIF", "axes": "T", "metadata": Metadata(timing=Timing((9,), 0))}, True),
        ("u1", {"format": "TIFF", "colour": "rgb"}, True),
        ("u2", {"format": "PNG"}, False),
        ("u1", {"format": "TIFF"}, False),
        ("u1", {"format": "TIFF", "axes": "I"}, False),
        ("u1", {"format": "DICOM", "colour": "rgb"}, False),
        ("u1", {"metadata": Metadata(placement=Placement((1, 1), unit="µm"))}, False),
    ],
)
def test_what_is_a_photograph(dtype, facts, expected):
    assert is_photograph(Picture(np.zeros((4, 4, 1), dtype), **facts)) == expected


@pytest.mark.parametrize(
    ("axes", "light", "expected"),
    [
        ("I", [0, 0, 0, 1, 1, 1, 0, 0, 0, 0], (3, 5)),
        ("Z", [0, 0, 0, 0, 0, 0, 0, 1, 1, 1], (7, 9)),
        ("T", [0.6, 0.7, 0.8, 0.9, 1, 1, 1, 1, 1, 1], (0,)),
        ("Z", [0] * 10, (5,)),
    ],
)
def test_a_stack_opens_on_its_usual_plane_unless_that_is_empty(axes, light, expected):
    planes = add_noise(100 + 80 * np.multiply.outer(light, blobs(64)), 12)
    planes[0, :8] = np.nan
    assert first_plane(Picture(planes[..., None], axes))[0] in expected


def test_a_photograph_is_not_the_opposite_of_measured_numbers():
    neither = Picture(np.zeros((4, 4, 1), np.uint8), format="TIFF")
    both = Picture(np.zeros((4, 4, 3), np.float32), colour="rgb")
    assert (is_photograph(neither), has_measured_numbers(neither, (0, 255))) == (False, False)
    assert (is_photograph(both), has_measured_numbers(both, (0, 4))) == (True, True)
