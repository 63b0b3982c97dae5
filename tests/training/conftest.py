import os
import sys
from pathlib import Path

import pytest

# The programs there import each other by their own names.
sys.path.append(str(Path(__file__).resolve().parents[2] / "resources" / "training"))


@pytest.fixture(scope="session")
def wallpapers():
    folder = Path(os.environ.get("MAPDIFFUSE_WALLPAPERS", "/usr/share/backgrounds"))
    if not (folder / "life_by_Aitzol_Berasategi.jpg").exists():
        pytest.skip("lomiri-wallpapers-16.04 is absent; set MAPDIFFUSE_WALLPAPERS to its folder")
    return folder


def _unskipped(report):
    if report.skipped and os.environ.get("MAPDIFFUSE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No skips are allowed: {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _unskipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _unskipped((yield))
