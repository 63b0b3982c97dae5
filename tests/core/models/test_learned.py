import os
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.oracle.learned import network
from tests.scenes import add_noise, bars, colour_photo, grey_photo, psnr, rms, speckle

from mapdiffuse import Recipe, denoise, iterate
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._base import simd
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import MemoryCache
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.noise_profile import sectors
from mapdiffuse._models.learned import network as kernels
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import GRID, NETWORKS
from mapdiffuse._models.learned.turns import PLACINGS
from mapdiffuse._models.learned.weights import shipped
from mapdiffuse._models.sensor.inputs import SensorCondition
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse_resources import WEIGHTS

each_size = pytest.mark.parametrize("model", ["learned", "learned-large"])


@pytest.mark.parametrize("offset", [0, 5000], ids=["one part", "two parts"])
@pytest.mark.parametrize("name", NETWORKS)
def test_the_kernels_match_the_plain_form(name, offset):
    random, channels = np.random.default_rng(0), NETWORKS[name].channels
    planes = (
        (add_noise(colour_photo(80)[:48] / 20, 1)).transpose(2, 0, 1).astype(np.float32, order="C")
    )
    noisy, guide = planes[:channels], planes[2:] if channels == 2 else None
    inverse_noise = random.uniform(0.7, 1.4, (24, 40)).astype(np.float32)
    spectrum, excess = random.normal(0, 0.2, (2, 4))
    directions = random.uniform(0.5, 1.5, (4, 8))
    condition = Condition(
        spectrum, excess, np.array([0.4, 0.2]), directions, (0.3,) * (channels - 1)
    )
    if channels == 3:
        condition = SensorCondition(traits=tuple(random.normal(0, 0.4, 8)))
    *_, moved = kernels.run(shipped(name), noisy + offset, guide, inverse_noise, condition)
    assert rms(moved) > 0.5
    bound = 0.003 if NETWORKS[name].keeps_mean else 0.006  # Otherwise its rounding adds up.
    assert rms(noisy + moved, network(name, noisy, guide, inverse_noise, condition)) < bound


@pytest.mark.parametrize("placing", PLACINGS)
def test_a_placing_takes_the_box_and_the_noises_direction_along(placing):
    planes, turn = np.random.default_rng(0).random((1, 61, 43), np.float32), placing.turn
    placed, tile, box = placing.of(planes, is_noisy=True), Box(0, 0, 43, 61), Box(8, 40, 24, 16)
    assert placed.shape[1] % GRID == placed.shape[2] % GRID == 0
    assert np.array_equal(placing.undone(placed, tile), planes)
    inside = placed[:, *placing.of_box(box, tile).slices]
    assert np.array_equal(inside, turn.of(planes[:, *box.slices]))

    def of_noise(kernel):
        power = np.square(np.abs(np.fft.fft2(kernel, (15, 15))))
        return Condition(directions=sectors(15) @ power.ravel())

    slanted = np.array([[1, 0.8, 0], [0, -1.3, -0.5]])
    before, after = of_noise(slanted), of_noise(turn.of(slanted))
    assert np.allclose(before.directions, after.directions) == (not any(turn))
    np.testing.assert_allclose(turn.of_condition(before).directions, after.directions, rtol=1e-4)


def test_the_placings_together_do_not_repeat_the_noise_beyond_the_border():
    noise = np.random.default_rng(0).normal(size=(1, 1, 1000)).astype(np.float32)
    beyond = [
        each.turn.undone(each.of(noise, is_noisy=True))[0, each.down - 1, each.across :][:1000]
        for each in PLACINGS
    ]
    assert np.array_equal(beyond[0], noise[0, 0])
    assert np.mean(np.mean(beyond, axis=0) * noise) < 0.4


@pytest.mark.parametrize("photo", [grey_photo, colour_photo])
def test_the_large_model_is_cleaner_in_as_many_iterates(photo):
    noisy = add_noise(clean := photo(), 25)
    usual, large = (
        [psnr(step.image, clean) for step in iterate(noisy, Recipe(model=model))]
        for model in ("learned", "learned-large")
    )
    assert len(large) == len(usual)
    assert large[-1] == max(large) > usual[-1] + 0.05


