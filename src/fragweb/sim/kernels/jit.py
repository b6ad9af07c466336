"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from filelock import FileLock
from platformdirs import user_cache_path

from fragweb.sources import edited_sources, source_digest

# Kernels allocate nothing, so they can do without Numba's reference counts on arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_MICROCODED_DEPOSIT = "bdver4", "znver1", "znver2"  # slower there than a loop


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into the kernels that call it."""
    no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **no_wrappers, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, once per source version and kind of CPU."""
    module = function.__module__
    # Source edited since it was hashed must not be cached under that hash.
    folder = _scratch_folder() if edited_sources(module) else cache_folder(module)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        # Unless told, a kernel inherits `forceinline` from the helper that first calls it.
        dispatcher = numba.njit(cache=True, forceinline=False, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    compile_now = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # Numba's cache index races. With the lock, a second job waits and then loads.
        # It is reentrant, because one kernel may call another.
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # some shared file systems cannot lock
                stack.enter_context(FileLock(folder / "compile.lock", is_singleton=True))
            return compile_now(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


def _cpu() -> tuple[str, str]:
    """The name and the features of the CPU that Numba compiles for."""
    features = numba.config.CPU_FEATURES
    return (
        numba.config.CPU_NAME or llvm.get_host_cpu_name(),
        llvm.get_host_cpu_features().flatten() if features is None else features,
    )


def has_wide_vectors() -> bool:
    """Whether a register holds 512 bits."""
    return "+avx512f" in _cpu()[1].split(",")


def can_deposit() -> bool:
    """Whether the CPU has a quick instruction for `simd.deposit`."""
    name, features = _cpu()
    return "+bmi2" in features.split(",") and name not in _MICROCODED_DEPOSIT


@cache
def cache_folder(module: str) -> Path:
    """A writable folder of its own for this source and CPU.

    Numba alone would serve stale code after a change to a helper in another file.
    """
    target = *_cpu(), numba.config.ENABLE_AVX, numba.__version__, sys.version
    name = f"{source_digest(module)}-{hashlib.sha256(repr(target).encode()).hexdigest()[:8]}"
    folder = Path(os.environ.get("FRAGWEB_CACHE") or user_cache_path("fragweb")) / name
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return _scratch_folder()


def _scratch_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="fragweb-"))
