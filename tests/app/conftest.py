import inspect
import threading
import warnings

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox
from tests.app.driver import Driver
from tests.scenes import add_noise, bars, grey_photo, save

from mapdiffuse._live import readings
from mapdiffuse._output import Verdict, exporting
from mapdiffuse._pipeline.pipeline import Pipeline


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """The folder of settings, presets, recovery files and the log, new for each test."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MAPDIFFUSE_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def quiet_library():
    """Here ``denoise`` only gives the pixels to compare with, and its advice is of no concern."""
    warnings.filterwarnings("ignore", ".*; (try \\w+=|pass an array)", UserWarning)


@pytest.fixture
def bars_file(tmp_path):
    return save(tmp_path / "bars.png", add_noise(bars()[0], 18))


@pytest.fixture
def dim_file(tmp_path):
    """A third of a photon in each pixel, nearly all of which rounding would remove."""
    return save(
        tmp_path / "dim.png", np.random.default_rng(0).poisson(0.3, (192, 192)).astype("u2")
    )


@pytest.fixture
def deep_file(tmp_path):
    """Dim 16-bit data on an offset, as from a microscope."""
    return save(tmp_path / "deep.tif", add_noise(400 + grey_photo(96).astype(np.uint16) // 2, 6))


@pytest.fixture
def speckled_file(tmp_path):
    scene = np.kron([[1, 4, 2], [8, 1, 4], [2, 16, 1]], np.ones((64, 64)))
    looks = np.random.default_rng(0).gamma(4, 1 / 4, scene.shape)
    return save(tmp_path / "speckled.tif", (scene * looks).astype(np.float32))


@pytest.fixture
def grey_as_rgb_file(tmp_path):
    return save(tmp_path / "grey.png", np.dstack([add_noise(grey_photo(96), 15)] * 3))


@pytest.fixture
def four_channel_file(tmp_path):
    """RGBA whose last channel is as noisy as the others."""
    return save(tmp_path / "four.png", add_noise(np.dstack([bars(64)[0], grey_photo(64)]), 18))


@pytest.fixture
def judging(monkeypatch):
    """Replaces the check with a function from the recipe to the verdict, or to its warnings."""

    verdict = Pipeline.verdict

    def use(judge, *, preview=True):
        def stand_in(pipeline, *rest, **options):
            if not preview and inspect.currentframe().f_back.f_globals is vars(readings):
                return verdict(pipeline, *rest, **options)
            said = judge(pipeline.plan.recipe)
            return said if isinstance(said, Verdict) else Verdict("Noise", warnings=tuple(said))

        monkeypatch.setattr(Pipeline, "verdict", stand_in)

    return use


@pytest.fixture
def no_open_questions(qapp):
    """A question that the test does not answer fails it, where it would otherwise hang."""
    seen, unanswered = [], []

    def look():
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            seen.append(box)
            if seen.count(box) > 5:
                unanswered.append(box.text())
                box.close()

    timer = QTimer(interval=1000)
    timer.timeout.connect(look)
    timer.start()
    yield
    timer.stop()
    assert not unanswered


@pytest.fixture
def launch(qtbot, no_open_questions):
    """Opens windows. The test fails if closing them leaves a thread or window behind."""
    drivers = []

    def launch():
        drivers.append(Driver(qtbot))
        return drivers[-1]

    yield launch
    for driver in drivers:
        driver.close()
        assert not driver.bench.preview._worker.isRunning()
        assert not driver.bench.export.job.running
        assert driver.bench.export.trial.idle
    assert not [each for each in QApplication.topLevelWidgets() if each.isVisible()]
    for driver in drivers:
        driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def empty(launch):
    """A window with no image."""
    return launch()


@pytest.fixture
def small_file(tmp_path):
    return save(tmp_path / "small.png", add_noise(bars(64)[0], 18))


@pytest.fixture
def small(empty, small_file):
    """A window with a picture that solves in no time, for tests of what surrounds the solve."""
    empty.open(small_file)
    return empty


@pytest.fixture
def held(monkeypatch):
    """Every export waits before it writes, until this event is set or it is cancelled."""
    release, write = threading.Event(), exporting.write

    def waiting(*arguments, progress, **options):
        while not release.wait(0.01):
            progress(0)
        return write(*arguments, progress=progress, **options)

    monkeypatch.setattr(exporting, "write", waiting)
    return release


@pytest.fixture
def ui(empty, bars_file):
    """A window with the red and white test picture open and solved."""
    empty.open(bars_file)
    return empty


@pytest.fixture
def photos(tmp_path):
    """The last is the first, mirrored."""
    (folder := tmp_path / "trip").mkdir()
    scene = add_noise(bars(64)[0], 18)
    scenes = {1: scene, 2: scene[::-1], 10: scene[:, ::-1]}
    return [save(folder / f"IMG_{number}.png", each) for number, each in scenes.items()]


@pytest.fixture
def trip(empty, photos):
    """A window with their folder open."""
    empty.open(photos[0].parent)
    return empty
