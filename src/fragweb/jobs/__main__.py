"""python -m fragweb.jobs ROOT LOG TASK: what every rule runs."""

import gc
import json
import os
import resource
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

# A job has one core; idle BLAS threads would spin on the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from fragweb.errors import FragwebError
from fragweb.storage.task import Task


def main(root: str, log_path: str, encoded: str) -> int:
    task, started = Task.decode(encoded), time.perf_counter()

    def log(text: str, mode: str = "a") -> None:
        # A full disk must not hide the error that says so.
        with suppress(OSError), Path(log_path).open(mode, encoding="utf-8") as file:
            print(text, file=file)

    log(f"{task.stage}: {', '.join(task.outputs)}\n{json.dumps(task.spec)}", "w")
    try:
        from fragweb.jobs.job import perform  # here, so that the log counts the imports' time

        perform(task, Path(root))
    except Exception as error:
        known = isinstance(error, FragwebError)
        message = f"Error: {error}" if known else traceback.format_exc()
        log(message)
        print(message, file=sys.stderr)
        return 1
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte
    log(f"done in {time.perf_counter() - started:.2f} s, peak {peak:.0f} MB")
    return 0


if __name__ == "__main__":
    # Most jobs are short: collecting during imports and tidying up at exit would dominate.
    gc.set_threshold(200_000)
    status = main(*sys.argv[1:])
    sys.stderr.flush()
    os._exit(status)
