"""Numbers as people read them, in the window and at the terminal."""

from collections.abc import Iterable, Sequence

from mapdiffuse import Picture
from mapdiffuse._live import BAND, can_compose, channel_count, type_name

_COLOURS = {"grey": "grey", "rgb": "RGB", "cmyk": "CMYK", "lab": "Lab"}


def number(value: float, digits: int = 3) -> str:
    """Every digit before the point, and no more than ``digits`` in all if there are fewer."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def numbers(values: Sequence[float], digits: int = 3) -> str:
    return ", ".join([number(each, digits) for each in values[:5]] + ["…"] * (len(values) > 5))


def noise_in_numbers(sigma: float, unit: str) -> str:
    return f"The noise has a standard deviation of {number(sigma, 2)} {unit}".rstrip()


def facts_of(picture: Picture) -> str:
    """Its size, colours and depth."""
    kind = _COLOURS.get(picture.colour) or counted(picture.channels, BAND)
    if can_compose(picture):
        kind = counted(channel_count(picture), "channel")
    return f"{picture.width} × {picture.height}, {kind}, {type_name(picture.pixels.dtype)}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def noun_for(picture: Picture) -> str:
    """What a sample picks."""
    return "value" if picture.colour in ("grey", "bands") else "colour"


def pixel_size(picture: Picture) -> tuple[float, float, str] | None:
    """Across and down, with the unit, if the file states it."""
    placement = picture.metadata.placement
    if placement.pixel is None or not placement.unit:
        return None
    return placement.pixel[1], placement.pixel[0], printable(placement.unit)


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else " " for each in text)


def for_spreadsheet(rows: Iterable[Iterable[object]]) -> str:
    """Tab-separated. Whatever a text holds, it stays one cell, and is no formula."""
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    # After a straight quote, a spreadsheet may read on over tabs and lines to the next one.
    text = printable(value).replace('"', "\N{DOUBLE PRIME}").strip()
    return "'" * text.startswith(("=", "+", "-", "@")) + text
