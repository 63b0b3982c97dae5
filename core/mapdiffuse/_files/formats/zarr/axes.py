"""The dimensions of a store: what each one is, and how long its step."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.zarr.records import Json, Layout
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import METRES, Placement, evenly, length_unit, metres, seconds

TRANSFORMATIONS = "coordinateTransformations"

_LENGTHS = {"angstrom": "Å", "picometer": "pm", "nanometer": "nm", "micrometer": "µm"}
_LENGTHS |= {"millimeter": "mm", "centimeter": "cm", "decimeter": "dm", "inch": "inch"}
_LENGTHS |= {"meter": "m", "kilometer": "km"}
_KINDS = {"T": "time", "C": "channel", "S": "channel", "Z": "space", "Y": "space", "X": "space"}
_BY_NAME = {"t": "T", "time": "T", "c": "C", "channel": "C", "band": "C", "z": "Z"}
_BY_NAME |= {"y": "Y", "lat": "Y", "latitude": "Y", "x": "X", "lon": "X", "longitude": "X"}


def described(letter: str, unit: str | None = None) -> Json:
    name = "c" if letter == "S" else letter.lower()
    return {"name": name, "type": _KINDS[letter]} | ({"unit": unit} if unit else {})


def declared(multiscale: Json, dimensions: int) -> list[Json]:
    """OME-Zarr had five fixed axes until 0.2, and only their names in 0.3."""
    systems = multiscale.get("coordinateSystems") or [multiscale]
    outputs = [x.get("output") for x in multiscale["datasets"][0].get(TRANSFORMATIONS) or ()]
    wanted = [each.get("name") if isinstance(each, dict) else each for each in outputs]
    system = next((each for each in systems if each.get("name") in wanted), systems[0])
    axes = system.get("axes") or list("tczyx"[-dimensions:])
    if len(axes) != dimensions:
        raise Refusal(f"it names {len(axes)} axes for an array of {dimensions}. Export it again.")
    return [described(each.upper()) if isinstance(each, str) else each for each in axes]


def names_a_plane(names: Sequence[object]) -> bool:
    return {"Y", "X"} <= {_BY_NAME.get(str(each).lower()) for each in names}


def letters_of(axes: Sequence[Json]) -> str:
    """The last two axes in space are the rows and the columns, whatever their names."""
    letters = []
    for axis in axes:
        by_name = _BY_NAME.get(str(axis.get("name")).lower(), "I")
        kind = axis.get("type") or _KINDS.get(by_name)
        letters.append({"time": "T", "channel": "C", "space": "Z"}.get(str(kind), "I"))
    spatial = [number for number, each in enumerate(letters) if each == "Z"]
    if len(spatial) < 2:
        spatial = [number for number, each in enumerate(letters) if each in "ZI"]
    if len(spatial) < 2:
        raise Refusal("it has no two axes in space, so it is no image. Choose another store.")
    letters[spatial[-2]], letters[spatial[-1]] = "Y", "X"
    return "".join("I" if x in letters[number + 1 :] else x for number, x in enumerate(letters))


def steps_of(transformations: Sequence[Json]) -> list[Json]:
    """Sequences are unpacked, and what changes nothing is left out."""
    unpacked = (
        steps_of(x["transformations"]) if x.get("type") == "sequence" else [x]
        for x in transformations
    )
    return [step for each in unpacked for step in each if step.get("type") != "identity"]


def composed(steps: Sequence[Json], dimensions: int) -> list[Json]:
    """The scales and translations among them as OME-Zarr 0.5 wants them: one of each at most."""
    scale, shift = np.ones(dimensions), np.zeros(dimensions)
    for each in steps:
        factors = np.asarray(each.get("scale", 1), float)
        scale, shift = scale * factors, shift * factors + each.get("translation", 0)
    moves = any("translation" in each for each in steps)
    both = {"scale": scale.tolist(), "translation": shift.tolist()}
    return [{"type": kind, kind: values} for kind, values in both.items()][: 1 + moves]


def placement_of(layout: Layout) -> Placement:
    top, letters = layout.levels[0], layout.letters
    scale = composed([*top.transformations, *layout.shared], len(letters))[0]["scale"]
    steps = dict(zip(letters, scale, strict=True))
    sizes = dict(zip(letters, top.shape, strict=True))
    units = {x: str(each.get("unit") or "") for x, each in zip(letters, layout.axes, strict=True)}
    unit = length_unit(units["X"])

    def length(letter: str) -> float:
        if letter not in steps:
            return math.nan
        if unit not in METRES:
            return steps[letter] if units[letter] == units["X"] else math.nan
        return steps[letter] * (metres(units[letter]) / METRES[unit])

    interval = steps.get("T", math.nan) * seconds(units.get("T", ""))
    times = evenly(interval, sizes.get("T", 0))
    if not unit and all(steps.get(each, 1) == 1 for each in "ZYX"):  # a scale is obligatory
        return Placement(times=times)
    depths = evenly(length("Z"), sizes.get("Z", 0))
    return Placement((length("Y"), length("X")), depths, unit, times)


def with_steps(letters: str, placement: Placement) -> tuple[list[Json], list[float]]:
    """The axes for a new store, and the step along each."""
    unit = next((name for name, x in _LENGTHS.items() if x == placement.unit), placement.unit)
    known = dict(zip("YX", placement.pixel or (), strict=False))
    known |= {
        x: step for x, step in (("Z", placement.depth_step), ("T", placement.time_step)) if step
    }
    axes = [described(x, ("second" if x == "T" else unit) if x in known else None) for x in letters]
    return axes, [float(known.get(each, 1)) for each in letters]


def named(picture: Picture) -> str | None:
    """The picture's axes, with pages taken for depth or time. None if they are too many."""
    letters = picture.axes
    for spare in "ZTC":
        letters = letters if spare in letters else letters.replace("I", spare, 1)
    has_samples = picture.channels - (picture.alpha != "none") > 1
    return None if "I" in letters or ("C" in letters and has_samples) else letters


def objection(picture: Picture) -> str | None:
    if named(picture) is None and picture.metadata.get(Layout) is None:
        return "OME-Zarr has only time, depth and one axis of channels. Save it as .tif."
    return None
