"""Speed and memory: ``python -m tests.benchmarks.speed [start] [tv] [scale] [window] [folder]``.

Run it on an otherwise idle machine. The memory figures need Linux, and the window a display.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from tests.benchmarks import tv_speed
from tests.benchmarks.common import images, peak_of, seconds, table
from tests.benchmarks.page import publish
from tests.scenes import add_noise

from mapdiffuse import Recipe, denoise
from mapdiffuse._recipe.choices import DEFAULT_MODEL

SIZES = {2.4: (1265, 1897), 24: (4000, 6000), 240: (12649, 18974)}


def photograph(megapixels, colour=True, dtype=np.uint8):
    """Mirrored copies of a noisy picture."""
    clean = images("colour/12084.png")["12084"] if colour else images("grey/boat.png")["boat"]
    scale = np.iinfo(dtype).max // 255
    small = add_noise(clean.astype(dtype) * scale, 15 * scale)
    rows, columns = SIZES[megapixels]
    padding = [(0, rows - small.shape[0]), (0, columns - small.shape[1]), (0, 0)][: small.ndim]
    return np.pad(small, padding, mode="symmetric")


def peak_megabytes(image, folder, model):
    tifffile.imwrite(source := folder / "in.tif", image)
    return peak_of(["denoise", source, "-o", folder / "out.tif", "--overwrite", "--model", model])


def starts(image, environment):
    """The seconds of the command line with no kernel compiled, and then those of a second run."""
    with tempfile.TemporaryDirectory() as folder:
        tifffile.imwrite(source := Path(folder, "in.tif"), image)
        code = "import sys; from mapdiffuse_app.cli import main; sys.exit(main(sys.argv[1:]))"
        command = [sys.executable, "-c", code, "denoise", source, "-o", source.with_stem("out")]
        environment = environment | {"NUMBA_CACHE_DIR": folder}
        run = partial(subprocess.run, env=environment, check=True, capture_output=True)
        return [seconds(lambda: run([*command, "--overwrite"])) for _ in range(2)]


def start():
    rows = [
        [name, *(f"{each:.1f} s" for each in starts(photograph(2.4, colour), os.environ))]
        for name, colour in (("grey", False), ("colour", True))
    ]
    publish("speed", "start", table(["`mapdiffuse denoise`, 2.4 MP", "First time", "Later"], rows))


def tv():
    publish("speed", "tv", tv_speed.against_scikit_image())
    rows = []
    for name, colour in (("grey", False), ("colour", True)):
        image = photograph(2.4, colour)
        plain, steered = (
            seconds(lambda i=image, m=model: denoise(i, Recipe(model=m)), 5)
            for model in ("tv", "getv")
        )
        rows.append(
            [name, f"{1000 * plain:.0f} ms", f"{1000 * steered:.0f} ms", f"{steered / plain:.1f}×"]
        )
    publish("speed", "getv", table(["2.4 MP, defaults", "`tv`", "`getv`", "Ratio"], rows))


def scale():
    rows = []
    for megapixels, repeats in zip(SIZES, (5, 1, 1), strict=True):
        image = photograph(megapixels, colour=False)
        taken = seconds(lambda i=image: denoise(i, Recipe(model="tv")), repeats)
        rows.append([f"{megapixels} MP", 1e9 * taken / image.size])
    rows = [[*row, f"{row[1] / rows[0][1]:.2f}×"] for row in rows]
    publish("speed", "scale", table(["Grey, `tv`", "ns per pixel", "Against 2.4 MP"], rows))
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for name, pixels, model in (
            ("24 MP, 16-bit RGB", photograph(24, dtype=np.uint16), DEFAULT_MODEL),
            ("240 MP, 8-bit grey", image, "tv"),
        ):
            peak = peak_megabytes(pixels, Path(folder), model)
            rows.append([name, f"`{model}`", f"{2 * pixels.nbytes / 1e6:.0f} MB", f"{peak:.0f} MB"])
    publish("speed", "memory", table(["TIFF", "Model", "Input + output", "Peak memory"], rows))


def in_window(path, home):
    if sys.platform == "linux" and "DISPLAY" not in os.environ:
        raise SystemExit("The window needs a display; try xvfb-run -s '-screen 0 1920x1080x24'.")
    command = [sys.executable, "-m", "tests.benchmarks.window_speed", path]
    return json.loads(subprocess.check_output(command, env=os.environ | {"MAPDIFFUSE_HOME": home}))


def browsing():
    with tempfile.TemporaryDirectory() as home:
        Image.fromarray(photograph(24)).save(first := Path(home, "first.jpg"), quality=92)
        (shoot := Path(home, "shoot")).mkdir()
        for number in range(2000):
            os.link(first, shoot / f"DSC_{number:04}.jpg")
        found = in_window(shoot, home)
    rows = [
        [name, f"{1000 * found[key]:.0f} ms"]
        for key, name in (
            ("open", "Open the folder, and read its first picture"),
            ("step", "Next picture to its first frame"),
            ("stall", "Longest stall of the GUI thread"),
        )
    ]
    rows.append(["Peak memory", f"{found['memory']:.0f} MB"])
    publish("speed", "folder", table(["2,000 JPEGs of 24 MP", "Measured"], rows))


def window():
    with tempfile.TemporaryDirectory() as folder:
        tifffile.imwrite(path := Path(folder, "in.tif"), photograph(24))
        found = in_window(path, folder)
    rows = [
        [kind, f"`{model}`", *(f"{1000 * each:.0f} ms" for each in times)]
        for model, kinds in found["responses"].items()
        for kind, times in kinds.items()
    ]
    publish(
        "speed", "response", table(["Change of", "Model", "First new frame", "Finished view"], rows)
    )
    rows = [
        [name, f"{1000 * found[key]:.0f} ms"]
        for key, name in (
            ("stall", "Longest stall of the GUI thread"),
            ("pause", "Pause to idle, at Fit"),
            ("export", "Export to TIFF, just after a change"),
            ("again", "Export to TIFF, once the preview is complete"),
            ("cancel", "Cancel to idle"),
            ("launch", "Launch to a painted window, warm"),
        )
    ]
    drags = [
        [f"`{model}`", name, *(f"{1000 * each:.0f} ms" for each in waits)]
        for model, parts in found["drags"].items()
        for name, waits in parts.items()
    ]
    strokes = [
        [name, *(f"{1000 * each:.0f} ms" for each in waits)]
        for name, waits in found["strokes"].items()
    ]
    parts = (
        table(["The window", "Time"], rows),
        "Gamma is dragged for two seconds with the whole picture at Fit, at 60 moves a second.",
        table(["Model", "Wait for new", "Median", "Longest"], drags),
        "The brush for places is dragged likewise, under `learned`.",
        table(
            ["Brush", "Median wait for the tint", "Longest", "Release to finished view"], strokes
        ),
    )
    publish("speed", "window", "\n\n".join(part.strip() for part in parts))
    browsing()


if __name__ == "__main__":
    parts = {"start": start, "tv": tv, "scale": scale, "window": window, "folder": browsing}
    for part in sys.argv[1:] or list(parts)[:-1]:  # the window's include the folder
        parts[part]()
