"""Scenes with what a whole picture has: calm parts beside busy ones, print, drawings and stars."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np
from chance import Picture, blurred, busyness, log_uniform
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from sources import Sources

_FILTERS = [Image.Resampling.BOX, Image.Resampling.BICUBIC, Image.Resampling.LANCZOS]
_LETTERS = list("eeeeeettttaaaaooooiiinnnssshhrrddllcumwfgypbvk,.TAS01479       ")


class Scenes:
    def __init__(self, sources: Sources, data: Path) -> None:
        self.sources = sources
        paths = sorted((data / "train" / "photographs").iterdir())
        photographs = [Image.open(path).convert("RGB") for path in paths]
        given = [Image.fromarray(np.uint8(255 * x.clip(0, 1) + 0.5)) for x in sources.kodak]
        others = [Image.fromarray(np.uint8(255 * x.clip(0, 1) + 0.5)) for x in sources.others]
        self._pictures = photographs + given + others
        # In proportion to how much there is to see in each.
        detail = np.array(
            [np.abs(np.diff(np.asarray(x, np.float32), axis=0)).mean() for x in self._pictures]
        )
        detail = np.sqrt(detail, dtype=float) * np.sqrt(
            [x.width * x.height for x in self._pictures]
        )
        self._shares = detail / detail.sum()

    def photograph(self, random: Generator, side: int, zoom: float, tries: int = 1) -> Picture:
        """The busiest of some ``tries``, with its pixels ``zoom`` times as large as they were."""
        parts = (self._part(random, side, zoom) for _ in range(tries))
        picture = np.rot90(max(parts, key=busyness), int(random.integers(4)))
        if random.random() < 0.4:
            picture = picture ** float(random.uniform(0.65, 1.5))
        if random.random() < 0.25:
            picture = picture[..., random.permutation(3)]
        if random.random() < 0.4:
            grey = picture.mean(axis=2, keepdims=True)
            picture = grey + (picture - grey) * random.uniform(0.4, 1.7)
        return np.ascontiguousarray(picture.clip(0, 1), np.float32)

    def _part(self, random: Generator, side: int, zoom: float) -> Picture:
        image = self._pictures[random.choice(len(self._pictures), p=self._shares)]
        wanted = min(side / zoom, *image.size)
        left, top = (random.uniform(0, size - wanted) for size in image.size)
        method = _FILTERS[random.integers(int(zoom > 0.6), 3)]
        box = left, top, left + wanted, top + wanted
        if zoom == 1 and wanted == side:
            return np.asarray(image)[int(top) :, int(left) :][:side, :side] / np.float32(255)
        return np.asarray(image.resize((side, side), method, box), np.float32) / 255

    def at_full_size(self, random: Generator, side: int, zoom: float, textured: float) -> Picture:
        """As a lens shows it to a sensor: soft, but by chance ``textured`` with a finer picture."""
        # Enlarged, its own grain would look like noise and be labelled as clean.
        picture = self.photograph(random, round(side / max(zoom, 1)), min(zoom, 1))
        if zoom > 1.2:
            picture = cv2.bilateralFilter(picture, 5, 0.035, 2.0)
        picture = cv2.resize(picture, (side, side), interpolation=cv2.INTER_CUBIC)
        if random.random() < 0.3:
            picture = blurred(picture, log_uniform(random, 1, 8))
        if random.random() < textured:
            texture = self.photograph(random, side, max(zoom / 2.5, 0.6), tries=2)[..., 1:2]
            texture = texture - blurred(texture, 3)
            picture = picture * (1 + log_uniform(random, 0.08, 1) * texture)
        return picture.clip(0, 1)

    def plain(self, random: Generator, side: int, zoom: float) -> Picture:
        """Smooth surfaces with clear outlines, as most things indoors have."""
        small = round(side / max(zoom, 1))
        if random.random() < 0.2:
            picture = _drawing(random, max(small, 64))
            picture = picture * (0.3 + 0.7 * blurred(self.photograph(random, len(picture), 1), 9))
        else:
            picture = min((self.photograph(random, small, 0.8) for _ in range(2)), key=busyness)
            for _ in range(random.integers(1, 5)):
                picture = cv2.bilateralFilter(picture, 7, random.uniform(0.05, 0.15), 3.0)
        return cv2.resize(picture, (side, side), interpolation=cv2.INTER_CUBIC).clip(0, 1)

    def busy(self, random: Generator, side: int) -> Picture:
        """Sharp all over, as a picture is that was made smaller."""
        zoom = 1.0 if random.random() < 0.25 else random.uniform(0.3, 0.9)
        picture = self.photograph(random, side, zoom, int(random.choice([1, 2, 4, 8])))
        if random.random() < 0.4:
            picture = picture + random.uniform(0, 1.2) * (picture - blurred(picture, 1.0))
        return picture.clip(0, 1)

    def made(self, random: Generator, side: int) -> Picture:
        """What no lens has seen, or few photographs show."""
        if (choice := random.random()) < 0.25:
            return self.sources.draw(random, side)
        return (_page if choice < 0.6 else _drawing if choice < 0.85 else _stars)(random, side)


def _page(random: Generator, side: int) -> Picture:
    scale, size = 3, log_uniform(random, 6, 22)
    ink, margin = (
        Image.new("L", (scale * side,) * 2),
        random.choice([0, 0, 0.1, 0.3]) * scale * side,
    )
    is_plotted, font = random.random() < 0.5, ImageFont.load_default(scale * size)
    plotted, face = np.zeros(ink.size, np.uint8), int(random.choice([0, 2, 3, 4, 6]))
    for y in np.arange(margin, scale * side, scale * size * random.uniform(1.05, 1.7)):
        text = "".join(random.choice(_LETTERS, int(2.6 * side / size)))
        if is_plotted:
            place, bold = (int(margin), int(y + scale * size)), max(round(size / 4), 1)
            cv2.putText(plotted, text, place, face, scale * size / 32, 255, bold)
        else:
            ImageDraw.Draw(ink).text((margin, y), text, font=font, fill=255)
    ink = Image.fromarray(plotted) if is_plotted else ink
    small = ink.resize((side, side), _FILTERS[random.integers(3)])
    cover = np.asarray(small, np.float32)[..., None] / 255
    paper, pen = random.uniform(0.6, 1) - random.random(3) * 0.1, random.random(3) * 0.25
    paper, pen = (pen, paper) if random.random() < 0.15 else (paper, pen)
    page = np.float32(paper + (pen - paper) * cover)
    return np.ascontiguousarray(np.rot90(page, int(random.choice(4, p=[0.7, 0.1, 0.1, 0.1]))))


def _drawing(random: Generator, side: int) -> Picture:
    def colour() -> tuple[int, ...]:
        return tuple(random.integers(20, 256, 3).tolist())

    size = side * int(random.choice([1, 3, 3]))
    sheet, outline = Image.new("RGB", (size, size), colour()), int(random.integers(size // 60))
    pen = ImageDraw.Draw(sheet)
    for _ in range(random.integers(4, 40)):
        corners = random.integers(-size // 8, size, 2) + random.integers(size // 2, size=(4, 2))
        box = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
        if (kind := random.integers(3)) == 2:
            pen.polygon(corners.ravel().tolist(), colour(), "#181820", outline)
        else:
            (pen.ellipse, pen.rectangle)[kind](box, colour(), "#181820", outline)
    return np.asarray(sheet.resize((side, side), _FILTERS[random.integers(3)]), np.float32) / 255


def _stars(random: Generator, side: int) -> Picture:
    count, width = int(log_uniform(random, 15, 1500)), log_uniform(random, 0.5, 2.5)
    sky = np.zeros((side, side, 3), np.float32)
    light = random.pareto(1.2, (count, 1)) * random.uniform(0.75, 1.25, (count, 3))
    sky[*random.integers(side, size=(2, count))] = light * width**2 * log_uniform(random, 0.05, 1)
    return (blurred(sky, width) + random.uniform(0.002, 0.08)).clip(0, 1) ** 0.7
