"""RAW files and bare mosaics: ``python -m tests.benchmarks.raw [quality] [mosaics] [speed]``."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import rawpy
from tests.benchmarks.common import images, peak_of, seconds, table
from tests.benchmarks.page import publish
from tests.benchmarks.quality import in_rgb
from tests.raws import BAYER, X_TRANS, developed, exposed, light_of, shoot
from tests.scenes import psnr

from mapdiffuse import Recipe, denoise, read, write

CASES = {f"Bayer, {each}": (BAYER, each) for each in (15000, 1500, 150, 40)}
CASES["X-Trans, 150"] = X_TRANS, 150
INSIDE = np.s_[8:-8, 8:-8]
_X_TRANS_TILE = 516  # from which LibRaw uses its best method


def by_libraw(path):
    with rawpy.imread(str(path)) as raw:
        options = {"use_camera_wb": True, "no_auto_bright": True, "adjust_maximum_thr": 0}
        return raw.postprocess(gamma=(2.4, 12.92), output_bps=16, **options)


def scores(path, scene, filters, electrons):
    rows, columns = scene.shape[:2]
    room = [(0, max(_X_TRANS_TILE - x, 0) * (filters is X_TRANS)) for x in (rows, columns)]
    picture = read(shoot(path, np.pad(scene, [*room, (0, 0)], "reflect"), electrons, filters))
    write(cleaned := path.with_stem("cleaned"), result := denoise(picture), overwrite=True)
    shown = np.rint(picture.pixels[:rows, :columns] / 257).astype(np.uint8)
    peers = [257.0 * in_rgb(shown, each) for each in (3, 7, 15, 28)]
    developed_first = denoise(picture, Recipe(sensor="off")).pixels
    results = picture.pixels, developed_first, result.pixels, by_libraw(cleaned), *peers
    return [psnr(x[:rows, :columns][INSIDE] / 257, developed(scene)[INSIDE]) for x in results]


def quality(folder):
    scenes, rows = list(map(light_of, images("colour/*.png").values())), []
    for name, case in CASES.items():
        found = np.mean([scores(folder / "a.dng", each, *case) for each in scenes], axis=0)
        rows.append([name, found[0], found[4:].max(), *found[1:4]])
    header = ["Electrons", "As shot", "Non-local means", "`--sensor off`", "Default", "DNG"]
    publish("raw", "quality", table(header, rows))


def mosaics(folder):
    scenes, rows = list(map(light_of, images("colour/*.png").values())), []
    recipes = [Recipe(channels="mosaic", sensor=each) for each in ("off", "auto")]
    for electrons in (1500, 150, 40):
        found = []
        for scene in scenes:
            noisy = exposed(scene, electrons)
            results = noisy, *(denoise(noisy, each) for each in recipes)
            found.append([psnr(each, exposed(scene), 1) for each in results])
        rows.append([electrons, *np.mean(found, axis=0)])
    publish("raw", "mosaics", table(["Electrons", "As shot", "Filter by filter", "Default"], rows))


def speed(folder):
    small = light_of(images("colour/12084.png")["12084"]).astype(np.float32)
    scene = np.pad(small, [(0, 4000 - len(small)), (0, 6000 - small.shape[1]), (0, 0)], "symmetric")
    path, rows = shoot(folder / "a.dng", scene, 150), []
    for name, suffix in (("RAW to TIFF", ".tif"), ("RAW to DNG", ".dng")):
        target = folder / f"result{suffix}"
        command = partial(peak_of, ["denoise", path, "-o", target, "--overwrite"])
        rows.append([name, f"{seconds(command, 3):.1f} s", f"{command()} MB"])
    publish("raw", "speed", table(["24 MP", "Time", "Peak memory"], rows))


PARTS = {"quality": quality, "mosaics": mosaics, "speed": speed}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as temporary:
            PARTS[name](Path(temporary))
