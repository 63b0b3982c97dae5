import json
import os
import subprocess
import sys

import numpy as np
import pytest
from tests.scenes import load

from mapdiffuse import Recipe, denoise
from mapdiffuse_app.cli import main


def run(*arguments):
    return main([str(each) for each in arguments])


def test_flags_reach_the_solver(bars_file, tmp_path, capsys):
    flags = "--model tv --strength 1.2 --gamma 1.4 --width 2 --sample 8,8,40,40 --sample -5,60,20,9"
    assert run("denoise", bars_file, "-o", tmp_path / "out.png", *flags.split()) == 0
    samples = [(8, 8, 40, 40), (-5, 60, 20, 9)]
    recipe = Recipe(model="tv", strength=1.2, gamma=1.4, width=2, samples=samples)
    assert np.array_equal(load(tmp_path / "out.png"), denoise(load(bars_file), recipe))
    assert capsys.readouterr() == ("", "")


def test_info(bars_file, capsys):
    assert run("info", bars_file, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    expected = {"width": 192, "height": 192, "channels": 3, "dtype": "uint8", "frames": 1}
    assert facts.items() >= expected.items()
    assert facts["noise"] == pytest.approx(18, rel=0.1)
    assert run("info", bars_file) == 0
    assert "width     192" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--gamma 9", "gamma"),
        ("--sample 1,2,3", "X,Y,W,H"),
        ("--sample 1,2,0,4", "size"),
        ("--weight 0.1 --noise 3", "--weight"),
        ("--range 9,1", "range"),
        ("--strength nan", "strength"),
    ],
)
def test_wrong_usage_exits_with_2(bars_file, tmp_path, capsys, flags, named):
    with pytest.raises(SystemExit) as exit_:
        run("denoise", bars_file, "-o", tmp_path / "out.png", *flags.split())
    assert exit_.value.code == 2
    assert named in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("command", [["info"], ["denoise", "-o", "never.png"]])
def test_an_unreadable_file_gets_one_line(bars_file, capsys, command):
    bars_file.write_bytes(bars_file.read_bytes()[:3000])
    assert run(*command, bars_file) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "bars.png" in line
    assert "cut off" in line


def test_a_sample_off_the_image_fails_that_input(bars_file, tmp_path, capsys):
    assert run("denoise", bars_file, "-o", tmp_path / "out.png", "--sample", "900,0,5,5") == 1
    assert "outside the 192×192 image" in capsys.readouterr().err
    assert not (tmp_path / "out.png").exists()


def test_control_characters_in_a_name_are_spelt_out(tmp_path, capsys):
    assert run("info", tmp_path / "a\x1b[2Jb.png") == 1
    assert "\x1b" not in capsys.readouterr().err


@pytest.mark.slow
def test_no_qt_is_loaded(bars_file, tmp_path):
    code = (
        "import sys; from mapdiffuse_app.cli import main; assert main(sys.argv[1:]) == 0;"
        "sys.exit(any(name.startswith('PySide') for name in sys.modules))"
    )
    command = [sys.executable, "-c", code, "denoise", bars_file, "-o", tmp_path / "out.png"]
    assert subprocess.run(command, check=False).returncode == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(bars_file, tmp_path):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [
        sys.executable,
        "-m",
        "mapdiffuse_app",
        "denoise",
        bars_file,
        "-o",
        tmp_path / "o.png",
    ]
    subprocess.run(command, stderr=theirs, check=True)
    assert b"%|" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
