"""Drawing a scene and a kind of noise, and the noise of photographs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cv2
import instruments
import numpy as np
from chance import YCC, Pair, Picture, blurred, busyness, log_uniform, normal
from numpy.random import Generator
from sources import Sources


class Drawn(NamedTuple):
    """``gain`` is the noise's size by place, if that varies."""

    clean: Picture
    noisy: Picture
    kind: str
    gain: Picture | None = None


def draw(random: Generator, sources: Sources, side: int, kind: str, uneven: float) -> Drawn:
    """A scene under a ``kind`` of noise, or "none". By chance ``uneven`` it varies by place."""
    of_instrument = hasattr(instruments, kind)
    if random.random() < (0.85 if of_instrument else 0.12 * (kind != "camera")):
        clean = sources.draw_grey(random, side)
    else:
        soft = random.random() < (0.8 if kind == "camera" else 0.15)
        clean = sources.draw(random, side, random.uniform(1.2, 3) if soft else 1)
        if kind != "camera" and not of_instrument and random.random() < 0.25:
            clean = clean @ YCC[0][:, None]
        elif kind in ("none", "white") and random.random() < 0.4:
            clean = jpeg(clean, int(random.integers(75, 97)), subsampled=True)
    clean, noisy = NOISES[kind](random, clean)
    if kind == "camera" and random.random() < 0.12:
        clean, noisy = (each @ YCC[0][:, None] for each in (clean, noisy))
    gain = None
    if kind not in ("none", "speckle") and random.random() < uneven:
        gain = instruments.gain_map(random, *clean.shape[:2])
        noisy = clean + (noisy - clean) * gain[..., None]
    if kind == "none" or random.random() < (0.25 if of_instrument else 0.65):
        noisy = np.rint(noisy.clip(0, 1) * 255) / 255
        if of_instrument:
            clean = clean.clip(0, 1)
    return Drawn(clean.astype(np.float32), noisy.astype(np.float32), kind, gain)


def draw_ambiguous(random: Generator, sources: Sources, side: int) -> Drawn:
    """Pictures in which noise is hard to tell from texture, for the noise estimate alone."""
    kind = str(random.choice(["none", "white", "finished"], p=[0.38, 0.14, 0.48]))
    if kind == "finished":
        # Enlarged, a photograph's own grain would look like noise and be labelled as clean.
        scene = _quieted(sources.draw(random, int(side / 1.4)), 0.04)
        factor = random.uniform(1.1, 2.8)
        scene = cv2.resize(scene, None, fx=factor, fy=factor, interpolation=cv2.INTER_CUBIC)
        clean, noisy = _finished(random, np.asarray(scene[:side, :side].clip(0, 1), np.float32))
    else:
        clean = max(
            (sources.draw(random, side) for _ in range(random.integers(1, 4))),
            key=partial(busyness, calmest=20),
        )
        if random.random() < 0.5:
            clean = (clean + random.uniform(0, 1.2) * (clean - blurred(clean, 1.0))).clip(0, 1)
        if random.random() < 0.7:
            clean = jpeg(clean, int(random.integers(85, 99)), subsampled=True)
        clean, noisy = _white(random, clean) if kind == "white" else (clean, clean)
    if kind == "none" and random.random() < 0.5:  # a scan's or a sensor's faint grain
        grain = blurred(normal(random, (*clean.shape[:2], 1)), random.uniform(0.1, 0.7))
        noisy = clean + grain * random.uniform(0.3, 3) / 255 / grain.std()
    if random.random() < (0.4 if kind == "none" else 0.15):
        clean, noisy = (each @ YCC[0][:, None] for each in (clean, noisy))
    noisy = np.rint(noisy.clip(0, 1) * 255) / 255
    return Drawn(clean.astype(np.float32), noisy.astype(np.float32), kind)


def _quieted(picture: Picture, contrast: float) -> Picture:
    picture = np.ascontiguousarray(picture, np.float32)
    return np.asarray(cv2.bilateralFilter(picture, 5, contrast, 2.0), np.float32)


def _finished(random: Generator, scene: Picture) -> Pair:
    """A camera's JPEG, whose own denoiser has calmed the flat areas more than the edges."""
    clean, noisy = camera(random, scene, compressed=False)
    if random.random() < 0.7:
        contrast = float((noisy - clean).std()) * random.uniform(2, 7)
        noisy = noisy + random.uniform(0.3, 0.9) * (_quieted(noisy, contrast) - noisy)
    if random.random() < 0.8:
        noisy = jpeg(noisy, int(random.integers(65, 99)), subsampled=random.random() < 0.7)
    return clean, noisy


def jpeg(picture: Picture, quality: int, subsampled: bool) -> Picture:
    sampling = (
        cv2.IMWRITE_JPEG_SAMPLING_FACTOR_420 if subsampled else cv2.IMWRITE_JPEG_SAMPLING_FACTOR_422
    )
    options = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling]
    _, data = cv2.imencode(
        ".jpg", np.rint(picture[..., ::-1].clip(0, 1) * 255).astype("u1"), options
    )
    decoded = np.asarray(cv2.imdecode(data, cv2.IMREAD_UNCHANGED), np.float32)
    return decoded.reshape(picture.shape)[..., ::-1] / 255


