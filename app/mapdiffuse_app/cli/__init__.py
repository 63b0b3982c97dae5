"""The command line. It loads Qt only to open the window."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence

from mapdiffuse import MapdiffuseError
from mapdiffuse_app.cli import denoise, info
from mapdiffuse_app.cli.arguments import parse
from mapdiffuse_app.cli.messages import report

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 on success and 1 when an input failed. Wrong usage exits with 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page must not fail on a file name
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        if arguments.command == "denoise":
            return denoise.run(arguments)
        if arguments.command == "info":
            return info.run(arguments)
        from mapdiffuse_app.application import run

        return run(arguments.image, demo=arguments.demo, max_megapixels=arguments.max_megapixels)
    except MapdiffuseError as error:
        report(str(error))
        return 1
    except KeyboardInterrupt:
        report("interrupted; no unfinished file was left behind")
        return _INTERRUPTED
