"""fragweb audit"""

import os
import shlex
import tempfile
from collections.abc import Iterable
from pathlib import Path

from fragweb.audit.findings import FAILED, LEFT_OVER, OK, OUTDATED, Examiner, Finding
from fragweb.audit.survey import survey_file, survey_folder
from fragweb.audit.tree import describe
from fragweb.errors import FragwebError


def _replay(findings: Iterable[Finding]) -> None:
    """Adds what comes out differently to the findings' faults."""
    from fragweb.audit.replay import Replay  # a plain audit needs no pandas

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
    _print_once(f"Changed {change}" for each in outdated for change in each.currency.changes)
    if any(each.word == OUTDATED for each in findings):
        print("To update what is outdated, run the snakemake command that made it again.")
    unknown = [each.currency.unknown for each in findings if each.currency.unknown]
    _print_once(f"Parameters were not compared: {reason}" for reason in unknown)
    chains = [each.chain for each in findings if each.word == LEFT_OVER]
    files = sorted({chain.root / file for chain in chains for file in chain.own_files()})
    if present := [os.path.relpath(file) for file in files if file.exists()]:
        print("No config makes the files left over any more. To delete them:")
        print(f"  rm -- {shlex.join(present)}")


def run(figure: Path, replay: bool, current: bool, configfile: list[Path]) -> int:
    survey = survey_folder(figure) if figure.is_dir() else survey_file(figure)
    findings = Examiner(survey, configfile, need_inputs=not replay).findings()
    if not figure.is_dir():
        for finding in findings.values():
            print("\n".join(describe(finding.chain)), end="\n\n")
    results = [each for each in findings.values() if not each.is_unused_cache]
    if replay:
        _replay(results)

    words = {path: finding.word for path, finding in findings.items()}
    words |= dict.fromkeys(survey.unreadable, FAILED)
    for path in sorted(words):
        print(f"{words[path]:9} {_name(path)}")
    for page in survey.unrecorded:
        print(f"Note: {page} was not verified, as reports of format 1 have no record")
    faults = [fault for each in results for fault in each.faults]
    faults += survey.unreadable.values()
    _print_once(faults)
    _print_remedies(list(findings.values()))
    is_current = all(each.word == OK for each in results) and not survey.unrecorded
    return 1 if faults or (current and not is_current) else 0
