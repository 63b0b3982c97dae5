"""How the window feels on a 24-megapixel photograph, or a folder. Needs a display, such as Xvfb."""

import json
import subprocess
import sys
import time
from collections import deque
from pathlib import Path
from statistics import median

import numpy as np
from PySide6.QtCore import QEventLoop, QObject, QPointF, Qt, QTimer

from mapdiffuse import Recipe
from mapdiffuse._output import ExportOptions
from mapdiffuse._recipe.choices import DEFAULT_MODEL
from mapdiffuse_app.shell.application import Workbench, make_application

_LAUNCH = """
import os, sys
from mapdiffuse_app.opening.welcome import Welcome
Welcome.paintEvent = lambda *_: (print(flush=True), os._exit(0))
from mapdiffuse_app.cli import main
main([])
"""


def launch_seconds():
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", _LAUNCH], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        return time.perf_counter() - start


class Meter:
    """A window at full HD, with a millisecond timer whose gaps are the GUI thread's stalls."""

    def __init__(self, path):
        self.bench = Workbench()
        self.bench.window.resize(1920, 1040)
        self.bench.window.show()
        self.frames = deque(maxlen=1)  # more would count as the window's memory
        self.stall, self._tick = 0.0, time.perf_counter()
        self.bench.preview.framed.connect(lambda frame: self.frames.append(frame))
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._on_tick)
        self._timer.start()
        self.bench.opening.open(path)
        self.wait(lambda: self.frames)
        self.bench.window.compare.viewport.zoom_to(1)
        self.wait(lambda: self.bench.preview.idle)
        self.stall = 0.0

    def _on_tick(self):
        now = time.perf_counter()
        self.stall, self._tick = max(self.stall, now - self._tick), now

    def wait(self, condition):
        start, loop = time.perf_counter(), QEventLoop()
        while not condition():
            loop.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        return time.perf_counter() - start

    def change(self, **settings):
        """Seconds to the first frame, and to the finished view."""
        self.frames.clear()
        start = time.perf_counter()
        self.bench.document.edit(**settings)
        self.wait(lambda: self.frames)
        first = time.perf_counter() - start
        self.wait(lambda: self.frames[-1].final)
        return first, time.perf_counter() - start

    def responses(self, model):
        """For each kind of change, the median seconds to the first frame and the finished view."""
        kinds = {
            "strength": [{"strength": 0.8 + n / 20} for n in range(9)],
            "gamma": [{"gamma": 1.1 + n / 20, "keep_colour": True} for n in range(9)],
            "sample": [{"samples": [(2900 + 30 * n, 2000, 60, 60)]} for n in range(9)],
        }
        found = {}
        for kind, changes in kinds.items():
            self.change(model=model, strength=0.99, gamma=1, samples=())
            times = [self.change(**each) for each in changes]
            found[kind] = [median(each) for each in zip(*times, strict=True)]
        return found

    def drag_gamma(self, model, seconds=2):
        """At Fit, with 60 moves a second: the median and longest wait for a picture and curves."""
        bench, slider = self.bench, self.bench.window.sidebar.tone.gamma.slider
        bench.window.compare.viewport.fit()
        self.change(model=model, strength=0.98, gamma=1, samples=())
        self.wait(lambda: bench.preview.idle)
        start = time.perf_counter()
        pictures, curves = [start], [start]
        links = [
            bench.preview.framed.connect(lambda _: pictures.append(time.perf_counter())),
            bench.preview.reported.connect(lambda _: curves.append(time.perf_counter())),
        ]
        slider.setSliderDown(True)
        for move in range(1, 60 * seconds + 1):
            slider.setValue(500 + 3 * move)
            self.wait(lambda due=start + move / 60: time.perf_counter() > due)
        waits = [np.diff([*each, time.perf_counter()]) for each in (pictures, curves)]
        for link in links:
            QObject.disconnect(link)
        slider.setSliderDown(False)
        return {
            name: [float(np.median(each)), float(each.max())]
            for name, each in zip(("picture", "curves"), waits, strict=True)
        }

    def brush(self, samples, fit, seconds=2):
        """With 60 moves a second: the waits for the tint, and for the view once it is let go."""
        bench, viewport = self.bench, self.bench.window.compare.viewport
        viewport.fit() if fit else viewport.zoom_to(1)
        bench.document.change_view(tool="paint")
        self.change(model=DEFAULT_MODEL, gamma=1, samples=samples, shades=True, places=())
        self.wait(lambda: bench.preview.idle)
        tool, start = bench.window.place_tool, time.perf_counter()
        tints = [start]
        link = bench.preview.overlaid.connect(lambda _: tints.append(time.perf_counter()))
        tool.press(QPointF(100, 300), Qt.KeyboardModifier.AltModifier)
        for move in range(1, 60 * seconds + 1):
            tool.move(point := QPointF(100 + 5 * move, 300 + move))
            self.wait(lambda due=start + move / 60: time.perf_counter() > due)
        waits = np.diff([*tints, time.perf_counter()])
        QObject.disconnect(link)
        self.frames.clear()
        tool.release(point)
        finished = self.wait(lambda: self.frames and self.frames[-1].final)
        bench.document.change_view(tool="rectangle")
        self.change(samples=(), shades=False, places=())
        return [float(np.median(waits)), float(waits.max()), finished]

    def pause(self):
        """Seconds from Pause to an idle preview, in a new solve at Fit."""
        self.frames.clear()
        self.bench.document.edit(strength=1.1)
        self.wait(lambda: self.frames and self.frames[-1].progress > 0.02)
        self.bench.window.menus.steps.play.trigger()
        return self.wait(lambda: self.bench.preview.idle)

    def export(self, target):
        """Seconds for an export at once and after the preview, and for cancelling one."""
        export, found = self.bench.export, {}
        for name in ("export", "again"):
            export.export(target, ExportOptions(overwrite=True))
            found[name] = self.wait(lambda: not export.job.running)
            if name == "export":
                self.bench.window.menus.steps.play.trigger()
                self.wait(lambda: self.bench.preview.idle)
        self.bench.document.edit(strength=1.15)
        export.export(target, ExportOptions(overwrite=True))
        start = time.perf_counter()
        self.wait(lambda: time.perf_counter() - start > 0.7)
        export.job.cancel()
        return found | {"cancel": self.wait(lambda: not export.job.running)}

    def browse(self, folder):
        """Open, walk, race, scroll, jump and paste onto all. Seconds to open, and for a step."""
        bench, strip, menu = self.bench, self.bench.window.strip, self.bench.window.menus.pictures

        def shown(action):
            start, before = time.perf_counter(), bench.document.image
            action()
            self.wait(lambda: bench.document.image is not before)
            opened = time.perf_counter() - start
            self.frames.clear()
            self.wait(lambda: self.frames)
            return opened, time.perf_counter() - start

        def repeat(action, times):
            for number in range(times):
                action(number)
                due = time.perf_counter() + 1 / 30
                self.wait(lambda due=due: time.perf_counter() > due)

        opened, steps = shown(lambda: bench.opening.open(folder))[0], []
        for _ in range(9):
            self.wait(lambda: not bench.filmstrip.read_ahead.running)
            steps.append(shown(menu.next.trigger)[1])
        repeat(lambda _: menu.next.trigger(), 100)
        bar = strip.list.horizontalScrollBar()
        repeat(lambda number: bar.setValue(bar.maximum() * number // 99), 100)
        self.wait(lambda: bench.thumbnails.idle and not bench.opening.job.running)
        shown(lambda: strip.list.setCurrentRow(strip.list.count() - 1))
        bench.document.edit(strength=1.2, levels=(5, 240))
        for action in (menu.copy, menu.select_all, menu.paste, menu.undo_paste):
            action.trigger()
            self.wait(lambda: not bench.paste_settings.job.running)
            repeat(lambda _: None, 20)  # the record against a crash is written meanwhile
        return {"open": opened, "step": median(steps)}


def peak_megabytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def browse(folder):
    """The kernels are loaded on another picture first, as they are while a user picks a folder."""
    application = make_application()
    meter = Meter(folder.with_name("first.jpg"))
    found = meter.browse(folder)
    print(json.dumps(found | {"stall": meter.stall, "memory": peak_megabytes()}))
    meter.bench.document.apply(Recipe())
    meter.bench.window.close()
    application.quit()


def main(path):
    launch = median(launch_seconds() for _ in range(3))
    application = make_application()
    meter = Meter(path)
    responses = {model: meter.responses(model) for model in ("tv", DEFAULT_MODEL)}
    drags = {model: meter.drag_gamma(model) for model in ("tv", DEFAULT_MODEL)}
    strokes = {
        f"{name}, {'Fit' if fit else '100%'}": meter.brush(samples, fit)
        for name, samples in (("alone", ()), ("with a pick", [(2900, 2000, 60, 60)]))
        for fit in (False, True)
    }
    found = {"launch": launch, "responses": responses, "drags": drags, "pause": meter.pause()}
    found["strokes"] = strokes
    found |= meter.export(path.with_name("exported.tif"))
    print(json.dumps(found | {"stall": meter.stall}))
    meter.bench.document.apply(Recipe())  # or closing would ask about the edits
    meter.bench.window.close()
    application.quit()


if __name__ == "__main__":
    given = Path(sys.argv[1])
    browse(given) if given.is_dir() else main(given)
