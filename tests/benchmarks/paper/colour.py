"""Every model with and without segments, and TGV, on colour photographs."""

from functools import partial

from skimage import data
from tests.benchmarks import peers
from tests.benchmarks.paper.report import scores
from tests.scenes import add_noise

from mapdiffuse import Recipe, denoise

PICTURES, NOISE = "colour/*.png", 20
MODELS = ("iso", "tv", "getv", "getv-paper", "pnorm", "perona-malik", "weickert", "ead")
# The paper's name for each model, without and with segments.
NAMES = {
    (model, segments): model.upper() + "m" * segments
    for model in ("iso", "tv", "getv")
    for segments in (False, True)
}
# The paper's PSNR on Lena, the picture on which its methods gain most.
PAPER = {
    "Noisy": 22.08,
    "ISO": 27.69,
    "ISOm": 28.09,
    "TV": 29.05,
    "TVm": 29.32,
    "GETV": 29.12,
    "GETVm": 29.42,
    "TGV": 30.03,
    "BM3D": 33.10,
}


def gain(name, found, noisy):
    """From the scores of a method and of its input. The paper's follows, if it has this name."""
    theirs = f" ({PAPER[name] - PAPER['Noisy']:.2f})" if name else ""
    return f"{(found - noisy)[:, 0].mean():.2f}{theirs}"


def similarity(found):
    return f"{found[:, 1].mean():.4f}"


def method(model, segments):
    return partial(denoise, recipe=Recipe(model=model, segments=segments))


def model_row(model, pairs, noisy):
    found = [scores(method(model, segments), pairs) for segments in (False, True)]
    names = [NAMES.get((model.removesuffix("-paper"), segments)) for segments in (False, True)]
    gains = (gain(name, each, noisy) for name, each in zip(names, found, strict=True))
    return [f"`{model}`", *gains, *map(similarity, found)]


def run(report):
    pairs = report.noisy_pairs(PICTURES, NOISE)
    noisy = scores(lambda picture: picture, pairs)
    rows = [model_row(model, pairs, noisy) for model in MODELS]
    tgv = scores(partial(peers.tgv, sigma=NOISE), pairs)
    rows.append(["TGV", gain("TGV", tgv, noisy), "", similarity(tgv), ""])
    report.table("models", ["Model", "Gain", "Gain, segments", "SSIM", "SSIM, segments"], rows)
    draw(report)


def draw(report):
    noisy = add_noise(data.astronaut()[:256, 96:352], NOISE)
    results = {name: method(*key)(noisy) for key, name in NAMES.items()}
    results |= {"Noisy": noisy, "TGV": peers.tgv(noisy, NOISE)}
    order = ("Noisy", "ISO", "TV", "GETV", "TGV", "ISOm", "TVm", "GETVm")
    report.sheet("colour", {name: results[name][70:166, 60:156] for name in order}, 4, zoom=2)
