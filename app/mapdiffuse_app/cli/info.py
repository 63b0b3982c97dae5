"""``mapdiffuse info``."""

from __future__ import annotations

import json
from argparse import Namespace

from mapdiffuse._files import read
from mapdiffuse._output import describe
from mapdiffuse_app.cli.messages import printable, report, unforeseen
from mapdiffuse_app.formatting import number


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
    remarks = [("warning", each) for each in facts.pop("warnings")]
    remarks += [("advice", each) for each in facts.pop("advice")]
    del facts["found"]  # the summary says it in words
    for name, value in facts.items():
        if value not in (None, [], ""):
            print(f"  {name.replace('_', ' '):<10}{_plain(value)}")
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
