"""The fork server: it imports the libraries once for a run, and forks a process for each job.

Importing them takes most of a short job's time. Without a server, or with one that would load
other libraries than a job would, the job runs by itself, to the same effect.

The server's standard input is a pipe from Snakemake, which closes however Snakemake ends. It keeps
none of fragweb loaded: each job reads, hashes and imports the source for itself.
"""

import fcntl
import gc
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

ADDRESS_VARIABLE = "FRAGWEB_FORK_SERVER"
_STANDARD_STREAMS = (0, 1, 2)
# A job has one core; idle BLAS threads would spin on the others.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
# Matplotlib would otherwise load whichever backend the user's shell or notebook names.
NO_SCREEN = {"MPLBACKEND": "agg"}

_READ_ON_IMPORT = ("PYTHON", "LD_", "NPY_", "NUMBA_", "MPL", "ARROW_", "OPENBLAS_", *ONE_THREAD)
_CREDENTIALS = struct.Struct("iII")  # process, user, group


def _abstract(name: str) -> str:
    """Linux keeps such a socket in no file, so a killed run leaves nothing behind."""
    return f"\0{name}"


def _is_same_user(connection: socket.socket) -> bool:
    peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    _, user, _ = _CREDENTIALS.unpack(peer)
    return user == os.geteuid()


def _import_conditions() -> dict[str, Any]:
    """What decides which libraries an import finds, and how they set themselves up."""
    folders = [folder for folder in map(Path, sys.path) if folder != Path.cwd() and folder.is_dir()]
    return {
        "python": sys.executable,
        "folder": str(Path.cwd()),
        # Installing or upgrading a package changes its folder's date.
        "path": [[str(folder), folder.stat().st_mtime_ns] for folder in folders],
        "variables": {k: v for k, v in os.environ.items() if k.startswith(_READ_ON_IMPORT)},
    }


def run_in_fork_server(arguments: list[str]) -> int | None:
    """The job's exit status, or None if no server took it."""
    name = os.environ.get(ADDRESS_VARIABLE)
    if not name:
        return None
    request = {
        "conditions": _import_conditions(),
        "environment": dict(os.environ),
        "arguments": arguments,
    }
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as replies:
        if not _is_accepted(connection, name, request):
            return None
        with suppress(OSError, ValueError):
            return int(replies.readline())
    print("Error: the job's process was killed, perhaps for want of memory.", file=sys.stderr)
    return 1


def _is_accepted(connection: socket.socket, name: str, request: dict[str, Any]) -> bool:
    with suppress(OSError):
        connection.connect(_abstract(name))
        if _is_same_user(connection):
            lifeline, _ = os.pipe()  # its other end stays open for as long as this process lives
            socket.send_fds(connection, [b"\n"], [lifeline, *_STANDARD_STREAMS])
            connection.sendall(json.dumps(request).encode() + b"\n")
            return bool(connection.recv(1))
    return False


# What the server does ahead for each library. None of it may change a job's result.


def _load(*modules: str) -> None:
    for name in modules:
        import_module(name)


def _for_every_job() -> None:
    _load("pandas", "pyarrow.parquet", "pyarrow.pandas_compat", "importlib.metadata")
    # Pydantic imports most of itself, and looks for plugins, when it builds its first model.
    import_module("pydantic").create_model("First", field=(int, 0))


def _numba() -> None:
    _load("platformdirs")
    # Numba registers all its types and functions at its first compilation or load from the cache.
    import_module("numba").njit(lambda: 0)()


# In the order in which a run comes to need them. A job waits for the step under way, if any.
_BY_LIBRARY: dict[str, Callable[[], None]] = {
    "scipy": partial(_load, "scipy.special", "scipy.ndimage", "scipy.sparse.csgraph"),
    "numba": _numba,
    "matplotlib": partial(_load, "matplotlib.figure", "matplotlib.backends.backend_pdf"),
    "seaborn": partial(_load, "seaborn"),
}


_FEWEST_JOBS = 3  # below this, loading a library ahead saves nothing


def is_worth_a_server(jobs: int) -> bool:
    """On macOS, a process that has loaded the system's libraries cannot safely fork."""
    is_turned_off = os.environ.get(ADDRESS_VARIABLE) == ""
    return sys.platform == "linux" and jobs >= _FEWEST_JOBS and not is_turned_off


@contextmanager
def serving(libraries: Collection[str]) -> Iterator[None]:
    """Jobs that are started inside this context find the server through their environment.

    It loads ahead those of the `libraries` that are slow to load.
    """
    name = f"fragweb-{os.urandom(32).hex()}"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(_abstract(name))
        listener.listen(socket.SOMAXCONN)
        arguments = [str(listener.fileno()), *(each for each in _BY_LIBRARY if each in libraries)]
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # if it fails, each job meets the fault itself and says so
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD | NO_SCREEN,
        )
    with server:
        os.environ[ADDRESS_VARIABLE] = name
        try:
            yield
        finally:
            os.environ.pop(ADDRESS_VARIABLE, None)


def _end_with_the_client(lifeline: int) -> None:
    """Linux sends SIGIO when the pipe's other end closes, which ends even a compiled loop."""
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _do_job(connection: socket.socket, conditions: dict[str, Any]) -> None:
    if not _is_same_user(connection):
        return
    _, descriptors, _, _ = socket.recv_fds(connection, 1, 1 + len(_STANDARD_STREAMS))
    lifeline, *streams = descriptors
    request = json.loads(connection.makefile("rb").readline())
    if request["conditions"] != conditions:
        return
    _end_with_the_client(lifeline)
    connection.sendall(b"\n")  # fails if the client has gone already
    for theirs, ours in zip(streams, _STANDARD_STREAMS, strict=True):
        os.dup2(theirs, ours)
    os.environ.clear()
    os.environ.update(request["environment"])
    status = import_module("fragweb.jobs").run_here(request["arguments"])
    connection.sendall(b"%d\n" % status)


def _fork(listener: socket.socket, conditions: dict[str, Any]) -> None:
    connection, _ = listener.accept()
    gc.freeze()  # or a collection in the job would copy every page of the libraries
    if os.fork() == 0:
        try:
            listener.close()
            gc.enable()
            _do_job(connection, conditions)
        finally:
            os._exit(0)
    connection.close()


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _serve(listener: socket.socket, libraries: list[str]) -> NoReturn:
    """The `libraries`, which only some jobs need, are loaded while no job waits."""
    conditions = _import_conditions()
    _for_every_job()
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], 0 if libraries else None)
        if sys.stdin in ready:
            break
        if ready:
            _fork(listener, conditions)
        else:
            _BY_LIBRARY[libraries.pop(0)]()
        _reap(os.WNOHANG)
    listener.close()
    _reap(0)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    for module in [name for name in sys.modules if name.partition(".")[0] == "fragweb"]:
        del sys.modules[module]
    _serve(socket.socket(fileno=int(sys.argv[1])), libraries=sys.argv[2:])
