"""Every model with and without segments, and TGV, on colour photographs."""

from functools import partial

from skimage import data
from tests.benchmarks import peers
from tests.benchmarks.paper.report import both, scores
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
# The paper's PSNR and SSIM, on Boat and on Lena.
PAPER = {
    "Noisy": ((22.10, 0.47), (22.08, 0.40)),
    "ISO": ((25.09, 0.75), (27.69, 0.80)),
    "ISOm": ((25.36, 0.76), (28.09, 0.81)),
    "TV": ((26.71, 0.80), (29.05, 0.83)),
    "TVm": ((26.66, 0.80), (29.32, 0.83)),
    "GETV": ((27.60, 0.77), (29.12, 0.76)),
    "GETVm": ((26.70, 0.80), (29.42, 0.84)),
    "TGV": ((27.98, 0.82), (30.03, 0.85)),
    "BM3D": ((31.36, 0.90), (33.10, 0.91)),
}
HEADER = ["Method", "PSNR / SSIM", "Gain", "Paper, Boat", "Paper, Lena", "Paper's gain, Lena"]


def paper_gain(name):
    return PAPER[name][1][0] - PAPER["Noisy"][1][0]


def beside_paper(name, found, noisy):
    """A row under ``HEADER``, from the scores of a method and of its input."""
    theirs = (both(*pair, (2, 2)) for pair in PAPER[name])
    return [
        name,
        both(*found.mean(axis=0)),
        (found - noisy)[:, 0].mean(),
        *theirs,
        paper_gain(name),
    ]


def method(model, segments):
    return partial(denoise, recipe=Recipe(model=model, segments=segments))


def model_row(model, plain, mapped, noisy):
    gains = []
    for segments, found in enumerate((plain, mapped)):
        name = NAMES.get((model.removesuffix("-paper"), segments))
        theirs = f" ({paper_gain(name):.2f})" if name else ""
        gains.append(f"{(found - noisy)[:, 0].mean():.2f}{theirs}")
    change = (mapped - plain)[:, 1]
    similarities = f"{plain[:, 1].mean():.4f}", f"{mapped[:, 1].mean():.4f}"
    return [f"`{model}`", *gains, *similarities, f"{(change > 0).sum()} of {len(change)}"]


def run(report):
    pairs = report.noisy_pairs(PICTURES, NOISE)
    noisy = scores(lambda picture: picture, pairs)
    found = {(m, s): scores(method(m, s), pairs) for m in MODELS for s in (False, True)}
    named = {
        "Noisy": noisy,
        **{name: found[key] for key, name in NAMES.items()},
        "TGV": scores(partial(peers.tgv, sigma=NOISE), pairs),
    }
    report.table("colour", HEADER, [beside_paper(*each, noisy) for each in named.items()])
    report.table(
        "models",
        ["Model", "Gain", "Gain, segments", "SSIM", "SSIM, segments", "Segments raise SSIM on"],
        [model_row(model, found[model, False], found[model, True], noisy) for model in MODELS],
    )
    channels = ("Brightness", "Red-blue", "Green-magenta")
    weights = zip(channels, peers.tgv_weights(NOISE, colour=True), strict=True)
    report.table("tgv", ["Channel", "α₁ / σ", "α₀ / σ"], [[name, *pair] for name, pair in weights])
    draw(report)


def draw(report):
    noisy = add_noise(data.astronaut()[:256, 96:352], NOISE)
    results = {name: method(*key)(noisy) for key, name in NAMES.items()}
    results |= {"Noisy": noisy, "TGV": peers.tgv(noisy, NOISE)}
    order = ("Noisy", "ISO", "TV", "GETV", "TGV", "ISOm", "TVm", "GETVm")
    report.sheet("colour", {name: results[name][70:166, 60:156] for name in order}, 4, zoom=2)
