"""The launcher on real virtual environments, with a stand-in for pip."""

import ast
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

APP = """
import json, os, sys
print(json.dumps({"arguments": sys.argv[1:], "folder": os.getcwd()}))
sys.exit(7)
"""


@pytest.fixture
def clone(launch, tmp_path, monkeypatch):
    """An empty clone. `created` and `installed` log the set-up; `pip` decides how pip ends."""

    class Clone(launch.Environment):
        def __init__(self, root):
            super().__init__(root)
            self.created, self.installed, self.pip = 0, [], lambda: 0
            self.compiled = 0

        def _run(self, *command):
            if "venv" in command:
                self.created += 1
                status = super()._run(*command, "--without-pip")
                (self._site() / "pip.py").write_text("print('pip')")
                return status
            if "rehearse_all" in command[-1]:
                self.compiled += 1
                return 1  # which must not stop the start
            self.installed.append(command[-1])
            status = self.pip()
            if status == 0:
                (self._site() / "mapdiffuse_app").mkdir(exist_ok=True)
                (self._site() / "mapdiffuse_app" / "__main__.py").write_text(APP)
                (self._site() / "pytest.py").write_text(APP)
            return status

    root = tmp_path.resolve() / "a clöne"
    shutil.copytree(launch.ROOT / "packaging", root / "packaging")
    (root / "pyproject.toml").write_text("first")
    monkeypatch.setattr(launch, "ROOT", root)
    return Clone(root)


def start(clone, *arguments, folder, prelude=""):
    """Run the clone's launcher as a script, with no display and no Qt to prepare for tests."""
    code = (
        "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); import system_libraries\n"
        "system_libraries.prepare_tests = lambda qt: None\n"
        f"{prelude}\n"
        "runpy.run_path(sys.path[0] + '/launch.py', run_name='__main__')"
    )
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return subprocess.run(
        [sys.executable, "-I", "-c", code, clone.root / "packaging", *arguments],
        cwd=folder,
        env={name: value for name, value in os.environ.items() if name not in hidden},
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
def test_installs_again_only_for_a_new_extra_or_a_changed_pyproject(clone):
    for extras in ([], [], ["test"], [], ["lint", "test"], ["test"]):
        clone.prepare(extras)
    assert clone.installed == [".", ".[test]", ".[lint,test]"]
    (clone.root / "pyproject.toml").write_text("second")
    clone.prepare()
    assert clone.installed[3:] == [".[lint,test]"]
    assert (clone.created, clone.compiled) == (1, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        lambda clone, site: clone.python.unlink(),
        lambda clone, site: (clone.folder / "pyvenv.cfg").unlink(),
        lambda clone, site: (clone.folder / "launcher.json").write_text('{"root'),
        lambda clone, site: shutil.rmtree(site / "mapdiffuse_app"),
    ],
    ids=["python", "configuration", "record", "package"],
)
def test_a_damaged_environment_is_made_again(clone, damage):
    damage(clone, clone.prepare())
    assert (clone.prepare() / "mapdiffuse_app").is_dir()
    assert clone.created == 2


def test_a_moved_environment_is_made_again(clone, tmp_path):
    (clone.prepare() / "stale").mkdir()
    moved = type(clone)(clone.root.rename(tmp_path / "elsewhere"))
    assert not (moved.prepare() / "stale").exists()
    assert moved.installed == ["."]


def test_an_interrupted_install_is_not_trusted(clone):
    def interrupt():
        raise KeyboardInterrupt

    clone.prepare()
    clone.pip = interrupt
    with pytest.raises(KeyboardInterrupt):
        clone.prepare(["test"])
    clone.pip = lambda: 0
    clone.prepare()
    assert clone.created == 2


def test_a_failed_extra_is_explained_and_leaves_the_app_working(launch, clone):
    clone.prepare()
    clone.pip = lambda: 1
    with pytest.raises(launch.SetupError, match=r"(?s)failed.*network"):
        clone.prepare(["test"])
    clone.prepare()
    assert clone.installed == [".", ".[test]"]


