"""Make the README's pictures of the drag and of gamma: ``python -m tests.figures.readme``.

Their noise is simulated, and neither photograph was trained on.
"""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from skimage import data
from tests.dark_scenes import shot
from tests.figures.crops import GAP, ROOT

from mapdiffuse import Sample, denoise

GAMMA = 2.2


def panel(pixels: NDArray[np.uint8], title: str, box: tuple[int, ...] = ()) -> Image.Image:
    """The ``box`` is a sample's: x, y, width and height."""
    image = Image.fromarray(pixels)
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(16)
    if box:
        x, y, width, height = box
        draw.rectangle((x - 3, y - 3, x + width + 2, y + height + 2), outline="black", width=5)
        draw.rectangle((x - 2, y - 2, x + width + 1, y + height + 1), outline="white", width=3)
        arrow = (0, 0), (0, 24), (6, 19), (10, 28), (14, 26), (10, 17), (17, 17)
        draw.polygon([(x + width + a, y + height + b) for a, b in arrow], "white", "black")
    draw.rectangle((0, 0, draw.textlength(title, font) + 16, 26), "black")
    draw.text((8, 3), title, "white", font)
    return image


def save(name: str, *panels: Image.Image) -> None:
    width, height = panels[0].size
    sheet = Image.new("RGB", (len(panels) * (width + GAP) - GAP, height), "white")
    for number, each in enumerate(panels):
        sheet.paste(each, (number * (width + GAP), 0))
    sheet.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def drag() -> None:
    noisy, (x, y, width, height) = shot(data.astronaut(), 25), (60, 270, 56, 44)
    cleaned = denoise(noisy, samples=[Sample((x, y, width, height))], shades=True)
    crop = np.s_[(top := 25) : 365, (left := 10) : 408]
    before = panel(noisy[crop], "Drag over the orange", (x - left, y - top, width, height))
    save("drag", before, panel(cleaned[crop], "Only the orange is cleaned"))


def gamma() -> None:
    dark = shot(0.27 * data.chelsea(), 5)
    plain = np.rint(255 * (dark / 255) ** (1 / GAMMA)).astype(np.uint8)
    ours, crop = denoise(dark, gamma=GAMMA, keep_colour=True), np.s_[50:290, 110:374]
    titled = zip((dark, plain, ours), ("Dark and noisy", "Plain gamma", "mapdiffuse"), strict=True)
    save("gamma", *(panel(pixels[crop], title) for pixels, title in titled))


if __name__ == "__main__":
    drag()
    gamma()
