"""Starting the fork server of a run on this machine, with the libraries that its jobs share."""

import os
import secrets
import socket
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from fragweb.jobs.preloading import BY_LIBRARY
from fragweb.jobs.warm import ADDRESS_VARIABLE, NO_SCREEN, ONE_THREAD, abstract
from fragweb.sources import libraries
from fragweb.storage.task import Task

_FEWEST_JOBS = 3  # below this, loading a library ahead saves nothing


def _shared_libraries(tasks: list[Task]) -> list[str]:
    users = Counter(name for task in tasks for name in libraries(*task.all_modules()))
    return [name for name in BY_LIBRARY if users[name] > 1]


def is_worth_a_server(tasks: list[Task]) -> bool:
    """On macOS, a process that has loaded the system's libraries cannot safely fork."""
    is_turned_off = os.environ.get(ADDRESS_VARIABLE) == ""
    return sys.platform == "linux" and len(tasks) >= _FEWEST_JOBS and not is_turned_off


@contextmanager
def fork_server(tasks: list[Task]) -> Iterator[None]:
    """Jobs that are started inside this context find the server through their environment."""
    name = f"fragweb-{secrets.token_hex()}"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(abstract(name))
        listener.listen(socket.SOMAXCONN)
        arguments = [str(listener.fileno()), *_shared_libraries(tasks)]
        server = subprocess.Popen(
            [sys.executable, "-m", "fragweb.jobs.fork_server", *arguments],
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
