"""Where the stand-alone app starts."""

import os
import sys
from pathlib import Path

from mapdiffuse_app.cli import main

if sys.platform == "linux":
    # The loader has read this already. A file manager that we start must not get our libraries.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original

for stream in ("stdout", "stderr"):
    if getattr(sys, stream) is None:  # on Windows, without a console
        setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115

try:
    sys.exit(main())
except ImportError as error:
    library, _, reason = str(error).partition(": ")
    if not reason.startswith("cannot open shared object file"):
        raise
    sys.exit(
        f"mapdiffuse: the window needs {library}, which this system lacks. Install it with the "
        "system's package manager; 'mapdiffuse denoise' works without it."
    )
