"""Total variation against scikit-image's, at equal distance from the minimiser."""

import numpy as np
from skimage.restoration import denoise_tv_chambolle
from tests.benchmarks.common import images, seconds, table
from tests.oracle.primal_dual import tv_minimiser
from tests.scenes import add_noise, rms

from mapdiffuse import Recipe, denoise


def compare(weight, noise, copies=1):
    """Our distance in levels, our seconds, and the seconds that scikit-image needs to match it.

    A larger image is mirrored copies of the small one, and takes the same number of iterations.
    """
    small = add_noise(images("grey/boat.png")["boat"] / 255, noise / 255).astype(np.float32)
    minimiser, _ = tv_minimiser(small, weight, 1500)
    recipe = Recipe(model="tv", weight=weight)
    distance = rms(denoise(small, recipe), minimiser)

    def theirs(image, iterations):
        return denoise_tv_chambolle(image, weight=weight, eps=0, max_num_iter=iterations)

    low, high = 1, 64
    while rms(theirs(small, high), minimiser) > distance:
        low, high = high, 2 * high
    while high - low > max(1, high // 50):
        middle = (low + high) // 2
        low, high = (
            (middle, high) if rms(theirs(small, middle), minimiser) > distance else (low, middle)
        )
    image = np.pad(small, (0, (copies - 1) * len(small)), mode="symmetric")
    # In turns, since the speed of a shared machine drifts.
    rounds = [
        (seconds(lambda: denoise(image, recipe), 15), seconds(lambda: theirs(image, low)))
        for _ in range(9 if copies == 1 else 3)
    ]
    return 255 * distance, *np.median(rounds, axis=0)


def against_scikit_image():
    rows = []
    for weight, noise, copies in [(0.06, 25, 1), (0.1, 25, 1), (0.06, 25, 4)]:
        distance, ours, theirs = compare(weight, noise, copies)
        times = f"{1000 * ours:.1f} ms", f"{1000 * theirs:.0f} ms", f"{theirs / ours:.0f}×"
        rows.append([f"{512 * copies}×{512 * copies}", weight, distance, *times])
    return table(["Size", "λ", "Distance (levels)", "mapdiffuse", "scikit-image", "Ratio"], rows)
