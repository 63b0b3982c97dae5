import subprocess
import sys

from mapdiffuse._live import WarmUp, rehearsals, warm_up
from mapdiffuse._recipe.choices import DEFAULT_MODEL


def test_a_model_is_warmed_up_once_in_a_process(monkeypatch):
    solved, process = [], rehearsals.process

    def noting(picture, recipe):
        process(picture, recipe)
        solved.append((recipe.model, bool(recipe.samples)))

    monkeypatch.setattr(rehearsals, "process", noting)
    warm_up._try.cache_clear()
    for warming in (WarmUp(), WarmUp()):
        warming.begin()
        warming.end()
    assert solved.count((DEFAULT_MODEL, False)) == 1
    assert len(set(solved)) == len(solved)


def test_the_rehearsals_call_every_kernel():
    code = """
import importlib, pkgutil, mapdiffuse
from mapdiffuse._base.jit import KERNELS
from mapdiffuse._live.rehearsals import HALVES
for module in pkgutil.walk_packages(mapdiffuse.__path__, "mapdiffuse."):
    if "_files" not in module.name:
        importlib.import_module(module.name)
for rehearse in HALVES:
    rehearse()
assert len(KERNELS) > 30
print(*(each.__name__ for each in KERNELS if not each.signatures))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
