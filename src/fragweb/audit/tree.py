"""A result's record in words, and its chain of files as a tree."""

from collections.abc import Iterator
from typing import Any

from fragweb.audit.chain import Chain
from fragweb.storage.records import FigureRecord, Record, Step

_CHECKSUM_DIGITS = 12


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items()).replace("'", "")


def _heading(record: Record) -> Iterator[str]:
    if isinstance(record, FigureRecord):
        yield f"{record.paper} {record.figure}, scale {record.scale}, record {record.id}"
    else:
        yield f"{record.steps[-1].outputs[0]}, record {record.id}"
    code = record.codes[record.steps[-1].code]
    dirty = ", with uncommitted changes" if code.dirty else ""
    yield f"commit: {code.commit or 'not under git'}{dirty}"
    yield f"packages: {', '.join(' '.join(pair) for pair in code.packages.items())}"
    if experiment := record.own_task().settings.get("experiment"):
        yield f"experiment: {_settings(experiment)}"


def _figure_notes(record: FigureRecord) -> Iterator[str]:
    for name, experiment in record.experiments.items():
        yield f"experiment {name}: {_settings(experiment)}"
    for kind, notes in (("assumption", record.assumptions), ("erratum", record.errata)):
        yield from (f"{kind}: {text}" for text in notes.values())


def _tree(chain: Chain) -> Iterator[str]:
    makers = {path: step for step in chain.record.steps for path in step.outputs}
    shown = set()

    def branches(step: Step, indent: str) -> Iterator[str]:
        for number, (path, each) in enumerate(step.inputs.items(), 1):
            maker = makers[path]
            fork, below = ("└──", "    ") if number == len(step.inputs) else ("├──", "│   ")
            again = "  (see above)" if maker.id in shown and maker.inputs else ""
            checksum = each.sha256[:_CHECKSUM_DIGITS]
            yield f"{indent}{fork} {path}  {checksum}  {chain.status[path]}{again}"
            if maker.id not in shown:
                shown.add(maker.id)
                yield from branches(maker, indent + below)

    return branches(chain.record.steps[-1], "")


def describe(chain: Chain) -> Iterator[str]:
    record = chain.record
    yield from _heading(record)
    if isinstance(record, FigureRecord):
        yield from _figure_notes(record)
    yield ""
    inputs = {path for step in record.steps for path in step.inputs}
    for path, checksum in record.files.items():
        if path not in inputs:
            yield f"{path}  {checksum[:_CHECKSUM_DIGITS]}  {chain.status[path]}"
    yield from _tree(chain)
