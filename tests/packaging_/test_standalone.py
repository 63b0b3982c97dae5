"""The parts of the stand-alone app that can be tested without building it."""

import ast
import configparser
import importlib
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="concerns the Linux app")


@pytest.fixture
def contents(launch):
    return importlib.import_module("standalone.contents")


@pytest.fixture
def desktop(launch):
    return importlib.import_module("standalone.desktop")


@pytest.fixture
def licences(launch):
    return importlib.import_module("standalone.licences")


@pytest.mark.parametrize(
    ("place", "wanted"),
    [
        ("PySide6/Qt/lib/libQt6Core.so.6", True),
        ("PySide6/Qt6Widgets.dll", True),
        ("PySide6/QtSvg.abi3.so", True),
        ("PySide6/Qt/lib/QtGui.framework/Versions/A/QtGui", True),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("libQt6VirtualKeyboard.so.6", False),
        ("PySide6/Qt6VirtualKeyboard.dll", False),
        ("PySide6/Qt/lib/QtVirtualKeyboard.framework/Versions/A/QtVirtualKeyboard", False),
        ("PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so", False),
        ("mapdiffuse_resources/weights/luma.npz", True),
        ("mapdiffuse-0.1.0.dist-info/direct_url.json", False),
    ],
)
def test_only_named_parts_of_qt_are_bundled(contents, place, wanted):
    assert contents.is_wanted((place, str(Path(sys.prefix, place)), "BINARY")) == wanted


@pytest.mark.slow
def test_nothing_that_mapdiffuse_imports_is_left_out(contents):
    root, imported = Path(__file__).parents[2], set()
    for path in (*root.glob("core/**/*.py"), *root.glob("app/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {f"{start}{each.name}." for each in node.names}
    excluded = tuple(f"{name}." for name in contents.EXCLUDED_MODULES)
    assert "scipy.fft.dct." in imported
    assert [name for name in imported if name.startswith(excluded)] == []


def test_gpl_libraries_are_noticed(contents):
    names = ["libreadline.so.8", "cv2/.dylibs/libx264.164.dylib", "libde265-90fb0ce1.so.0"]
    found = contents.gpl_libraries((name, name, "BINARY") for name in names)
    assert found == ["libreadline.so.8", "libx264.164.dylib"]


@pytest.mark.slow
def test_licences_follow_the_bundled_files(licences, tmp_path):
    qt = distribution("PySide6_Essentials").locate_file("PySide6/QtCore.pyi")
    parts = {
        part.name.lower().replace("-", "_"): part
        for part in licences._wheels({Path(qt).resolve(), Path(np.__file__).resolve()})
    }
    assert "scipy" not in parts
    assert "NumPy Developers" in parts["numpy"].texts["LICENSE.txt"].read_text("utf-8")
    assert "LESSER" in parts["pyside6_essentials"].texts["LGPL-3.0.txt"].read_text("utf-8")


@pytest.mark.slow
@linux_only
def test_a_library_of_unknown_licence_stops_the_build(licences, tmp_path):
    with pytest.raises(SystemExit, match=r"libunknown\.so\.1 is unknown"):
        licences.write_licences([tmp_path / "libunknown.so.1"], tmp_path / "licences")


@pytest.mark.parametrize("name", ["icon.ico", "icon.icns"])
def test_icons(desktop, qapp, tmp_path, name):
    with Image.open(desktop.render_icon(tmp_path / name)) as icon:
        pixels = np.asarray(icon.convert("RGBA").resize((64, 64)))
    assert pixels[0, 0, 3] == 0
    np.testing.assert_allclose(pixels[45, 45], (0x3D, 0x8F, 0xE0, 255), atol=2)


def test_windows_and_macos_are_offered_every_readable_suffix(desktop, tmp_path):
    desktop.add_windows_files(tmp_path)
    assert " .heic " in (tmp_path / "install.ps1").read_text("utf-8")
    assert "dcm" in desktop.info_plist()["CFBundleDocumentTypes"][0]["CFBundleTypeExtensions"]


@linux_only
def test_install_and_uninstall(desktop, tmp_path):
    app, home = tmp_path / 'my "$app"', tmp_path / "home"
    desktop.add_linux_files(app)
    (app / "mapdiffuse").touch()
    entry, link = (
        home / ".local/share/applications/mapdiffuse.desktop",
        home / ".local/bin/mapdiffuse",
    )

    def script(*arguments):
        variables = {"HOME": str(home), "PATH": os.defpath}
        subprocess.run([app / "install.sh", *arguments], env=variables, check=True)

    script()
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(entry)
    assert parser["Desktop Entry"]["Exec"] == rf'"{tmp_path}/my \\"\\$app\\"/mapdiffuse" %f'
    assert link.resolve() == app / "mapdiffuse"
    script("--uninstall")
    assert not list(home.rglob("mapdiffuse*"))

    link.write_text("pip's")
    for arguments in ((), ("--uninstall",)):
        script(*arguments)
        assert link.read_text() == "pip's"


def test_a_frozen_app_has_one_cache_for_all_working_folders(monkeypatch, tmp_path):
    from mapdiffuse._base.jit import kernel

    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    caches = set()
    for folder in (tmp_path, tmp_path.parent):
        monkeypatch.chdir(folder)
        module = {"__name__": "frozen", "__file__": str(tmp_path / "app" / "frozen.py")}
        exec(compile("def one(): return 1", "package/frozen.py", "exec"), module)
        caches.add(kernel(module["one"]).stats.cache_path)
    assert len(caches) == 1
    assert None not in caches


@linux_only
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_library_that_is_never_called_gives_way_to_one_that_says_so(launch, tmp_path):
    (libraries := tmp_path / "opencv.libs").mkdir()
    (tmp_path / "versions").write_text("AV_1 { decode; };")

    def built(path, source, *more):
        options = ["-shared", "-fPIC", f"-Wl,-soname,{path.name},-rpath,{libraries}", *more]
        command = ["cc", "-x", "c", "-", "-x", "none", *options, "-o", path]
        subprocess.run(command, input=source.encode(), check=True)
        return path

    inner = built(libraries / "libvpx.so", "int inner(void) { return 1; }")
    script = f"-Wl,--version-script,{tmp_path / 'versions'}"
    source = "int inner(void); int decode(void) { return inner(); }"
    films = built(libraries / "libavcodec.so", source, inner, script)
    kept = built(libraries / "libpng.so", "int seven(void) { return 7; }")
    source = "int decode(void), seven(void); int run(int x) { return x ? decode() : seven(); }"
    module = built(tmp_path / "cv2.so", source, films, kept)
    importlib.import_module("standalone.slimming").leave_out_unused(module, libraries)
    assert set(libraries.iterdir()) == {films, kept}
    code = f"import ctypes; x = ctypes.CDLL({str(module)!r}); print(x.run(0), flush=True); x.run(1)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout.strip(), bool(done.returncode)) == ("7", True)
    assert "decode was left out" in done.stderr


def test_the_source_calls_nothing_of_opencv_that_the_app_leaves_out():
    left_out = re.compile(
        r"cv2\.(gemm|solve|invert|eigen|SV|PCA|mulTransposed|determinant|find(Homo|Transform)"
        r"|estimate|Video|im(read|write|decode|encode)|dnn)"
    )
    root = Path(__file__).parents[2]
    sources = [*root.glob("core/**/*.py"), *root.glob("app/**/*.py")]
    assert sources
    assert not [each for each in sources if left_out.search(each.read_text("utf-8"))]
