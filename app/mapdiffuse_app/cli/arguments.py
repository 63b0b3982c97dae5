"""The commands and their flags."""

from __future__ import annotations

import glob
import os
import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from mapdiffuse import MapdiffuseError, Recipe, Sample, __version__
from mapdiffuse._files import DEFAULT_MAX_MEGAPIXELS, WRITE_FORMATS
from mapdiffuse._output import DEPTH_NAMES, read_mask, read_psf
from mapdiffuse._settings import (
    SETTINGS,
    SWITCH,
    Group,
    Output,
    Setting,
    load_recipe,
    names,
    overridden,
)
from mapdiffuse_app.cli.messages import printable, report


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Every usage error comes this way, and many of them repeat an argument."""
        super().error(printable(message))


def parse(argv: Sequence[str]) -> Namespace:
    """Parse, or exit with 2."""
    commands = {"denoise": _denoise_parser, "info": _info_parser}
    command = argv[0] if argv and argv[0] in commands else None
    parser = commands[command]() if command else _window_parser()
    parser.add_argument(
        "--max-megapixels",
        type=_positive,
        default=DEFAULT_MAX_MEGAPIXELS,
        metavar="N",
        help="refuse larger images; of a streamed stack, one plane counts (default: %(default)g)",
    )
    arguments = parser.parse_intermixed_args(_join_negatives(argv[1:] if command else argv))
    if command == "denoise":
        arguments.inputs = [each for path in arguments.inputs for each in _matching(path)]
    arguments.command, arguments.usage_error = command, parser.error
    return arguments


def _matching(pattern: Path) -> list[Path]:
    """Windows' shells leave wildcards to the program. A name that exists is never a pattern."""
    if os.path.lexists(pattern) or not re.search(r"[*?]", str(pattern)):
        return [pattern]
    found = glob.glob(str(pattern).replace("[", "[[]"))  # noqa: PTH207
    return sorted(map(Path, found)) or [pattern]


