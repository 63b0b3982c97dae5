"""The BM3D row of the colour table. It is slow, and does not change with mapdiffuse."""

from tests.benchmarks import peers
from tests.benchmarks.paper.colour import HEADER, NOISE, PICTURES, beside_paper
from tests.benchmarks.paper.report import scores


def run(report):
    pairs = report.noisy_pairs(PICTURES, NOISE)
    noisy = scores(lambda picture: picture, pairs)
    pictures, cleans = zip(*pairs, strict=True)
    results = zip(peers.bm3d_of_each(pictures, NOISE), cleans, strict=True)
    found = scores(lambda picture: picture, results)
    report.table("bm3d", HEADER, [beside_paper("BM3D", found, noisy)])
