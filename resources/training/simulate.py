"""Noise as instruments make it. Each function returns the clean picture and the noisy one."""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator
from sources import Picture, Sources

Pair = tuple[Picture, Picture]

_YCC = np.array([[0.299, 0.587, 0.114], [-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]], np.float32)


def draw(random: Generator, sources: Sources, side: int) -> tuple[Pair, str]:
    """A random picture under a random kind of noise, and the name of that kind."""
    shares = {"white": 0.36, "photons": 0.1, "grain": 0.12, "camera": 0.27, "none": 0.15}
    kind = str(random.choice(list(shares), p=list(shares.values())))
    soft = random.random() < (0.8 if kind == "camera" else 0.15)
    clean = sources.draw(random, side, random.uniform(1.2, 3) if soft else 1)
    if kind != "camera" and random.random() < 0.25:
        clean = clean @ _YCC[0][:, None]
    elif kind in ("none", "white") and random.random() < 0.4:
        clean = _jpeg(clean, int(random.integers(75, 97)), subsampled=True)
    kinds: dict[str, Callable[[Generator, Picture], Pair]]
    kinds = {"white": _white, "photons": _photons, "grain": _grain, "camera": camera}
    clean, noisy = kinds[kind](random, clean) if kind in kinds else (clean, clean)
    if kind == "none" or random.random() < 0.65:
        noisy = np.rint(noisy.clip(0, 1) * 255) / 255
    return (clean.astype(np.float32), noisy.astype(np.float32)), kind


def draw_doubtful(random: Generator, sources: Sources, side: int) -> tuple[Pair, str]:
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
            (sources.draw(random, side) for _ in range(random.integers(1, 4))), key=_busyness
        )
        if random.random() < 0.5:
            clean = (clean + random.uniform(0, 1.2) * (clean - _blurred(clean, 1.0))).clip(0, 1)
        if random.random() < 0.7:
            clean = _jpeg(clean, int(random.integers(85, 99)), subsampled=True)
        clean, noisy = _white(random, clean) if kind == "white" else (clean, clean)
    if random.random() < 0.15:
        clean, noisy = (each @ _YCC[0][:, None] for each in (clean, noisy))
    return (
        clean.astype(np.float32),
        (np.rint(noisy.clip(0, 1) * 255) / 255).astype(np.float32),
    ), kind


def _busyness(picture: Picture) -> float:
    """How much texture even the calmer parts have."""
    steps = cv2.blur(np.abs(np.diff(picture[..., 1], axis=0)), (12, 12))
    return float(np.percentile(steps[::6, ::6], 20))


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
        noisy = _jpeg(noisy, int(random.integers(65, 99)), subsampled=random.random() < 0.7)
    return clean, noisy


def _log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _normal(random: Generator, shape: tuple[int, ...]) -> Picture:
    return random.standard_normal(shape, np.float32)


def _blurred(picture: Picture, sigma: float, across: float | None = None) -> Picture:
    result = cv2.GaussianBlur(picture, (0, 0), across or sigma, sigmaY=sigma)
    return np.asarray(result, np.float32).reshape(picture.shape)


def _jpeg(picture: Picture, quality: int, subsampled: bool) -> Picture:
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
    sigma = _log_uniform(random, 2, 20) if random.random() < 0.3 else random.uniform(10, 60)
    return clean, clean + sigma / 255 * _normal(random, clean.shape)


def _photons(random: Generator, clean: Picture) -> Pair:
    """Counting noise, or the speckle of radar and ultrasound."""
    if random.random() < 0.5:
        peak = _log_uniform(random, 8, 1000)
        read = random.uniform(0, 0.3) / peak**0.5 * _normal(random, clean.shape)
        return clean, (random.poisson(clean * peak) / peak + read).astype(np.float32)
    looks = _log_uniform(random, 6, 200)
    return clean, (clean * random.gamma(looks, 1 / looks, clean.shape)).astype(np.float32)


