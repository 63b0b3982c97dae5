"""How well the gradient energy tensor and the structure tensor find the direction of rings."""

import numpy as np
from tests.benchmarks.common import table
from tests.benchmarks.paper.report import plots
from tests.scenes import add_noise

from mapdiffuse._models.tensors import steering_tensor

SIZE, BORDER = 256, 8
NOISES = (0, 10, 20, 30, 40, 50)
HISTOGRAM_NOISE = 20
# The kind of tensor, and the blur before its derivatives. A blur of 0.01 changes nothing.
TENSORS = {
    "GET": ("energy", 1.0),
    "Structure": ("structure", 0.01),
    "Structure, blurred": ("structure", 1.0),
}
PAPER = {0: "about 8 points apart", 10: "about 3 points apart", 20: "equal"}


def rings():
    """The pattern, its true direction, and the pixels that count. The paper states no pattern."""
    y, x = np.indices((SIZE, SIZE)) - (SIZE - 1) / 2
    radius, edge = np.hypot(x, y), SIZE / 2
    # The period falls from 24 pixels at the centre to 6 at the edge.
    cycles = radius / 24 + (1 / 6 - 1 / 24) * radius**2 / (2 * edge)
    pattern = np.rint(127.5 + 100 * np.cos(2 * np.pi * cycles)).astype(np.uint8)
    return pattern, np.arctan2(y, x), (radius > BORDER) & (radius < edge - BORDER)


def errors(picture, truth, kind, blur):
    """Degrees, from 0 to 90, between ``truth`` and half the angle of z = a − c + 2ib."""
    planes = picture[None].astype(np.float32)
    a, b, c = steering_tensor(kind, planes, np.ones_like(planes), blur)
    return np.degrees(np.abs(np.angle((a - c + 2j * b) * np.exp(-2j * truth)))) / 2


def run(report):
    pattern, truth, counted = rings()
    pictures = [add_noise(pattern, noise) for noise in NOISES]
    found = np.array(
        [[errors(each, truth, *how)[counted] for how in TENSORS.values()] for each in pictures]
    )
    means, shares = found.mean(axis=2), 100 * (found < 1).mean(axis=2)
    rows = [
        [noise, *map("{:.2f}° / {:.0f} %".format, mean, share), PAPER.get(noise, "structure ahead")]
        for noise, mean, share in zip(NOISES, means, shares, strict=True)
    ]
    print(table(["Noise", *TENSORS, "Paper"], rows))

    figure, (left, middle, right) = plots(3)
    left.plot(NOISES, means, "o-", label=list(TENSORS))
    left.set(xlabel="Noise (levels)", ylabel="Mean error (degrees)")
    left.legend()
    middle.plot(NOISES, shares, "o-")
    middle.set(xlabel="Noise (levels)", ylabel="Pixels within 1° (%)")
    right.hist(found[NOISES.index(HISTOGRAM_NOISE)].T, bins=10, range=(0, 90), log=True)
    right.set(xlabel=f"Error at noise {HISTOGRAM_NOISE} (degrees)", ylabel="Pixels")
    report.plot("orientation", figure)