def _white(random: Generator, clean: Picture) -> Pair:
    sigma = log_uniform(random, 2, 20) if random.random() < 0.3 else random.uniform(10, 60)
    return clean, clean + sigma / 255 * normal(random, clean.shape)


def _grain(random: Generator, clean: Picture) -> Pair:
    """Correlated noise of any spectrum, as in film, CT and resampled images."""
    noise = normal(random, clean.shape)
    for channels, widest in ((slice(0, 1), 1.1), (slice(1, 3), 2.5)):
        if (part := np.ascontiguousarray(noise[..., channels])).size:
            blur = random.uniform(0.3, widest if random.random() < 0.8 else 2.5)
            soft = blurred(part, blur, blur * log_uniform(random, 0.8, 1.25))
            part = soft / soft.std() + random.uniform(0, 0.35) * normal(random, part.shape)
            noise[..., channels] = part * (log_uniform(random, 0.1, 1) if channels.start else 1)
    if clean.shape[2] == 3:
        noise = noise @ np.linalg.inv(YCC).T
    curve = np.interp(clean.mean(axis=2), np.linspace(0, 1, 4), np.exp(random.normal(0, 0.3, 4)))
    noisy = clean + noise * curve[..., None] * log_uniform(random, 2.5, 22) / 255
    if random.random() < 0.3:
        noisy = jpeg(noisy, int(random.integers(70, 97)), subsampled=True)
    return clean, noisy


def camera(random: Generator, scene: Picture, compressed: bool = True) -> Pair:
    """Undo the development, count photons behind a Bayer mosaic, and develop again."""
    rows, columns = (size // 2 * 2 for size in scene.shape[:2])
    excess = random.uniform(0.1, 0.4) * (3 * np.eye(3) - 1) * random.uniform(0.6, 1.2, (3, 3))
    mixing = np.eye(3) + excess
    mixing /= mixing.sum(axis=1, keepdims=True)
    balance = np.array([random.uniform(1.3, 2.4), 1, random.uniform(1.3, 2.4)])
    to_output = (mixing * balance).astype(np.float32)
    exposed = scene[:rows, :columns] ** 2.2 * log_uniform(random, 0.25, 1.2)
    light = exposed @ np.linalg.inv(to_output).T
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    is_phone = compressed and random.random() < 0.3  # a tiny sensor, developed with no denoising
    gain = log_uniform(random, *((4e-3, 6e-2) if is_phone else (2e-4, 7e-3)))
    read = gain * log_uniform(random, *((0.2, 1.5) if is_phone else (0.7, 4)))
    spread = np.sqrt(gain * mosaic.clip(0) + read**2)
    method = cv2.COLOR_BayerBG2RGB_EA if random.random() < 0.5 else cv2.COLOR_BayerBG2RGB
    chroma_blur = log_uniform(random, 0.7, 6) if random.random() < 0.8 and not is_phone else 0
    softening, sharpening = random.uniform(0.2, 0.8), random.uniform(0, 1.5)
    toe = log_uniform(random, 0.002, 0.03)

    def develop(raw: Picture) -> Picture:
        counts = ((raw + 0.25) * 32768).clip(0, 65535).astype(np.uint16)
        linear = (cv2.cvtColor(counts, method).astype(np.float32) / 32768 - 0.25) @ to_output.T
        ycc = linear @ YCC.T
        if chroma_blur:
            ycc[..., 1:] = blurred(np.ascontiguousarray(ycc[..., 1:]), chroma_blur / 3)
        toned = ((ycc @ np.linalg.inv(YCC).T).clip(0, 1) + toe) ** (1 / 2.2) - toe ** (1 / 2.2)
        ycc = (toned / (1 - toe ** (1 / 2.2))) @ YCC.T
        luma = blurred(np.ascontiguousarray(ycc[..., 0]), softening)
        ycc[..., 0] = luma + sharpening * (luma - blurred(luma, 1.3))
        if chroma_blur:
            ycc[..., 1:] = blurred(np.ascontiguousarray(ycc[..., 1:]), chroma_blur)
        return (ycc @ np.linalg.inv(YCC).T).clip(0, 1).astype(np.float32)

    noisy = develop(mosaic + spread * normal(random, mosaic.shape))
    clean = develop(mosaic)
    if is_phone:  # clipping has moved the mean, which no diffusion undoes
        return clean + blurred(noisy - clean, 12), noisy
    if random.random() < 0.45:  # the camera's own denoiser has taken most of the colour noise
        noise = (noisy - clean) @ YCC.T
        noise[..., 1:] *= log_uniform(random, 0.1, 0.7)
        noisy = clean + noise @ np.linalg.inv(YCC).T
    if compressed and random.random() < 0.7:
        noisy = jpeg(noisy, int(random.integers(80, 100)), subsampled=random.random() < 0.5)
    return clean, noisy


NOISES: dict[str, Callable[[Generator, Picture], Pair]] = {
    "none": lambda _, scene: (scene, scene),
    "white": _white,
    "grain": _grain,
    "camera": camera,
    "counts": instruments.counts,
    "speckle": instruments.speckle,
    "smeared": instruments.smeared,
    "reconstructed": instruments.reconstructed,
}
