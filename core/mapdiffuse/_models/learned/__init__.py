"""The learned diffusion."""

from mapdiffuse._models.learned.model import LargeLearned, Learned

__all__ = ["LargeLearned", "Learned"]
