"""Gather the licence texts of whatever was bundled."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.metadata import Distribution, distributions
from pathlib import Path

_TEXTS = Path(__file__).parent / "licence_texts"
_LICENCE_FILE = re.compile(r"licen[sc]e|copying|notice|patents|credits", re.IGNORECASE)
_QT_TEXTS = ("LGPL-3.0.txt", "GPL-3.0.txt")  # the LGPL is a supplement to the GPL
# What these wheels only name, or leave out.
_ADDED_TEXTS = {
    "pyside6_essentials": (*_QT_TEXTS, "ICU.txt", "Qt-third-parties.txt"),
    "rawpy": ("JasPer.txt",),
    "shiboken6": _QT_TEXTS,
    "pi_heif": _QT_TEXTS,
    "tqdm": ("MPL-2.0.txt",),
}


@dataclass(frozen=True)
class Part:
    """A bundled project. `texts` maps a name in its licence folder to the file to copy there."""

    name: str
    version: str
    texts: dict[str, Path]


def write_licences(sources: Iterable[Path], folder: Path) -> None:
    """Fill `folder` for an app made of these files, or stop if one has no known licence."""
    shutil.rmtree(folder, ignore_errors=True)
    parts = sorted(_parts({path.resolve() for path in sources}), key=lambda part: part.name.lower())
    for part in parts:
        if not part.texts:
            raise SystemExit(f"{part.name} has no licence text; add one to {_TEXTS}.")
        for name, source in part.texts.items():
            target = folder / part.name / name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    listing = "".join(f"    {part.name} {part.version}".rstrip() + "\n" for part in parts)
    notice = (_TEXTS / "README.txt").read_text(encoding="utf-8")
    (folder / "README.txt").write_text(f"{notice}\n{listing}", encoding="utf-8")


def _parts(sources: set[Path]) -> Iterator[Part]:
    yield Part("Python", platform.python_version(), _python_texts())
    # PyInstaller's boot loader is the executable, and is not among the sources.
    yield from _wheels(sources, always="pyinstaller")
    if sys.platform == "linux":
        outside = (path for path in sources if not path.is_relative_to(Path(sys.prefix).resolve()))
        libraries = (path for path in outside if re.match(r"lib(?!python).*\.so", path.name))
        yield from {part.name: part for part in map(_system_library, libraries)}.values()


def _wheels(sources: set[Path], always: str = "") -> Iterator[Part]:
    for wheel in distributions(path=[sysconfig.get_path("platlib")]):
        files = (Path(file.locate()).resolve() for file in wheel.files or ())
        if wheel.name.lower() == always or not sources.isdisjoint(files):
            yield _wheel(wheel)


def _wheel(wheel: Distribution) -> Part:
    texts = {
        re.sub(r"^[^/]*\.dist-info/(licenses/)?", "", file.as_posix()): Path(file.locate())
        for file in wheel.files or ()
        if _LICENCE_FILE.search(file.as_posix()) and file.suffix not in (".py", ".pyc", ".xml")
    }
    added = _ADDED_TEXTS.get(wheel.name.lower().replace("-", "_"), ())
    return Part(wheel.name, wheel.version, texts | {name: _TEXTS / name for name in added})


def _python_texts() -> dict[str, Path]:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    paths = (Path(folder, "LICENSE.txt") for folder in folders)
    return {path.name: path for path in paths if path.is_file()}


def _system_library(path: Path) -> Part:
    """Debian's and Ubuntu's record of a library; other systems keep no such file in one place."""
    owner = ""
    if shutil.which("dpkg-query"):
        # By name, since the record may say /lib where the path says /usr/lib.
        command = ["dpkg-query", "--search", f"*/{path.parent.name}/{path.name}"]
        owner = subprocess.run(command, capture_output=True, text=True).stdout.split(":")[0]
    record = Path("/usr/share/doc", owner, "copyright")
    if not (owner and record.is_file()):
        raise SystemExit(f"The licence of {path} is unknown. Build on Debian or Ubuntu.")
    common = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", record.read_text("utf-8"))
    cited = {path.name: path for path in map(Path, common) if path.is_file()}
    return Part(owner, "", {"copyright": record} | cited)
