"""Writing weights as coarsely as they allow, which keeps the package small."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mapdiffuse._base.quantising import without_mean
from mapdiffuse._base.trained import UNIT
from mapdiffuse._models.learned.design import NETWORKS

WEIGHTS = Path(__file__).parents[1] / "mapdiffuse_resources" / "weights"

_STEPS = {"luma": 0.07, "chroma": 0.1, "large_luma": 0.17, "large_chroma": 0.17, "neighbours": 0.04}
_STEPS |= {"defects": 0.05, "bayer": 0.05, "x_trans": 0.05}
_SMALL = 2000  # arrays of fewer values are not worth rounding


def save(arrays: Mapping[str, Any], part: str, folder: Path = WEIGHTS) -> None:
    """With a step, the part's arrays are whole multiples of that share of an output's spread."""
    step = _STEPS.get(part)
    stored: dict[str, Any] = {}
    for name, given in arrays.items():
        values = np.ascontiguousarray(given.detach() if hasattr(given, "detach") else given)
        if not step or values.ndim < 2 or values.size < _SMALL:
            stored[name] = values.astype(np.float16)
            continue
        # A filter meets the picture's whole contrast, so it gets all of its eight bits.
        is_filter = name.endswith(("analysis", "guides", "synthesis"))
        each = {"axis": tuple(range(1, values.ndim)), "keepdims": True}
        finest, spread = np.abs(values).max(**each) / 126, np.sqrt(np.square(values).mean(**each))
        unit = np.maximum(finest, step * spread * (not is_filter)).clip(1e-5).astype(np.float16)
        has_mean = not is_filter or (name.endswith("synthesis") and not NETWORKS[part].keeps_mean)
        whole = (np.rint if has_mean else without_mean)(values / unit)
        stored[name], stored[name + UNIT] = whole.astype(np.int8), unit
    np.savez_compressed(folder / f"{part}.npz", allow_pickle=False, **stored)
