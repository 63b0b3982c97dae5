"""The learned diffusion."""

from mapdiffuse._models.learned.model import Learned

__all__ = ["Learned"]
