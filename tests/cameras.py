"""What cameras make of a scene. It shares no code with the simulator that the training uses."""

import io

import cv2
import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter


def _shown(light):
    light = light.clip(0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def developed(scene, electrons, exposure=1.0, seed=0):
    """The clean and the noisy picture of a Bayer sensor, with no denoising."""
    balance, (rows, columns) = np.array([1.9, 1, 1.7]), np.indices(scene.shape[:2])
    to_srgb = (1.9 * np.eye(3) - 0.3) * balance
    raw = (exposure * (scene / 255) ** 2.2 @ np.linalg.inv(to_srgb).T)[
        rows, columns, rows % 2 + columns % 2
    ]
    noise = np.random.default_rng(seed).normal(0, np.sqrt(raw.clip(0) * electrons + 4)) / electrons

    def develop(values):
        counts = ((values + 0.5) * 30000).astype(np.uint16)
        return _shown((cv2.cvtColor(counts, cv2.COLOR_BayerBG2RGB) / 30000 - 0.5) @ to_srgb.T)

    return develop(raw), as_bytes(develop(raw + noise))


def finished(scene, electrons, seed=0):
    """The same, after a denoiser that has flattened the bright calm areas and spared the rest."""
    clean, noisy = developed(scene, electrons, seed=seed)
    noise = noisy - clean
    grey = noise.mean(axis=2, keepdims=True)
    noise = grey + gaussian_filter(noise - grey, (1.5, 1.5, 0))
    rough = gaussian_filter(np.hypot(*np.gradient(clean[..., 1])), 3)
    is_calm = (rough < np.percentile(rough, 30))[..., None]
    return clean, as_bytes(clean + noise * (1 - 0.85 * gaussian_filter(is_calm * 1.0, (2, 2, 0))))


def jpeg(pixels, quality):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=quality)
    return file.getvalue()
