"""What an audit concludes of each result: intact or not, and current or not."""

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
from fragweb.workflow.invocation import Invocation, remembered
from fragweb.workflow.plan import Plan

_PROJECT_FILES = ("config.yaml", "Snakefile", ".fragweb")
# Only a config can say whether these are wanted; a paper's own files need none.
_OWNERLESS_STAGES = ("classify", "landscapes", "scoreboard", "report")

FAILED, LEFT_OVER, OUTDATED, _INTACT, OK = "FAILED", "LEFT OVER", "OUTDATED", "intact", "ok"
# Stores of work, which pass for no result: an unused file there is only wasted space.
_CACHES = ("maps/", "landscapes/", "batches/", "solutions/")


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


class _Project:
    """The plans of the configs that have written to one results folder, as they read today."""

    def __init__(self, root: Path, records: list[Record], configfiles: list[Path]) -> None:
        self._plans: list[Plan] = []
        self._unread = ""
        scale = _scale_of(root, records)
        invocations = self._invocations(root, configfiles)
        self._has_config = bool(invocations)
        for folder, invocation in invocations or [(root, Invocation())]:
            try:
                with chdir(folder):
                    self._plans.append(invocation.plan(**({"scale": scale} if scale else {})))
            except FragwebError as error:
                self._unread = self._unread or f"a config cannot be read: {error}"
        if not invocations:
            self._unread = "no project lies around these results; name one with --configfile"

    @staticmethod
    def _invocations(root: Path, configfiles: list[Path]) -> list[tuple[Path, Invocation]]:
        def plain(folder: Path, more: list[Path]) -> tuple[Path, Invocation]:
            files = [path for path in [folder / "config.yaml"] if path.is_file()] + more
            snakefile = folder / "Snakefile"
            has_copies = snakefile.is_file() and b"pipeline.rules" in snakefile.read_bytes()
            copies = "workflow/papers" if has_copies else None
            return folder, Invocation(files=[str(f.absolute()) for f in files], paper_copies=copies)

        if configfiles:
            return [plain(Path.cwd(), configfiles)]
        found = [
            (folder, invocation)
            for folder, invocation in remembered(root)
            if _is_project(folder) and all((folder / file).is_file() for file in invocation.files)
        ]
        around = root.resolve().parent.parent
        if root.resolve().parent.name == "results" and _is_project(around):
            return found or [plain(around, [])]
        return found

    def staleness(self, record: Record) -> Staleness:
        code = changed_code(record)
        stage = record.steps[-1].stage
        path = record.steps[-1].outputs[0]
        needs_config = stage in _OWNERLESS_STAGES or any(
            EXPERIMENTS in step.outputs[0].split("/")[:2] for step in record.steps
        )
        if needs_config and not self._has_config:
            return Staleness(code, unknown=self._unread)
        plans = [plan for plan in self._plans if plan.task(path)]
        if plans:
            # Of several configs that make it, the one that it is nearest to.
            changes = min((changed_parameters(record, plan) for plan in plans), key=len)
            if not changes or not self._unread or not self._has_config:
                # No run would ever bring it up to date, if no target needs it.
                is_abandoned = changes + code and not any(plan.wants(path) for plan in plans)
                return Staleness([], left_over=True) if is_abandoned else Staleness(changes + code)
        if self._unread:
            return Staleness(code, unknown=self._unread)
        return Staleness([], left_over=True)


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
        return self.staleness.left_over and self.chain.record.path.startswith(_CACHES)


class Examiner:
    def __init__(self, inventory: Inventory, configfiles: list[Path], need_inputs: bool) -> None:
        """Without `need_inputs`, only a result's own files have to be there."""
        self._need_inputs = need_inputs
        chains = list(inventory.chains.values())
        projects = {
            root: _Project(root, [c.record for c in chains if c.root == root], configfiles)
            for root in {chain.root for chain in chains}
        }
        # Longest chains first: they plan the papers that the landscapes belong to.
        by_length = sorted(inventory.chains.items(), key=lambda item: -len(item[1].record.steps))
        self._staleness = {
            path: projects[chain.root].staleness(chain.record) for path, chain in by_length
        }
        self._inventory = inventory
        self._current_files = {
            chain.root / file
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

    def _examine(self, chain: Chain, staleness: Staleness) -> Finding:
        faults = chain.faults()
        if not self._need_inputs:
            own = chain.own_files()
            faults = {p: fault for p, fault in faults.items() if fault != MISSING or p in own}
        # A file that is sound and current itself has been rebuilt, and left this result behind.
        rebuilt = [path for path in faults if chain.root / path in self._current_files]
        if rebuilt and (staleness.changes or staleness.left_over):
            staleness = staleness._replace(
                changes=[*staleness.changes, f"rebuilt: {some(rebuilt)}"]
            )
            faults = {path: fault for path, fault in faults.items() if path not in rebuilt}
        return Finding(chain, staleness, [f"{v}: {chain.root / p}" for p, v in faults.items()])