def _grain(random: Generator, clean: Picture) -> Pair:
    """Correlated noise of any spectrum, as in film, CT and resampled images."""
    noise = _normal(random, clean.shape)
    for channels, widest in ((slice(0, 1), 1.1), (slice(1, 3), 2.5)):
        if (part := np.ascontiguousarray(noise[..., channels])).size:
            blur = random.uniform(0.3, widest)
            soft = _blurred(part, blur, blur * _log_uniform(random, 0.8, 1.25))
            part = soft / soft.std() + random.uniform(0, 0.35) * _normal(random, part.shape)
            noise[..., channels] = part * (_log_uniform(random, 0.1, 1) if channels.start else 1)
    if clean.shape[2] == 3:
        noise = noise @ np.linalg.inv(_YCC).T
    curve = np.interp(clean.mean(axis=2), np.linspace(0, 1, 4), np.exp(random.normal(0, 0.3, 4)))
    noisy = clean + noise * curve[..., None] * _log_uniform(random, 2.5, 22) / 255
    if random.random() < 0.3:
        noisy = _jpeg(noisy, int(random.integers(70, 97)), subsampled=True)
    return clean, noisy


def camera(random: Generator, scene: Picture, compressed: bool = True) -> Pair:
    """Undo the development, count photons behind a Bayer mosaic, and develop again."""
    rows, columns = (size // 2 * 2 for size in scene.shape[:2])
    mixing = np.eye(3) + random.uniform(0.1, 0.4) * (3 * np.eye(3) - 1) * random.uniform(
        0.6, 1.2, (3, 3)
    )
    mixing /= mixing.sum(axis=1, keepdims=True)
    balance = np.array([random.uniform(1.3, 2.4), 1, random.uniform(1.3, 2.4)])
    to_output = (mixing * balance).astype(np.float32)
    light = (scene[:rows, :columns] ** 2.2 * _log_uniform(random, 0.25, 1.2)) @ np.linalg.inv(
        to_output
    ).T
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    gain = _log_uniform(random, 2e-4, 7e-3)
    spread = np.sqrt(gain * mosaic.clip(0) + (gain * _log_uniform(random, 0.7, 4)) ** 2)
    method = cv2.COLOR_BayerBG2RGB_EA if random.random() < 0.5 else cv2.COLOR_BayerBG2RGB
    chroma_blur = _log_uniform(random, 0.7, 6) if random.random() < 0.8 else 0
    softening, sharpening = random.uniform(0.2, 0.8), random.uniform(0, 1.5)
    toe = _log_uniform(random, 0.002, 0.03)

    def develop(raw: Picture) -> Picture:
        counts = ((raw + 0.25) * 32768).clip(0, 65535).astype(np.uint16)
        linear = (cv2.cvtColor(counts, method).astype(np.float32) / 32768 - 0.25) @ to_output.T
        ycc = linear @ _YCC.T
        if chroma_blur:
            ycc[..., 1:] = _blurred(np.ascontiguousarray(ycc[..., 1:]), chroma_blur / 3)
        toned = ((ycc @ np.linalg.inv(_YCC).T).clip(0, 1) + toe) ** (1 / 2.2) - toe ** (1 / 2.2)
        ycc = (toned / (1 - toe ** (1 / 2.2))) @ _YCC.T
        luma = _blurred(np.ascontiguousarray(ycc[..., 0]), softening)
        ycc[..., 0] = luma + sharpening * (luma - _blurred(luma, 1.3))
        if chroma_blur:
            ycc[..., 1:] = _blurred(np.ascontiguousarray(ycc[..., 1:]), chroma_blur)
        return (ycc @ np.linalg.inv(_YCC).T).clip(0, 1).astype(np.float32)

    noisy = develop(mosaic + spread * _normal(random, mosaic.shape))
    clean = develop(mosaic)
    if random.random() < 0.45:  # the camera's own denoiser has taken most of the colour noise
        noise = (noisy - clean) @ _YCC.T
        noise[..., 1:] *= _log_uniform(random, 0.1, 0.7)
        noisy = clean + noise @ np.linalg.inv(_YCC).T
    if compressed and random.random() < 0.7:
        noisy = _jpeg(noisy, int(random.integers(80, 100)), subsampled=random.random() < 0.5)
    return clean, noisy