@pytest.mark.parametrize("photo", [grey_photo, colour_photo])
def test_it_beats_the_best_classical_model_and_improves_as_it_goes(photo):
    noisy = add_noise(clean := photo(), 25)
    scores = [psnr(step.image, clean) for step in iterate(noisy)]
    assert scores[-1] == max(scores)
    assert scores[-1] > psnr(denoise(noisy, Recipe(model="getv")), clean) + 0.4


@pytest.mark.slow
@each_size
@pytest.mark.parametrize("kind", ["white", "correlated", "photons", "speckle"])
def test_a_flat_field_keeps_its_mean_and_gains_no_texture(kind, model):
    flat, random = np.full((256, 256), 0.3), np.random.default_rng(0)
    noisy = {
        "white": add_noise(flat, 0.05),
        "correlated": flat + gaussian_filter(random.normal(0, 0.1, flat.shape), 0.8),
        "photons": random.poisson(100 * flat) / 100,
        "speckle": speckle(flat),
    }[kind]
    result = denoise(noisy, Recipe(model=model))
    # The noise of the outermost pixels leaves the picture, which moves the mean by chance.
    assert result.mean() == pytest.approx(noisy.mean(), abs=2e-4)
    assert result.std() < 0.25 * noisy.std()


@each_size
@pytest.mark.parametrize("channels", [(), (3,)])
def test_the_border_is_cleaned_and_gathers_no_light(model, channels):
    noisy = add_noise(np.full((128, 128, *channels), 10, np.uint8), 20) / 255
    result = denoise(noisy, Recipe(model=model))
    border = np.concatenate([result[0], result[-1], result[:, 0], result[:, -1]])
    assert rms(border, noisy.mean()) < 0.15 * noisy.std()
    assert abs(result.mean() - noisy.mean()) < 0.025 * noisy.std()


@each_size
def test_colour_does_not_bleed_over_a_sharp_edge(model):
    clean = bars()[0]
    error = denoise(add_noise(clean, 20), Recipe(model=model)) - clean.astype(float)
    assert np.abs(error.mean(axis=0)).max() < 7


def test_the_scale_of_the_values_does_not_matter():
    noisy = add_noise(grey_photo(96) / 255, 0.08)
    np.testing.assert_allclose(
        denoise(noisy * 1e-5, Recipe(range=(0, 1e-5))) / 1e-5,
        denoise(noisy * 4e4 - 1e3, Recipe(range=(-1e3, 3.9e4))) / 4e4 + 0.025,
        atol=1e-3,
    )


@each_size
def test_a_bright_star_keeps_its_light_and_gets_no_ring(model):
    rows, columns = np.indices((128, 128)) - 64
    star = 1e5 * np.exp(-(rows**2 + columns**2) / 4)
    noisy = add_noise(100 + star, 1)
    result = denoise(noisy, Recipe(noise=1, model=model))
    assert np.abs(result - 100 - star).max() < 6
    assert result[54:75, 54:75].sum() == pytest.approx(noisy[54:75, 54:75].sum(), rel=1e-4)
    assert result[:40].std() < 0.3


def test_a_clean_photograph_is_left_nearly_alone():
    assert psnr(denoise(colour_photo(256)), colour_photo(256)) > 38


def split(picture):
    brightness = picture.mean(axis=2, keepdims=True)
    return brightness, picture - brightness


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_luminance_colour_and_grain_act_apart(model):
    noisy = add_noise(colour_photo(96) / 255, 0.06)
    (bright, tint), full = split(noisy), split(denoise(noisy, Recipe(model=model)))
    for settings, expected in (
        ({"colour": 0}, (full[0], tint)),
        ({"grain": 0.4}, (0.6 * full[0] + 0.4 * bright, full[1])),
    ):
        for part, wanted in zip(
            split(denoise(noisy, Recipe(model=model, **settings))), expected, strict=True
        ):
            assert rms(part, wanted) < 1e-4
    kept, cleaned = split(denoise(noisy, Recipe(model=model, luminance=0)))
    assert rms(kept, bright) < 1e-6
    assert rms(cleaned, full[1]) < 0.1 * rms(tint, full[1])


@pytest.mark.filterwarnings("ignore:Edges and texture")
def test_more_strength_leaves_less_noise():
    noisy = add_noise(grey_photo(128), 20)
    changes = [rms(denoise(noisy, Recipe(strength=s)), noisy) for s in (0, 0.2, 0.5, 1, 2, 4)]
    assert changes[0] == 0
    assert np.all(np.diff(changes) > 0)


