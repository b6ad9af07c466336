"""Whether a result is what today's config, source and packages would make."""

from contextlib import chdir
from pathlib import Path
from typing import NamedTuple, get_args

from fragweb.errors import FragwebError
from fragweb.pipeline.changes import changed_code, changed_parameters
from fragweb.pipeline.invocation import Invocation, remembered
from fragweb.pipeline.own_tasks import OWN
from fragweb.pipeline.plan import Plan
from fragweb.schema.experiment import Scale
from fragweb.storage.records import Record

_PROJECT_FILES = ("config.yaml", "Snakefile", ".fragweb")
# Only a config can say whether these are wanted; a paper's own files need none.
_OWNERLESS_STAGES = ("classify", "landscapes", "scoreboard", "report")


class Currency(NamedTuple):
    changes: list[str]
    left_over: bool = False  # no config makes it any more
    unknown: str = ""  # why its parameters could not be compared


def _scale_of(root: Path, records: list[Record]) -> str | None:
    steps = (step for record in records for step in record.steps)
    scales = (step.spec["scale"] for step in steps if "scale" in step.spec)
    return root.name if root.name in get_args(Scale) else next(scales, None)


def _is_project(folder: Path) -> bool:
    return any((folder / name).exists() for name in _PROJECT_FILES)


class Project:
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

    def currency(self, record: Record) -> Currency:
        code = changed_code(record)
        stage = record.steps[-1].stage
        path = record.steps[-1].outputs[0]
        needs_config = stage in _OWNERLESS_STAGES or any(
            OWN in step.outputs[0].split("/")[:2] for step in record.steps
        )
        if needs_config and not self._has_config:
            return Currency(code, unknown=self._unread)
        plans = [plan for plan in self._plans if plan.task(path)]
        if plans:
            # Of several configs that make it, the one that it is nearest to.
            changes = min((changed_parameters(record, plan) for plan in plans), key=len)
            if not changes or not self._unread or not self._has_config:
                # No run would ever bring it up to date, if no target needs it.
                is_abandoned = changes + code and not any(plan.wants(path) for plan in plans)
                return Currency([], left_over=True) if is_abandoned else Currency(changes + code)
        if self._unread:
            return Currency(code, unknown=self._unread)
        return Currency([], left_over=True)
