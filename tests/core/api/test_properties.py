"""Any recipe and any array give a sound result or a clear error."""

import json
import re
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tests.decisions import DECISIONS

from mapdiffuse import ImageError, Recipe, RecipeError, Sample, denoise, fit, iterate
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.superpixels import SEGMENTERS
from mapdiffuse._api.inputs import accept
from mapdiffuse._image.noise_profile import BANDS, KNOTS
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.choices import STRIPES, TENSORS
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.parts import has_tone_curve, undoes_blur
from mapdiffuse._recipe.recipe import SETTINGS

# Whatever the check makes of random settings and values, the result must be sound.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LIMITS = {name: each.kind.limits for name, each in SETTINGS.items()}
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
WIDEST = np.random.default_rng(0).uniform(-1, 1, (9, 9)) * np.finfo(float).max
LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "strided": lambda x: x.repeat(2, axis=1)[:, ::2],
    "read-only": lambda x: np.frombuffer(x.tobytes(), x.dtype).reshape(x.shape),
    "unaligned": lambda x: np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1).reshape(x.shape),
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "masked": np.ma.masked_array,
}

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
scalars |= st.sampled_from([10**400, 0, 1, 2, 0.5, "tv", "lab"])
anything = st.recursive(
    scalars | st.lists(st.integers(-3, 9), min_size=2, max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from([x.name for x in fields(Sample)]), inner, max_size=3)
    ),
    max_leaves=8,
)


def between(low, high):
    return st.sampled_from([low, high]) | st.floats(low, high)


def one_of(table):
    return st.sampled_from(list(table))


values = st.floats(-300, 300) | between(-1e300, 1e300) | st.sampled_from([0, 1e-320, 1e-20, 1e-6])
sizes = st.floats(0, 50) | between(0, 1e300)
intervals = st.lists(values, min_size=2, max_size=2, unique=True).map(sorted)
places = st.integers(-3, 12)
outlines = st.lists(st.tuples(places, places | st.just(2**24)), min_size=3, max_size=6)


def samples(channels):
    boxes = st.tuples(places, places, *[st.integers(1, 40) | st.just(2**31)] * 2)
    fitted = {
        "mean": st.tuples(*[values] * channels),
        "spread": st.tuples(*[sizes] * channels),
        "dtype": st.sampled_from([None, "uint8", "float32"]),
        "range": st.none() | intervals,
    }
    return st.one_of(
        st.builds(Sample, boxes, protect=st.booleans()),
        st.builds(Sample, outline=outlines, protect=st.booleans()),
        st.builds(Sample, st.none() | boxes, protect=st.booleans(), **fitted),
    )


@st.composite
def noise_rows(draw):
    low, span = draw(st.floats(-2, 2)), draw(between(1e-12, 1e11))
    detail, *bands = draw(st.tuples(*[st.floats(0, 1) | between(0, 1e11)] * (1 + BANDS)))
    return (low, low + span, detail, *[1 / KNOTS] * KNOTS, *np.repeat(bands, KNOTS))


def findings(channels):
    decided = {
        key: one_of(list(DECISIONS[key])[1:]) for key in ("alpha", "channels", "noise_shape")
    }
    return st.builds(
        Findings,
        **decided,
        fills=st.lists(values, max_size=2),
        flat_areas=st.lists(values, max_size=2),
        outliers=one_of(["none", "pixels", "rays"]),
        tint=st.just(()) | st.tuples(*[st.tuples(between(-1, 1), between(-1, 1))] * 3),
        speckle_floors=st.lists(between(1e-20, 1e9), max_size=channels),
        noise_law=st.just(()) | st.tuples(between(1, 4), between(0.01, 0.5), between(0.5, 5)),
        positive=st.booleans(),
        clipped_noise=st.lists(between(0, 1e9), max_size=channels),
        noise_floor=between(0, 1e9),
        square_root=st.just(()) | st.tuples(between(-1e9, 1e9), between(1e-20, 1e9)),
        shares=st.just(()) | st.tuples(*[between(0.01, 1)] * 3),
        local_noise=st.just(()) | st.tuples(*[between(1e-20, 1e20)] * 3, between(-1e20, 1e20)),
        mean=one_of(["values", "light"]),
    )


