"""``mapdiffuse info``."""

from __future__ import annotations

import json
import math
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from mapdiffuse import Recipe
from mapdiffuse._analysis.summary import summarise
from mapdiffuse._files import read
from mapdiffuse._image.picture import Picture
from mapdiffuse._solving.engine import analyse
from mapdiffuse_app.cli.messages import printable, report, unforeseen


def run(arguments: Namespace) -> int:
    picture = read(arguments.image, max_megapixels=arguments.max_megapixels)
    try:
        facts = describe(picture)
        as_json = json.dumps({"file": str(arguments.image), **facts}, allow_nan=False)
    except Exception as error:
        report(f"{arguments.image}: {unforeseen(error)}")
        return 1
    if arguments.json:
        print(as_json)
        return 0
    print(printable(str(arguments.image)))
    channels = facts.pop("noise_by_channel")
    for name, value in facts.items():
        if value not in (None, [], ""):
            print(f"  {name.replace('_', ' '):<10}{_plain(value)}")
    for each in channels:
        print(f"    {each['channel']}: {_plain(each['sigma'])}")
        print(f"      dark to bright  {_plain(each['by_brightness'][::4])}")
        print(f"      fine to coarse  {_plain(each['by_scale'])}")
    return 0


def describe(picture: Picture) -> dict[str, Any]:
    """The facts about a picture. Values and noise are in its own units, from its first plane."""
    recipe = Recipe()
    analysis = analyse(picture, recipe)
    noise = summarise(analysis, recipe)
    return {
        "format": picture.format,
        "width": picture.width,
        "height": picture.height,
        "channels": picture.channels,
        "dtype": picture.pixels.dtype.name,
        "frames": math.prod(picture.stack_shape) + picture.metadata.unread_images,
        "axes": picture.axes,
        "stack": list(picture.stack_shape),
        "colour": picture.colour,
        "alpha": picture.alpha != "none",
        "range": sorted(analysis.source.to_own([0, 1]).tolist()),
        "window": picture.window and list(picture.window),
        "not_read": list(picture.metadata.omitted),
        "noise": noise.sigma,
        "noise_by_channel": [asdict(each) for each in noise.channels],
    }


def _plain(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
    return printable(str(value))
