"""What the local estimate makes of a whole picture, and whether it is to be preferred.

A camera's denoiser and JPEG flatten the calm parts of a photograph, and fur or print have none, so
the flattest blocks mislead there. This estimate's network was not trained to find σ. It learned
which white noise the learned diffusion must be told of to leave the least error. The noise that is
reported, and that other models and sharpening use, is that of the blocks as `corrected` moves it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._analysis.patches import Patches, spaced_runs
from mapdiffuse._analysis.preparation import Preparation, Prepared
from mapdiffuse._base.arrays import Floats, Mask
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.highlights import Highlights
from mapdiffuse._image.kinds import is_of_instrument, is_photograph
from mapdiffuse._image.noise_profile import ChannelNoise, NoiseProfile
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Lab, Space
from mapdiffuse._models.local import design
from mapdiffuse._models.local.noise import LocalNoise, Scale

_SIDE, _PATCHES, _GRID = 64, 56, 16
_SMALLEST = 48
_FAINT = 0.5 / 255
_MISREAD, _FAR_MISREAD = 0.6, 0.4  # Coarse grain can pass for texture by the first.
_COLOUR = 1.2  # times the noise of the brightness, at the least
_BENT = 4 / 255  # Less noise loses under half a level in a tone curve.
_AGREED = 1.25  # Within this factor of each other, the blocks are the finer measure.


@dataclass(frozen=True, eq=False)
class Judgement:
    """A pixel's ``noise`` in brightness and colour, and the same as the blocks ``surveyed`` it.

    Attributes
    ----------
    is_better
        Than the estimate from the blocks.
    in_light
        Whether the noise went through the picture's tone curve.
    is_doubtful
        Whether cleaning may well take more texture than noise.
    """

    local: LocalNoise
    noise: Floats
    surveyed: Floats
    is_better: bool
    in_light: bool
    is_doubtful: bool

    @property
    def is_texture(self) -> bool:
        """Whether most of what the blocks have read is the scene's."""
        return self.is_better and self.is_far_below(self.surveyed[0])

    def is_far_below(self, noise: float) -> bool:
        return bool(self.noise[0] < _MISREAD * noise)

    def corrected(self, profile: NoiseProfile, space: Space) -> NoiseProfile:
        """The blocks' spectrum and its course over the brightness, at about the judged size."""

        def resized(noise: ChannelNoise, channel: int) -> ChannelNoise:
            judged = self.noise[min(channel, 1)]
            read = noise.typical(space.linear(channel, noise.levels, noise.per_pixel))
            size = np.clip(read, judged / _AGREED, judged * _AGREED)
            if read > 0:
                return replace(noise, sigma=noise.sigma * (size / read), map=None)
            white = np.ones_like(noise.sigma) * size * space.noise_gain(channel, noise.levels)
            return replace(noise, sigma=white, map=None)

        return profile.changed(resized, range(len(profile)))

    def raised(self, blind: NoiseProfile, informed: NoiseProfile, space: Space) -> LocalNoise:
        """To what samples have shown. Less counts for nothing, since cameras calm flat areas."""
        sizes = list(self.local[:2])
        for channel, (before, after) in enumerate(zip(blind, informed, strict=True)):
            shown = space.linear(channel, after.levels, after.effective)
            higher = shown[after.effective > _AGREED * before.effective]
            sizes[min(channel, 1)] = float(higher.max(initial=sizes[min(channel, 1)]))
        return self.local._replace(brightness=sizes[0], colour=sizes[1])


def can_be_judged(source: Source, space: Space) -> bool:
    """It knows grey and colour pictures as they are shown, one at a time."""
    is_known = space.has_chroma or space.count(source.channels) == 1
    is_other = space.stabilises or space.period > 1 or isinstance(space, Highlights | Lab)
    is_other = is_other or is_of_instrument(source.picture)
    return is_known and not is_other and min(source.pixels.shape[:2]) >= _SMALLEST


def judgement_of(preparation: Preparation, surveyed: NoiseProfile) -> Judgement | None:
    """None for a picture with nothing in it. Its space must be without a curve."""
    from mapdiffuse._models.local import network

    source, space, levels = preparation.source, preparation.space, surveyed[0].levels
    scale = Scale()
    if source.pixels.dtype != np.uint8:
        gain = float(np.ptp(design.STRETCHED) / np.ptp(levels))
        scale = Scale(gain, float(design.STRETCHED[0] - gain * levels[0]))
    prepared = preparation.prepare(_patches(source))
    cells, shown = scale.cells(prepared.working, space), _shown(prepared)
    if not shown.any():
        return None
    metadata, unit = source.picture.metadata, scale.unit(space)
    stated = design.stated(space.has_chroma, metadata.jpeg_step * scale.gain, metadata.iso)
    bands = _paired(np.array([[x.typical(band) for band in x.sigma] for x in surveyed]))
    cells = cells[: len(shown), : shown.shape[1]][shown]
    answers = network.judged(cells, stated, bands / unit, bool(surveyed.maps))
    brightness, colour = (answers.told * unit).tolist()
    pixel = _paired(np.array([x.typical(x.per_pixel) for x in surveyed]))
    # The blocks know an instrument's noise better, and can tell none at all from a little. So
    # those count only where the blocks have taken texture for noise.
    is_free = is_photograph(source.picture) and answers.noise[0] > _FAINT
    is_free = is_free or answers.noise[0] * unit < _FAR_MISREAD * pixel[0]
    if space.has_chroma:  # Too little leaves blotches, where too much costs next to nothing.
        share = min(_AGREED * answers.noise[1] * unit / (pixel[1] + 1e-30), 1)
        colour = max(colour, share * float(np.mean(surveyed.typical[1:])), _COLOUR * brightness)
    return Judgement(
        LocalNoise(brightness, colour, *scale),
        answers.noise * unit,
        pixel,
        is_better=bool(answers.preference > 0 and is_free),
        in_light=bool(answers.in_light > 0 and answers.noise[0] > _BENT),
        is_doubtful=answers.doubt > 0,
    )


def _paired(channels: Floats) -> Floats:
    """Those of the brightness, and the mean of the colour's if there is any."""
    return np.array([each.mean(axis=0) for each in (channels[:1], channels[1:]) if len(each)])


def _patches(source: Source) -> Patches:
    """They start at corners of a JPEG's blocks, as tiles do."""
    height, width = source.pixels.shape[:2]
    if height * width <= _PATCHES * _SIDE**2:
        return Patches.of_box(source, source.bounds)
    high, wide = (min(_SIDE, size // _GRID * _GRID) for size in (height, width))
    down = int(np.clip(round(np.sqrt(_PATCHES * height / width)), 1, min(height // high, _PATCHES)))
    across = min(_PATCHES // down, width // wide)
    rows, columns = (
        spaced_runs(0, height, high, down, _GRID),
        spaced_runs(0, width, wide, across, _GRID),
    )
    return Patches.of_runs(source, rows, columns)


def _shown(prepared: Prepared) -> Mask:
    """The cells that are mostly data."""
    missing = np.zeros_like(prepared.working[:1])
    if prepared.gaps is not None:
        missing[0] = prepared.gaps.any(axis=0)
    return np.asarray(block_means(missing, design.CELL)[0] < 0.1)
