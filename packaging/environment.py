"""Make, update and repair the virtual environment of a clone."""

import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from system_libraries import SetupError, say


@dataclass(frozen=True)
class Record:
    """What the last install left behind. The empty record marks an install that is under way."""

    root: str = ""
    pyproject: str = ""
    extras: list[str] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)


class Environment:
    """The virtual environment of the clone at `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.folder = root / ".venv"
        self.scripts = self.folder / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / ("python.exe" if os.name == "nt" else "python")
        self._record_file = self.folder / "launcher.json"
        self._lock_file = self.folder / "launcher.lock"

    def variables(self) -> dict[str, str]:
        """The environment variables of an activated shell, less paths into other Pythons."""
        variables = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
        variables["VIRTUAL_ENV"] = str(self.folder)
        variables["PATH"] = os.pathsep.join([str(self.scripts), *os.get_exec_path()])
        return variables

    def prepare(self, extras: Sequence[str] = ()) -> Path:
        """Install or repair whatever needs it, and return the site-packages folder."""
        site = self._ready(extras)
        if site:
            return site
        try:
            self.folder.mkdir(exist_ok=True)
            with self._lock_file.open("a") as lock:
                _wait_for_lock(lock)
                # Another launcher may have done the work while this one waited.
                return self._ready(extras) or self._update(extras)
        except OSError as error:
            raise SetupError(
                f"Could not set up {self.folder}: {error}",
                "Check that the clone is writable and the disk has room, close any program that "
                "uses that folder, and start again.",
            ) from error

    def _ready(self, extras: Sequence[str]) -> Path | None:
        record = self._read_record()
        if record and record.pyproject == self._fingerprint() and set(extras) <= {*record.extras}:
            return self._sound_site(record)
        return None

    def _update(self, extras: Sequence[str]) -> Path:
        record = self._read_record()
        # With no record the environment is the user's own: keep it if it works.
        sound = self._sound_site(record) if record else self._site()
        if not (sound and self._output("-m", "pip", "--version")):
            record = None
            self._create()
        wanted = sorted({*extras, *(record.extras if record else ())})
        fingerprint = self._fingerprint()
        self._write_record(Record())
        status = self._install(wanted)
        site = self._site()
        if status != 0 or site is None:
            if record and status > 0:
                # Being offline when an extra is wanted must not cost the working install.
                self._write_record(record)
            raise SetupError(
                f"Installing the Python packages failed (pip's status was {status}).",
                "pip's own message is above. Check the network or proxy and the free disk space, "
                "then start again. If pip found no matching version or tried to compile a "
                f"package, delete {self.folder} and use another 64-bit Python, 3.11 to 3.14.",
            )
        self._write_record(Record(str(self.root), fingerprint, wanted, _packages(site)))
        self._compile()
        return site

    def _compile(self) -> None:
        """If this fails, the app compiles what it needs, and reports the fault if it stays."""
        say("Compiling the kernels for this computer.")
        code = "from mapdiffuse._live.rehearsals import rehearse_all; rehearse_all()"
        self._run(str(self.python), "-P", "-c", code)

    def _create(self) -> None:
        require_venv_module()
        old = [path for path in self.folder.iterdir() if path != self._lock_file]
        if old and self.folder.is_symlink():
            raise SetupError(
                f"{self.folder} is a link to an environment that this clone cannot use.",
                "Remove the link and start again.",
            )
        if old:
            say(f"{self.folder} is unfinished, moved or damaged; making it again.")
        else:
            say(f"Creating {self.folder}.")
        # The launcher may itself be running from the environment that is about to go.
        base = getattr(sys, "_base_executable", sys.executable)
        self._write_record(Record())
        for path in old:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path != self._record_file:
                path.unlink()
        if self._run(base, "-I", "-m", "venv", str(self.folder.resolve())) != 0:
            raise SetupError(
                f"Python could not create {self.folder}.",
                "Its own message is above. Check that the disk is writable and has room.",
            )

    def _install(self, extras: Sequence[str]) -> int:
        say("Installing the Python packages; the first time, this takes a few minutes.")
        target = f".[{','.join(extras)}]" if extras else "."
        options = ["--disable-pip-version-check", "--no-input", "--no-user", "--prefer-binary"]
        return self._run(str(self.python), "-I", "-m", "pip", "install", *options, "-e", target)

    def _run(self, *command: str) -> int:
        # Stdout and stdin belong to the app, which may be part of a pipeline.
        return subprocess.call(
            command, cwd=self.root, env=self.variables(), stdin=subprocess.DEVNULL, stdout=2
        )

    def _output(self, *arguments: str) -> str:
        """What the environment's Python prints, or nothing if it fails."""
        try:
            result = subprocess.run(
                [self.python, "-I", *arguments], stdin=subprocess.DEVNULL, capture_output=True
            )
        except OSError:
            return ""
        return result.stdout.decode(errors="replace").strip() if result.returncode == 0 else ""

    def _site(self) -> Path | None:
        """The site-packages folder, if the environment's Python runs and is new enough."""
        answer = self._output(
            "-c",
            "import json, sys, sysconfig\n"
            "assert sys.version_info >= (3, 11) and sys.prefix != sys.base_prefix\n"
            "print(json.dumps(sysconfig.get_path('platlib')))",
        )
        return Path(json.loads(answer.splitlines()[-1])) if answer else None

    def _sound_site(self, record: Record) -> Path | None:
        """The site-packages folder, if the recorded install is still in place."""
        site = self._site() if record.root == str(self.root) else None
        return site if site and all((site / name).exists() for name in record.packages) else None

    def _fingerprint(self) -> str:
        return hashlib.sha256((self.root / "pyproject.toml").read_bytes()).hexdigest()

    def _read_record(self) -> Record | None:
        try:
            return Record(**json.loads(self._record_file.read_bytes()))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError):
            return Record()

    def _write_record(self, record: Record) -> None:
        self._record_file.write_text(json.dumps(asdict(record)), encoding="utf-8")


def _packages(site: Path) -> list[str]:
    """The names in site-packages that carry no version, and so survive an upgrade by hand."""
    return sorted(
        path.name
        for path in site.iterdir()
        if path.suffix == ".pth" or (path.name.isidentifier() and path.name != "__pycache__")
    )


def _try_lock(file: IO[str]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # Some network file systems have no locks; that is no reason to refuse.
    return True


def _wait_for_lock(file: IO[str]) -> None:
    """Lock `file` until it is closed or this process dies."""
    if not _try_lock(file):
        say("Waiting for another launcher to finish setting up this clone.")
        while not _try_lock(file):
            time.sleep(0.2)


def require_venv_module() -> None:
    for module in ("venv", "ensurepip"):
        if importlib.util.find_spec(module) is None:
            package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
            raise SetupError(
                f"This Python has no {module} module, so it cannot make a virtual environment.",
                "Debian and Ubuntu ship it apart from Python. Install it and start again:\n\n"
                f"    sudo apt-get update && sudo apt-get install {package}\n",
            )
