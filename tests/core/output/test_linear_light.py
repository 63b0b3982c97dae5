"""Linear light looks the same on screen and in every export, and is cleaned at any brightness."""

import numpy as np
import OpenEXR
import pytest
from PIL import Image
from tests.scenes import colour_photo

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read
from mapdiffuse._files.colour import light
from mapdiffuse._image import srgb
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._recipe.output import Output

LEVELS = np.arange(256).reshape(16, 16, 1).repeat(3, axis=2)


def saved(path, values):
    OpenEXR.File({}, {"RGB": np.ascontiguousarray(values, np.float32)}).write(str(path))
    return read(path)


@pytest.mark.parametrize(
    ("depth", "shown"), [(None, False), ("8", False), ("16", False), (None, True), ("16", True)]
)
def test_every_level_of_srgb_is_reached(tmp_path, depth, shown):
    values = light.linear(LEVELS / 255, None)
    values[-1, -1] = 900
    recipe = Recipe(model="tv", weight=0, output=Output(shown=shown))
    picture, target = saved(tmp_path / "a.exr", values), tmp_path / "a.png"
    export(picture, recipe, target, ExportOptions(depth=depth), lambda done: None)
    assert np.abs(np.asarray(Image.open(target)) - LEVELS).max() <= 1
    assert not light.has_no_curve(read(target).metadata.icc)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_lamp_does_not_spoil_the_picture_around_it(tmp_path):
    clean = light.linear(colour_photo(128) / 255, None)
    clean[50:60, 70:80] *= 3000
    noisy = np.random.default_rng(0).poisson(100 * clean) / 100
    result = denoise(saved(tmp_path / "a.exr", noisy)).pixels

    def error(values):
        return np.std(srgb.encoded(values.clip(0, 1)) - srgb.encoded(clean.clip(0, 1)))

    assert error(result) < 0.7 * error(noisy)
    assert result[50:60, 70:80].mean() == pytest.approx(noisy[50:60, 70:80].mean(), rel=0.03)


def test_automatic_tone_only_sets_the_exposure(tmp_path):
    scene = 0.02 * light.linear(colour_photo(96) / 255, None)
    scene[40:50, 40:50] = 500
    result = denoise(saved(tmp_path / "a.exr", scene), Recipe(auto_tone=True, model="tv", weight=0))
    assert 0.37 < srgb.encoded(np.median(result.pixels.mean(axis=2))) < 0.63
    assert np.corrcoef(result.pixels[:30].ravel(), scene[:30].ravel())[0, 1] > 0.99
