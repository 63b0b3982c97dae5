"""Names for the kinds of array that pass between the stages."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Pixels: TypeAlias = NDArray[Any]
"""``(rows, columns, channels)`` in the type and values of the file."""

Planes: TypeAlias = NDArray[np.float32]
"""``(channels, rows, columns)`` on the 0-1 scale, where 0 is black and 1 is white."""

Rgb: TypeAlias = NDArray[np.uint8]
"""``(rows, columns, 3)`` in sRGB, contiguous."""

Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
