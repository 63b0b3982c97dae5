"""Running the plain form on the same side of every kink as the fast form.

Where rounding takes a value across zero, the slope of |x| or of a rectifier jumps. That alone
changes some small gradients by half, and would hide a real mistake of that size.
"""

from unittest.mock import patch as replaced

import fast_form
import numpy as np
import plain_form
import torch
from tape import Tape
from torch.overrides import TorchFunctionMode


def _signs(features):
    values = (features.astype(np.uint32) << 16).view(np.float32)
    return torch.from_numpy(np.sign(values)).permute(2, 0, 1)


def _slopes(network, patch):
    """Those of each kink of the fast form, in their order."""
    slopes = []

    class Watched(Tape):
        def energy(self, response, *others):
            slopes.append(_signs(response.value))
            return super().energy(response, *others)

        def rectified(self, *given):
            slopes.append(_signs((node := super().rectified(*given)).value))
            return node

    with replaced.object(fast_form, "Tape", Watched):
        fast_form.iterates(network, patch)
    return slopes


class _Following(TorchFunctionMode):
    def __init__(self, slopes):
        super().__init__()
        self.slopes = slopes

    def __torch_function__(self, function, types, args=(), kwargs=None):
        if function in (torch.Tensor.abs, torch.Tensor.relu) and args[0].dim() == 4:
            return args[0] * self.slopes.pop(0)
        return function(*args, **kwargs or {})


def plain_learn(network, patches, leak):
    by_patch = (_slopes(network, each) for each in patches)
    slopes = [torch.stack(each) for each in zip(*by_patch, strict=True)]
    with _Following(slopes):
        value = plain_form.learn(network, patches, leak)
    assert not slopes
    return value
