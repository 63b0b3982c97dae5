"""Looking at a picture takes little memory, however large that is."""

import tracemalloc

import numpy as np
import pytest

from mapdiffuse import Recipe
from mapdiffuse._analysis.inspection.stripes import visible_stripes
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array


@pytest.mark.parametrize(
    "look",
    [lambda x: x.blind_noise(Recipe()), lambda x: visible_stripes(x.source, 1)],
    ids=["noise", "stripes"],
)
def test_a_look_at_24_megapixels_takes_under_45_megabytes(look):
    small = np.random.default_rng(0).normal(20000, 900, (500, 500, 3)).astype(np.uint16)
    look(analyse(picture_of_array(small), Recipe()))  # loads the kernels
    analysis = analyse(picture_of_array(np.tile(small, (8, 12, 1))), Recipe())
    tracemalloc.start()
    try:
        look(analysis)
        assert tracemalloc.get_traced_memory()[1] < 45e6
    finally:
        tracemalloc.stop()
