"""fragweb audit: where a result came from, whether it is intact, and whether it is current."""

import argparse
import os
import shlex
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fragweb.cli.audit.chain import (
    MISSING,
    Chain,
    Inventory,
    inventory_of_file,
    inventory_of_folder,
)
from fragweb.cli.audit.findings import FAILED, LEFT_OVER, OK, OUTDATED, Examiner, Finding
from fragweb.errors import FragwebError
from fragweb.store.records import FigureRecord, Record, Step, named_sources
from fragweb.workflow.invocation import HISTORY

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
    for part, files in named_sources(record).items():
        if files:
            yield f"source of the {part}: {', '.join(files)}"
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


def _describe(chain: Chain) -> Iterator[str]:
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


def _replay(findings: Iterable[Finding]) -> None:
    """Adds what comes out differently to the findings' faults."""
    from fragweb.cli.audit.replay import Replay  # a plain audit needs no pandas

    shown = set()
    with tempfile.TemporaryDirectory(prefix="fragweb-replay-") as scratch:
        replay = Replay(Path(scratch))
        for finding in findings:
            try:
                for path, tolerance, difference, excused in replay.compare(finding.chain):
                    outcome = f"equal within {tolerance:g}" if tolerance else "identical"
                    if difference and excused:
                        outcome = f"its code has changed since, and it {difference}"
                    elif difference:
                        outcome = f"DIFFERENT, it {difference}"
                        finding.faults.append(f"DIFFERENT on replay: {path}")
                    if (finding.chain.root, path, outcome) not in shown:
                        shown.add((finding.chain.root, path, outcome))
                        print(f"replayed {path}: {outcome}", flush=True)
            except FragwebError as error:
                finding.faults.append(str(error))


def _name(record_path: Path) -> Path:
    """A figure's or report's record stands for all its files."""
    return record_path.with_suffix("") if record_path.suffix == ".json" else record_path


def _print_once(lines: Iterable[str]) -> None:
    for line in dict.fromkeys(lines):
        print(line)


def _print_remedies(findings: list[Finding]) -> None:
    outdated = [each for each in findings if each.word in (OUTDATED, FAILED)]
    _print_once(f"Changed {change}" for each in outdated for change in each.staleness.changes)
    if any(each.word == OUTDATED for each in findings):
        print("To update what is outdated, run the command that made it again.")
    unknown = [each.staleness.unknown for each in findings if each.staleness.unknown]
    _print_once(f"Parameters were not compared: {reason}" for reason in unknown)
    chains = [each.chain for each in findings if each.word == LEFT_OVER]
    files = sorted({chain.root / file for chain in chains for file in chain.own_files()})
    if present := [os.path.relpath(file) for file in files if file.exists()]:
        print("No config makes the files left over any more. To delete them:")
        print(f"  rm -- {shlex.join(present)}")


def _inventory(figure: Path) -> Inventory:
    if not figure.is_dir():
        return inventory_of_file(figure)
    try:
        return inventory_of_folder(figure)
    except FragwebError:  # it holds no result, as after a run that was killed at once
        return Inventory()


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "figure", type=Path, metavar="RESULT", help="any output file, or a results folder"
    )
    parser.add_argument("--replay", action="store_true", help="recompute it and compare the data")
    parser.add_argument(
        "--current",
        action="store_true",
        help="exit 1 too if a result is out of date, or was asked for and is missing",
    )
    parser.add_argument(
        "--configfile",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="compare with this config, in place of those that made the results",
    )


def run(figure: Path, replay: bool, current: bool, configfile: list[Path]) -> int:
    """Print a verdict on each result. Returns 1 for a fault, or with `current` for any not ok."""
    roots = [note.absolute().parents[1] for note in figure.glob(f"**/{HISTORY}")]
    inventory = _inventory(figure)
    examiner = Examiner(inventory, roots, configfile, need_inputs=not replay)
    findings = examiner.findings()
    missing = examiner.missing(figure) if figure.is_dir() else {}
    if not (inventory.chains or inventory.unreadable or (current and missing)):
        raise FragwebError(f"{figure} holds no figures or other results")
    if not figure.is_dir():
        for finding in findings.values():
            print("\n".join(_describe(finding.chain)), end="\n\n")
    results = [each for each in findings.values() if not each.is_unused_cache]
    if replay:
        _replay(results)

    words = dict.fromkeys(missing, MISSING)
    words |= {path: finding.word for path, finding in findings.items()}
    words |= dict.fromkeys(inventory.unreadable, FAILED)
    for path in sorted(words):
        print(f"{words[path]:9} {_name(path)}")
    for page in inventory.unrecorded:
        print(f"Note: {page} was not verified, as reports of format 1 have no record")
    faults = [fault for each in results for fault in each.faults]
    faults += inventory.unreadable.values()
    _print_once(faults)
    _print_remedies(list(findings.values()))
    _print_once(
        f"A run has not made all that it asked for. Run it again: {invocation.describe()}"
        for invocation in missing.values()
    )
    is_current = all(each.word == OK for each in results) and not (inventory.unrecorded or missing)
    return 1 if faults or (current and not is_current) else 0
