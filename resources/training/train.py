"""Make all the weights: of the diffusion, the noise estimates, sensors, hot pixels and the stacks.

Examples and checkpoints are kept in the work folder, so a run that was stopped goes on where it
was. The weights replace the package's. docs/training.md says more.
"""

from __future__ import annotations

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import fit_defects
import fit_local
import fit_noise
import fit_noise_map
import local_examples
import pictures
import readings
import storing
import torch
from diffusion_runs import train_diffusion
from scenes import Scenes
from sensor_runs import FIRST, train_sensor
from stack_runs import prepare_stacks, train_neighbours
from work import SEED, Work

from mapdiffuse_resources import WEIGHTS

Job = Callable[[Work], None]
_FAULTS_SHOWN = 10
_LOCAL_EXAMPLES, _LOCAL_STEPS = 19000, 31000


def train_estimate(work: Work) -> None:
    read = work.drawn("readings", range(10000, 10000 + work.amount(14000, 24)), readings.readings)
    noise = work.once("noise", partial(fit_noise.fit, read, work.amount(3000, 2), SEED))
    work.save(noise, "noise")
    estimator = {name: value.numpy() for name, value in noise.items()}
    fit = partial(fit_noise_map.fit, read, estimator, work.amount(5000, 2), SEED)
    work.save(work.once("noise_map", fit), "noise_map")


def draw_local(work: Work, half: int | None = None) -> list[local_examples.Example]:
    """All examples of the local estimate, or every second hundred."""
    scenes, size = Scenes(work.sources, work.data), work.amount(100, 8)
    firsts = range(100000, 100000 + work.amount(_LOCAL_EXAMPLES, 16), size)
    return [
        each
        for first in (firsts if half is None else firsts[half::2])
        for each in work.drawn(
            f"local-{first}",
            range(first, first + size),
            lambda random, _: local_examples.example(random, scenes),
        )
    ]


def prepare_local(half: int, work: Work) -> None:
    draw_local(work, half)


def train_local(work: Work) -> None:
    """This single run has not been done at full size, and does not give the shipped weights.

    Those are the mean of two states: after 20,000 steps without the shaking of `fit_local`, and
    after 11,000 more with it. The examples take 5 GB, and the network needs a C++ compiler.
    """
    steps, checkpoint = work.amount(_LOCAL_STEPS, 2), work.folder / "local.pt"
    work.save(fit_local.fit(draw_local(work), steps, SEED, checkpoint).arrays(), "local")


def train_defects(work: Work) -> None:
    rounds = work.amount(3000, 8), work.amount(22000, 8)
    fit = partial(fit_defects.fit_in_rounds, work.data, rounds)
    work.save(work.once("defects", fit), "defects")


ROUNDS: list[list[tuple[str, Job]]] = [
    [("diffusion", train_diffusion), ("estimate", train_estimate), ("defects", train_defects)],
    [("sensor", partial(train_sensor, FIRST))],
    [("sensor", partial(train_sensor, name)) for name in ("bayer", "x_trans")],
    [("stacks", partial(prepare_stacks, half)) for half in (0, 1)],
    [("local", partial(prepare_local, half)) for half in (0, 1)],
    [("stacks", train_neighbours), ("local", train_local)],
]
"""Each job with the part that it belongs to. A round's jobs run two at a time, in new processes,
which read the weights that the rounds before have put in the package.

To add a part, write a function of a `Work` that takes its sizes from ``work.amount`` and ends with
``work.save``. Enter it here, and add the part's name to its pictures in ``pictures.tsv``."""
PARTS = list(dict.fromkeys(part for jobs in ROUNDS for part, _ in jobs))


def _run(work: Work, job: Job) -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # more gain little on networks this small, and change the rounding
    torch.set_flush_denormal(True)
    # A GPU would round a convolution's inputs to ten bits, and faint noise lies below those.
    torch.backends.cudnn.conv.fp32_precision = "ieee"
    job(work)


def _device(name: str) -> str:
    try:
        torch.ones(1, device=name).item()
    except Exception as error:  # each kind of device fails with a type of its own
        cause = str(error).splitlines()[0]
        raise argparse.ArgumentTypeError(f"PyTorch cannot compute on {name}: {cause}") from error
    return name


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds train/ and field/train/")
    parser.add_argument("wallpapers", type=Path, help="the folder of lomiri-wallpapers-16.04")
    parser.add_argument("work", type=Path, help="a folder for examples and checkpoints")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, help="keep the other weights"
    )
    parser.add_argument(
        "--device", type=_device, help="train in plain PyTorch on this device, such as cuda or cpu"
    )
    parser.add_argument(
        "--trial",
        action="store_true",
        help="take a few examples and steps, and write only to trial/ in the work folder",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    if not given.trial and WEIGHTS.resolve() != storing.WEIGHTS.resolve():
        raise SystemExit(
            f"The new weights would go to {storing.WEIGHTS}, but later parts would read those in "
            f"{WEIGHTS}. Install these sources with: pip install --editable '.[train]'"
        )
    if faults := list(pictures.faults(given.only, given.data, given.wallpapers)):
        count = f"{len(faults)} of the pictures are not as {pictures.LIST} lists them."
        raise SystemExit("\n".join([*faults[:_FAULTS_SHOWN], count]))
    folder = given.work / "trial" if given.trial else given.work
    folder.mkdir(parents=True, exist_ok=True)
    work = Work(given.data, given.wallpapers, folder, given.trial, given.device)
    for jobs in ROUNDS:
        # CUDA does not work in a forked process.
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            list(pool.map(partial(_run, work), [job for part, job in jobs if part in given.only]))
    print(f"The weights are in {work.weights}.")


if __name__ == "__main__":
    main()
