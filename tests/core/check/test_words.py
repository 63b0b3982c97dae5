"""The words for noise, axes and types."""

import numpy as np
import pytest
from tests.scenes import add_noise, grey_photo

from mapdiffuse import Picture, Recipe
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._check.grade import grade_at_opening
from mapdiffuse._image.names import index_name, plane_name, type_name
from mapdiffuse._pipeline.pipeline import pipeline_for

FORMS = {
    "8 bits": lambda x: Picture(np.rint(x.clip(0, 255)).astype("u1")),
    "12 bits in 16": lambda x: Picture((16 * x.clip(0, 255)).astype("u2")),
    "floats": lambda x: Picture((x / 255).astype("f4")),
    "dim on an offset": lambda x: Picture((5000 + 2 * x).astype("u2")),
    "a scan's window": lambda x: Picture(
        np.pad(x, ((16, 16), (16, 16), (0, 0)), constant_values=-1000).astype("i2"), window=(0, 255)
    ),
}


def grade_of(picture, **settings):
    analysis = analyse(picture, recipe := Recipe(**settings))
    return grade_at_opening(pipeline_for(analysis, recipe).plan, analysis)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("sigma", "grade"), [(1, "light"), (8, "moderate"), (28, "heavy")])
def test_the_grade_is_the_same_in_any_depth(form, sigma, grade):
    ramp = np.linspace(np.full((96, 1), 10.0), 245, 96)
    assert grade_of(FORMS[form](np.random.default_rng(0).normal(ramp, sigma))) == grade


def test_lifted_shadows_look_noisier():
    dark = Picture(add_noise(10 + grey_photo(96) // 10, 2)[..., None])
    assert (grade_of(dark), grade_of(dark, levels=(0, 50))) == ("light", "moderate")


@pytest.mark.parametrize(
    ("axes", "kind", "plane", "index"),
    [
        ("I", "TIFF", "frame", "frame 1"),
        ("IT", "CZI", "frame", "page 1, frame 2"),
        ("TZC", "CZI", "slice", "frame 1, slice 2, channel 3"),
        ("TZ", "NIfTI", "slice", "volume 1, slice 2"),
    ],
)
def test_no_two_axes_share_a_name(axes, kind, plane, index):
    picture = Picture(np.zeros((3,) * len(axes) + (2, 2, 1)), axes, format=kind)
    assert plane_name(picture) == plane
    assert index_name(picture, tuple(range(len(axes)))) == index


def test_types_are_named_by_their_bits():
    assert list(map(type_name, ("u1", "i2", "f4"))) == ["8-bit", "16-bit signed", "32-bit float"]
