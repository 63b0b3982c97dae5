"""The noise of microscopes, radar and scanners. Each function returns the clean and the noisy."""

from __future__ import annotations

import cv2
import numpy as np
from chance import Pair, Picture, blurred, log_uniform, normal
from numpy.random import Generator


def counts(random: Generator, scene: Picture) -> Pair:
    """Photons, perhaps through a multiplier, with read noise, on a scale whose top is about 1."""
    peak = log_uniform(random, 0.25, 12) if random.random() < 0.55 else log_uniform(random, 12, 900)
    floor = log_uniform(random, 0.004, 0.3)
    light = scene ** random.uniform(1, 1.8)
    rate = peak * (floor + (1 - floor) * light / max(np.percentile(light, 99.7), 1e-3))
    signal = random.poisson(rate).astype(np.float32)
    if multiplied := random.random() < 0.5:
        shape = 1.0 if random.random() < 0.6 else random.uniform(1, 6)  # an EMCCD, or a PMT
        signal = random.gamma(signal * shape, 1 / shape).astype(np.float32)
    if multiplied or random.random() < 0.6:
        read = log_uniform(random, 0.02, 0.4) * (1 if multiplied else max(peak**0.5, 2))
        signal += read * normal(random, scene.shape)
    noise = signal - rate
    if (choice := random.random()) < 0.27:  # interpolated, as behind a colour mosaic
        width = random.uniform(0.45, 1.0)
        if random.random() < 0.25:
            noise[1::2], noise[:, 1::2], width = 0, 0, width + 0.3
            noise *= 2
        rate, noise = blurred(rate, width), blurred(noise, width)
        noise = _with_blotches(random, noise, 2.6) if random.random() < 0.7 else noise
    elif choice < 0.35:  # a detector that is slower than the scan
        noise = blurred(noise, 0.01, random.uniform(0.35, 1.3))
    elif choice < 0.41:
        noise = _with_blotches(random, noise, 1.0)
    if random.random() < 0.15:
        noise += noise.std() * random.uniform(0.02, 0.15) * normal(random, (len(noise), 1, 1))
    top = peak + 3 * peak**0.5
    return rate / top, (rate + noise) / top


def _with_blotches(random: Generator, noise: Picture, most: float) -> Picture:
    """Add coarser noise, as a colour camera's smoothed chroma leaves in each channel."""
    width = log_uniform(random, 1.2, 3.5)
    other = noise * random.choice(np.array([-1, 1], np.float32), noise.shape)
    wide = blurred(other, width, width * random.choice([1, 1, 1.5]))
    # Sized against the noise at the coarsest scale.
    ratio = blurred(noise, 5).std() / (blurred(wide, 5).std() + 1e-12)
    return noise + random.uniform(0.2, 1) * most * ratio * wide


def speckle(random: Generator, scene: Picture) -> Pair:
    """As intensity, amplitude or logarithm, which is what a stabilised solve is given."""
    form = random.choice(["intensity", "amplitude", "logarithm"], p=[0.17, 0.2, 0.63])
    looks = float(random.choice([1, 1, 2, 3, 4, 6, 10, 20, 50]))
    power = (scene + log_uniform(random, 0.02, 0.3)) ** random.uniform(1, 2.6)
    is_tomogram = form == "logarithm" and random.random() < 0.45
    if is_tomogram:  # its resolution is that of the speckle, and never finer
        power = blurred(power, random.uniform(0.6, 1.6), random.uniform(0.8, 3))
    elif random.random() < 0.35:  # point scatterers
        power = power * (1 + (random.random(scene.shape) < 4e-4) * log_uniform(random, 5, 100))
    if is_tomogram:  # the tissue's speckle is coarser than the receiver's, which fills the dark
        sizes, share = random.uniform(0.3, 1.1, 2), power / (power + np.median(power))
        coarse = (blurred(normal(random, scene.shape), *sizes) for _ in range(2 + 2 * (looks > 4)))
        waves = [
            np.sqrt(share) * each / each.std() + np.sqrt(1 - share) * normal(random, scene.shape)
            for each in coarse
        ]
        factor = np.mean(np.square(waves), axis=0)
    elif looks <= 4 and random.random() < 0.45:
        widths = random.uniform(0.3, 1.0), random.uniform(0.3, random.choice([1.0, 2.0]))
        waves = [blurred(normal(random, scene.shape), *widths) for _ in range(2 * int(looks))]
        factor = np.mean(np.square(waves), axis=0)
    else:
        factor = random.gamma(looks, 1, scene.shape)
    factor = np.maximum(factor / factor.mean(), 1e-6)
    if form == "logarithm":
        # Tomograms clip the deepest nulls, and so does rounding.
        floor = np.median(power) * log_uniform(random, 1e-3, 0.15)
        some = random.choice(factor.ravel(), 1500)
        grid = np.geomspace(power.min(), power.max() * 1.001, 48)
        expected = np.log(grid[:, None] * some + floor).mean(axis=1)
        clean = np.interp(np.log(power), np.log(grid), expected)
        noise = np.log(power * factor + floor) - clean
        if is_tomogram:  # each line has its own gain
            noise += noise.std() * random.uniform(0, 0.08) * normal(random, (1, noise.shape[1], 1))
            noise = _with_blotches(random, noise, 0.7) if random.random() < 0.5 else noise
        return (clean - clean.min()) / 8, (clean + noise - clean.min()) / 8
    if form == "amplitude":
        power, factor = np.sqrt(power), np.sqrt(factor) / np.sqrt(factor).mean()
    clean = power / np.percentile(power, 99) / 2
    return clean, clean * factor


