import os
import subprocess
import sys
import threading

from mapdiffuse._base.pool import in_parallel

LATE = """
import threading
from mapdiffuse._base.pool import in_parallel
def late():
    threading.main_thread().join()
    print(sum(in_parallel(abs, range(-20, 0))))
threading.Thread(target=late).start()
"""


def test_a_thread_may_outlive_the_main_one():
    variables = os.environ | {"MAPDIFFUSE_THREADS": "3"}
    done = subprocess.run([sys.executable, "-c", LATE], capture_output=True, env=variables)
    assert done.stdout.strip() == b"210", done.stderr


def test_work_is_done_once_when_threads_cannot_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setenv("MAPDIFFUSE_THREADS", "11")
    calls = []
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        list(in_parallel(calls.append, range(5)))
    list(in_parallel(calls.append, range(5, 9)))
    assert sorted(calls) == list(range(9))
