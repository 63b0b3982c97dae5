import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication
from tests.app.driver import Driver
from tests.scenes import add_noise, bars, save


@pytest.fixture
def bars_file(tmp_path):
    return save(tmp_path / "bars.png", add_noise(bars()[0], 18))


@pytest.fixture
def empty(qtbot):
    """A window with no image. The test fails if closing it leaves a thread or window behind."""
    driver = Driver(qtbot)
    yield driver
    driver.close()
    assert not driver.bench.preview._worker.isRunning()
    assert not driver.bench.saving.job.running
    assert not [each for each in QApplication.topLevelWidgets() if each.isVisible()]
    driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def ui(empty, bars_file):
    """A window with the red and white test picture open and solved."""
    empty.open(bars_file)
    return empty
