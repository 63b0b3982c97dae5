"""A simulated camera that writes DNG files."""

import numpy as np
import tifffile

from mapdiffuse._image import srgb

XYZ_TO_CAMERA = np.array([[7034, -804, -1014], [-4420, 12564, 2058], [-851, 1994, 5758]]) / 1e4
SRGB_TO_XYZ = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
_SEEN = XYZ_TO_CAMERA @ SRGB_TO_XYZ
SRGB_TO_CAMERA = _SEEN / _SEEN.sum(axis=1).max()
NEUTRAL = SRGB_TO_CAMERA.sum(axis=1)
BLACK, WHITE = 4096, 16383


def pattern(rows):
    return np.array([["rgb".index(each) for each in row] for row in rows.split()])


BAYER = pattern("rg gb")
X_TRANS = pattern("ggrggb ggbggr brgrbg ggbggr ggrggb rbgbrg")


def fractions(code, kind, values):
    pairs = [each for value in np.ravel(values) for each in (round(value * 100000), 100000)]
    return code, kind, len(pairs) // 2, pairs


def light_of(picture, brightest=0.6):
    return srgb.decoded(picture / 255) * brightest


def developed(light):
    """What a perfect camera would give, in levels of 255."""
    return 255 * srgb.encoded(np.clip(light, 0, 1))


def exposed(light, electrons=None, read=3.0, filters=BAYER, seed=0):
    """From linear sRGB to the sensor's light. White holds so many ``electrons``."""
    seen = np.maximum(light @ SRGB_TO_CAMERA.T, 0)
    if filters is not None:
        rows, columns = np.indices(light.shape[:2])
        seen = seen[rows, columns, filters[rows % len(filters), columns % len(filters)]]
    if electrons is None:
        return seen
    random = np.random.default_rng(seed)
    return (random.poisson(seen * electrons) + random.normal(0, read, seen.shape)) / electrons


def save_raw(path, seen, filters=BAYER, tags=(), without=(), black=BLACK, white=WHITE, **options):
    """``tags`` are added or take the place of the usual ones."""
    usual = [(271, 2, 0, "Test"), (272, 2, 0, "Cam"), (50708, 2, 0, "Test Cam")]
    usual += [(50706, 1, 4, b"\1\4\0\0"), (50714, 3, 1, black), (50717, 3, 1, white)]
    usual += [fractions(50721, 10, XYZ_TO_CAMERA), (50778, 3, 1, 21), fractions(50728, 5, NEUTRAL)]
    if filters is not None:
        usual += [(33421, 3, 2, filters.shape), (33422, 1, filters.size, bytes(filters.flat))]
    elif seen.ndim == 3:
        usual += [(50714, 3, 3, [black] * 3), (50717, 3, 3, [white] * 3)]
        options["planarconfig"] = "contig"
    chosen = {each[0]: each for each in (*usual, *tags) if each[0] not in without}
    stored = np.rint(black + seen * (white - black)).clip(0, white).astype(np.uint16)
    kind = 34892 if filters is None else 32803
    is_grey = filters is None and seen.ndim == 2  # which tifffile would not write as such
    options |= {"photometric": 1 if is_grey else kind, "extratags": [*chosen.values()]}
    tifffile.imwrite(path, stored, metadata=None, **options)
    if is_grey:
        with tifffile.TiffFile(path, mode="r+") as tiff:
            tiff.pages[0].tags[262].overwrite(kind)
    return path


def shoot(path, light, electrons=None, filters=BAYER, read=3.0, **more):
    return save_raw(path, exposed(light, electrons, read, filters), filters, **more)


def patches(*lights, side=48):
    """A row of even squares."""
    return np.hstack([np.zeros((side, side, 3)) + each for each in lights])


def middles(picture, count):
    """The mean of each square's middle."""
    side = len(picture)
    inner = np.s_[side // 4 : -side // 4]
    return np.array([x[inner, inner].mean(axis=(0, 1)) for x in np.split(picture, count, axis=1)])


def save_nef(path, seen):
    """No DNG: LibRaw knows this camera's matrix by its name."""
    tags = [(271, 2, 0, "NIKON CORPORATION"), (272, 2, 0, "NIKON D700")]
    tags += [(33421, 3, 2, (2, 2)), (33422, 1, 4, b"\0\1\1\2")]
    stored = np.rint(seen * 65535).clip(0, 65535).astype(np.uint16)
    tifffile.imwrite(path, stored, photometric=32803, extratags=tags, metadata=None)
    return path