def smeared(random: Generator, scene: Picture) -> Pair:
    """Noise that is drawn out along one direction, mostly an axis."""
    length, along = log_uniform(random, 0.6, 4), np.arange(-12, 13, dtype=np.float32)
    profile = [
        np.exp(-0.5 * (along / length) ** 2),
        (np.abs(along - 0.25) < 1.5 * length).astype(np.float32),
        np.exp(-np.abs(along) / length) * (along >= 0),
    ][random.choice(3, p=[0.6, 0.2, 0.2])]
    kernel = np.zeros((25, 25), np.float32)
    kernel[12] = profile
    angle = random.uniform(0, 180) if random.random() < 0.25 else 90 * random.integers(2)
    turn = cv2.getRotationMatrix2D((12, 12), float(angle), 1)
    kernel = np.asarray(cv2.warpAffine(kernel, turn, (25, 25)), np.float32)

    def smear(picture: Picture) -> Picture:
        return cv2.filter2D(picture, -1, kernel / kernel.sum()).reshape(picture.shape)

    noise = smear(normal(random, scene.shape))
    if random.random() < 0.2:
        noise = blurred(noise, random.uniform(0.4, 0.9))
    noise /= noise.std()
    if random.random() < 0.4:
        noise += log_uniform(random, 0.05, 1) * normal(random, scene.shape)
    clean = smear(scene) if random.random() < 0.25 else scene
    return clean, clean + noise * log_uniform(random, 5, 45) / 255


def reconstructed(random: Generator, scene: Picture) -> Pair:
    """Zero-filled or enlarged, as in MRI, or filtered back from projections, as in CT."""
    down, across = np.meshgrid(*(2 * np.fft.fftfreq(n) for n in scene.shape[:2]), indexing="ij")
    radius, factor = np.hypot(down, across), random.choice([2, random.uniform(1.2, 4)])
    if (choice := random.random()) < 0.45:
        other = factor if random.random() < 0.75 else random.uniform(1, 2)
        passed = 1.0 * ((np.abs(down) * factor < 1) & (np.abs(across) * other < 1))
        spectrum = passed = passed if random.random() < 0.8 else 1.0 * (radius * factor < 1)
    elif choice < 0.65:
        spectrum = passed = 1 / (1 + (radius * factor) ** random.uniform(3, 7))
    else:
        passed = np.exp(-((radius / random.uniform(0.45, 0.9)) ** 2))
        turn = 2 * np.arctan2(down, across) + random.uniform(0, 2 * np.pi)
        spectrum = passed * np.sqrt(radius + 0.01) * np.exp(random.uniform(0, 0.5) * np.cos(turn))

    def filtered(picture: Picture, by: Picture) -> Picture:
        return np.fft.ifft2(np.fft.fft2(picture, axes=(0, 1)) * by[..., None], axes=(0, 1)).real

    clean = filtered(scene, passed) if random.random() < 0.85 else scene
    first, second = (filtered(normal(random, scene.shape), spectrum) for _ in range(2))
    size = log_uniform(random, 4, 40) / 255 / first.std()
    if choice < 0.45 and random.random() < 0.4:  # a magnitude, whose mean in the dark is not zero
        magnitude = np.hypot(clean + size * first, size * second)
        return np.hypot(clean, 1.15 * size * first.std()), magnitude
    return clean, clean + size * first


def gain_map(random: Generator, rows: int, columns: int) -> Picture:
    """How much stronger the noise is at each place: a coil, a vignette, a slope or panels."""
    down, across = np.meshgrid(np.linspace(-1, 1, rows), np.linspace(-1, 1, columns), indexing="ij")
    angle = (
        random.uniform(0, 2 * np.pi) if random.random() < 0.5 else random.integers(4) * np.pi / 2
    )
    along = down * np.sin(angle) + across * np.cos(angle)
    distance = np.hypot(down - random.normal(0, 0.3), across - random.normal(0, 0.3))
    side = int(random.integers(2, 5))
    panels = cv2.resize(
        random.random((side, side)), (columns, rows), interpolation=cv2.INTER_NEAREST
    )
    shape = [
        np.exp(-((distance / random.uniform(0.25, 0.9)) ** 2)),
        distance ** random.uniform(1.5, 4),
        along,
        np.tanh((along - random.uniform(-0.6, 0.6)) * log_uniform(random, 3, 300)),
        panels,
        1.0 * (distance < random.uniform(0.3, 0.7)),
    ][random.integers(6)]
    shape, most = (shape - shape.min()) / (np.ptp(shape) + 1e-9), log_uniform(random, 1.5, 8)
    gain = most**shape if random.random() < 0.5 else 1 + (most - 1) * shape
    return np.asarray(gain / np.sqrt(np.mean(gain**2)), np.float32)
