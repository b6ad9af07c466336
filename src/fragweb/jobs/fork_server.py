"""Imports the libraries once for a run on this machine, and forks a process for each job.

Its standard input is a pipe from Snakemake, which closes however Snakemake ends. It keeps none of
fragweb loaded: each job reads, hashes and imports the source for itself.
"""

import fcntl
import gc
import json
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from fragweb.jobs.preloading import BY_LIBRARY, for_every_job
from fragweb.jobs.warm import STANDARD_STREAMS, import_conditions, is_same_user


def _end_with_the_client(lifeline: int) -> None:
    """Linux sends SIGIO when the pipe's other end closes, which ends even a compiled loop."""
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _do_job(connection: socket.socket, conditions: dict[str, Any]) -> None:
    if not is_same_user(connection):
        return
    _, descriptors, _, _ = socket.recv_fds(connection, 1, 1 + len(STANDARD_STREAMS))
    lifeline, *streams = descriptors
    request = json.loads(connection.makefile("rb").readline())
    if request["conditions"] != conditions:
        return
    _end_with_the_client(lifeline)
    connection.sendall(b"\n")  # fails if the client has gone already
    for theirs, ours in zip(streams, STANDARD_STREAMS, strict=True):
        os.dup2(theirs, ours)
    os.environ.clear()
    os.environ.update(request["environment"])
    status = import_module("fragweb.jobs.__main__").run_here(request["arguments"])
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


def serve(listener: socket.socket, libraries: list[str]) -> NoReturn:
    """The `libraries`, which only some jobs need, are loaded while no job waits."""
    conditions = import_conditions()
    for_every_job()
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], 0 if libraries else None)
        if sys.stdin in ready:
            break
        if ready:
            _fork(listener, conditions)
        else:
            BY_LIBRARY[libraries.pop(0)]()
        _reap(os.WNOHANG)
    listener.close()
    _reap(0)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    for module in [name for name in sys.modules if name.partition(".")[0] == "fragweb"]:
        del sys.modules[module]
    serve(socket.socket(fileno=int(sys.argv[1])), libraries=sys.argv[2:])
