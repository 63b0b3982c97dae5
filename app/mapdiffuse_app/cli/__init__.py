"""The command line. It loads Qt only to open the window."""

from __future__ import annotations

import signal
import sys
from collections.abc import Sequence

from mapdiffuse_app.process import streams
from mapdiffuse_app.process.interrupts import LINE, Interrupts


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 on success and 1 when an input failed. Wrong usage exits with 2."""
    streams.prepare()
    interrupts = Interrupts()
    with interrupts.caught():
        try:
            return _run(sys.argv[1:] if argv is None else argv, interrupts)
        except BaseException as error:
            if not (interrupts.received or isinstance(error, KeyboardInterrupt)):
                raise
            streams.say(LINE)
            return 128 + (interrupts.received or signal.SIGINT)


def _run(argv: Sequence[str], interrupts: Interrupts) -> int:
    # Only now, since loading takes long enough to be interrupted.
    from mapdiffuse import MapdiffuseError
    from mapdiffuse_app.cli import denoise, info
    from mapdiffuse_app.cli.arguments import parse
    from mapdiffuse_app.cli.messages import announcing_compilation, report

    arguments = parse(argv)
    try:
        if command := {"denoise": denoise, "info": info}.get(arguments.command):
            with announcing_compilation():
                return int(command.run(arguments, interrupts))
        from mapdiffuse_app.shell.application import run

        return run(arguments.image, demo=arguments.demo, max_megapixels=arguments.max_megapixels)
    except MapdiffuseError as error:
        interrupts.check()
        report(str(error))
        return 1
