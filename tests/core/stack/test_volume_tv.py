from dataclasses import replace

import numpy as np
import pytest
from skimage.restoration import denoise_tv_chambolle
from tests.scenes import rms
from tests.stacks import as_picture, gains, noisy, volume

from mapdiffuse import Recipe, denoise
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.placement import Placement


def test_a_stated_weight_minimises_the_energy_of_the_volume():
    given = noisy(volume(36, 32))
    expected = denoise_tv_chambolle(given, weight=0.08, eps=0, max_num_iter=800)
    result = denoise(given, Recipe(model="tv", weight=0.08), axes="ZYX")
    assert rms(result, expected) < 0.4 / 255


@pytest.mark.parametrize("gap", [0.25, 0.5, 2.0])
def test_a_step_between_planes_shrinks_by_the_weight_over_their_distance(gap):
    given = np.repeat(np.float32([0.2, 0.8]), 2)[:, None, None] * np.ones((16, 16), np.float32)
    placement = Placement((0.5, 0.5), (0, 1, 1 + gap, 2 + gap), "mm")
    picture = replace(as_picture(given), metadata=Metadata(placement=placement))
    result = denoise(picture, Recipe(model="tv", weight=0.01, planes="together")).pixels
    assert result[:2].mean() - 0.2 == pytest.approx(0.01 * 0.5 / gap / 2, rel=0.05)


def test_it_gains_on_a_volume():
    assert gains(volume(), noisy(volume()), model="tv").min() > 0.7
