"""``mapdiffuse info``."""

from __future__ import annotations

import errno
import json
import sys
from argparse import Namespace
from pathlib import Path

from mapdiffuse import MapdiffuseError
from mapdiffuse._files import Catalogue, images_in, is_plain_folder, read
from mapdiffuse._output import describe, gather
from mapdiffuse_app.cli.messages import printable, report, unforeseen
from mapdiffuse_app.formatting import number
from mapdiffuse_app.process.interrupts import Interrupts
from mapdiffuse_app.process.streams import discard


def run(arguments: Namespace, interrupts: Interrupts) -> int:
    """A folder is described image by image, each under the name of its first file."""
    path, catalogue = arguments.image, Catalogue()
    paths = [path]
    if is_plain_folder(path):
        paths = images_in(path, catalogue, as_stack=arguments.as_stack)
        if arguments.alone:
            paths = gather([path], catalogue, alone=True)[0]
        elif len(paths) == 1:
            paths = [path]
    status = 0
    for each in paths:
        try:
            status = max(status, _describe(each, arguments, catalogue))
            sys.stdout.flush()
        except OSError as error:
            discard(sys.stdout)
            if error.errno in (errno.EPIPE, errno.EINVAL):  # The reader has had enough.
                break
            raise MapdiffuseError(
                f"cannot print the description ({error.strerror}); send it somewhere else"
            ) from None
        interrupts.check()
    return status


def _describe(path: Path, arguments: Namespace, catalogue: Catalogue) -> int:
    try:
        picture = read(
            path,
            max_megapixels=arguments.max_megapixels,
            alone=arguments.alone,
            as_stack=arguments.as_stack,
            catalogue=catalogue,
            image=arguments.choice,
        )
        facts = describe(picture)
        as_json = json.dumps({"file": str(path), **facts}, allow_nan=False)
    except MapdiffuseError as error:
        report(str(error))
        return 1
    except Exception as error:
        report(f"{path}: {unforeseen(error)}")
        return 1
    if arguments.json:
        print(as_json)
        return 0
    print(printable(str(path)))
    channels = facts.pop("noise_by_channel")
    remarks = [("warning", each) for each in facts.pop("warnings")]
    remarks += [("advice", each) for each in facts.pop("advice")]
    del facts["found"]  # the summary says it in words
    if facts["files"] == 1:
        del facts["files"]
    for name, value in facts.items():
        if value not in (None, [], ""):
            print(f"  {name.removeprefix('channel_').replace('_', ' '):<10}{_plain(value)}")
    for each in channels:
        print(f"    {each['channel']}: {_plain(each['sigma'])}")
        print(f"      dark to bright  {_plain(each['by_brightness'][::4])}")
        print(f"      fine to coarse  {_plain(each['by_scale'])}")
    for kind, remark in remarks:
        print(f"  {kind:<10}{printable(remark)}")
    return 0


def _plain(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value)
    return printable(str(value))
