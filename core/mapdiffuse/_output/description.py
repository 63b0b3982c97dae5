"""The facts about a picture, as plain values that JSON can hold."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.summary import summarise
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import is_uneven
from mapdiffuse._pipeline.picture import trial
from mapdiffuse._pipeline.resolving import recorded
from mapdiffuse._recipe.recipe import Recipe


def describe(picture: Picture) -> dict[str, Any]:
    """The keys of ``info --json``. Values and noise are in own units, from the first plane.

    width, height, channels
        The size as displayed, after any rotation. The channels include alpha.
    frames, axes, stack, files
        The number of images in the file, the letters and the sizes of the stack's axes, and the
        number of files that the picture was read from.
    spacing, unit, uneven, tilt, interval
        A voxel's size as z, y and x, whether the steps along z differ, the slices' tilt in degrees,
        and the seconds between two frames.
    images, image
        The names of the file's separate images, and the number of the one that is described.
    range, window
        The values that count as black and white, and the file's display window.
    summary, found, warnings, advice
        The analysis in one line and as a recipe records it, and the check of a trial on some tiles.
    noise, noise_by_channel
        The standard deviation of a typical pixel. For each channel, also the noise by brightness,
        and by scale from fine to coarse.
    """
    recipe, placement = Recipe(), picture.metadata.placement
    contents = picture.metadata.contents
    analysis = analyse(picture, recipe)
    noise = summarise(analysis, recipe)
    verdict = trial(analysis, recipe)
    return {
        "format": picture.format,
        "width": picture.width,
        "height": picture.height,
        "channels": picture.channels,
        "dtype": picture.pixels.dtype.name,
        "frames": math.prod(picture.stack_shape) + picture.metadata.unread_images,
        "axes": picture.axes,
        "stack": list(picture.stack_shape),
        "files": len(picture.metadata.members) or 1,
        "spacing": placement.spacing and list(placement.spacing),
        "unit": placement.unit if placement.spacing else None,
        "uneven": is_uneven(placement.depths) if placement.depths else None,
        "tilt": placement.tilt or None,
        "interval": placement.time_step,
        "channel_names": [each.name for each in picture.metadata.channels],
        "images": list(contents.names) if contents else [],
        "image": contents.index + 1 if contents else None,
        "colour": picture.colour,
        "alpha": picture.alpha != "none",
        "range": sorted(analysis.source.to_own([0, 1]).tolist()),
        "window": picture.window and list(picture.window),
        "not_read": list(picture.metadata.omitted),
        "summary": verdict.line,
        "warnings": [each.with_flag() for each in verdict.warnings],
        "advice": [each.with_flag() for each in verdict.offers],
        "found": asdict(recorded(recipe, analysis))["found"],
        "noise": noise.sigma,
        "noise_by_channel": [asdict(each) for each in noise.channels],
    }
