"""The clean pictures to learn from: photographs whose terms allow it, and generated scenes."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np
import skimage.data
import tifffile
from chance import Picture
from numpy.typing import NDArray
from phantoms import phantom
from PIL import Image

# The CC0 and CC BY photographs of Debian's lomiri-wallpapers-16.04. Its share-alike ones are left.
WALLPAPERS = (
    *(
        f"{name}_by_Aitzol_Berasategi"
        for name in ("aitzgorri", "friends", "life", "picosdeeuropa", "sunset")
    ),
    "Picture_0B_by_freespace",
    "Picture_1A_by_freespace",
    "seeding_by_Clements_Engelhardt",
    "umang_by_Abhishek_Mudgal",
    "Wine_by_Jakkub_Mede",
)
# The tests and the manual use astronaut, camera and chelsea, so those are not trained on.
SCIKIT_IMAGE = (
    "brick",
    "grass",
    "gravel",
    "coffee",
    "rocket",
    "immunohistochemistry",
    "hubble_deep_field",
    "retina",
    "coins",
)
_SIDE = 500


class Sources:
    def __init__(self, data: Path, wallpapers: Path) -> None:
        kodak = data / "train" / "kodak"
        self.kodak = [_opened(path) for path in sorted(kodak.glob("*.png"))]
        if not self.kodak:
            raise SystemExit(f"There are no PNG files in {kodak}; name the folder of public data.")
        # Shrinking takes out their own noise and compression.
        large = [_opened(wallpapers / f"{name}.jpg") for name in WALLPAPERS]
        self.others = [
            _resized(each, side / min(each.shape[:2])) for each in large for side in (400, 600, 900)
        ]
        for name in SCIKIT_IMAGE:
            picture = Image.fromarray(getattr(skimage.data, name)()).convert("RGB")
            self.others.append(_resized(np.asarray(picture, np.float32) / np.float32(255), 0.75))

        self.field = _field_pictures(data / "field" / "train")

    def draw_grey(self, random: np.random.Generator, side: int) -> Picture:
        """A square of ``side`` pixels or fewer, of what an instrument might see."""
        if (kind := random.random()) < 0.35:
            return phantom(random, side)
        if kind < 0.65:
            picture = self.draw(
                random, side, random.uniform(1.2, 2.5) if random.random() < 0.35 else 1
            )
            return picture.mean(axis=2, keepdims=True)
        picture = self.field[random.integers(len(self.field))]
        factor = max(random.uniform(0.8, 3), side / min(picture.shape))
        wanted = min(round(side / factor) + 1, *picture.shape)
        picture = np.rot90(_square(random, picture, wanted), int(random.integers(4)))
        return _resized(np.ascontiguousarray(picture), factor)[:side, :side, None].clip(0, 1.5)

    def draw(self, random: np.random.Generator, side: int, enlarge: float = 1) -> Picture:
        """A square of about ``side`` pixels. ``enlarge`` makes it soft, like a camera at 100%."""
        kind = random.random()
        wanted = max(round(side / enlarge), 8)
        if kind < 0.17:
            picture = _leaves(random, wanted, self.kodak)
        else:
            pool = self.kodak if kind < 0.72 else self.others
            picture = pool[random.integers(len(pool))]
            if random.random() < 0.5:
                picture = _slanted(random, picture) if random.random() < 0.4 else picture
                picture = _resized(picture, random.uniform(0.5, 0.95))
        wanted = min(wanted, *picture.shape[:2])
        # Photographs are mostly smooth, and there is more to learn where they are not.
        squares = (_square(random, picture, wanted) for _ in range(random.integers(1, 4)))
        picture = np.rot90(max(squares, key=_contrast), int(random.integers(4)))
        if random.random() < 0.4:
            picture = picture.clip(0, 1) ** float(random.uniform(0.7, 1.5))
        if random.random() < 0.3:
            picture = picture[..., random.permutation(3)]
        if random.random() < 0.3:
            grey = picture.mean(axis=2, keepdims=True)
            picture = grey + (picture - grey) * random.uniform(0.6, 1.8)
        return _resized(np.ascontiguousarray(picture), enlarge).clip(0, 1)


def _square(random: np.random.Generator, picture: Picture, side: int) -> Picture:
    top, left = (random.integers(size - side + 1) for size in picture.shape[:2])
    return picture[top : top + side, left : left + side]


def _contrast(picture: Picture) -> float:
    return float(np.abs(np.diff(picture[::4, :, 1], axis=1)).mean())


def _slanted(random: np.random.Generator, picture: Picture) -> Picture:
    rows, columns = picture.shape[:2]
    turn = cv2.getRotationMatrix2D((columns / 2, rows / 2), random.uniform(-45, 45), 1)
    turned = cv2.warpAffine(
        picture, turn, (columns, rows), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT
    )
    return np.asarray(turned, np.float32)


def _field_pictures(folder: Path) -> list[Picture]:
    """Grey planes, shrunk until little of their own noise is left."""
    planes = [tifffile.imread(path) for path in sorted(folder.glob("AS_*.tif"))]
    planes += list(tifffile.imread(folder / "BBBC022_IXMtest_A02_s9.tif").reshape(3, 395, -1))
    planes += [tifffile.imread(folder / "chromosomes.tif")[100:800, 300:1200].sum(axis=2)]
    planes += [255 - tifffile.imread(folder / "skin.tif")[250:, :, c] for c in (0, 1)]
    planes += [
        tifffile.imread(folder / "landsat_RGB.byte.tif")[130:600, 160:640, c] for c in (0, 2)
    ]
    # The bottom of these is a caption.
    planes += [_opened(path)[:670, :, 0] for path in sorted(folder.glob("diatom-*.jpg"))]
    result = []
    for plane in planes:
        small = _resized(plane.astype(np.float32), 0.5)
        low, high = np.percentile(small, (0.1, 99.9)).tolist()
        result.append((small - low) / (high - low))
    return result


def _opened(path: Path) -> Picture:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"), np.float32) / np.float32(255)


def _resized(picture: Picture, factor: float) -> Picture:
    method = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    return np.asarray(
        cv2.resize(picture, None, fx=factor, fy=factor, interpolation=method), np.float32
    )


def _leaves(random: np.random.Generator, side: int, photographs: list[Picture]) -> Picture:
    """Overlapping shapes, plain, shaded or striped: what photographs of nature have too few of."""
    scale = 1 if random.random() < 0.2 else 2
    size = side * scale
    palette = photographs[random.integers(len(photographs))].reshape(-1, 3)
    vivid, striped = random.random() < 0.4, random.choice([0, 0.25, 0.6])

    def colour() -> Picture:
        return random.random(3, np.float32) if vivid else palette[random.integers(len(palette))]

    canvas = np.empty((size, size, 3), np.float32)
    canvas[:] = colour()
    for radius in sorted(
        random.integers(4, 70, max(side**2 // int(random.integers(1200, 5000)), 2))
    )[::-1]:
        x, y = random.integers(size, size=2)
        reach = int(radius) * scale
        patch = canvas[max(y - reach, 0) : y + reach, max(x - reach, 0) : x + reach]
        fill = _fill(random, patch.shape[:2], colour(), scale, random.random() < striped)
        np.copyto(patch, fill, where=_shape(random, patch.shape[:2], scale)[..., None] > 0)
    canvas = _resized(canvas, 1 / scale)
    if random.random() < 0.6:
        canvas = np.asarray(cv2.GaussianBlur(canvas, (0, 0), random.uniform(0.3, 0.9)), np.float32)
    return canvas.clip(0, 1)


def _fill(
    random: np.random.Generator, shape: tuple[int, ...], colour: Picture, scale: int, striped: bool
) -> Picture:
    rows, columns = np.indices(shape, np.float32) / scale
    angle = float(random.uniform(0, np.pi))
    along = rows * np.float32(np.sin(angle)) + columns * np.float32(np.cos(angle))
    shading = along * float(random.normal(0, 0.002)) * int(random.integers(2))
    if striped:
        bend = np.sin(
            rows * float(random.normal(0, 0.04)) + columns * float(random.normal(0, 0.04))
        )
        phase = (along + float(random.uniform(0, 8)) * bend) * float(random.uniform(0.6, 2.4))
        shading += float(random.uniform(0.02, 0.25)) * np.sin(phase)
    return colour + shading[..., None]


def _shape(random: np.random.Generator, shape: tuple[int, ...], scale: int) -> NDArray[np.uint8]:
    mask, (rows, columns), kind = np.zeros(shape, np.uint8), shape, random.integers(5)
    points = random.integers(0, (columns, rows), (4, 2)).astype(np.int32)
    if kind == 0:
        mask[:] = 1
    elif kind == 1:
        axes = columns // 2, int(rows * random.uniform(0.15, 0.5))
        cv2.ellipse(mask, (columns // 2, rows // 2), axes, random.uniform(0, 180), 0, 360, 1, -1)
    elif kind == 2:
        cv2.fillPoly(mask, [points], 1)
    elif kind == 3:
        cv2.polylines(mask, [points], False, 1, int(random.integers(1, 4 * scale)))
    else:
        text = "".join(map(chr, random.integers(48, 123, 8)))
        cv2.putText(mask, text, (0, rows // 2), cv2.FONT_HERSHEY_SIMPLEX, columns / 130, 255, scale)
        mask //= 128
    return mask
