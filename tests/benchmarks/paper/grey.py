"""The forms of gradient energy total variation against plain TV, on grey photographs."""

from functools import partial

from tests.benchmarks.paper.report import both, scores

from mapdiffuse import Recipe, denoise

NOISE = 25
RECIPES = {
    "`tv`": Recipe(model="tv"),
    "`getv`": Recipe(model="getv", tensor="energy"),
    "`getv`, structure tensor": Recipe(model="getv", tensor="structure"),
    "`getv-paper`": Recipe(model="getv-paper", tensor="energy"),
}


def run(report):
    pairs = report.noisy_pairs("grey/*.png", NOISE)
    found = {name: scores(partial(denoise, recipe=each), pairs) for name, each in RECIPES.items()}
    rows = []
    for name, each in found.items():
        lead = (each - found["`tv`"])[:, 0]
        ahead = "" if name == "`tv`" else f"{(lead > 0).sum()} of {len(lead)}"
        rows.append([name, both(*each.mean(axis=0)), ahead])
    report.table("grey", ["Model", "PSNR / SSIM", "Ahead of `tv` on"], rows)
