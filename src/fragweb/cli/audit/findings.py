"""What an audit concludes of each result: intact or not, and current or not."""

import os
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, get_args

from fragweb.cli.audit.chain import MISSING, Chain, Inventory
from fragweb.errors import FragwebError
from fragweb.keys.experiment import Scale
from fragweb.store.records import Record
from fragweb.store.task import EXPERIMENTS
from fragweb.workflow.freshness import changed_code, changed_parameters, some
from fragweb.workflow.invocation import CACHES, Invocation, PastRun, owner_of, remembered
from fragweb.workflow.plan import Plan

_PROJECT_FILES = ("config.yaml", "Snakefile", ".fragweb")
# Only a config can say whether these are wanted; a paper's own files need none.
_OWNERLESS_STAGES = ("classify", "landscapes", "scoreboard", "report")
_NO_PROJECT = "no project lies around these results; name one with --configfile"

FAILED, LEFT_OVER, OUTDATED, _INTACT, OK = "FAILED", "LEFT OVER", "OUTDATED", "intact", "ok"


class Staleness(NamedTuple):
    changes: list[str]
    left_over: bool = False  # no config makes it any more
    unknown: str = ""  # why its parameters could not be compared


def _scale_of(root: Path, records: list[Record]) -> str | None:
    steps = (step for record in records for step in record.steps)
    scales = (step.spec["scale"] for step in steps if "scale" in step.spec)
    return root.name if root.name in get_args(Scale) else next(scales, None)


def _is_project(folder: Path) -> bool:
    return any((folder / name).exists() for name in _PROJECT_FILES)


def _plain(folder: Path, more: list[Path]) -> Invocation:
    """That of `snakemake` in the folder, with `more` as its --configfile."""
    files = [path for path in [folder / "config.yaml"] if path.is_file()] + more
    snakefile = folder / "Snakefile"
    has_copies = snakefile.is_file() and b"pipeline.rules" in snakefile.read_bytes()
    copies = "workflow/papers" if has_copies else None
    return Invocation(files=[os.path.relpath(file, folder) for file in files], paper_copies=copies)


def _can_be_repeated(run: PastRun) -> bool:
    files = run.invocation.files
    return _is_project(run.folder) and all((run.folder / file).is_file() for file in files)


def _covers(plan: Plan, path: str) -> bool:
    """Whether the config has a say in the file, if only to say that it is no longer made."""
    name = owner_of(path).partition("/")[2]
    return name in plan.config.experiments if name else plan.task(path) is not None


class _Project:
    """The runs that asked for results in one folder, with their configs as they read today."""

    def __init__(self, root: Path, records: list[Record], configfiles: list[Path]) -> None:
        self._scale = _scale_of(root, records)
        self._owners = {owner_of(record.path) for record in records}
        self._plans: dict[str, Plan | FragwebError] = {}
        history = remembered(root)
        self._runs = [] if configfiles else list(filter(_can_be_repeated, history))
        around = root.resolve().parent.parent
        is_in_a_project = root.resolve().parent.name == "results" and _is_project(around)
        self._has_config = bool(self._runs or configfiles or is_in_a_project)
        if not self._runs:
            folder = Path.cwd() if configfiles else around if is_in_a_project else root
            invocation = _plain(folder, configfiles) if self._has_config else Invocation()
            requests = [run.asked for run in history] or [None]
            self._runs = [PastRun(folder, invocation, asked) for asked in requests]
        self._owners_by_run = [run.owners for run in self._runs]

    def _plan(self, run: PastRun) -> Plan | FragwebError:
        key = repr((run.folder, run.invocation))
        if key not in self._plans:
            fixed = {"scale": self._scale} if self._scale else {}
            try:
                with chdir(run.folder):
                    self._plans[key] = run.invocation.plan(**fixed)
            except FragwebError as error:
                self._plans[key] = error
        return self._plans[key]

    def _judge(self, path: str) -> tuple[PastRun, Plan] | None:
        """The last run that asked for the file's experiment or paper, or else the last with it.

        Raises a FragwebError if that may be a run whose config cannot be read.
        """
        owner = owner_of(path)
        pairs = zip(self._runs, self._owners_by_run, strict=True)
        asking = [run for run, owners in pairs if owner in owners or run.asked is None]
        unread = None
        for run in [*asking, *self._runs]:
            plan = self._plan(run)
            if isinstance(plan, FragwebError):
                unread = unread or plan
                if owner in run.owners:
                    break
            elif _covers(plan, path):
                return run, plan
        if unread:
            raise FragwebError(f"a config cannot be read: {unread}")
        return None

    def staleness(self, record: Record) -> Staleness:
        code = changed_code(record)
        stage = record.steps[-1].stage
        path = record.steps[-1].outputs[0]
        needs_config = stage in _OWNERLESS_STAGES or any(
            EXPERIMENTS in step.outputs[0].split("/")[:2] for step in record.steps
        )
        if needs_config and not self._has_config:
            return Staleness(code, unknown=_NO_PROJECT)
        try:
            judge = self._judge(path)
        except FragwebError as error:
            return Staleness(code, unknown=str(error))
        if judge is None and not self._has_config:
            return Staleness(code, unknown=_NO_PROJECT)
        if judge and judge[1].task(path):
            run, plan = judge
            changes = changed_parameters(record, plan) + code
            # No run would ever bring it up to date, if no target needs it.
            if not changes or record.path in (run.asked or ()) or plan.wants(path):
                return Staleness(changes)
        return Staleness([], left_over=True)

    def wanted(self) -> Iterator[tuple[str, PastRun]]:
        """What the last run asked for, and the rest of what an earlier one has begun."""
        for run in self._runs:
            for path in run.asked or ():
                if run is self._runs[0] or owner_of(path) in self._owners:
                    try:
                        judge = self._judge(path)
                    except FragwebError:
                        yield path, run  # nothing says that it is no longer wanted
                    else:
                        if judge and judge[0] is run and judge[1].task(path):
                            yield path, run


