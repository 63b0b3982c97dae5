"""Whether this code is slower or worse than the last release, which is no part of the manual.

``python -m tests.benchmarks.releases [start] [speed] [batch] [quality]`` prints tables.
It needs Linux, a clone with its history, and an otherwise idle machine.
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
from tests.benchmarks.quality import LARGE, WHITE_NOISE, camera_shots, mean_psnr
from tests.benchmarks.speed import photograph, starts
from tests.scenes import add_noise

from mapdiffuse import denoise

LAST = "260da57"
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
    given = pickle.load(sys.stdin.buffer)
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # resets the peak, which would be that of handing over the last result
    start = time.perf_counter()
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


def last_release():
    """Its sources, which are kept with their compiled kernels."""
    if not (folder := ROOT / "build" / LAST).exists():
        command = ["git", "archive", LAST, "core", "app", "resources"]
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output(command, cwd=ROOT))
        ) as archive:
            archive.extractall(folder, filter="data")
    return folder


def running(root):
    """The environment in which Python finds the sources under ``root``."""
    path = os.pathsep.join(str(root / each) for each in ("core", "app", "resources"))
    return os.environ | {"PYTHONPATH": path}


@contextmanager
def releases(**variables):
    """For each, a function from an image or a command to its result, seconds and peak megabytes."""

    def start(root):
        server = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=running(root) | variables,
        )
        stack.enter_context(server)

        def run(given):
            pickle.dump(given, server.stdin)
            server.stdin.flush()
            return pickle.load(server.stdout)

        return run

    with ExitStack() as stack:
        yield [start(root) for root in (last_release(), ROOT)]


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


HEADER = ["Last release", "This one", "Ratio", "Peak MB of each"]


def start():
    """With no kernel compiled."""
    rows = []
    for name, colour in (("colour", True), ("grey", False)):
        roots, image = (last_release(), ROOT), photograph(2.4, colour)
        found = [[starts(image, running(root))[0] for root in roots] for _ in range(3)]
        times = (f"{median(each):.1f} s" for each in zip(*found, strict=True))
        rows.append([f"2.4 MP, {name}", *times, f"{median(a / b for a, b in found):.2f}×"])
    print(table(["First `mapdiffuse denoise`", *HEADER[:3]], rows))


def speed():
    small = images("colour/12084.png")["12084"]
    sides = [(0, size - own) for size, own in zip((1632, 2448, 3), small.shape, strict=True)]
    image = add_noise(np.pad(small, sides, "symmetric"), 25)
    (shot,) = images("photographs/frames/Canon80D*_real.*").values()
    rows = [
        by_turns("4 MP, colour", image, 15),
        by_turns("4 MP of a camera's JPEG", shot[:1632, :2448].copy(), 15),
        by_turns("4 MP, colour, held to AVX2", image, 9, **AVX2),
        by_turns("4 MP, grey", image[..., 1].copy(), 9),
        by_turns("24 MP, 16-bit colour", photograph(24, dtype=np.uint16), 3),
    ]
    print(table(["`denoise`", *HEADER], rows))


def batch():
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(photograph(2.4)).save(first := Path(folder, "0.png"))
        for number in range(1, 8):
            os.link(first, first.with_stem(str(number)))
        command = ["denoise", folder, "-o", f"{folder}/out", "--overwrite"]
        row = by_turns("8 PNG files of 2.4 MP", command, 3)
    print(table(["`mapdiffuse denoise`", *HEADER], [row]))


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
    header = ["Pictures", "Last release", "`learned` gains", "`learned-large` gains"]
    print(table(header, rows))


if __name__ == "__main__":
    parts = {each.__name__: each for each in (start, speed, batch, quality)}
    for part in sys.argv[1:] or parts:
        parts[part]()
