"""Misses and false alarms of the analysis and the check.

``python -m tests.benchmarks.decisions [WORD...]`` runs the rows whose names hold one of the words,
prints their table, and names each picture that they get wrong. With no word it runs all, and
publishes the sums. A miss need not be a harm, since a faint trait may not matter.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain

import numpy as np
from tests import traits
from tests.benchmarks.common import DATA, images, table
from tests.benchmarks.page import publish

from mapdiffuse import Recipe, read
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import trial
from mapdiffuse._pipeline.resolving import recorded

SIDE = 320
SCENES = "colour/*.png"
PHOTOGRAPHS = (
    "colour/*",
    "grey/*",
    "noisy/*",
    "camera/*_real.*",
    "photographs/*/*_real.*",
    "photographs/night/*",
)
INSTRUMENTS = (
    "photographs/mosaics/*",
    "field/pairs/*/*_real.*",
    "field/noisy/*",
    "field/clean/*",
    "field/train/*",
    "field/stacks/*.tif",
    "field/stacks/*.gz",
    "field/formats/*.exr",
    "field/formats/*.map",
    "field/formats/*.gz",
    "series/*.gz",
    "series/*.tif",
    "series/*.dcm",
)


class Seen:
    """What is said of a picture, or of a stack's middle plane. Only a verdict takes a solve."""

    def __init__(self, picture, **settings):
        self.recipe = Recipe(planes="apart", **settings)
        self.analysis = analyse(picture, self.recipe, tuple(n // 2 for n in picture.stack_shape))

    @cached_property
    def found(self):
        return recorded(self.recipe, self.analysis).found

    @cached_property
    def topics(self):
        verdict = trial(self.analysis, self.recipe)
        return [each.topic for each in verdict.warnings + verdict.offers]


def says(topic):
    return lambda seen: topic in seen.topics


@dataclass(frozen=True)
class Row:
    """A decision, a warning or an offer, which ``fires`` on what is `Seen`.

    ``add(scene, strength, random)`` lays the trait over a scene, which is then seen with
    ``settings(strength)``. Real files whose paths hold a word of ``true`` have the trait, and
    those with a word of ``unsure`` are not counted.
    """

    name: str
    fires: Callable
    add: Callable | None
    unit: str
    strengths: tuple
    true: tuple = ()
    unsure: tuple = ()
    settings: Callable = field(default=lambda strength: {})

    @property
    def kind(self):
        prefix, colon, _ = self.name.partition(":")
        return f"{prefix}s" if colon else "Decisions"


def has_period(period):
    return lambda seen: seen.analysis.space(seen.recipe).period == period


def is_separate(seen):
    return seen.analysis.source.picture.colour == "rgb" and seen.found.channels == "separate"


RADAR, THERMAL = ("sentinel1_", "slc_town"), ("noisy/input_0",)
SPECKLED = "multilook_", "pairs/oct/", "US1_", "JPGLossless"  # but shown through a curve
MASKED = "_pitch", "US1_", "JPGLossless", "mni152"
CLIPPED = "lely_", "multilook_", "input_01", "pairs/ct/", "field-map"  # over whole areas
PHOTONS = "photons", (30, 300, 3000)
ELECTRONS = "electrons", (2000, 500, 150)
RNI = ("noisy/",)  # Nobody knows how these were developed.

# fmt: off
ROWS = [
    Row("Far fill", lambda x: x.found.fills, traits.far_fill, "share", (0.002, 0.02, 0.3)),
    Row("Mask", lambda x: x.found.flat_areas, traits.mask, "share", (0.01, 0.05, 0.3),
        MASKED, CLIPPED),
    Row("Outliers", lambda x: x.found.outliers != "none", traits.hot_pixels, "σ high", (8, 16, 50),
        ("cosmic_rays",), ("M13_",)),
    Row("One signal", lambda x: x.found.channels == "single", traits.tinted, "σ", (2, 8, 25),
        (*THERMAL, "nucleus_")),
    Row("Unrelated channels", is_separate, traits.unrelated, "ratio of σ", (2, 3, 6),
        ("chromosomes",)),
    Row("Bayer mosaic", has_period(2), traits.mosaic, *PHOTONS, ("mosaics/",)),
    Row("X-Trans mosaic", has_period(6), partial(traits.mosaic, layout="X-Trans"), *PHOTONS),
    Row("Speckle", lambda x: x.found.speckle_floors, traits.speckle, "looks", (16, 4, 1),
        RADAR, SPECKLED),
    Row("Noise in proportion", lambda x: x.found.noise_shape == "speckle", traits.render,
        "samples", (128, 32, 8), RADAR, SPECKLED),
    Row("Steeper noise", lambda x: x.found.noise_law[:1] > (1,), traits.depth, "power",
        (1.5, 2, 3)),
    Row("Noise map", lambda x: x.found.noise_map == "varying", traits.uneven, "ratio of σ",
        (2, 3, 5), (), ("pairs/ct/", *SPECKLED)),
    Row("Local estimate", lambda x: x.found.noise_map == "local", traits.cameras_jpeg, *ELECTRONS,
        ("camera/", "_real.jpg", "/phone/", "/jpeg/"), ("colour/", "grey/", "noisy/", "night/")),
    Row("Mean in light", lambda x: x.found.mean == "light", traits.sensors_noise, "electrons",
        (400, 150, 50), ("/phone/",), RNI),
    Row("Warning: noise was left", says("noise"), traits.cameras_jpeg_of_200, "stated noise",
        (4, 2, 1), settings=lambda noise: {"noise": noise}),
    Row("Warning: structure was removed", lambda x: has_period(1)(x) and "structure" in x.topics,
        traits.cameras_jpeg_of_200, "stated noise", (25, 40, 60),
        settings=lambda noise: {"noise": noise}),
    Row("Warning: texture all over", says("texture"), None, "", ()),
    Row("Warning: data in alpha", says("alpha"), traits.data_in_alpha, "σ", (1, 5, 20)),
    Row("Warning: noisy opacity", says("alpha"), traits.grainy_alpha, "samples", (256, 64, 8)),
    Row("Warning: interference", says("pattern"), traits.interference, "σ high", (1, 2, 5)),
    Row("Warning: halftone", says("pattern"), traits.halftone, "period", (3, 5, 10)),
    Row("Warning: ordered dither", says("pattern"), traits.dither, "levels", (16, 6, 2)),
    Row("Warning: quad Bayer", says("pattern"), partial(traits.mosaic, layout="quad"), *PHOTONS),
    Row("Warning: a mosaic's texture", lambda x: has_period(6)(x) and "structure" in x.topics,
        partial(traits.mosaic, layout="X-Trans"), "photons", (300, 3000, 30000)),
    Row("Warning: wrapped values", says("wrapped"), traits.phase, "σ in radians", (0.05, 0.3, 0.7),
        (), ("field-map",)),
    Row("Warning: labels", says("labels"), traits.labels, "pixels across", (12, 8, 5)),
    Row("Warning: holes", says("lone value"), traits.holes, "share", (0.1, 0.15, 0.25)),
    Row("Warning: sums moved", says("sums"), None, "", ()),
    Row("Warning: rounding", says("rounding"), traits.counts, "photons", (2, 0.7, 0.2)),
    Row("Warning: blur too large", says("blur"), traits.soft, "times the true blur", (1.5, 2, 3),
        settings=lambda times: {"deblur": times}),
    Row("Offer: hot pixels", says("hot pixels"), traits.hot_pixels, "σ high", (8, 16, 50),
        ("cosmic_rays",), ("M13_",)),
    Row("Offer: stripes", says("stripes"), traits.stripes, "σ", (0.3, 0.6, 2),
        (*THERMAL, "sinogram_"), ("mosaics/window",)),
    Row("Offer: faint points", says("points"), traits.faint_stars, "σ high", (2, 3, 4),
        (), ("M13_", "dss.")),
]
# fmt: on


def on_real_files(rows):
    """For each row, ``(name, is_wrong)`` of the photographs, the others, and the true ones."""
    results = {row.name: ([], [], []) for row in rows}
    for group, patterns in enumerate((PHOTOGRAPHS, INSTRUMENTS)):
        for path in sorted(each for pattern in patterns for each in DATA.glob(pattern)):
            seen, name = Seen(read(path)), path.relative_to(DATA).as_posix()
            for row in rows:
                if not any(word in name for word in row.unsure):
                    is_true = any(word in name for word in row.true)
                    is_wrong = bool(row.fires(seen)) != is_true
                    results[row.name][2 if is_true else group].append((name, is_wrong))
    return results


def with_trait(row, strength, scenes):
    for number, (name, scene) in enumerate(scenes.items()):
        image = row.add(scene[:SIDE, :SIDE], strength, np.random.default_rng(number))
        yield name, not row.fires(Seen(picture_of_array(image), **row.settings(strength)))


def share(results):
    return f"{sum(is_wrong for _, is_wrong in results)} of {len(results)}" if results else ""


def main(words):
    rows = [x for x in ROWS if not words or any(word in x.name.lower() for word in words)]
    scenes, real, lines = images(SCENES), on_real_files(rows), []
    sums = {kind: ([], [], []) for kind in ("Decisions", "Warnings", "Offers")}
    for row in rows:
        added = [list(with_trait(row, strength, scenes)) for strength in row.strengths]
        strengths = f"{row.unit}: " * bool(added) + " / ".join(f"{x:g}" for x in row.strengths)
        misses = " / ".join(str(sum(is_wrong for _, is_wrong in each)) for each in added)
        lines.append([row.name, *map(share, real[row.name]), strengths, misses])
        photographs, instruments, true = real[row.name]
        without, with_real, with_added = sums[row.kind]
        without += photographs + instruments
        with_real += true
        with_added += chain(*added)
        for kind, results in zip(
            ("false alarm", "false alarm", "missed"), real[row.name], strict=True
        ):
            for name in (name for name, is_wrong in results if is_wrong):
                print(f"{row.name}, {kind}: {name}")
    header = [
        "Decision",
        "False alarms: photographs",
        "Instruments",
        "Missed: real",
        "Added",
        f"Missed, of {len(scenes)}",
    ]
    print(table(header, lines))
    if not words:
        header = ["Kind", "False alarms", "Real traits missed", "Added traits missed"]
        lines = [[kind, *map(share, results)] for kind, results in sums.items()]
        publish("analysis", "decisions", table(header, lines))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main([each.lower() for each in sys.argv[1:]])
