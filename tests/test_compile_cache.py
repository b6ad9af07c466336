"""Whatever is wrong with the compile cache, a job compiles for itself and goes on."""

import errno
import os
import resource
import signal
import subprocess
import sys

import pytest

from fragweb.sim.kernels import jit
from tests.project import CHECKOUT


def double(x):
    return 2 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda module: tmp_path / "cache")
    monkeypatch.setattr(jit, "edited_sources", lambda module: [])
    return tmp_path / "cache"


def is_loaded(x=3):
    """Whether a new job finds the kernel in the cache. It must give the right value either way."""
    kernel = jit.kernel(double)
    assert kernel(x) == 2 * x
    return bool(kernel.stats.cache_hits)


def test_each_signature_is_compiled_once(folder):
    assert [is_loaded(x) for x in (3, 0.25, 3, 0.25)] == [False, False, True, True]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-99] + bytes(99)])
def test_a_damaged_file_is_replaced(folder, damage):
    assert not is_loaded()
    for file in folder.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded() and is_loaded()


def test_with_a_full_quota(folder):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        found = [is_loaded(), is_loaded()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found == [False, False] and not is_loaded() and is_loaded()


def test_with_a_folder_that_cannot_be_made(folder):
    folder.write_text("a file in its place")
    assert not is_loaded() and not is_loaded()


def test_a_file_system_without_locks_still_caches(folder, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(os, "lockf", refuse)
    assert not is_loaded() and is_loaded()


KILLED_WHILE_COMPILING = """
import os, pathlib, signal, sys
from fragweb.sim.kernels import jit
from tests.test_compile_cache import double
jit.cache_folder, jit.edited_sources = lambda module: pathlib.Path(sys.argv[1]), lambda module: []
jit._Cache.save_overload = lambda *arguments: os.kill(os.getpid(), signal.SIGKILL)
jit.kernel(double)(3)
"""


def test_a_job_killed_while_compiling_blocks_no_other(folder):
    job = subprocess.run([sys.executable, "-c", KILLED_WHILE_COMPILING, folder], cwd=CHECKOUT)
    assert job.returncode == -signal.SIGKILL and list(folder.glob("*.lock"))
    assert not is_loaded() and is_loaded()
