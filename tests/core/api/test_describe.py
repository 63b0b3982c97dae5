"""What `describe` tells a script."""

from xml.etree import ElementTree

import numpy as np
import pytest
from tests.scenes import add_noise, bars, grey_photo
from tests.stacks import noisy, pan

from mapdiffuse import Recipe, denoise, describe
from mapdiffuse._check.verdict import two_digits

SPECKLED = np.kron([[1, 4], [8, 2]], np.ones((48, 48))) * np.random.default_rng(0).gamma(
    4, 0.25, (96, 96)
)


@pytest.mark.parametrize(("dtype", "unit"), [("u1", 1), ("u2", 257), ("f4", 1 / 255), ("f8", 1e9)])
def test_the_noise_is_in_own_units(dtype, unit):
    image = (add_noise(bars(96)[0][..., 1] // 2 + 40, 8) * float(unit)).astype(dtype)
    found = describe(image)
    assert found.noise == pytest.approx(8 * unit, rel=0.08)
    assert found.summary.startswith(f"Moderate noise (SD {two_digits(found.noise)})")
    assert describe(image, noise=3 * unit).noise == pytest.approx(3 * unit, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("image", "axes", "decided"),
    [
        (add_noise(bars(96)[0], 12), None, {"channels": "colour", "noise_shape": "additive"}),
        (np.dstack([add_noise(grey_photo(96), 12)] * 3), None, {"channels": "single"}),
        (SPECKLED, None, {"noise_shape": "speckle"}),
        (noisy(pan(5, 64)), "TYX", {"planes": "together"}),
    ],
    ids=["colour", "grey", "speckle", "film"],
)
def test_the_decisions_are_keywords_that_give_the_same_result(image, axes, decided):
    decisions = describe(image, axes=axes).decisions
    assert decided.items() <= decisions.items()
    assert np.array_equal(denoise(image, axes=axes, **decisions), denoise(image, axes=axes))


def test_a_blank_first_plane_does_not_speak_for_a_stack():
    film = noisy(pan(12, 64), 0.05)
    film[0] = 0
    assert describe(film, axes="TYX").noise == pytest.approx(0.05, rel=0.15)


def test_advice_and_warnings_are_worded_for_python_and_not_raised():
    image = add_noise(np.full((128, 128), 300, np.uint16), 10)
    image[5::16, 7::16] = 4000
    (advice,) = describe(image).advice
    assert advice == "Hot pixels can be replaced; try hot_pixels=True"
    assert not describe(image, hot_pixels=True).advice
    (warning,) = describe(image, noise=0.01, hot_pixels=True).warnings
    assert warning.endswith("try noise=None")
    assert "axes=" in describe(noisy(pan(6, 32))).warnings[0]


def test_the_selection_is_where_the_result_changes():
    clean, white = bars(96)
    image, recipe = add_noise(clean, 15), Recipe(samples=[np.s_[:, 2:14]])
    selection = describe(image, recipe).selection
    picked = white == white[0, 8]
    assert selection.shape == (96, 96)
    assert selection[picked].mean() > 0.95
    assert not selection[~picked].any()
    assert np.array_equal(denoise(image, recipe)[selection == 0], image[selection == 0])
    assert (describe(image).selection == 1).all()


def test_the_selection_is_laid_out_as_the_image_without_its_channels():
    image = np.random.default_rng(0).normal(0.5, 0.05, (1, 30, 2, 20, 3))
    mask = np.random.default_rng(1).random((1, 30, 20, 3)) > 0.5
    assert np.array_equal(describe(image, axes="TXCYZ", mask=mask).selection, mask)


def test_the_curves_of_a_gamma():
    values, mapping, slope = describe(add_noise(grey_photo(64), 9), gamma=0.5).curves
    assert (values[0], values[-1]) == (0, 255)
    assert mapping[200:] == pytest.approx((values[200:] / 255) ** 2, abs=1e-3)
    assert slope[200:] == pytest.approx(values[200:] / 255, abs=0.01)


def test_the_curves_of_a_sample():
    image = add_noise(np.kron([[1000, 3000]], np.ones((48, 48))).astype(np.uint16), 50)
    values, mapping, slope = describe(image, samples=np.s_[:, :40]).curves
    assert values[slope.argmax()] == pytest.approx(1000, abs=10)
    assert not slope[values > 1500].any()
    assert np.diff(mapping) * len(values) == pytest.approx(slope[1:], abs=1e-4)


def test_curves_that_differ_have_a_column_for_each_channel():
    found = describe(add_noise(bars(64)[0], 9), samples=np.s_[:, 2:14], per_channel=True)
    assert [each.shape for each in found.curves] == [(2048,), (2048, 3), (2048, 3)]


def test_it_shows_as_text_and_in_a_notebook():
    found = describe(add_noise(grey_photo(64), 9), gamma=1.5)
    found.advice.append("<b>a & b</b>")
    page = ElementTree.fromstring(found._repr_html_())
    for text in (found.summary, "noise_shape='additive'", "<b>a & b</b>"):
        assert text in repr(found)
        assert text in "".join(page.itertext())
    assert len(page.findall(".//polyline")) == 2