@st.composite
def recipes(draw, channels=3):
    strengths = between(*LIMITS["strength"])
    choices = {
        **dict.fromkeys(["strength", "luminance", "colour"], strengths),
        **dict.fromkeys(["invert", "per_channel", "segments"], st.booleans()),
        "model": one_of(MODELS),
        "grain": between(0, 1),
        "noise": sizes,
        "weight": between(*LIMITS["weight"]),
        "samples": st.lists(samples(channels), max_size=3),
        "width": between(*LIMITS["width"]),
        "threshold": st.tuples(between(-1e6, 1e6), between(-1, 2)),
        "segmenter": one_of(SEGMENTERS),
        "segment_size": st.integers(*LIMITS["segment_size"]),
        "gamma": between(*LIMITS["gamma"]),
        "window": intervals,
        "range": intervals,
        "space": one_of(SPACES),
        "power": between(*LIMITS["power"]),
        "tensor": one_of(TENSORS),
        "stop_at": st.integers(1, 20) | st.just(2**31),
        "noise_profile": st.tuples(*[noise_rows()] * channels),
        **dict.fromkeys(["hot_pixels", "keep_sums"], st.booleans()),
        **{key: one_of(choices) for key, choices in DECISIONS.items()},
        "nodata": values | st.just(100),
        "stripes": one_of(STRIPES),
        "found": findings(channels),
        "levels": intervals,
        "auto_tone": st.booleans(),
        "keep_colour": st.booleans(),
        "deblur": between(0, 3),
        "deblur_z": st.just(0),
        "psf": st.just([[0, 1, 2], [0, 3, 1]]),
        "fill_gaps": st.booleans(),
        "strokes": st.lists(st.tuples(st.integers(1, 9), places, places), max_size=2),
        "shades": st.booleans(),
        "rest": between(0, 1),
        "repeats": st.sampled_from(["auto", "off"]),
        "sensor": st.sampled_from(["auto", "off"]),
        "white_balance": st.tuples(*[between(0.5, 4)] * 3),
        "connected": st.booleans(),
        "mask": st.just(np.tri(18, 21)),
        "places": st.lists(
            st.fixed_dictionaries(
                {"points": st.tuples(*[places] * 6), "erase": st.booleans()},
                optional={"width": st.integers(1, 30)},
            ),
            max_size=2,
        ),
        "by_channel": st.lists(
            st.fixed_dictionaries({}, optional={"strength": strengths, "invert": st.booleans()}),
            max_size=1,
        ),
        "output": st.builds(Output, shown=st.booleans(), dither=st.booleans()),
    }
    assert choices.keys() == {each.name for each in fields(Recipe)}
    chosen = draw(st.fixed_dictionaries({}, optional=choices))
    if "window" in chosen:
        chosen = {k: v for k, v in chosen.items() if k not in ("gamma", "levels", "auto_tone")}
    if "psf" in chosen:
        chosen.pop("deblur", None)
    return Recipe(**chosen)


@st.composite
def images(draw):
    """Any size, type and scale, and floats with gaps."""
    random = np.random.default_rng(draw(st.integers(0, 9)))
    sides = draw(st.tuples(*[st.integers(1, 70)] * 2))
    shape = sides + draw(st.sampled_from([(), (3,), (1,), (2,), (4,), (5,)]))
    dtype = np.dtype(draw(st.sampled_from(TYPES) | st.sampled_from(["f4", "f8"])))
    limit = float((np.finfo if dtype.kind == "f" else np.iinfo)(dtype).max)
    scales = [1, 0, 100, 1e-5, 1e6, 1e-40, 1e-320, 1e30, limit]
    level, spread = (min(draw(st.sampled_from(scales)), limit) for _ in range(2))
    field = level * draw(st.sampled_from([0.5, -0.5])) + spread * random.uniform(-0.5, 0.5, shape)
    if dtype.kind != "f":
        return np.clip(field, np.iinfo(dtype).min, np.nextafter(limit, 0)).astype(dtype)
    for _ in range(draw(st.integers(0, 2))):
        spots = random.random(shape[: draw(st.integers(1, 3))]) < draw(between(0.01, 1))
        field[spots] = draw(st.sampled_from([np.nan, np.inf, -np.inf, 0, limit, -limit]))
    return field.astype(dtype)


def assert_sound(result, image):
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    known = np.isfinite(image)
    assert np.isfinite(result[known]).all()
    np.testing.assert_array_equal(result[~known], image[~known])


def is_refused(image):
    """Only values at the ends of what 64 bits hold may be."""
    try:
        analyse(accept(image, None).picture, Recipe())
    except ImageError:
        sizes = np.abs(image[np.isfinite(image) & (image != 0)].astype(float))
        assert image.dtype.itemsize == 8
        assert sizes.max() > (1e290 if image.dtype.kind == "f" else 2**53) or sizes.min() < 1e-290
        return True
    return False


