"""Step sizes of the accelerated primal-dual scheme (Chambolle and Pock 2011, algorithm 2)."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mapdiffuse._base.arrays import Planes

_FIRST_STEP = 0.7  # τ₀ / λ
_CONVEXITY = 0.4  # the share of the data term's strong convexity that the acceleration uses
# ‖∇‖² is at most 8. The scheme converges up to τσ‖∇‖² = 4/3, and is an eighth faster there.
_STEP_PRODUCT = 1 / 6.2


@lru_cache(maxsize=32)
def step_sizes(weight: float, count: int) -> Planes:
    """``(count, 3)``: the primal step τ, the dual step σ and the extrapolation θ."""
    sizes = []
    tau = _FIRST_STEP * weight
    for _ in range(count):
        theta = 1 / math.sqrt(1 + 2 * _CONVEXITY * tau / weight)
        sizes.append((tau, _STEP_PRODUCT / tau, theta))
        tau *= theta
    return np.array(sizes, np.float32).reshape(-1, 3)


def split_steps(sizes: Planes, steps: int) -> list[Planes]:
    """Share iterations among ``steps`` iterates, closer at first, when most is happening."""
    spare = max(len(sizes) - steps, 0)
    ends = [step + round(spare * (step / steps) ** 1.5) for step in range(steps + 1)]
    return [sizes[start:end] for start, end in pairwise(ends)]
