"""Test a built app from outside, as a user with a read-only home would run it.

Run this with the build's Python, which makes the inputs and the results to compare with. Started by
root, who can write anywhere, it runs the app as `nobody`.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from kernels import kinds
from specimens import SCENE, write_specimens, write_volumes

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read
from mapdiffuse._models import MODELS
from mapdiffuse_app.cli import main as run_unbundled

PATIENCE = 600  # seconds


def require(condition: object, failure: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {failure}")


class User:
    """Runs the app in a bare environment, with a read-only home."""

    def __init__(self, program: Path, root: Path) -> None:
        self.program, self.root = program, root
        self.identity: dict[str, Any] = {}
        if sys.platform != "win32" and os.geteuid() == 0:
            self.identity = {"user": "nobody", "group": 65534, "extra_groups": []}
        root.chmod(0o755)
        self.home, self.inputs = self.folder("home", 0o555), self.folder("inputs", 0o755)
        self.results, self.cache = self.folder("results"), self.folder("cache")
        self.variables = {"HOME": str(self.home), "PATH": os.defpath, "LANG": "C.UTF-8"}
        if sys.platform == "win32":
            self.variables |= {"SYSTEMROOT": os.environ["SYSTEMROOT"]}
            self.variables |= {"USERPROFILE": str(self.home)}
        else:
            probe = subprocess.run(["mkdir", self.home / "x"], capture_output=True, **self.identity)
            require(probe.returncode, "the home folder is writable")

    def folder(self, name: str, mode: int = 0o777) -> Path:
        path = self.root / name
        path.mkdir(exist_ok=True)
        path.chmod(mode)
        return path

    @contextmanager
    def start(
        self, *arguments: str | Path, folder: str = "elsewhere", **variables: str
    ) -> Iterator[subprocess.Popen[str]]:
        with subprocess.Popen(
            [self.program, *arguments],
            cwd=self.folder(folder, 0o555),
            env=self.variables | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            **self.identity,
        ) as app:
            try:
                yield app
            finally:
                app.kill()

    def run(self, *arguments: str | Path, folder: str = "elsewhere", cached: bool = False) -> str:
        variables = {"XDG_CACHE_HOME": str(self.cache)} if cached else {}
        with self.start(*arguments, folder=folder, **variables) as app:
            return finish(app)


def finish(app: subprocess.Popen[str]) -> str:
    output, messages = app.communicate(timeout=PATIENCE)
    require(app.returncode == 0, f"the app ended with {app.returncode}:\n{messages}")
    require("Traceback" not in messages, messages)
    return output


def require_same(result: Path, expected: np.ndarray) -> None:
    found = read(result).pixels
    same_kind = (found.shape, found.dtype) == (expected.shape, expected.dtype)
    require(same_kind and np.array_equal(found, expected), f"{result.name} has the wrong pixels")


def require_cleaner(source: Path, result: Path, factor: float) -> None:
    def error(path: Path) -> float:
        pixels = np.atleast_3d(read(path).pixels)
        clean = SCENE[..., : pixels.shape[2]]
        return float(np.sqrt(np.mean((pixels / np.iinfo(pixels.dtype).max - clean) ** 2)))

    before, after = error(source), error(result)
    require(after < before / factor, f"{result.name}: the error went from {before} to {after}")


def check_information(user: User) -> None:
    require(user.run("--version").split() == ["mapdiffuse", version("mapdiffuse")], "--version")
    facts = json.loads(user.run("info", user.inputs / "lzw.tif", "--json"))
    require((facts["height"], facts["width"]) == SCENE.shape[:2], f"info says {facts}")


def check_formats_with_the_learned_model(user: User) -> None:
    results, expected = user.results / "formats", user.folder("expected")
    user.run("denoise", user.inputs, "-o", results)
    with redirect_stderr(io.StringIO()) as messages:
        status = run_unbundled(["denoise", str(user.inputs), "-o", str(expected)])
    require(status == 0, f"the unbundled program failed:\n{messages.getvalue()}")
    for source in user.inputs.iterdir():
        (result,) = (path for path in results.glob(f"{source.stem}.*") if path.suffix != ".json")
        require_same(result, read(expected / result.name).pixels)
        if source.suffix in (".tif", ".dcm", ".heic", ".fits"):
            require_cleaner(source, result, factor=2)
    pixels = read(user.inputs / "plain.png").pixels
    require_same(results / "plain.png", denoise(pixels, Recipe(model="learned")))


def check_volumes(user: User) -> None:
    sources = user.folder("volumes", 0o755)
    write_volumes(sources)
    results = user.results / "volumes"
    user.run("denoise", sources, "-o", results, cached=True)
    for source in sources.iterdir():
        name = source.name.partition(".")[0]
        (result,) = (path for path in results.glob(f"{name}.*") if path.suffix != ".json")
        require_same(result, denoise(read(source)).pixels)


def check_segments(user: User) -> None:
    source = user.inputs / "plain.png"
    for name in ("seeds", "slic"):  # the one is OpenCV's and the other scikit-image's
        result = user.results / f"{name}.png"
        user.run("denoise", source, "-o", result, "--segments", "--segmenter", name, cached=True)
        require_same(result, denoise(read(source).pixels, Recipe(segments=True, segmenter=name)))
        require_cleaner(source, result, factor=1.2)


def check_every_model(user: User) -> None:
    source = user.inputs / "plain.png"
    for name in MODELS:
        result = user.results / f"{name}.png"
        user.run("denoise", source, "-o", result, "--model", name, cached=True)
        require_same(result, denoise(read(source).pixels, Recipe(model=name)))


def check_nothing_was_compiled(user: User) -> None:
    compiled = [path.name for path in user.cache.rglob("*.nbi")]
    require(not (compiled and kinds()), f"the app did not bring these kernels: {compiled}")


def check_another_processor_compiles_once(user: User) -> None:
    def cache_after_run(folder: str) -> dict[Path, int]:
        source, result = user.inputs / "plain.png", user.results / f"{folder}.png"
        plain = {"NUMBA_CPU_NAME": "generic", "XDG_CACHE_HOME": str(user.cache)}
        with user.start("denoise", source, "-o", result, folder=folder, **plain) as app:
            finish(app)
        return {path: path.stat().st_mtime_ns for path in user.cache.rglob("*.nb?")}

    first = cache_after_run("one")
    require(first or kinds()[0]["NUMBA_CPU_NAME"] == "generic", "no kernel was cached")
    require(cache_after_run("another") == first, "a start from another folder compiled again")


def check_window(user: User) -> None:
    source, result = user.inputs / "lzw.tif", user.results / "window.tif"
    with virtual_display() as display, user.start(source, DISPLAY=display) as app:

        def xdotool(*words: str) -> list[str]:
            variables = os.environ | {"DISPLAY": display}
            done = subprocess.run(["xdotool", *words], env=variables, capture_output=True)
            return done.stdout.decode().split()

        def wait_for(what: str, find: Callable[[], Any]) -> Any:
            deadline = time.monotonic() + PATIENCE
            while not (found := find()):
                if app.poll() is not None:
                    finish(app)
                require(app.poll() is None and time.monotonic() < deadline, f"no {what} appeared")
                time.sleep(0.2)
            return found

        def focus(title: str) -> None:
            windows = wait_for(title, lambda: xdotool("search", "--onlyvisible", "--name", title))
            xdotool("windowfocus", "--sync", windows[0], "sleep", "1")

        focus(source.name)
        xdotool("key", "ctrl+e")
        focus("^Export")
        xdotool("type", str(result))
        xdotool("key", "Return")
        wait_for("export", Path(f"{result}.recipe.json").exists)
        focus(source.name)
        xdotool("key", "ctrl+q")
        finish(app)
    require_same(result, denoise(read(source).pixels))
    require_cleaner(source, result, factor=2)


@contextmanager
def virtual_display() -> Iterator[str]:
    require(shutil.which("Xvfb") and shutil.which("xdotool"), "install Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        try:
            yield ":" + server.stdout.readline().strip()
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("app", type=Path, help="the app's folder, such as dist/mapdiffuse")
    built = parser.parse_args().app
    # Code for another kind of processor would round floats differently than the app's does.
    os.environ.update(*kinds()[-1:])
    checks = [check_information, check_formats_with_the_learned_model, check_volumes]
    checks.append(check_segments)
    if sys.platform == "linux":
        # Elsewhere there is no virtual display, and no variable that moves the cache.
        checks += [check_every_model, check_window, check_nothing_was_compiled]
        checks.append(check_another_processor_compiles_once)
    with tempfile.TemporaryDirectory() as root:
        # A copy shows that the app can move, and is within the reach of any user.
        app = shutil.copytree(built, Path(root, "the äpp"), symlinks=True)
        user = User(app / ("mapdiffuse.exe" if os.name == "nt" else "mapdiffuse"), Path(root))
        write_specimens(user.inputs)
        for check in checks:
            check(user)
            print("ok:", check.__name__.removeprefix("check_").replace("_", " "), flush=True)
    print(f"{len(checks)} passed, 0 failed")


if __name__ == "__main__":
    main()
