"""Repeats of one scene beside MP-PCA and BM4D: ``python -m tests.benchmarks.repeats [PART...]``.

The parts are diffusion, films, cubes, scans and memory. ``scans`` only prints its table.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import nibabel
import numpy as np
import tifffile
from scipy import ndimage
from tests.benchmarks.common import DATA, images, peak_of, seconds, table
from tests.benchmarks.page import publish
from tests.scenes import psnr, rms
from tests.series import anisotropy, events, gradients, kept, rician, squares, tensors, wall
from tests.stacks import noisy

from mapdiffuse import Recipe, denoise, read

SERIES = DATA / "series"
OFF = Recipe(repeats="off")


def by_mppca(volumes):
    """The repeats come last."""
    from dipy.denoise.localpca import mppca

    if volumes.ndim == 4:
        return mppca(volumes, patch_radius=2)
    side = int(np.sqrt(volumes.shape[-1]) / 2) + 1
    return mppca(volumes[:, :, None], patch_radius=np.array([side, side, 0]))[:, :, 0]


def by_bm4d(given, sigma):
    import bm4d

    return bm4d.bm4d(given, sigma)


def brain():
    """The tensors of a real scan, and 32 directions at b = 1000 that are made from them."""
    scan = nibabel.load(SERIES / "diffusion.nii.gz").get_fdata().T[:, 10:30]
    rows = squares(*np.loadtxt(SERIES / "diffusion.bvec"))
    rows *= np.loadtxt(SERIES / "diffusion.bval")[:, None] / 1000
    weighted = scan[1:].mean(axis=0)
    head = ndimage.binary_opening(weighted > 0.6 * np.percentile(weighted, 80))
    head = ndimage.binary_fill_holes(head)
    truth = tensors(ndimage.gaussian_filter(scan, (0, 0.4, 0.4, 0.4)), rows)
    plain = scan[0] / np.median(scan[0][head]) * ndimage.binary_dilation(head, iterations=2)
    clean = plain * np.exp(-np.tensordot(gradients(), truth, 1).clip(0))
    return clean, anisotropy(truth), ndimage.binary_erosion(head) & (anisotropy(truth) > 0.3)


def diffusion():
    (clean, truth, white_matter), rows = brain(), []
    for sigma in (0.025, 0.04, 0.06):
        given = rician(clean, sigma)
        results = [given, *(denoise(given, each, axes="TZYX") for each in (OFF, None))]
        results.append(np.moveaxis(by_mppca(np.moveaxis(given, 0, -1)), -1, 0))
        found = (anisotropy(tensors(each, gradients()))[white_matter] for each in results)
        true = truth[white_matter]
        rows.append(
            [f"{sigma}", *(f"{x.mean() / true.mean():.1%}, {rms(x, true):.3f}" for x in found)]
        )
    header = ["Noise", "Untouched", "`--repeats off`", "Default", "MP-PCA"]
    publish("stacks", "diffusion", table(header, rows))


def films():
    still = wall(64, 96, 0.55, photo=lambda: images("grey/barbara.png")["barbara"])
    added = events(still.shape, 25, 0.1)
    given = noisy(still + added, 0.1)
    results = [given, *(denoise(given, each, axes="TYX") for each in (OFF, None))]
    results += [np.moveaxis(by_mppca(np.moveaxis(given, 0, -1)), -1, 0), by_bm4d(given, 0.1)]
    rows = [
        ["PSNR, dB", *(psnr(each, still + added, 1) for each in results)],
        ["Height of the events", *(f"{kept(each, still, added):.0%}" for each in results)],
    ]
    header = ["", "Untouched", "`--repeats off`", "Default", "MP-PCA", "BM4D"]
    publish("stacks", "films", table(header, rows))


def cubes():
    whole, rows = read(SERIES / "jasper_ridge.tif").pixels, []
    for bands in (np.s_[:], np.s_[3:195:3], np.s_[3::15]):
        clean = whole[..., bands] / whole.max()
        given = noisy(clean, 0.05)
        results = given, denoise(given, OFF), denoise(given), by_bm4d(given, 0.05)
        rows.append([clean.shape[-1], *(psnr(each, clean, 1) for each in results)])
    header = ["Bands", "Untouched", "`--repeats off`", "Default", "BM4D"]
    publish("stacks", "cubes", table(header, rows))


def scans():
    """Real series have no truth, but what is removed from two repeats should not correlate.

    If it does, it is anatomy. Among few repeats some correlations are negative, since what is
    removed adds up to nearly nothing.
    """
    paths = [SERIES / f"{each}.nii.gz" for each in ("perfusion", "functional", "diffusion")]
    named = {each.name.split(".")[0].capitalize(): each for each in paths}
    named["Calcium imaging"] = DATA / "field" / "stacks" / "calcium_sima_example.tif"
    rows = []
    for name, path in named.items():
        pixels = read(path).pixels[..., 0].astype(np.float32)
        axes, cells = "TZYX" if pixels.ndim == 4 else "TYX", []
        denoise(pixels[:4], axes=axes)
        for recipe in (OFF, None):
            results = []
            taken = seconds(lambda: results.append(denoise(pixels, recipe, axes=axes)))  # noqa: B023
            pairs = np.corrcoef((pixels - results[0]).reshape(len(pixels), -1))
            pairs = pairs[np.triu_indices(len(pixels), 1)]
            cells += [f"{pairs.min():.2f} to {pairs.max():.2f}", f"{taken:.1f}"]
        rows.append([f"{name}, {len(pixels)} repeats", *cells])
    header = ["Series", "`--repeats off`", "Seconds", "Default", "Seconds"]
    print(table(header, rows))


def memory():
    whole, rows = read(SERIES / "jasper_ridge.tif").pixels, []
    for count in (25, 100):
        clean = np.tile(whole[..., :: 198 // count][..., :count], (6, 6, 1))[:512, :512]
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "in.tif")
            cube = np.uint16(noisy(clean + 1000.0, 150))
            tifffile.imwrite(source, cube, photometric="minisblack", planarconfig="contig")
            peak = peak_of(["denoise", source, "-o", f"{folder}/out.tif"])
        rows.append([f"512 × 512 × {count}", round(cube.nbytes / 1e6), peak])
    publish("stacks", "bands", table(["Cube of 16 bits", "MB", "Peak MB"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ["MAPDIFFUSE_THREADS"] = "2"
    parts = {each.__name__: each for each in (diffusion, films, cubes, scans, memory)}
    for part in sys.argv[1:] or parts:
        parts[part]()
