"""Sharpening a RAW file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._models.blur import Blur
from mapdiffuse._solving.deblurring import Deblurring, Sharpened


class SensorDeblurring(Deblurring):
    """The sensor's data are cleaned and developed, and the blur of that picture is undone."""

    def sharpened(
        self,
        blur: Blur,
        solvers: Sequence[Deblurring],
        tiles: Sequence[Prepared],
        box: Box,
        watched: bool,
        first: int = 0,
    ) -> Iterator[Sharpened]:
        (tile,) = tiles
        problem = replace(self.plan.denoiser.problem(tile.working, box), repair=tile.scene_repair)
        clean = self._in_full(problem)
        removed = (tile.working - clean)[:, None]
        mended = self.plan.denoiser.model.mended(box)
        change = self._noise_kept(removed if mended is None else removed * ~mended) - removed
        tile = replace(tile, working=clean, values=self._space.inverse(clean))
        for step in super().sharpened(blur, solvers, [tile], box, watched, first):
            yield step._replace(change=step.change + change)

    def _plain(self, tile: Prepared, box: Box) -> Planes:
        return tile.working