@pytest.mark.slow
@settings(max_examples=2 * settings().max_examples)
@given(st.dictionaries(one_of(x.name for x in fields(Recipe)) | st.just("version"), anything))
def test_any_json_is_a_recipe_or_one_line(chosen):
    for each in [chosen, *({key: value} for key, value in chosen.items())]:
        try:
            recipe, message = Recipe.from_json(json.dumps(each)), "none"
        except RecipeError as error:
            recipe, message = Recipe(), str(error)
        assert len(message.splitlines()) == 1
        assert Recipe.from_json(recipe.to_json()) == recipe


@pytest.mark.slow
@given(recipes())
def test_a_recipe_survives_its_file(recipe):
    again = Recipe.from_json(recipe.to_json())
    assert (again, hash(again)) == (recipe, hash(recipe))


@pytest.mark.slow
@given(st.data(), st.sampled_from([1, 3]), st.sampled_from(["u1", "i2", "f4", "f8"]))
def test_any_recipe_gives_a_sound_result(data, channels, dtype):
    recipe = data.draw(recipes(channels))
    image = np.random.default_rng(0).normal(100, 10, (18, 21, channels)).astype(dtype)
    try:
        result = denoise(image, recipe)
    except RecipeError as error:
        causes = "lies outside|only transparent or missing|fit the recipe|mosaic"
        causes += "|separate channel|fitted to 3" * bool(recipe.by_channel)
        assert re.search(causes, str(error))  # noqa: PT017
        return
    assert_sound(result, image)
    # In integers, a NaN would pass for 0. A made-up spectrum may mislead the networks.
    # Undoing a blur that white noise never had magnifies it.
    stays = not (has_tone_curve(recipe) or undoes_blur(recipe))
    if stays and recipe.noise_profile is None:
        assert 20 < result.min() <= result.max() < 200


@pytest.mark.parametrize("dtype", ["u1", "i4", "f2", "f8"])
@pytest.mark.parametrize("ends", [(0, 1e-320), (0, 1e-40), (-1e300, 0), (1e300, 1e301)])
def test_a_range_far_from_the_data_does_not_destroy_them(dtype, ends):
    image = np.random.default_rng(0).normal(100, 10, (18, 21)).astype(dtype)
    result = denoise(image, Recipe(range=ends, samples=[(2, 2, 9, 9)]))
    assert image.min() <= result.min() <= result.max() <= image.max()


@pytest.mark.slow
@given(images(), one_of(LAYOUTS))
@example(WIDEST, "fortran")
def test_any_array_gives_one_sound_result_however_it_is_laid_out(image, layout):
    before = image.copy()
    if is_refused(image):
        return
    result = denoise(image)
    assert_sound(result, image)
    other = LAYOUTS[layout](image)
    *_, last = iterate(other)
    assert last.image.dtype == other.dtype
    np.testing.assert_array_equal(last.image, result)
    np.testing.assert_array_equal(image, before)


@pytest.mark.slow
@given(images(), one_of(MODELS), st.sampled_from([0.2, 1, 2.2]), st.booleans(), one_of(SPACES))
@example(WIDEST, "tv", 1, False, "opponent")
def test_any_array_can_be_fitted(image, model, gamma, segments, space):
    if is_refused(image):
        return
    recipe = fit(image, Recipe(model=model, gamma=gamma, segments=segments, space=space)).recipe
    assert_sound(denoise(image, Recipe.from_json(recipe.to_json())), image)


@pytest.mark.parametrize("function", [denoise, iterate, fit])
@pytest.mark.parametrize(
    "thing",
    [
        *(np.zeros((4, 4), kind) for kind in (bool, complex, object, "U1", "M8[s]", "u1,u1")),
        *(np.zeros(shape) for shape in [(), (4,), (0, 4), (4, 4, 0), (2, 4, 4, 3)]),
        *(None, "photo.png"),
    ],
)
def test_what_is_no_image_is_refused(function, thing):
    with pytest.raises(ImageError, match="an image must"):
        function(thing)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"\xef\xbb\xbf\r\n", "empty"),
        ('{"gamma": 2,\n}', "remove the comma"),
        ('{"range": [0, 1, ]}', "remove the comma"),
        ('// mine\n{"gamma": 2}', "line 1, column 1.*remove the comment"),
        ('{"gamma" 2}', "correct it there"),
    ],
)
def test_a_slip_in_typed_json_is_named(text, cause):
    with pytest.raises(RecipeError, match=cause):
        Recipe.from_json(text)
