"""What the experiments share: their pictures, their scores, and where their results go."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from skimage.metrics import structural_similarity
from tests.benchmarks.common import images, table
from tests.benchmarks.page import DOCS, publish
from tests.scenes import add_noise, psnr

_QUICK_CROP = np.s_[80:176, 80:176]
_CAPTION, _GAP = 22, 4


@dataclass
class Report:
    """A quick one works on two small crops, and leaves the documentation alone."""

    quick: bool

    def pictures(self, pattern):
        found = images(pattern)
        if self.quick:
            return {name: found[name][_QUICK_CROP].copy() for name in list(found)[:2]}
        return found

    def noisy_pairs(self, pattern, sigma):
        """(noisy, clean) for each picture, with the same noise in every experiment."""
        pictures = self.pictures(pattern).values()
        return [(add_noise(clean, sigma, seed), clean) for seed, clean in enumerate(pictures)]

    def table(self, name, header, rows):
        self.text(name, table(header, rows))

    def text(self, name, markdown):
        if self.quick:
            print(markdown)
        else:
            publish("paper", name, markdown)

    def sheet(self, name, panels, columns, zoom=1):
        """Captioned 8-bit pictures of one size in a grid, with their pixels left sharp."""
        height, width = (zoom * size for size in next(iter(panels.values())).shape[:2])
        across, down = width + _GAP, height + _CAPTION
        size = columns * across - _GAP, -(-len(panels) // columns) * down
        sheet = Image.new("RGB", size, "white")
        draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
        for number, (caption, pixels) in enumerate(panels.items()):
            x, y = number % columns * across, number // columns * down
            draw.text((x + 2, y + 3), caption, "black", font)
            enlarged = pixels.repeat(zoom, axis=0).repeat(zoom, axis=1)
            sheet.paste(Image.fromarray(enlarged), (x, y + _CAPTION))
        grey = all(pixels.ndim == 2 for pixels in panels.values())
        sheet.convert("L" if grey else "RGB").save(self._folder / f"{name}.png", optimize=True)

    def plot(self, name, figure):
        figure.savefig(self._folder / f"{name}.png", dpi=90)

    @cached_property
    def _folder(self):
        if self.quick:
            folder = Path(tempfile.mkdtemp(prefix="paper-"))
            print(f"Figures go to {folder}\n")
            return folder
        folder = DOCS / "images" / "paper"
        folder.mkdir(parents=True, exist_ok=True)
        return folder


def plots(count, **options):
    """A figure with a row of axes."""
    figure = Figure(figsize=(3.4 * count, 3), layout="constrained")
    return figure, figure.subplots(1, count, **options)


def ssim(result, clean, peak=255):
    """With the Gaussian window of Wang et al.; for colour, the mean over R, G and B."""
    return structural_similarity(
        result.astype(np.float32),
        clean.astype(np.float32),
        data_range=peak,
        channel_axis=2 if clean.ndim == 3 else None,
        gaussian_weights=True,
        use_sample_covariance=False,
    )


def scores(method, pairs):
    """``(pictures, 2)``: the PSNR and SSIM of ``method(noisy)``."""
    results = ((method(noisy), clean) for noisy, clean in pairs)
    return np.array([(psnr(*pair), ssim(*pair)) for pair in results])


def both(decibels, similarity):
    return f"{decibels:.2f} / {similarity:.3f}"
