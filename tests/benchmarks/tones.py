"""Auto on dark photographs, and the error in lifted shadows. Rewrites the tables of docs/tones.md.

python -m tests.benchmarks.tones [night] [scenes] [shadows]

``scenes`` only prints its table, and saves the results as build/contact-sheet.png.
"""

import sys
import warnings

import numpy as np
from PIL import Image
from skimage import exposure
from tests import dark_scenes as dark
from tests.benchmarks.common import images, table
from tests.benchmarks.page import DOCS, publish
from tests.scenes import rms

from mapdiffuse import Recipe, denoise

AUTO = Recipe(auto_tone=True)
PHOTOGRAPHS = "colour/*.png"
SCENES = {
    "Underexposed": dark.underexposed,
    "With a lamp": dark.with_lamp,
    "With a window": dark.with_window,
    "With a white border": dark.with_border,
    "A lit subject on black": dark.spotlit,
    "Under a town's sky": dark.under_town_sky,
    "An even wall": dark.even,
}


def peer(cleaned):
    """scikit-image's stretch between percentiles, and its gamma for a median of 38%."""
    ends = tuple(np.percentile(cleaned, (0.3, 99.7)))
    spread = exposure.rescale_intensity(cleaned.astype(float), ends, (0, 1))
    power = np.log(0.38) / np.log(np.median(spread).clip(1e-3, 0.999))
    return np.rint(255 * exposure.adjust_gamma(spread, power.clip(1 / 2.4, 1))).astype(np.uint8)


def measures(before, after):
    """The median, L* and chroma of the blacks, the turn of hues, and a channel's share of zeros."""
    was_lit = before.min(axis=2) > 6
    lost = (after[was_lit] == 0).mean(axis=0).max() if was_lit.any() else 0
    blacks = dark.blacks(before, after) or (np.nan, np.nan)
    return 100 * np.median(after) / 255, *blacks, dark.hue_turn(before, after), 100 * lost


def cells(ours, theirs):
    return ["" if np.isnan(a) else f"{a:.0f} ({b:.0f})" for a, b in zip(ours, theirs, strict=True)]


HEADER = ["Median, %", "L* of black", "Its chroma", "Turn of hue, °", "Channel lost, %"]


def night():
    rows = []
    for name, noisy in (images("photographs/night/*") | images("field/noisy/1.png")).items():
        cleaned = denoise(noisy)
        ours, theirs = (measures(cleaned, x) for x in (denoise(noisy, AUTO), peer(cleaned)))
        median, _, tint, turn, _ = cells(ours, theirs)
        rows.append([name, median, tint, turn])
    header = ["Photograph", "Median brightness, %", "Tint of blacks", "Change of hue, °"]
    publish("tones", "night", table(header, rows))


def scenes(pattern=PHOTOGRAPHS, sheet=None):
    """Every second picture is a JPEG. The ``sheet`` gets each result, and is not for publishing.

    The turn of hue is against the scene without noise, so it includes colour that the noise has
    destroyed. CIELAB's hue also moves with brightness, most of all in a strong red.
    """
    rows, strips = [], []
    for name, make in SCENES.items():
        found, strip = [], []
        for number, photo in enumerate(images(pattern).values()):
            scene = make(photo.astype(float)).clip(0, 255)
            noisy = dark.shot(scene, quality=90 if number % 2 else None, seed=number)
            result = denoise(noisy, AUTO)
            found.append([measures(scene, x) for x in (result, peer(denoise(noisy)))])
            strip.append(Image.fromarray(result).resize((160, 120), Image.LANCZOS))
        found = np.array(found)
        worst = np.column_stack([found[..., 0].min(axis=0), np.fmax.reduce(found[..., 1:])])
        rows.append([name, *cells(*worst)])
        strips += [np.hstack(strip[: len(strip) // 2]), np.hstack(strip[len(strip) // 2 :])]
    print(table(["Worst of 24", *HEADER], rows))
    Image.fromarray(np.vstack(strips)).save(sheet or DOCS.parent / "build" / "contact-sheet.png")


def _eight_stops_under(light):
    return np.rint(light.clip(0, 1) * 256).astype(np.uint16)


def shadows(pattern=PHOTOGRAPHS):
    """Each case is its noisy picture from a clean one, its white, and its gamma."""
    cases = {
        "16 bits, 200 electrons, gamma 2.2": (
            lambda x: _eight_stops_under(dark.photons(x**2.2, 200)), 256, 2.2
        ),
        "Floats, 20,000 electrons, gamma 4": (
            lambda x: np.float32(dark.photons(x**4, 20000)), 1, 4
        ),
        "JPEG, noise of 5, gamma 2": (lambda x: dark.shot(255 * x**2, 5, 90), 255, 2),
    }  # fmt: skip
    rows, photos = [], [each / 255 for each in images(pattern).values()][::2]
    for name, (make, white, gamma) in cases.items():
        found = []
        for photo in photos:
            noisy = make(photo)
            light, recipe = np.float32(noisy / white), Recipe(range=(0, 1))
            ours = denoise(noisy, Recipe(levels=(0, white), gamma=gamma))
            results = (
                denoise(light, recipe).clip(0, 1) ** (1 / gamma),
                denoise(light.clip(0, 1) ** (1 / gamma), recipe).clip(0, 1),
                ours / (np.iinfo(ours.dtype).max if ours.dtype.kind == "u" else 1),
            )
            found.append([255 * rms(each, photo) for each in results])
        rows.append([name, *np.mean(found, axis=0)])
    header = ["Picture", "Clean, then curve", "Curve, then clean", "Together"]
    publish("tones", "shadows", table(header, rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (DOCS.parent / "build").mkdir(exist_ok=True)
    parts = {each.__name__: each for each in (night, scenes, shadows)}
    for part in sys.argv[1:] or parts:
        parts[part]()
