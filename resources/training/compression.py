"""Pictures through real encoders."""

from __future__ import annotations

import io
from typing import NamedTuple

import numpy as np
from chance import Picture
from numpy.random import Generator
from PIL import Image

_FREQUENCIES = np.hypot(*np.indices((8, 8))).ravel()


class Compressed(NamedTuple):
    """``step`` is as ``Metadata.jpeg_step``."""

    picture: Picture
    step: float


def compressed(random: Generator, picture: Picture, quality: int) -> Compressed:
    """Mostly as JPEG, with the usual tables or with a camera maker's own."""
    pixels = np.rint(picture.clip(0, 1) * 255).astype(np.uint8)
    image, file = Image.fromarray(pixels.squeeze()), io.BytesIO()
    mode, subsampling = image.mode, int(random.choice(3, p=[0.12, 0.38, 0.5]))
    if (choice := random.random()) < 0.06:
        image.save(file, "WEBP", quality=max(quality - 8, 5), method=1)
    elif choice < 0.3 and quality > 70:
        slope, size = random.uniform(0.2, 1.2), (101 - quality) / 4
        steps = size * (1 + slope * _FREQUENCIES) / (0.5 + slope)
        tables = [np.rint(steps * x).clip(1, 255).astype(int).tolist() for x in (1, 1.6)]
        image.save(file, "JPEG", qtables=tables, subsampling=subsampling)
    else:
        image.save(file, "JPEG", quality=quality, subsampling=subsampling)
    with Image.open(file) as decoded:
        stored = getattr(decoded, "quantization", None)
        result = np.asarray(decoded.convert(mode), np.float32).reshape(picture.shape) / 255
    return Compressed(result, float(np.reshape(stored[0], (8, 8))[:4, :4].mean()) if stored else 0)
