"""Any flags end in a whole result or a clear message."""

import io
import os
from contextlib import chdir, redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.decisions import DECISIONS

from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.file import load
from mapdiffuse_app.cli import main
from mapdiffuse_app.storage.log import log_path

PIXELS = np.random.default_rng(0).integers(90, 160, (18, 21, 3), np.uint8)
SOUND = {
    **{f"--{x}": ["0", "0.5", "10"] for x in ("strength", "luminance", "colour", "weight")},
    **{f"--{x}": ["2,2,8,8", "-5,-5,9,9", "90,0,1,1"] for x in ("sample", "protect")},
    **{f"--{x}": ["0,255", "-1e3,3e3", "0,1e-300", "-1e300,1e300"] for x in ("window", "range")},
    **{f"--{x}": ["1", "4"] for x in ("gamma", "power", "width", "stop-at", "quality", "noise")},
    "--nodata": ["100", "-9999", "-3.4028235e38", "1e300"],
    "--stripes": ["rows", "columns"],
    **{f"--{key.replace('_', '-')}": list(words)[1:] for key, words in DECISIONS.items()},
    "--grain": ["0.3"],
    "--threshold": ["-20,0.5", "1e6,2"],
    "--model": ["learned", "tv", "getv"],
    "--space": ["lab", "channels"],
    "--tensor": ["structure"],
    "--segmenter": ["slic"],
    "--segment-size": ["4", "64"],
    "--depth": ["8", "16", "float"],
    "--max-megapixels": ["inf", "1e-9"],
    "--recipe": ["recipe.json", "in.png", "absent", "."],
}
SWITCHES = ["--overwrite", "--no-save-recipe", "--strip-metadata", "--invert", "--per-channel"]
SWITCHES += ["--segments", "--hot-pixels", "--keep-sums"]
OUTPUTS = [f"out.{x}" for x in ("png", "tif", "jpg", "webp", "fits", "npy", "dcm", "gif")]
OUTPUTS += ["out", "a/b/", ".", "", "in.png", "in.png/", "a/b.png", "x" * 300, "x" * 250 + ".png"]
INPUTS = [["in.png"], ["in.tif"], ["in.png", "in.tif"], ["."], ["loop/a", "in.png"], ["x" * 300]]

numbers = st.floats().map(str) | st.integers().map(str) | st.sampled_from(["9" * 5000, "-0", "²"])
# No command line can hold a NUL, and a slash could lead out of the test's folder.
words = st.text(st.characters(codec="utf-8", exclude_characters="\0/\\"), max_size=4)
odd = st.lists(numbers, min_size=1, max_size=4).map(",".join) | words
sound_flags = st.sampled_from(
    [(flag, x) for flag, values in SOUND.items() for x in values] + [(x,) for x in SWITCHES]
)
odd_flags = st.tuples(st.sampled_from(list(SOUND)), odd)


def run(arguments):
    with redirect_stderr(io.StringIO()) as said:
        try:
            return main(arguments), said.getvalue()
        except SystemExit as stop:
            return stop.code, said.getvalue()


@pytest.mark.slow
@settings(max_examples=3 * settings().max_examples)
@given(
    st.sampled_from(INPUTS[:2]) | st.sampled_from(INPUTS),
    st.sampled_from(OUTPUTS),
    st.lists(sound_flags, max_size=5),
    st.just([]) | st.lists(odd_flags, max_size=1),
)
def test_any_flags(inputs, output, sound, odd):
    flags = [word for flag in sound + odd for word in flag]
    with TemporaryDirectory() as folder, chdir(folder):
        write("in.png", Picture(PIXELS, colour="rgb"))
        write("in.tif", Picture(PIXELS[..., :1] * np.float32(-20)))
        Path("recipe.json").write_text('{"model": "tv", "gamma": 2}')
        if os.name == "posix":
            Path("loop").symlink_to("loop")
        before = {x: x.read_bytes() for x in Path().iterdir() if x.is_file()}

        status, said = run(["denoise", *inputs, "-o", output, *flags])

        assert status in (0, 1, 2)
        assert "went wrong inside" not in said
        assert status == 0 or said.splitlines()[-1].startswith("mapdiffuse")
        files = {x: x.read_bytes() for x in Path().rglob("*") if x.is_file()}
        changed = [x for x in files if files[x] != before.get(x)]
        if "--overwrite" not in flags:
            assert files.items() >= before.items()
            assert status != 0 or changed
        assert status != 2 or not changed
        for path in changed:
            assert (load if path.suffix == ".json" else read)(path)


@pytest.mark.parametrize(
    "arguments",
    [["loop/a.png", "-o", "out"], ["in.png", "-o", "x" * 300], ["in.png", "-o", "loop"]],
)
@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_impossible_paths_get_one_line(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    write("in.png", Picture(PIXELS, colour="rgb"))
    Path("loop").symlink_to("loop")
    status, said = run(["denoise", *arguments])
    assert (status, said.count("\n")) == (1, 1)
    assert "went wrong inside" not in said


@pytest.mark.parametrize("command", [["info"], ["denoise", "-o", "out.png"]])
def test_an_unforeseen_failure_is_one_line_and_its_traceback_is_logged(
    tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    write("in.png", Picture(PIXELS, colour="rgb"))
    monkeypatch.setattr("mapdiffuse._analysis.noise.survey.measure", lambda *_: 1 / 0)
    status, said = run([*command, "in.png"])
    assert (status, said.count("\n")) == (1, 1)
    assert str(log_path()) in said
    assert "ZeroDivisionError" in log_path().read_text(encoding="utf-8")
