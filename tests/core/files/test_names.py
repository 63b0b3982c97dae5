import sys
from pathlib import Path

import numpy as np
import pytest

from mapdiffuse import MapdiffuseError, read, write
from mapdiffuse._files import split_name


@pytest.mark.parametrize(
    "parts",
    [("a.b", ".png"), ("t1", ".NII.GZ"), ("a.1", ".ome.tiff"), ("scan.001", ".gz"), ("a", "")],
)
def test_an_extension_may_have_two_parts(parts):
    assert split_name(Path("".join(parts))) == parts


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    write(tmp_path / "a.zarr", np.zeros((4, 5)))
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(MapdiffuseError, match=r"-m pip install zarr$"):
        read(tmp_path / "a.zarr")
    with pytest.raises(MapdiffuseError, match=r"-m pip install zarr$"):
        write(tmp_path / "b.zarr", np.zeros((4, 5)))
    assert [each.name for each in tmp_path.iterdir()] == ["a.zarr"]


def test_a_stand_alone_app_is_not_told_to_run_pip(tmp_path, monkeypatch):
    write(tmp_path / "a.zarr", np.zeros((4, 5)))
    monkeypatch.setitem(sys.modules, "zarr", None)
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    with pytest.raises(MapdiffuseError, match="zarr, which this build of the app lacks"):
        read(tmp_path / "a.zarr")
