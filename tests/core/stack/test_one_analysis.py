"""One analysis serves a stack, and follows what really changes in it."""

from dataclasses import replace

import numpy as np
import pytest
from tests.stacks import as_picture, gains, noisy, volume

from mapdiffuse import Recipe, denoise
from mapdiffuse._analysis.planes import analyse, other_plane
from mapdiffuse._planning.planner import plan_for

CLEAN = volume(12)


def readings(given, **settings):
    recipe = Recipe(**settings)
    first = analyse(as_picture(given), recipe)
    noises = [other_plane(first, (z,)).pixel_noise(recipe) for z in range(len(given))]
    return np.array(noises) * first.source.unit


@pytest.mark.parametrize("samples", [[], [(8, 8, 16, 16)]])
def test_steady_noise_is_read_alike_in_every_plane(samples):
    given = noisy(CLEAN)
    together, apart = (readings(given, planes=x, samples=samples) for x in ("auto", "apart"))
    assert together.std() < 0.5 * apart.std()
    assert together.mean() == pytest.approx(0.08, rel=0.08)


@pytest.mark.slow
def test_bleaching_is_followed():
    clean = CLEAN * np.geomspace(400, 25, 12)[:, None, None]
    given = np.random.default_rng(0).poisson(clean).astype(np.float32)
    assert readings(given) == pytest.approx(np.sqrt(clean.mean(axis=(1, 2))), rel=0.12)
    assert gains(clean, given).min() > -0.1


@pytest.mark.slow
def test_a_jump_of_the_noise_is_followed():
    sigma = np.where(np.arange(12) == 4, 0.15, 0.05)
    given = noisy(CLEAN, sigma[:, None, None])
    assert readings(given) == pytest.approx(sigma, rel=0.1)
    assert gains(CLEAN, given)[4] > 2


def test_one_range_serves_a_tone_curve():
    given = np.rint(noisy(np.full((3, 64, 64), 1064.0), 10)).astype(np.int16)
    given[:, :8], given[:, -4:, :4] = 24, np.array([1300, 4000, 2000])[:, None, None]
    tissue = denoise(given, Recipe(gamma=1.5), axes="ZYX")[:, 20:50].mean(axis=(1, 2))
    assert np.ptp(tissue) < 2


@pytest.mark.parametrize("settings", [{}, {"deblur": 1}, {"deblur_z": 1}])
def test_a_plane_in_use_keeps_its_preparation_when_the_stack_lets_it_go(monkeypatch, settings):
    monkeypatch.setattr("mapdiffuse._analysis.stack.stack._ROOM", 0)
    recipe = Recipe(**settings)
    plane = analyse(as_picture(noisy(CLEAN)), recipe, (3,))
    before = plan_for(plane, recipe)
    other_plane(plane, (5,))
    assert plan_for(plane, replace(recipe, strength=0.5)).preparation is before.preparation
