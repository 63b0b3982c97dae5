"""BM3D on the colour photographs. It is slow, and does not change with mapdiffuse."""

from tests.benchmarks import peers
from tests.benchmarks.paper.colour import NOISE, PICTURES, gain, similarity
from tests.benchmarks.paper.report import scores


def run(report):
    pairs = report.noisy_pairs(PICTURES, NOISE)
    noisy = scores(lambda picture: picture, pairs)
    pictures, cleans = zip(*pairs, strict=True)
    results = zip(peers.bm3d_of_each(pictures, NOISE), cleans, strict=True)
    found = scores(lambda picture: picture, results)
    gained = gain("BM3D", found, noisy)
    report.text("bm3d", f"BM3D gains {gained}, with an SSIM of {similarity(found)}.")
