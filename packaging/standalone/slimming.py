"""Taking out of a built Linux app what it never runs."""

import re
import subprocess
import tempfile
from pathlib import Path

# OpenCV will not load without these, though mapdiffuse uses neither its films and image files nor
# its linear algebra. They and what they need come to 90 MB.
_NEVER_CALLED = re.compile(r"lib(avcodec|avformat|avutil|swscale|avif|openblas)")
_STAND_IN = """
#include <stdio.h>
#include <stdlib.h>
static void missing(const char *name) {
    fprintf(stderr, "mapdiffuse: %s was left out of this app; please report this\\n", name);
    abort();
}
"""


def slim(folder: Path) -> None:
    for libraries in folder.glob("opencv*.libs"):
        leave_out_unused(next(folder.glob("cv2/cv2*.so")), libraries)
    for path in folder.rglob("*.so*"):
        if path.is_symlink():
            if not path.exists():
                path.unlink()
        # `strip` breaks the files that a wheel's repair has pointed at its own libraries.
        elif not path.parent.name.endswith(".libs") and ".libs" not in _output(
            "readelf", "-d", path
        ):
            _output("strip", "--strip-unneeded", path)


def leave_out_unused(module: Path, libraries: Path) -> None:
    """Put stand-ins in the place of what is never called, and delete what nothing then needs."""
    wanted, needed = _symbols(module, "--undefined-only"), set[Path]()
    for library in _needs(module, libraries):
        if _NEVER_CALLED.match(library.name):
            _replace(
                library, {k: wanted[k] for k in wanted.keys() & _symbols(library, "--defined-only")}
            )
    waiting = [module]
    while waiting:
        found = _needs(waiting.pop(), libraries) - needed
        needed |= found
        waiting += found
    for library in set(libraries.iterdir()) - needed:
        library.unlink()


def _needs(path: Path, libraries: Path) -> set[Path]:
    names = re.findall(r"\(NEEDED\).*\[(.*)\]", _output("readelf", "-d", path))
    return {libraries / name for name in names if (libraries / name).exists()}


def _symbols(path: Path, which: str) -> dict[str, str]:
    """Each with its version, if it has one."""
    lines = _output("nm", "--dynamic", which, path).splitlines()
    parts = (line.split()[-1].partition("@") for line in lines)
    return {name: version.lstrip("@") for name, _, version in parts}


def _replace(library: Path, symbols: dict[str, str]) -> None:
    """With functions of the same names and versions, which say so and stop the program."""
    functions = "".join(f"void {name}(void) {{ missing(__func__); }}\n" for name in sorted(symbols))
    versions = "".join(
        f"{version} {{ {' '.join(f'{k};' for k, its in symbols.items() if its == version)} }};\n"
        for version in set(symbols.values()) - {""}
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "source.c").write_text(_STAND_IN + functions, encoding="ascii")
        Path(folder, "versions").write_text(versions or "{ *; };", encoding="ascii")
        options = f"-Wl,-soname,{library.name},--version-script,{folder}/versions"
        _output("cc", "-shared", "-fPIC", options, "-o", library, Path(folder, "source.c"))


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except FileNotFoundError:
        raise SystemExit(f"The build needs {command[0]}; install gcc and binutils.") from None
