import pytest

from mapdiffuse._analysis.superpixels import SEGMENTERS
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models import MODELS
from mapdiffuse._recipe import choices


@pytest.mark.parametrize(
    ("words", "table"),
    [(choices.MODELS, MODELS), (choices.SPACES, SPACES), (choices.SEGMENTERS, SEGMENTERS)],
)
def test_every_word_has_an_implementation_and_the_reverse(words, table):
    assert words.keys() == table.keys()
