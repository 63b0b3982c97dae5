"""What the benchmarks share: the public images, timing, and Markdown tables."""

import os
import subprocess
import sys
import time
from pathlib import Path

from tests.scenes import load

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MAPDIFFUSE_TEST_DATA", ROOT.parent / "shared" / "data"))


def images(pattern):
    paths = sorted(DATA.glob(pattern))
    if not paths:
        raise SystemExit(f"No {pattern} in {DATA}; set MAPDIFFUSE_TEST_DATA to the test images.")
    return {path.stem: load(path) for path in paths}


def seconds(work, repeats=1):
    """The median time of ``work()``."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = (
        [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in line] for line in lines
    )
    return "\n".join("| " + " | ".join(line) + " |" for line in cells) + "\n"


def peak_of(command, **options):
    """The megabytes that a command of ours takes. getrusage would count this process's too."""
    code = (
        "import sys; from mapdiffuse_app.cli import main; assert main(sys.argv[1:]) == 0;"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    kilobytes = subprocess.check_output([sys.executable, "-c", code, *command], **options)
    return round(int(kilobytes) * 1024 / 1e6)
