import importlib
from pathlib import Path

import pytest


@pytest.fixture
def launch(monkeypatch):
    # `packaging` is also an installed package, so the scripts are imported by their own names.
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "packaging")
    return importlib.import_module("launch")


@pytest.fixture
def system(launch):
    return launch.system_libraries
