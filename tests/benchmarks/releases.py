"""This code beside the first release: ``python -m tests.benchmarks.releases [PART...]``.

The parts are speed, batch and quality. It needs Linux, a clone with its history, and an otherwise
idle machine.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image
from tests.benchmarks.common import ROOT, images, table
from tests.benchmarks.page import publish
from tests.benchmarks.quality import LARGE, WHITE_NOISE, camera_shots, mean_psnr
from tests.benchmarks.speed import photograph
from tests.scenes import add_noise

from mapdiffuse import denoise

FIRST = "7e25bb0"
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+f16c,+bmi,+bmi2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENCV_CPU_DISABLE": "AVX512-SKX",
}
_SERVER = """
import pickle, sys, time
from mapdiffuse import denoise
while sys.stdin.buffer.peek():
    given, start = pickle.load(sys.stdin.buffer), time.perf_counter()
    if isinstance(given, list):
        from mapdiffuse_app.cli import main
        assert main(given) == 0
    result = None if isinstance(given, list) else denoise(given)
    taken = time.perf_counter() - start
    peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    pickle.dump((result, taken, peak), sys.stdout.buffer)
    sys.stdout.flush()
    del given, result
"""


def first_release():
    """Its sources, which are kept with their compiled kernels."""
    if not (folder := ROOT / "build" / FIRST).exists():
        command = ["git", "archive", FIRST, "core", "app", "resources"]
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output(command, cwd=ROOT))
        ) as archive:
            archive.extractall(folder, filter="data")
    return folder


@contextmanager
def releases(**variables):
    """For each, a function from an image or a command to its result, seconds and peak megabytes."""

    def start(root):
        path = os.pathsep.join(str(root / each) for each in ("core", "app", "resources"))
        server = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | variables | {"PYTHONPATH": path},
        )
        stack.enter_context(server)

        def run(given):
            pickle.dump(given, server.stdin)
            server.stdin.flush()
            return pickle.load(server.stdout)

        return run

    with ExitStack() as stack:
        yield [start(root) for root in (first_release(), ROOT)]


def by_turns(name, given, turns, **variables):
    with releases(**variables) as runs:
        for run in runs:  # in processes of their own, since compiling takes memory
            run(photograph(2.4))
    with releases(**variables) as runs:
        found = [[run(given)[1:] for run in runs] for _ in range(turns + 1)][1:]
    times = [median(each[number][0] for each in found) for number in (0, 1)]
    ratio = median(old[0] / new[0] for old, new in found)
    peaks = " / ".join(f"{peak:.0f}" for _, peak in found[-1])
    return [name, *(f"{each:.2f} s" for each in times), f"{ratio:.2f}×", peaks]


HEADER = ["First release", "This one", "Ratio", "Peak MB of each"]


def speed():
    small = images("colour/12084.png")["12084"]
    sides = [(0, size - own) for size, own in zip((1632, 2448, 3), small.shape, strict=True)]
    image = add_noise(np.pad(small, sides, "symmetric"), 25)
    rows = [
        by_turns("4 MP, colour", image, 15),
        by_turns("4 MP, colour, held to AVX2", image, 9, **AVX2),
        by_turns("4 MP, grey", image[..., 1].copy(), 9),
        by_turns("24 MP, 16-bit colour", photograph(24, dtype=np.uint16), 3),
    ]
    publish("speed", "releases", table(["`denoise`", *HEADER], rows))


def batch():
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(photograph(2.4)).save(first := Path(folder, "0.png"))
        for number in range(1, 8):
            os.link(first, first.with_stem(str(number)))
        command = ["denoise", folder, "-o", f"{folder}/out", "--overwrite"]
        row = by_turns("8 PNG files of 2.4 MP", command, 3)
    publish("speed", "batch", table(["`mapdiffuse denoise`", *HEADER], [row]))


def quality():
    cases = {}
    for folder, sigma in WHITE_NOISE:
        cleans = list(images(f"{folder}/*.png").values())
        noisy = [add_noise(clean, sigma, seed) for seed, clean in enumerate(cleans)]
        cases[f"{folder.capitalize()}, white noise of {sigma}"] = noisy, cleans
    cases["Camera shots"], rows = tuple(camera_shots()), []
    with releases() as runs:
        for name, (noisy, cleans) in cases.items():
            old, new = (mean_psnr([run(each)[0] for each in noisy], cleans) for run in runs)
            large = mean_psnr([denoise(each, LARGE) for each in noisy], cleans)
            rows.append([name, old, f"{new - old:+.2f}", f"{large - old:+.2f}"])
    header = ["Pictures", "First release", "`learned` gains", "`learned-large` gains"]
    publish("quality", "releases", table(header, rows))


if __name__ == "__main__":
    parts = {each.__name__: each for each in (speed, batch, quality)}
    for part in sys.argv[1:] or parts:
        parts[part]()
