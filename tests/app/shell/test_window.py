import gc
import time
import weakref

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication
from tests.app.driver import CTRL, Driver, pressing

from mapdiffuse_app.background.jobs import Job


def test_ctrl_q_in_mid_solve_closes(ui):
    ui.slide(ui.sidebar.amount.strength, 40)
    ui.answer(lambda: ui.key(Qt.Key.Key_Q, CTRL), pressing("Discard"))
    assert not ui.window.isVisible()


def test_closing_stops_every_job_that_the_window_made(monkeypatch, launch):
    jobs, make = [], Job.__init__

    def noting(job, *arguments, **options):
        make(job, *arguments, **options)
        jobs.append(job)

    def endless(progress):
        while True:
            progress(0)
            time.sleep(0.005)

    monkeypatch.setattr(Job, "__init__", noting)
    ui = launch()
    for job in jobs:
        job.blockSignals(True)  # their controllers have not asked for this work
        job.start(endless)
    assert jobs
    ui.close()
    try:
        assert not [job.parent() for job in jobs if job.running]
    finally:
        for job in jobs:
            job.stop()


def test_no_slot_keeps_a_deleted_window_or_its_document(qtbot, small_file):
    ui = Driver(qtbot)
    ui.open(small_file)
    held = weakref.WeakSet([ui.window, ui.document])
    ui.close()
    ui.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    del ui
    gc.collect()
    gc.collect()  # what Qt let go of in the first round
    assert not held
