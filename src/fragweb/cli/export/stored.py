"""Finding the config behind stored results, and checking that they are whole and up to date."""

from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

from fragweb.cli.audit.chain import MISSING, OK, Inventory
from fragweb.cli.export.subject import CONFIG, Subject, Written
from fragweb.errors import FragwebError
from fragweb.store.task import Task
from fragweb.workflow.freshness import Freshness
from fragweb.workflow.invocation import Invocation, PastRun, owner_of, remembered

# A replay computes these again, so each is packed only if it is small.
_WORKING_FOLDERS = ("tables/", "landscapes/", "batches/", "solutions/")
_SMALL_BYTES = 10_000_000


@dataclass(frozen=True)
class Stored:
    subject: Subject
    project: Path  # the working directory of the run that made it
    written: Written
    tasks: list[Task]
    read: list[Path]  # the user's files
    files: list[str]  # the results to pack, within the scale's folder
    left_out: list[str]  # working folders of which files are not packed
    commit: str | None


def _verified_files(subject: Subject, tasks: list[Task]) -> tuple[dict[str, str], str | None]:
    """The status of each file in the tasks' chains, and the commit in the last one's record."""
    inventory = Inventory()
    for task in tasks:
        inventory.add(subject.root / task.record_path)
    for fault in inventory.unreadable.values():
        raise FragwebError(fault)
    status: dict[str, str] = {}
    for chain in inventory.chains.values():
        for path, fault in chain.faults().items():
            if fault != MISSING or not path.startswith(_WORKING_FOLDERS):
                raise FragwebError(
                    f"{subject.root / path} is {fault.lower()}. "
                    "Delete it if it is there, and run the study again"
                )
        status |= chain.status | {chain.record.path: OK}
    return status, chain.record.codes[chain.record.steps[-1].code].commit


def _made_by(subject: Subject, project: Path, invocation: Invocation) -> Stored | None:
    written = subject.written(invocation)
    if written is None:
        return None
    # Without the config's other experiments, whose faults are no concern of this one.
    plan = Invocation(values=written[CONFIG], paper_copies=invocation.paper_copies).plan()
    tasks = subject.tasks(plan)
    freshness = Freshness(plan, subject.root)
    for task in tasks:
        if reasons := freshness.reasons(task):
            raise FragwebError(f"it is out of date ({'; '.join(reasons)}). Run it again first")
    for task in tasks:
        if not (subject.root / task.record_path).exists():
            raise FragwebError(f"{task.outputs[0]} has not been made. Run it again first")
    status, commit = _verified_files(subject, tasks)
    files = [path for path in status if status[path] == OK]
    for folder in _WORKING_FOLDERS:
        sizes = [(subject.root / p).stat().st_size for p in files if p.startswith(folder)]
        if sum(sizes) > _SMALL_BYTES:
            files = [path for path in files if not path.startswith(folder)]
    absent = status.keys() - set(files)
    left_out = [name for name in _WORKING_FOLDERS if any(p.startswith(name) for p in absent)]
    read = subject.files_read(plan)
    return Stored(subject, project, written, tasks, read, files, left_out, commit)


def find_stored(subject: Subject) -> Stored:
    """The results, as judged by the last run that asked for them, or else by config.yaml."""
    owner = owner_of(f"{subject.path}/any")
    runs = [run for run in remembered(subject.root) if run.asked is None or owner in run.owners]
    runs.append(PastRun(subject.root.parent.parent, Invocation(files=[CONFIG]), None))
    try:
        for run in runs:
            files = [run.folder / file for file in run.invocation.files]
            if run.folder.is_dir() and all(file.is_file() for file in files):
                with chdir(run.folder):
                    if stored := _made_by(subject, run.folder, run.invocation):
                        return stored
        raise FragwebError("no config that has been run here makes it any more. Run it again first")
    except FragwebError as error:
        raise FragwebError(f"{subject.path} cannot be exported: {error}") from None