def test_a_working_environment_made_by_hand_is_kept(clone):
    (clone.prepare() / "mine").mkdir()
    (clone.folder / "launcher.json").unlink()
    assert (clone.prepare() / "mine").is_dir()
    assert len(clone.installed) == 2


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_a_linked_folder_is_never_emptied(launch, clone, tmp_path):
    (tmp_path / "other" / "precious").mkdir(parents=True)
    clone.folder.symlink_to(tmp_path / "other")
    with pytest.raises(launch.SetupError, match="Remove the link"):
        clone.prepare()
    assert (tmp_path / "other" / "precious").is_dir()


def test_a_second_launcher_waits_for_the_first(launch, clone, monkeypatch):
    second = type(clone)(clone.root)
    thread = threading.Thread(target=second.prepare)
    waiting = threading.Event()
    monkeypatch.setattr("environment.say", lambda text: "Waiting" in text and waiting.set())

    def pip():
        thread.start()
        assert waiting.wait(30)
        return 0

    clone.pip = pip
    clone.prepare()
    thread.join()
    assert (second.created, second.installed) == (0, [])


def test_missing_ensurepip_names_the_debian_package(launch, clone, monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    assert launch.main(["info", "a.png"]) == 1
    output = capfd.readouterr()
    assert f"apt-get install python3.{sys.version_info.minor}-venv" in output.err
    assert output.out == ""


def test_an_old_python_is_told_so(launch, clone, tmp_path):
    ast.parse(Path(launch.__file__).read_text(encoding="utf-8"), feature_version=(3, 6))
    result = start(clone, folder=tmp_path, prelude="sys.version_info = (3, 10, 0)")
    assert result.returncode == 1
    assert "Python 3.11 or newer is needed" in result.stderr
    assert not clone.folder.exists()


def test_the_app_gets_the_arguments_and_folder_and_sets_the_status(launch, clone, tmp_path):
    clone.prepare(launch.FORMATS)
    (tmp_path / "json.py").write_text("raise SystemExit('imported from the working folder')")
    result = start(clone, "denoise", "a b.png", "-o", "out", folder=tmp_path)
    assert (result.returncode, result.stderr) == (7, "")
    assert json.loads(result.stdout) == {
        "arguments": ["denoise", "a b.png", "-o", "out"],
        "folder": str(tmp_path.resolve()),
    }


def test_no_arguments_open_the_sample(clone, tmp_path):
    clone.prepare()
    result = start(clone, folder=tmp_path, prelude="system_libraries.prepare_window = id")
    assert json.loads(result.stdout)["arguments"] == ["--demo"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_explained(clone, tmp_path):
    clone.prepare()
    result = start(clone, "picture.png", folder=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert "no display to open the window on" in result.stderr


def test_pytest_runs_in_the_clone(clone, tmp_path):
    clone.prepare(["test"])
    result = start(clone, "test", "-k", "solver", folder=tmp_path)
    assert result.returncode == 7
    assert json.loads(result.stdout) == {"arguments": ["-k", "solver"], "folder": str(clone.root)}


@pytest.mark.parametrize(("failing", "status"), [(None, 0), ("ruff check", 1), ("mypy", 1)])
def test_every_check_runs_and_any_failure_counts(launch, clone, monkeypatch, failing, status):
    clone.prepare([*launch.FORMATS, "lint", "test"])
    ran = []

    def call(command, cwd, env):
        assert cwd == clone.root
        ran.append(" ".join([Path(command[0]).name, *command[1:]]))
        return int(ran[-1] == failing)

    monkeypatch.setattr(subprocess, "call", call)
    assert launch.main(["check"]) == status
    assert ran == ["ruff check", "ruff format --check", "mypy", "lint-imports"]


def test_only_the_window_needs_qt(launch):
    for arguments in ([], ["a.png"], ["--demo"], ["./info"]):
        assert launch.opens_window(arguments)
    for arguments in (["denoise", "a.png"], ["info", "a.png"], ["--version"], ["a.png", "-h"]):
        assert not launch.opens_window(arguments)
