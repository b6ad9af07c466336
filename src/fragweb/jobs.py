"""python -m fragweb.jobs STAGE TASK --output FILE: what every rule runs."""

import argparse
import gc
import json
import os
import resource
import sys
import time
import traceback
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def _import_the_package_around_this_file() -> None:
    """For a job's own environment, which has the pinned libraries and no fragweb.

    Adding our parent folder to the path would bring in its other libraries as well.
    """
    spec = spec_from_file_location("fragweb", Path(__file__).absolute().with_name("__init__.py"))
    assert spec and spec.loader
    sys.modules["fragweb"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["fragweb"])


def _log(path: Path | None, text: str, mode: str = "a") -> None:
    # A full disk must not hide the error that says so.
    if path:
        with suppress(OSError), path.open(mode, encoding="utf-8") as file:
            print(text, file=file)


def _peak_megabytes() -> float:
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte


def main(stage: str, task_file: Path, output: Path, log: Path | None) -> int:
    from fragweb.errors import FragwebError
    from fragweb.workflow.stages import perform, read_task

    started = time.perf_counter()
    _log(log, f"{stage} {task_file}", "w")
    try:
        task = read_task(stage, task_file)
        _log(log, json.dumps(task.spec))
        expected = Path(task.outputs[0])
        if output.parts[-len(expected.parts) :] != expected.parts:
            raise FragwebError(f"{task_file} makes {expected}, not {output}")
        perform(task, output.parents[len(expected.parts) - 1])
    except Exception as error:
        known = isinstance(error, FragwebError)
        message = f"Error: {error}" if known else traceback.format_exc()
        _log(log, message)
        print(message, file=sys.stderr)
        return 1
    times = f"{time.perf_counter() - started:.2f} s ({time.process_time():.2f} s of CPU)"
    _log(log, f"done in {times}, peak {_peak_megabytes():.0f} MB")
    return 0


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m fragweb.jobs", description="Run one job.")
    parser.add_argument("stage", help="the kind of job, such as simulate")
    parser.add_argument("task_file", type=Path, help="its settings, as the Snakefile wrote them")
    parser.add_argument("--output", type=Path, required=True, help="the first of its outputs")
    parser.add_argument("--log", type=Path)
    return parser.parse_args(arguments)


def run_here(arguments: list[str]) -> int:
    # Most jobs are short: collecting garbage during their imports would dominate.
    gc.set_threshold(200_000)
    status = main(**vars(_parse(arguments)))
    sys.stderr.flush()
    return status


def _run(arguments: list[str]) -> int:
    from fragweb.workflow.fork_server import NO_SCREEN, ONE_THREAD, run_in_fork_server

    _parse(arguments)  # a mistake is for this process to report
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    os.environ.update(NO_SCREEN)
    status = run_in_fork_server(arguments)
    return run_here(arguments) if status is None else status


if __name__ == "__main__":
    if not __package__:
        _import_the_package_around_this_file()
    os._exit(_run(sys.argv[1:]))  # tidying up the libraries takes as long as some jobs do
