"""Jobs forked from a run's server: the same results, fresh source, and nothing left running."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, suppress

import psutil
import pytest

from fragweb.workflow import fork_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")

ODE = {"a": {"model": "kondoh.ode", "sweep": {"D": [0, 0.5]}}}
SOLUTION = "results/smoke/solutions/experiments/a/0.parquet"
# Appended to the `solve` job of a copy of the package.
SAY_WHERE = """
import os, sys
print("forked" if "fragweb.workflow.fork_server" in sys.orig_argv else "alone", file=sys.stderr)
"""
SPIN = """
import os, pathlib
pathlib.Path("pid").write_text(str(os.getpid()))
sum(range(10**12))  # like a kernel, this never returns to Python to handle a signal
"""


def add_to_solve(package, code):
    with (package / "experiment" / "equilibria.py").open("a") as file:
        file.write(code)


@pytest.fixture
def package(project):
    project.configure(experiments=ODE)
    package = project.own_source()
    add_to_solve(package, SAY_WHERE)
    return package


@contextmanager
def serving(project, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", project.environment["PYTHONPATH"])
    with chdir(project.folder), fork_server.serving([]):
        project.environment[fork_server.ADDRESS_VARIABLE] = os.environ[fork_server.ADDRESS_VARIABLE]
        yield


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def spinning_job(project):
    file = project.folder / "pid"
    wait_until(lambda: file.exists() and file.read_text())
    return psutil.Process(int(file.read_text()))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_run_gives_the_same_bytes_with_and_without_its_server(project, package):
    lattice = {"model": "swihart.lattice", "size": 8, "steps": 4, "replicates": 2}
    project.configure(experiments=ODE | {"b": lattice | {"sweep": {"D": [0, 0.5]}}})
    assert "forked" in project.snakemake("experiments").splitlines()
    project.results.rename(project.folder / "forked")
    project.environment[fork_server.ADDRESS_VARIABLE] = ""
    assert "alone" in project.snakemake("experiments").splitlines()
    project.shell("diff --recursive --exclude logs forked results/smoke")


def test_a_forked_job_reads_the_source_afresh_and_reports_its_errors(project, package, monkeypatch):
    (command,) = project.printed_commands(SOLUTION)
    with serving(project, monkeypatch):
        assert project.shell(command) == "forked\n"
        with (package / "errors.py").open("a") as file:  # which the server itself has imported
            file.write("print('edited', flush=True)\n")
        add_to_solve(package, "# edited\n")
        assert "source has changed" in project.shell(command, succeeds=False)
        (command,) = project.printed_commands(SOLUTION)
        assert project.shell(command).split() == ["edited", "edited", "forked"]


def test_a_job_runs_alone_if_the_server_has_other_libraries_or_is_gone(
    project, package, monkeypatch
):
    (command,) = project.printed_commands(SOLUTION)
    with serving(project, monkeypatch):
        assert project.shell(command) == "forked\n"
        assert project.shell(f"NUMBA_CPU_NAME=generic {command}") == "alone\n"
        (package.parent / "newly_installed.py").touch()
        assert project.shell(command) == "alone\n"
    assert project.shell(command) == "alone\n"


def test_a_job_and_its_command_end_together(project, package, monkeypatch):
    add_to_solve(package, SPIN)
    (command,) = project.printed_commands(SOLUTION)
    options = {"env": project.environment, "shell": True, "stderr": subprocess.PIPE, "text": True}
    with serving(project, monkeypatch):
        with subprocess.Popen(f"exec {command}", **options) as client:
            spinning_job(project).kill()
            assert "the job's process was killed" in client.stderr.read()
        assert client.returncode == 1

        (project.folder / "pid").unlink()
        with subprocess.Popen(f"exec {command}", **options) as client:
            job = spinning_job(project)
            assert job.pid != client.pid
            client.kill()
        wait_until(lambda: has_ended(job))


def test_the_server_ends_when_snakemake_alone_is_killed(project):
    project.configure(experiments=ODE)
    command = project.command("experiments")
    with subprocess.Popen(command, cwd=project.folder, stderr=subprocess.DEVNULL) as run:
        wait_until(lambda: any(project.results.glob("solutions/*/*/*.parquet")))
        started = psutil.Process(run.pid).children(recursive=True)
        assert any("fragweb.workflow.fork_server" in each.cmdline() for each in started)
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: all(map(has_ended, started)))


def test_a_job_tells_nothing_to_another_users_socket(monkeypatch):
    name = f"fragweb-test-{os.getpid()}"
    monkeypatch.setenv(fork_server.ADDRESS_VARIABLE, name)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(fork_server._abstract(name))
        listener.listen()
        assert fork_server.run_in_fork_server([]) is None
        with listener.accept()[0] as connection:
            assert connection.recv(1) == b""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_the_server_listens_to_no_other_user():
    with fork_server.serving([]), socket.socket(socket.AF_UNIX) as connection:
        os.seteuid(1)
        try:
            connection.connect(fork_server._abstract(os.environ[fork_server.ADDRESS_VARIABLE]))
        finally:
            os.seteuid(0)
        connection.settimeout(60)
        assert connection.recv(1) == b""  # it hangs up without waiting for a request
