"""Repeat the paper's experiments, and write their tables and figures into docs/paper.md."""

import argparse
import time

from tests.benchmarks.paper import bm3d, circles, colour, gamma, grey, orientation, targeted
from tests.benchmarks.paper.report import Report

EXPERIMENTS = {
    "circles": circles,
    "orientation": orientation,
    "gamma": gamma,
    "targeted": targeted,
    "colour": colour,
    "grey": grey,
    "bm3d": bm3d,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.paper", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(EXPERIMENTS)}; by default all"
    )
    parser.add_argument("--quick", action="store_true", help="use small crops; publish nothing")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in EXPERIMENTS]:
        parser.error(f"no experiment {unknown[0]!r}; choose from {', '.join(EXPERIMENTS)}")
    report = Report(arguments.quick)
    for name in arguments.names or EXPERIMENTS:
        start = time.monotonic()
        EXPERIMENTS[name].run(report)
        print(f"{name}: {time.monotonic() - start:.0f} s\n", flush=True)


if __name__ == "__main__":
    main()
