from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage.segmentation import find_boundaries
from tests.scenes import add_noise

from mapdiffuse import Recipe
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.superpixels import SEGMENTERS
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._mappings.segments import Segments

SIZE = 128
Y, X = np.mgrid[:SIZE, :SIZE]
REGIONS = np.select(
    [np.hypot(X - 40, Y - 45) < 27, np.abs(X - 90) + np.abs(Y - 85) < 31, Y > 0.4 * X + 83],
    [1, 2, 3],
)
GREY = add_noise(np.array([0.4, 0.65, 0.15, 0.85])[REGIONS], 0.05)
# The four colours are equally bright.
PALETTE = np.array([[0.5, 0.5, 0.5], [0.7, 0.5, 0.3], [0.35, 0.75, 0.4], [0.3, 0.45, 0.75]])
SCENES = {
    "grey": (255 * GREY.clip(0, 1)).astype(np.uint8),
    "colour": add_noise((255 * PALETTE[REGIONS]).astype(np.uint8), 13),
    "12-bit": (4095 * GREY.clip(0, 1)).astype(np.uint16),
    "faint float": (1e-6 * GREY).astype(np.float32),
    "faint float on a pedestal": (0.5 + 1e-3 * GREY).astype(np.float32),
}


def analysed(image, **settings):
    recipe = Recipe(segments=True, **settings)
    return analyse(picture_of_array(image), recipe), recipe


def recall(labels):
    """The share of the drawn edges that lies within a pixel of a segment's border."""
    near = ndimage.binary_dilation(find_boundaries(labels))
    return near[find_boundaries(REGIONS)].mean()


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("segmenter", SEGMENTERS)
def test_segments_follow_edges(segmenter, scene):
    analysis, recipe = analysed(SCENES[scene], segmenter=segmenter, segment_size=16)
    labels = analysis.segmentation(recipe).labels(analysis.source.bounds)
    assert 0.5 < len(np.unique(labels)) / (SIZE / 16) ** 2 < 2
    assert recall(labels) > 0.95
    assert recall(labels[::-1, ::-1]) < 0.8  # the same borders, laid anywhere else


def test_gaussians_are_those_of_the_segments_members():
    analysis, recipe = analysed(SCENES["colour"], space="channels")
    segmentation = analysis.segmentation(recipe)
    for point in [(0, 0), (40, 18), (127, 90)]:
        values = segmentation.members(point)
        means, spreads = segmentation.gaussians(Box(*point, 1, 1))
        np.testing.assert_allclose(means.ravel(), values.mean(axis=1), rtol=1e-4)
        np.testing.assert_allclose(spreads.ravel(), values.std(axis=1), rtol=1e-3)


def test_segments_do_not_depend_on_the_box_that_is_asked_for():
    image, box = np.tile(SCENES["grey"], (1, 3))[:40], Box(240, 5, 30, 20)
    whole, recipe = analysed(image)
    part, _ = analysed(image)
    expected = whole.segmentation(recipe).gaussians(whole.source.bounds)
    found = part.segmentation(recipe).gaussians(box)
    assert np.array_equal(found, np.array(expected)[..., *box.slices])


def slope_of(image, clean, noise):
    analysis, recipe = analysed(image, range=(0, 1))
    mapping = Segments.build(replace(recipe, noise=noise), analysis)
    box = analysis.source.bounds
    estimate = Estimate(clean[None].astype(np.float32), analysis.space(recipe), box)
    return mapping.slope(estimate)[0], mapping


def test_slope_is_a_root_of_the_product_of_nine_densities():
    slope, mapping = slope_of(GREY, GREY, 0.05)
    means, spreads = mapping.segmentation.gaussians(Box(0, 0, SIZE, SIZE))
    mean, spread = (
        np.lib.stride_tricks.sliding_window_view(each[0].astype(float), (3, 3))
        for each in (means, np.maximum(spreads, 0.05))
    )
    bells = np.exp(-0.5 * ((GREY[1:-1, 1:-1, None, None] - mean) / spread) ** 2)
    expected = np.prod((bells * 0.05 / spread) ** (mapping.root / 9), axis=(2, 3))
    np.testing.assert_allclose(slope[1:-1, 1:-1], expected, atol=2e-3)


def test_slope_is_high_in_flat_areas_and_lower_in_texture():
    clean = 0.5 + 0.25 * (X >= 64) * np.sin(1.9 * X) * np.sin(2.3 * Y)
    slope, mapping = slope_of(add_noise(clean, 0.03), clean, 0.03)
    density = slope ** (1 / mapping.root)
    assert density[:, :48].mean() > 0.85
    assert density[:, 80:].mean() < 0.4
