"""Whether a stored result is the one that its task would make now.

The answer comes from the record inside the result. Dates and `.snakemake/` play no part, since
neither survives a copy from a cluster.
"""

from pathlib import Path

from fragweb.errors import FragwebError
from fragweb.pipeline.changes import changed_code, changed_parameters
from fragweb.pipeline.plan import Plan
from fragweb.storage.records import Record
from fragweb.storage.task import Task

# A batch only names its experiment, so it cannot say what changed there.
UNDESCRIBED = "settings: an experiment, or how it is cut into batches"


class Freshness:
    def __init__(self, plan: Plan, root: Path, compare_packages: bool = True) -> None:
        self._plan = plan
        self._root = root
        self._compare_packages = compare_packages
        self._ids: dict[Task, str] = {}  # of the stored records
        self._reasons: dict[str, list[str]] = {}

    def reasons(self, task: Task) -> list[str]:
        """Why its stored outputs are out of date. Empty if they are not, or if there are none."""
        if task.record_path not in self._reasons:
            self._reasons[task.record_path] = self._examine(task)
        return self._reasons[task.record_path]

    def _examine(self, task: Task) -> list[str]:
        missing = [path for path in task.outputs if not (self._root / path).exists()]
        if len(missing) == len(task.outputs):
            return []
        record = self._record(task)
        if record:
            self._ids[task] = record.id
            if changes := self._changes(record, task):
                return changes
        if missing:
            return [f"missing: {missing[0]}"]
        chain = {step.id for step in record.steps} if record else None
        for path in task.inputs:
            source = self._plan.tasks[path]
            if upstream := self.reasons(source):
                return upstream
            if chain and source in self._ids and self._ids[source] not in chain:
                return [f"rebuilt since: {path}"]
        return []

    def _changes(self, record: Record, task: Task) -> list[str]:
        changes = changed_code(record, self._compare_packages)
        if record.own_task().digest != task.digest:
            changes += changed_parameters(record, self._plan) or [UNDESCRIBED]
        return changes

    def _record(self, task: Task) -> Record | None:
        """None for a file that is damaged or of a newer format: that is the user's to delete."""
        from fragweb.storage.tables import read_record  # a first run need not load pyarrow

        try:
            return read_record(self._root / task.record_path)
        except FragwebError:
            return None