def test_cached_work_is_reused_only_where_it_still_holds(monkeypatch):
    analysis = analyse(picture_of_array(add_noise(colour_photo(96), 20)), Recipe())
    cache, box, runs, run = MemoryCache(), Box(16, 16, 48, 48), [], kernels.run
    monkeypatch.setattr(
        kernels, "run", lambda network, *rest: (runs.append(network), run(network, *rest))[1]
    )
    for settings, expected in (
        ({}, ["luma", "chroma"]),
        ({"gamma": 2, "grain": 0.3, "threshold": (20, 0.5)}, []),
        ({"stop_at": 3}, []),
        ({"colour": 2}, ["chroma"]),
        ({"colour": 2, "noise": 9}, ["luma", "chroma"]),
        ({"noise": 9, "model": "learned-large"}, ["large_luma"] * 4 + ["large_chroma"] * 4),
    ):
        pipeline = pipeline_for(analysis, Recipe(**settings))
        solver = pipeline.solver
        assert solver.is_quick(box, cache) == (not expected)
        runs.clear()
        *_, last = solver.solve(box, cache=cache)
        assert runs == list(map(shipped, expected))
        *_, fresh = solver.solve(box)
        assert np.array_equal(
            *(pipeline.finish.render(box, pipeline.finish.develop(x).change) for x in (last, fresh))
        )


def test_a_sample_costs_a_new_run_only_if_it_finds_another_noise():
    field, patch = add_noise(bars(192)[0] / 255, 0.03), np.s_[:48, :48]
    field[-48:, :48] = add_noise(np.full_like(field[patch], 0.6), 0.12)
    analysis, even = analyse(picture_of_array(field), Recipe()), Recipe(noise_map="even")
    cache, box = MemoryCache(), Box(0, 0, 64, 64)
    list(pipeline_for(analysis, even).solver.solve(box, cache=cache))
    for sample, is_quick in (((4, 4, 24, 24), True), ((4, 148, 40, 40), False)):
        assert (
            pipeline_for(analysis, replace(even, samples=[sample])).solver.is_quick(box, cache)
            == is_quick
        )


def test_values_far_beyond_the_noise_do_not_keep_the_rest_from_being_cleaned():
    noisy = add_noise(np.zeros((96, 96)), 1)
    noisy[:8, :8] = 1e9
    settings = {"noise": 1, "range": (0, 100), "fills": "none", "outliers": "none"}
    assert denoise(noisy, Recipe(**settings))[48:, 48:].std() < 0.3


_ELSEWHERE = """
import numpy as np
from mapdiffuse._base import int16, quantising, simd
from mapdiffuse._base.jit import inlined
random = np.random.default_rng(0)
source = random.integers(-32768, 32767, (1, 12 * 32), np.int16)
weights = random.normal(0, 1, (32, 48))
whole = np.rint(weights / quantising.unit_for(weights))
out = simd.aligned(12 * 48)
bank = quantising.as_bank(whole.reshape(1, 16, 2, 48))
inlined(lambda a, b, c: int16.product(a, (0, 0), (0, 1, 16), b, 12, c))(source, bank, out)
assert simd.LANES == 8 and np.array_equal(out, np.float32(source.reshape(12, 32) @ whole).ravel())
values = np.float32([[-4e4, -2.6, -0.4, 0.4, 1.6, 300.2, 32767, 1e6]])
found = np.zeros((1, 8), np.int16)
inlined(lambda a, b: int16.store_as_int16(b, (0, 0), simd.load(a, (0, 0))))(values, found)
assert found.tolist() == [[-32768, -3, 0, 0, 2, 300, 32767, 32767]]
"""


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86's features")
@pytest.mark.parametrize("features", ["+sse2", "+avx,+avx2,+fma"])
def test_the_integer_products_are_exact_on_older_processors(features, tmp_path):
    if features != "+sse2" and "+avx2" not in simd.FEATURES:
        pytest.skip("this processor has no AVX2")
    variables = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    variables["NUMBA_CACHE_DIR"] = str(tmp_path)
    subprocess.run([sys.executable, "-c", _ELSEWHERE], env=os.environ | variables, check=True)


def test_the_weights_are_small():
    assert 0 < sum(each.stat().st_size for each in WEIGHTS.iterdir()) < 6e6
