"""What a run tells its user: how long it will take, how far it is, and where the report is."""

import atexit
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from fragweb.draw.text import counted
from fragweb.sources import stamp
from fragweb.store.task import Task
from fragweb.workflow import costs
from fragweb.workflow.freshness import UNDESCRIBED
from fragweb.workflow.plan import Plan

_POLL_SECONDS = 2
_PERCENT_PER_LINE = 5
_LONGEST_SILENCE = 60  # seconds
_MOST_REASONS = 5
_SCHEDULER_CHATTER = ("Select jobs to execute", "Execute ")


def _duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(5 * round(seconds / 5), 5)} s"
    return f"{seconds / 60:.0f} min" if seconds < 2 * 3600 else f"{seconds / 3600:.1f} h"


class _Meter:
    """Watches the outputs, since a quiet Snakemake does not say which jobs have finished."""

    def __init__(self, tasks: list[Task], root: Path) -> None:
        self.jobs = len(tasks)
        self.work = sum(map(costs.seconds, tasks))
        self._root = root.absolute()  # with --directory, Snakemake has left it again at exit
        self._pending = {task: stamp(root / task.record_path) for task in tasks}
        self._started = time.monotonic()

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def pending(self) -> list[Task]:
        self._pending = {
            task: before
            for task, before in self._pending.items()
            if stamp(self._root / task.record_path) in (before, None)
        }
        return list(self._pending)

    def report(self, say: Callable[[str], None]) -> None:
        percent_shown = 0
        last_line = 0.0
        while pending := self.pending():
            share = 1 - sum(map(costs.seconds, pending)) / self.work
            percent = int(100 * share)
            done = self.jobs - len(pending)
            far_enough = percent >= percent_shown + _PERCENT_PER_LINE
            if done and (far_enough or self.elapsed() > last_line + _LONGEST_SILENCE):
                percent_shown = percent
                last_line = self.elapsed()
                left = _duration(last_line * (1 - share) / share)
                say(f"{percent:3}% done, {done} of {self.jobs} jobs, about {left} left")
            time.sleep(_POLL_SECONDS)


class Progress(logging.Handler):
    """Listens to Snakemake's log, since `onstart` runs neither with -n nor in a module."""

    def __init__(
        self,
        workflow: Any,
        plan: Plan,
        root: Path,
        reasons: Callable[[Task], list[str]],
        begin: Callable[[list[Task], list[Task]], None],
    ) -> None:
        super().__init__()
        self._workflow = workflow
        self._plan = plan
        self._root = root
        self._reasons = reasons
        self._begin = begin
        self._quiet = workflow.output_settings.quiet or ()
        self._has_started = False

    def listen(self) -> None:
        logger.addHandler(self)
        if Quietness.PROGRESS in self._quiet:
            logger.addFilter(lambda record: not str(record.msg).startswith(_SCHEDULER_CHATTER))

    def emit(self, record: logging.LogRecord) -> None:
        # The table of jobs is the first sign that the DAG is settled.
        if getattr(record, "event", None) == LogEvent.RUN_INFO and not self._has_started:
            self._has_started = True
            self._start()
        elif record.msg == NOTHING_TO_BE_DONE_MSG:
            self._start()
            atexit.register(self._say, self._where_to_look())

    def _say(self, text: str) -> None:
        if text and Quietness.ALL not in self._quiet:
            sys.stderr.write(f"{text}\n")

    def _tasks_of(self, jobs: Iterable[Any]) -> list[Task]:
        """An importing workflow has jobs of its own as well."""
        outputs = (Path(job.output[0]) for job in jobs if job.output)
        ours = (p.relative_to(self._root) for p in outputs if p.is_relative_to(self._root))
        return [task for path in ours if (task := self._plan.tasks.get(path.as_posix()))]

    def _start(self) -> None:
        asked = self._tasks_of(self._workflow.dag.jobs)
        tasks = self._tasks_of(self._workflow.dag.needrun_jobs())
        if asked and not self._workflow.dryrun:
            self._begin(asked, tasks)
        if not tasks:
            return
        reasons = {reason for task in tasks for reason in self._reasons(task)}
        for reason in sorted(reasons - {UNDESCRIBED} or reasons)[:_MOST_REASONS]:
            self._say(f"Out of date, {reason}")
        meter = _Meter(tasks, self._root)
        settings = self._workflow.resource_settings
        cores = min(settings.nodes or settings.cores or 1, meter.jobs)
        seconds = max(meter.work / cores, *map(costs.seconds, tasks))
        work = f"{counted(meter.jobs, 'job')} on {counted(cores, 'core')}"
        self._say(f"Estimated time: about {_duration(seconds)} for {work}.")
        if not self._workflow.dryrun:
            threading.Thread(target=meter.report, args=[self._say], daemon=True).start()
            atexit.register(self._finish, meter, self._where_to_look())

    def _finish(self, meter: _Meter, where_to_look: str) -> None:
        """At exit, so that it is the last thing on the screen."""
        if pending := meter.pending():
            self._say(f"{counted(len(pending), 'job')} not done. Logs: {self._root / 'logs'}")
        else:
            self._say(f"Finished {counted(meter.jobs, 'job')} in {_duration(meter.elapsed())}.")
            self._say(where_to_look)

    def _where_to_look(self) -> str:
        tasks = self._tasks_of(self._workflow.dag.jobs)
        pages = [task for task in tasks if task.stage == "report"]
        linked = {path for page in pages for path in page.inputs}
        if reports := [self._root / p.outputs[0] for p in pages if p.record_path not in linked]:
            return "\n".join(f"Report: {report}" for report in reports)
        folders = {(self._root / t.outputs[0]).parent for t in tasks if t.stage == "figure"}
        return f"Results: {', '.join(sorted(map(str, folders))) or self._root}" if tasks else ""
