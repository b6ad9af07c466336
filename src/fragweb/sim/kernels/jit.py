"""How kernels are compiled and cached."""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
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
    # Unless told, a kernel inherits `forceinline` from the helper that first calls it.
    dispatcher: Any = numba.njit(forceinline=False, **_OPTIONS)(function)
    # Source edited since it was hashed must not be cached under that hash.
    if not edited_sources(function.__module__):
        dispatcher._cache = _Cache(function)
        dispatcher.compile = dispatcher._cache.in_turn()(dispatcher.compile)
    return dispatcher


class _Cache(NullCache):
    """A file for each signature of one kernel. If that is of no use, the job compiles for itself.

    Numba's own cache raises if a file is empty or the disk is full, and its index needs a lock.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = cache_folder(function.__module__)
        self._name = f"{function.__module__}.{function.__name__}-{function.__code__.co_firstlineno}"

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    @contextmanager
    def in_turn(self) -> Iterator[None]:
        """A second job waits and then loads, where files can be locked."""
        with ExitStack() as stack:
            with suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((self._folder / f"{self._name}.lock").open("ab"))
                if hasattr(os, "lockf"):
                    os.lockf(lock.fileno(), os.F_LOCK, 0)
            yield

    def _file(self, signature: Any) -> Path:
        return self._folder / f"{self._name}-{_checksum(repr(signature).encode()).decode()}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(OSError):
            checksum, _, content = self._file(sig).read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses that hold only in this process
            content = dumps(cres._reduce())
            # A file that is cut short, or that two jobs write at once, fails its checksum.
            with suppress(OSError):
                self._file(sig).write_bytes(_checksum(content) + b"\n" + content)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:16].encode()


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
    """A folder of its own for this source and CPU.

    Numba alone would serve stale code after a change to a helper in another file.
    """
    target = *_cpu(), numba.config.ENABLE_AVX, numba.__version__, sys.version
    name = f"{source_digest(module)}-{hashlib.sha256(repr(target).encode()).hexdigest()[:8]}"
    return Path(os.environ.get("FRAGWEB_CACHE") or user_cache_path("fragweb")) / name