def _join_negatives(argv: Sequence[str]) -> list[str]:
    """Let ``--range -1000,3000`` through, whose value argparse would take for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and _is_negative(joined[-1], word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def _is_negative(flag: str, word: str) -> bool:
    return bool(re.match(r"-[\d.]" if flag == "--nodata" else r"-[\d.].*,", word))


def chosen_recipe(arguments: Namespace) -> Recipe:
    """The saved recipe or the defaults, changed by the flags. A wrong one exits with 2."""
    given = {
        name: value
        for name in SETTINGS
        if (value := getattr(arguments, name, None)) is not None and name != "output"
    }
    if "weight" in given and given.keys() & {"strength", "noise"}:
        arguments.usage_error("--weight replaces --strength and --noise; give one or the other")
    try:
        if "psf" in given:
            given["psf"] = read_psf(given["psf"])
        if "mask" in given:
            given["mask"], remark = read_mask(given["mask"])
            if remark:
                report(f"warning: {remark}")
        recipe = overridden(load_recipe(arguments.recipe) if arguments.recipe else Recipe(), given)
        spared = tuple(Sample(box, protect=True) for box in arguments.protect or ())
        asked = {"shown": arguments.as_shown, "plane": arguments.plane, "dither": arguments.dither}
        asked["image"] = arguments.choice
        if asked := {key: value for key, value in asked.items() if value}:
            recipe = replace(recipe, output=replace(recipe.output or Output(), **asked))
        listed = (
            x | {"samples": x["samples"] + spared} if "samples" in x else x
            for x in recipe.by_channel
        )
        return replace(recipe, samples=recipe.samples + spared, by_channel=tuple(listed))
    except MapdiffuseError as error:
        arguments.usage_error(str(error))
        raise


def _window_parser() -> ArgumentParser:
    parser = _Parser(
        prog="mapdiffuse",
        usage="%(prog)s [IMAGE]\n"
        "       %(prog)s denoise INPUT... -o OUTPUT [options]\n"
        "       %(prog)s info IMAGE [--json]",
        description="Open the window. For the two commands, see 'mapdiffuse denoise --help' and "
        "'mapdiffuse info --help'.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "image", nargs="?", type=Path, metavar="IMAGE", help="an image, or a folder"
    )
    parser.add_argument("--demo", action="store_true", help="open the sample picture")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _info_parser() -> ArgumentParser:
    parser = _Parser(
        prog="mapdiffuse info", description="Describe an image and its noise.", allow_abbrev=False
    )
    parser.add_argument("image", type=Path, metavar="IMAGE")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each image")
    _add_reading(parser)
    return parser


def _add_reading(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--image",
        dest="choice",
        type=_choice,
        metavar="N|NAME",
        help="of a file or a DICOM folder with several images, take this one, counting from 1",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--as-stack", action="store_true", help="take numbered files as the planes of one stack")
    add("--alone", action="store_true", help="take each DICOM file without the rest of its series")


def _denoise_parser() -> ArgumentParser:
    parser = _Parser(
        prog="mapdiffuse denoise",
        usage="%(prog)s INPUT... -o OUTPUT [options]",
        description="Denoise images. With no option, the noise is measured and all of it cleaned.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="images, or folders of images")
    add(
        "-o",
        "--output",
        required=True,
        help="a file, or a folder in which results keep their names",
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    add("--recipe", type=Path, metavar="FILE", help="start from these settings; flags change them")
    add("--no-save-recipe", action="store_true", help="do not save the recipe beside each result")
    add("--strip-metadata", action="store_true", help="keep only what the pixels need")
    add("--quality", type=_quality, metavar="Q", help="1 to 100, for JPEG, lossy WebP and JPEG XL")
    endings = [each[0][1:] for each in WRITE_FORMATS.values()]
    add("--format", **_word(endings), metavar="EXT", help="that of all results in a folder")
    add("--depth", **_word(DEPTH_NAMES), help="bits per sample (default: as in the input)")
    add(
        "--as-shown",
        action="store_true",
        help="write the picture as the window shows it: stretched, in 8-bit sRGB",
    )
    add(
        "--plane",
        type=_plane,
        metavar="N[,M]",
        help="write only this plane of a stack, counting from 1",
    )
    add("--dither", action="store_true", help="mix the rounding, so that gradients show no bands")
    _add_reading(parser)

    groups = {each: parser.add_argument_group(each.value) for each in Group}
    add = groups[Group.SELECTION].add_argument
    box = {"action": "append", **_numbers("X,Y,W,H")}
    add(
        "--sample",
        dest="samples",
        help="clean only the colours in this box; may be repeated",
        **box,
    )
    add("--protect", help="leave the colours in this box as they are; may be repeated", **box)
    for group in Group:
        for name in names(group):
            if (keywords := _flag_keywords(name, SETTINGS[name])) is not None:
                spellings = dict.fromkeys(map(_flag, (name, name.replace("colour", "color"))))
                groups[group].add_argument(*spellings, help=_help(SETTINGS[name]), **keywords)
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flag_keywords(name: str, setting: Setting) -> dict[str, Any] | None:
    """None for a setting that cannot be typed."""
    kind = setting.kind
    if name in ("psf", "mask"):
        return {"type": Path, "metavar": "FILE"}
    if kind is SWITCH:
        action = BooleanOptionalAction if setting.default is None else "store_true"
        return {"action": action, "default": None}
    if kind.choices:
        return _word(kind.choices)
    if "," in kind.form:
        return _numbers(kind.form)
    return {"type": int if kind.is_whole else float, "metavar": kind.form} if kind.form else None


def _help(setting: Setting) -> str:
    text = re.sub(r"`(\w+)`", lambda x: _flag(x[1]) if x[1] in SETTINGS else x[1], setting.help)
    notes = [] if setting.kind.choices else [setting.kind.in_words()]
    if setting.default:
        notes.append(f"default: {setting.default}".removesuffix(".0"))
    added = "; ".join(filter(None, notes))
    return text[0].lower() + text[1:] + f" ({added})" * bool(added)


def _word(choices: Iterable[str]) -> dict[str, Any]:
    """The keywords of a flag whose value is one of these words, in either case."""
    return {"choices": list(choices), "type": lambda text: text.strip().lower()}


def _numbers(form: str) -> dict[str, Any]:
    """The keywords of a flag whose value is numbers between commas."""

    def convert(text: str) -> tuple[float, ...]:
        try:
            values = tuple(map(float, text.split(",")))
        except ValueError:
            values = ()
        if len(values) not in (each.count(",") + 1 for each in form.split("|")):
            raise ArgumentTypeError(f"expected numbers in the form {form}, not {text!r}")
        return values

    return {"type": convert, "metavar": form}


def _positive(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number above 0, not {text!r}")


def _plane(text: str) -> tuple[int, ...]:
    numbers = [each.strip() for each in text.split(",")]
    if not all(each.isdecimal() and int(each) > 0 for each in numbers):
        raise ArgumentTypeError(
            f"expected a number from 1 for each axis of the stack, not {text!r}"
        )
    return tuple(int(each) - 1 for each in numbers)


def _choice(text: str) -> int | str:
    if not text.strip(" 0") or re.fullmatch(r"-\d+", text):
        raise ArgumentTypeError(f"expected a name, or a number from 1, not {text!r}")
    return int(text) if text.strip().isdecimal() else text


def _quality(text: str) -> int:
    if not text.strip().isdecimal() or not 1 <= int(text) <= 100:
        raise ArgumentTypeError(f"expected a whole number from 1 to 100, not {text!r}")
    return int(text)
