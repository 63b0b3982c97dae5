"""The files from which a run goes on after it was stopped."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import torch
from torch import Tensor


def save_checkpoint(path: Path, weights: dict[str, Tensor], optimiser: dict[str, Any]) -> None:
    torch.save((weights, optimiser), path.with_suffix(".part"))
    path.with_suffix(".part").replace(path)


def load_checkpoint(path: Path) -> tuple[dict[str, Tensor], dict[str, Any]]:
    """On the processor, whichever device wrote it."""
    # The optimiser's state has NumPy's arrays, which PyTorch refuses by default.
    return torch.load(path, map_location="cpu", weights_only=False)
