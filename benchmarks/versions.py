"""The release's fragweb and today's, each run in processes of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

RELEASE = "cf4dbfe"
CHECKOUT = Path(__file__).resolve().parents[1]
_INIT = "import sys; from fragweb.cli import main; sys.exit(main(['init', '.']))"


class Timed(NamedTuple):
    seconds: float
    tables: list[pd.DataFrame]


class Version(NamedTuple):
    source: Path  # the top of a checkout
    scratch: Path

    def _environment(self) -> dict[str, str]:
        # The release lies somewhere new each time, so its kernels would only litter the cache.
        cache = {} if self.source == CHECKOUT else {"FRAGWEB_CACHE": str(self.scratch / "cache")}
        return os.environ | cache | {"PYTHONPATH": str(self.source / "src")}

    def _python(self, folder: Path, *arguments: str) -> None:
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=self._environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{done.stdout}\nFailed with the source in {self.source}: {arguments}")

    @contextmanager
    def runner(self) -> Iterator[Callable[[dict[str, Any]], Timed]]:
        """`fragweb.run` in a process that stays, so that imports and compilation are paid once."""
        table = self.scratch / "table.parquet"
        command = [sys.executable, "-P", CHECKOUT / "benchmarks" / "timed_runs.py", table]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=self._environment(), **pipes) as process:

            def run(experiment: dict[str, Any]) -> Timed:
                print(json.dumps(experiment), file=process.stdin, flush=True)
                if not (answer := process.stdout.readline()):
                    sys.exit(f"Failed with the source in {self.source}: {experiment}")
                return Timed(float(answer), [pd.read_parquet(table)])

            yield run

    def build(self, config: dict[str, Any], targets: list[str], tables: list[str]) -> Timed:
        """Snakemake's wall time on two cores, in a new project of this version's `fragweb init`."""
        project = Path(tempfile.mkdtemp(dir=self.scratch))
        self._python(project, "-c", _INIT)
        (project / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        start = time.perf_counter()
        self._python(project, "-m", "snakemake", "--cores", "2", *targets)
        taken = time.perf_counter() - start
        return Timed(taken, [pd.read_parquet(project / path) for path in tables])


def _unpack_release(folder: Path) -> None:
    command = ["git", "-C", CHECKOUT, "archive", RELEASE]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        sys.exit(
            f"The release's source is commit {RELEASE}, which git cannot find in {CHECKOUT}. "
            "Run this in a clone with its history; `git fetch --unshallow` completes a shallow one."
        )
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def both_versions(scratch: Path) -> tuple[Version, Version]:
    """The release, and today's."""
    source, for_release, for_today = (scratch / name for name in ("source", "release", "today"))
    for folder in (source, for_release, for_today):
        folder.mkdir()
    _unpack_release(source)
    return Version(source, for_release), Version(CHECKOUT, for_today)
