"""What is remembered between runs, and what happens when that is damaged."""

import json
import sys

import pytest

from mapdiffuse_app.storage.folders import config_folder, state_folder

KEYS = "theme", "recent", "window.geometry", "window.splitter", "window.expert", "open.folder"
KEYS += "export.folder", "export.quality", "export.format.PNG uint8", "export.depth.PNG uint8"


@pytest.mark.slow
@pytest.mark.parametrize("value", [None, -7, "zz\0", "00ff", [1, None], {"a": 1}])
def test_wrong_values_fall_back_to_defaults(home, launch, small_file, tmp_path, value):
    (home / "settings.json").write_text(json.dumps({"version": 1} | dict.fromkeys(KEYS, value)))
    (ui := launch()).open(small_file)
    ui.export(tmp_path / "out.png")
    assert (tmp_path / "out.png").exists()


@pytest.mark.parametrize("content", [b"", b"\xff\x00\xfe", b"[" * 100_000], ids=len)
def test_damaged_settings_are_set_aside(home, launch, content):
    (home / "settings.json").write_bytes(content)
    launch().close()
    assert (home / "settings.damaged.json").read_bytes() == content
    assert json.loads((home / "settings.json").read_text())["version"] == 1


def test_the_settings_of_a_later_release_are_left_alone(home, launch):
    (home / "settings.json").write_text(text := '{"version": 2, "window.expert": true}')
    ui = launch()
    assert not ui.sidebar.fold.isChecked()
    ui.close()
    assert (home / "settings.json").read_text() == text


def test_a_home_that_cannot_be_written_costs_only_the_memory(
    monkeypatch, launch, small_file, tmp_path
):
    monkeypatch.setenv("MAPDIFFUSE_HOME", str(small_file / "inside"))
    (ui := launch()).open(small_file)
    ui.document.edit(strength=2)
    ui.until(lambda: "would not survive" in ui.window.status.currentMessage())
    ui.export(tmp_path / "out.png")
    assert not ui.document.modified


@pytest.mark.skipif(sys.platform != "linux", reason="XDG is Linux's convention")
def test_the_standard_folders_are_used(monkeypatch, tmp_path):
    monkeypatch.delenv("MAPDIFFUSE_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", "relative, and so invalid")
    assert config_folder() == tmp_path / "config" / "mapdiffuse"
    assert state_folder() == tmp_path / ".local" / "state" / "mapdiffuse"