@dataclass
class Finding:
    chain: Chain
    staleness: Staleness
    faults: list[str] = field(default_factory=list)

    @property
    def word(self) -> str:
        if self.staleness.left_over:
            return LEFT_OVER
        if self.faults:
            return FAILED
        if self.staleness.changes:
            return OUTDATED
        return _INTACT if self.staleness.unknown else OK

    @property
    def is_unused_cache(self) -> bool:
        return self.staleness.left_over and self.chain.record.path.startswith(CACHES)


class Examiner:
    def __init__(
        self, inventory: Inventory, roots: list[Path], configfiles: list[Path], need_inputs: bool
    ) -> None:
        """`roots` are scales' folders that may hold no result yet.

        Without `need_inputs`, only a result's own files have to be there.
        """
        self._need_inputs = need_inputs
        chains = list(inventory.chains.values())
        self._projects = projects = {
            root: _Project(root, [c.record for c in chains if c.root == root], configfiles)
            for root in {*roots, *(chain.root for chain in chains)}
        }
        # Longest chains first: they plan the papers that the landscapes belong to.
        by_length = sorted(inventory.chains.items(), key=lambda item: -len(item[1].record.steps))
        self._staleness = {
            path: projects[chain.root].staleness(chain.record) for path, chain in by_length
        }
        self._inventory = inventory
        self._current_files = {  # each with the job that made it
            chain.root / file: chain.record.id
            for path, chain in inventory.chains.items()
            if self._staleness[path] == Staleness([]) and not chain.faults()
            for file in chain.own_files()
        }

    def findings(self) -> dict[Path, Finding]:
        """A finding for each result, and for every file that is left over."""
        listed = self._inventory.results()
        return {
            path: self._examine(chain, self._staleness[path])
            for path, chain in self._inventory.chains.items()
            if path in listed or self._staleness[path].left_over
        }

    def missing(self, folder: Path) -> dict[Path, Invocation]:
        """The results that were asked for in the folder and are not there, each with its config."""
        return {
            folder / (root / path).relative_to(folder.absolute()): run.invocation
            for root, project in self._projects.items()
            for path, run in project.wanted()
            if (root / path).is_relative_to(folder.absolute()) and not (root / path).exists()
        }

    def _examine(self, chain: Chain, staleness: Staleness) -> Finding:
        faults = chain.faults()
        if not self._need_inputs:
            own = chain.own_files()
            faults = {p: fault for p, fault in faults.items() if fault != MISSING or p in own}
        # A file that is sound and current itself has been rebuilt, and left this result behind.
        rebuilt = [path for path in faults if chain.root / path in self._current_files]
        makers = {self._current_files[chain.root / path] for path in rebuilt}
        by_other_jobs = makers - {step.id for step in chain.record.steps}
        if rebuilt and (by_other_jobs or staleness.changes or staleness.left_over):
            staleness = staleness._replace(
                changes=[*staleness.changes, f"rebuilt: {some(rebuilt)}"]
            )
            faults = {path: fault for path, fault in faults.items() if path not in rebuilt}
        return Finding(chain, staleness, [f"{v}: {chain.root / p}" for p, v in faults.items()])
