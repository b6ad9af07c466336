"""Handing a job to its run's fork server, which has the libraries loaded already.

Importing them takes most of a short job's time. Without a server, or with one that would load
other libraries than this process would, the job runs here, to the same effect.
"""

import json
import os
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

ADDRESS_VARIABLE = "FRAGWEB_FORK_SERVER"
STANDARD_STREAMS = (0, 1, 2)
# A job has one core; idle BLAS threads would spin on the others.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
# Matplotlib would otherwise load whichever backend the user's shell or notebook names.
NO_SCREEN = {"MPLBACKEND": "agg"}

_READ_ON_IMPORT = ("PYTHON", "LD_", "NPY_", "NUMBA_", "MPL", "ARROW_", "OPENBLAS_", *ONE_THREAD)
_CREDENTIALS = struct.Struct("iII")  # process, user, group


def abstract(name: str) -> str:
    """Linux keeps such a socket in no file, so a killed run leaves nothing behind."""
    return f"\0{name}"


def is_same_user(connection: socket.socket) -> bool:
    peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    _, user, _ = _CREDENTIALS.unpack(peer)
    return user == os.geteuid()


def import_conditions() -> dict[str, Any]:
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
        "conditions": import_conditions(),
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
        connection.connect(abstract(name))
        if is_same_user(connection):
            lifeline, _ = os.pipe()  # its other end stays open for as long as this process lives
            socket.send_fds(connection, [b"\n"], [lifeline, *STANDARD_STREAMS])
            connection.sendall(json.dumps(request).encode() + b"\n")
            return bool(connection.recv(1))
    return False
