"""Telling a picture that is made to be looked at from data that are made to be measured."""

from mapdiffuse._image.picture import Picture

SPECTRUM = 8
"""From this many on, bands are taken for samples of one spectrum."""

_OF_INSTRUMENTS = "CZI", "DICOM", "FITS", "LIF", "MRC", "ND2", "NIfTI", "OME-Zarr"


def is_of_instrument(picture: Picture) -> bool:
    """Whether its file says so. A NumPy file may hold anything."""
    has_units = picture.rescale != (1, 0) or picture.nodata is not None
    is_calibrated = picture.metadata.placement.unit in ("pm", "Å", "nm", "µm")
    return picture.format in _OF_INSTRUMENTS or has_units or is_calibrated


def is_photograph(picture: Picture) -> bool:
    """Whether it is toned and shown as one. That goes by its file, and never by its pixels."""
    is_film = picture.metadata.timing is not None or not picture.format
    is_stack = bool(picture.axes.strip("TI" if is_film else ""))
    if is_of_instrument(picture) or picture.format == "NumPy" or is_stack:
        return False
    if picture.colour == "grey":
        is_for_viewing = picture.pixels.dtype == "uint8" and picture.format != "TIFF"
        return is_for_viewing or picture.metadata.icc is not None
    return picture.colour != "bands"


def has_measured_numbers(picture: Picture, value_range: tuple[float, float]) -> bool:
    """Whether they mean more than a place between black and white, and so outlast a new depth.

    It is not the opposite of `is_photograph`: an 8-bit grey TIFF is neither, and RGB in floats
    that run beyond 1 is both.
    """
    if picture.rescale != (1, 0) or picture.nodata is not None or picture.colour == "bands":
        return True
    if picture.format in ("NIfTI", "MRC") and picture.colour == "grey":
        return True
    dtype = picture.pixels.dtype
    if dtype == "uint16":
        return picture.colour == "grey" and picture.metadata.icc is None
    return dtype != "uint8" and value_range != (0, 1)


def has_colour(picture: Picture) -> bool:
    """Whether its first three channels mix to a colour, which one curve for each would change."""
    return picture.colour in ("rgb", "cmyk")
