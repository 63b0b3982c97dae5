"""No state of the cache stops a kernel, or runs an old one."""

import errno
import importlib
import os
import sys
from unittest.mock import Mock

import pytest

from mapdiffuse._base import compiling, jit, kernel_cache, shipped_kernels

KERNEL = """
from mapdiffuse_trial.middle import FACTOR
from mapdiffuse._base.jit import kernel

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a kernel as a new process would; gives its result, and whether it was cached."""
    package = tmp_path / "mapdiffuse_trial"
    package.mkdir()
    (package / "kernels.py").write_text(KERNEL)
    (package / "middle.py").write_text("from mapdiffuse_trial.far import (\n    FACTOR,\n)\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernel_cache, "_ROOT", tmp_path)

    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(compiling, "_BRIEF", 0)
    monkeypatch.setattr(compiling.COMPILING, "is_saved", True)

    def forget():
        for name in [each for each in sys.modules if each.startswith(package.name)]:
            del sys.modules[name]
        kernel_cache._source.cache_clear()
        kernel_cache._digest.cache_clear()

    def run(factor):
        forget()
        (package / "far.py").write_text(f"FACTOR = {factor}\n")
        importlib.invalidate_caches()
        scaled = importlib.import_module("mapdiffuse_trial.kernels").scaled
        return scaled(10), bool(scaled.stats.cache_hits)

    yield run
    forget()


def test_a_change_in_an_imported_module_is_compiled(start):
    assert [start(2), start(2), start(3), start(3)] == [(20, 0), (20, 1), (30, 0), (30, 1)]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage", [lambda x: b"", lambda x: x[:-40], lambda x: x[:-200] + bytes(64) + x[-136:]]
)
def test_a_damaged_file_is_replaced(start, tmp_path, pattern, damage):
    start(2)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [start(2), start(2)] == [(20, False), (20, True)]


def test_a_full_disk_neither_stops_a_kernel_nor_revives_the_old_one(start):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start(2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel_cache._CheckedFiles, "_save_data", fail)
        assert start(5) == (50, False)
    assert start(5) == (50, False)


def test_a_folder_that_denies_writing_is_tried_once(start, tmp_path, monkeypatch):
    """On Windows, `tempfile` would try two thousand million names."""
    tried, allowed = [], os.open

    def denying(path, *rest, **options):
        if not os.fspath(path).startswith(str(tmp_path / "cache")):
            return allowed(path, *rest, **options)
        tried.append(path)
        assert len(tried) < 100
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", denying)
    assert [start(2), start(2)] == [(20, False), (20, True)]
    assert len(tried) == 2


def test_a_compilation_is_announced_and_so_is_a_cache_that_cannot_be_written(start, monkeypatch):
    said = []
    with compiling.COMPILING.announced_to(said.append):
        start(2), start(2)
        assert len(said) == 1
        monkeypatch.setattr(kernel_cache._TriedOnce, "ensure_cache_path", Mock(side_effect=OSError))
        start(2)
    assert "only once" in said[0]
    assert "NUMBA_CACHE_DIR" in said[1]


@pytest.mark.parametrize(
    ("needs", "has", "is_used"),
    [
        ({"+avx2"}, {"+avx2", "+avxvnni"}, True),
        ({"+avx2", "+avxvnni"}, {"+avx2"}, False),
        ({"+avx2"}, {"+avx2", "+avx512f"}, False),  # whose vectors are of another width
    ],
)
def test_shipped_code_serves_the_processors_that_it_fits(
    start, tmp_path, monkeypatch, needs, has, is_used
):
    (folder := tmp_path / "shipped").mkdir()
    start(2)
    monkeypatch.setattr(shipped_kernels, "_features", lambda _: needs)
    shipped_kernels.ship(jit.KERNELS[-1], folder)
    monkeypatch.setattr(shipped_kernels, "_features", lambda _: has)
    for module in (jit, shipped_kernels):
        monkeypatch.setattr(module, "SHIPPED", folder)
    assert start(3) == ((20, True) if is_used else (30, False))


def test_damaged_shipped_code_is_not_run(start, tmp_path, monkeypatch):
    (folder := tmp_path / "shipped").mkdir()
    start(2)
    shipped_kernels.ship(jit.KERNELS[-1], folder)
    (file,) = folder.iterdir()
    content = bytearray(file.read_bytes())
    content[len(content) // 4] ^= 1
    file.write_bytes(content)
    for module in (jit, shipped_kernels):
        monkeypatch.setattr(module, "SHIPPED", folder)
    assert start(3) == (30, False)
