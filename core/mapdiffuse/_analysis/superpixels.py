"""The algorithms that cut a square of 8-bit pixels into superpixels."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.int32]


def _seeds(pixels: NDArray[np.uint8], size: int) -> Labels:
    """Van den Bergh et al. 2012. It compares histograms, so one channel needs many more bins."""
    import cv2

    rows, columns, channels = pixels.shape
    count, levels = rows * columns // size**2, max(size.bit_length() - 2, 2)
    bins = 24 if channels == 1 else 7
    seeds = cv2.ximgproc.createSuperpixelSEEDS(columns, rows, channels, count, levels, 1, bins)
    seeds.iterate(pixels, 6)
    return np.asarray(seeds.getLabels(), np.int32)


def _slic(pixels: NDArray[np.uint8], size: int) -> Labels:
    """Achanta et al. 2012."""
    from skimage.segmentation import slic

    count = pixels.shape[0] * pixels.shape[1] // size**2
    labels = slic(pixels, count, compactness=0.15, max_num_iter=6, convert2lab=False, start_label=0)
    return labels.astype(np.int32)


SEGMENTERS: dict[str, Callable[[NDArray[np.uint8], int], Labels]] = {"seeds": _seeds, "slic": _slic}
