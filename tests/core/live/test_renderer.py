import subprocess
import sys

import numpy as np
import pytest
from skimage.metrics import structural_similarity
from tests.scenes import add_noise, colour_photo, psnr

from mapdiffuse import Picture, Recipe, denoise
from mapdiffuse._live import Box, Frame, Measures, Request, Task, View
from mapdiffuse._live.renderer import Renderer


def test_a_task_ends_with_the_exported_pixels_and_their_scores():
    clean = np.tile(colour_photo(96), (1, 3, 1))
    noisy = add_noise(clean, 15)
    request = Request(0, Picture(noisy, colour="rgb"), (), Recipe())
    task = Task(request, View(Box(0, 0, 288, 96)), reference=Picture(clean, colour="rgb"))
    newest = {type(each): each for each in Renderer(lambda: False).serve(task)}
    result = denoise(noisy)
    assert newest[Frame].final
    assert np.array_equal(newest[Frame].result, result)
    scores = psnr(result, clean), structural_similarity(clean, result, channel_axis=2)
    assert newest[Measures].scores == pytest.approx(scores, abs=1e-3)


def test_the_facades_load_no_slow_library():
    code = (
        "import sys; from mapdiffuse import _files, _live, _output, _settings;"
        "sys.exit(bool({'cv2', 'numba', 'scipy', 'PySide6'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_pinned_result_stays_when_the_picture_is_read_in_another_way():
    noisy = add_noise(colour_photo(96), 15)
    request = Request(0, Picture(noisy, colour="rgb"), (), Recipe(nodata=120))
    task = Task(request, View(Box(0, 0, 96, 96)), pinned=Recipe())
    frames = [each for each in Renderer(lambda: False).serve(task) if isinstance(each, Frame)]
    assert np.array_equal(frames[-1].pinned, denoise(noisy))
    assert np.array_equal(frames[-1].result, denoise(noisy, request.recipe))
