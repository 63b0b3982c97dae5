"""What the wheel holds."""

import zipfile
from email import message_from_bytes
from pathlib import Path, PurePosixPath

import pytest
from hatchling.builders.wheel import WheelBuilder

from mapdiffuse._models.learned.design import NETWORKS

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = {
    "mapdiffuse": "core",
    "mapdiffuse_app": "app",
    "mapdiffuse_napari": "app",
    "mapdiffuse_resources": "resources",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("wheel"))
    (path,) = WheelBuilder(str(ROOT)).build(directory=folder, versions=["standard"])
    with zipfile.ZipFile(path) as archive:
        yield archive


def metadata(wheel, name):
    (path,) = (each for each in wheel.namelist() if each.endswith(f".dist-info/{name}"))
    return wheel.read(path)


def test_it_is_small_and_pure(wheel):
    assert Path(wheel.filename).stat().st_size < 10_000_000
    assert wheel.filename.endswith("-py3-none-any.whl")


def test_it_holds_the_packages_their_data_and_nothing_else(wheel):
    modules = {
        path.relative_to(ROOT / root).as_posix()
        for package, root in PACKAGES.items()
        for path in (ROOT / root / package).rglob("*.py")
    }
    data = ["CREDITS.md", "astronaut.png", "icon.svg"]
    parts = *NETWORKS, "defects", "local", "neighbours", "noise", "noise_map"
    data += [f"weights/{name}.npz" for name in parts]
    names = {each for each in wheel.namelist() if ".dist-info" not in PurePosixPath(each).parts[0]}
    assert names == {
        *modules,
        "mapdiffuse_napari/napari.yaml",
        *(f"{package}/py.typed" for package in PACKAGES),
        *(f"mapdiffuse_resources/{name}" for name in data),
    }


def test_it_installs_the_command_and_the_licence(wheel):
    assert b"mapdiffuse = mapdiffuse_app.cli:main" in metadata(wheel, "entry_points.txt")
    assert b"mapdiffuse = mapdiffuse_napari:napari.yaml" in metadata(wheel, "entry_points.txt")
    assert metadata(wheel, "licenses/LICENSE").startswith(b"MIT License")


def test_it_requires_nothing_heavy_or_unfree(wheel):
    requirements = message_from_bytes(metadata(wheel, "METADATA")).get_all("Requires-Dist")
    always = [each for each in requirements if "extra ==" not in each]
    assert any(each.startswith("numba") for each in always)
    assert not any(each.startswith(("bm3d", "torch", "pillow-heif")) for each in always)
