"""Each claim under each reading that affects it, and what its verdict rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fragweb.analysis.artefacts import artefact_of
from fragweb.analysis.claims import (
    CLAIM_COLUMNS,
    DEPENDS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    READING_COLUMNS,
    REPRODUCED,
    Claim,
)
from fragweb.analysis.estimates import Estimate
from fragweb.analysis.readings import (
    MAIN,
    Reading,
    Reads,
    lattice_designs,
    measure_and_watch,
    protocol,
    shortfall,
)
from fragweb.analysis.tables import Tables
from fragweb.schema.design import Design

RUN_LENGTH = "run_length"  # the assumption whose readings look for a decline
UNTESTED_LENGTH, MID_DECLINE = "run length untested", "mid-decline"


@dataclass(frozen=True)
class Finding:
    """One claim under one reading."""

    reading: Reading
    estimate: Estimate
    by_criterion: str  # the verdict before any probe
    reads: Reads
    lattices: dict[str, Design]
    artefact: str

    @property
    def verdict(self) -> str:
        return INCONCLUSIVE if self.artefact else self.by_criterion


def with_another_length(main: Tables, readings: Iterable[Reading]) -> set[str]:
    """The experiments that a reading of `RUN_LENGTH` runs for a different number of steps."""
    return {
        name
        for reading in readings
        if reading.note == RUN_LENGTH
        for name, other in reading.experiments.items()
        if main.designs[other].steps != main.designs[name].steps
    }


def _find(claim: Claim, main: Tables, reading: Reading, length_tested: set[str]) -> Finding:
    tables = reading.applied_to(main)
    estimate, reads = measure_and_watch(claim, tables)
    verdict = claim.verdict(estimate)
    lattices = lattice_designs(reads, tables)
    artefact = ""
    if verdict == REPRODUCED:
        artefact = artefact_of(claim, tables, reads)
        if not artefact and not set(lattices) <= length_tested:
            artefact = UNTESTED_LENGTH
    return Finding(reading, estimate, verdict, reads, lattices, artefact)


def _outlasts(longer: Finding, shorter: Finding) -> bool:
    common = set(longer.lattices) & set(shorter.lattices)
    return any(longer.lattices[name].steps > shorter.lattices[name].steps for name in common)


def _with_declines_marked(findings: list[Finding]) -> list[Finding]:
    """A pass that longer runs overturn belongs to a decline that had not ended."""
    main = findings[0]
    by_length = [main, *(each for each in findings if each.reading.note == RUN_LENGTH)]
    failures = [each for each in by_length if each.verdict == NOT_REPRODUCED]

    def is_overturned(finding: Finding) -> bool:
        # Other assumptions' readings have no longer runs, so they share the main reading's fate.
        timed = finding if finding.reading.note == RUN_LENGTH else main
        passes = finding.verdict == timed.verdict == REPRODUCED
        return passes and any(_outlasts(failure, timed) for failure in failures)

    return [replace(f, artefact=MID_DECLINE) if is_overturned(f) else f for f in findings]


def findings_of(claim: Claim, main: Tables, readings: Sequence[Reading]) -> list[Finding]:
    """Under the main reading, and then under each that changes something the claim reads."""
    length_tested = with_another_length(main, readings)
    first = _find(claim, main, MAIN, length_tested)
    affecting = [reading for reading in readings if reading.affects(first.reads)]
    others = [_find(claim, main, reading, length_tested) for reading in affecting]
    return _with_declines_marked([first, *others])


def _standing(findings: list[Finding]) -> str:
    verdicts = {finding.verdict for finding in findings}
    if verdicts == {REPRODUCED}:
        return HOLDS
    if verdicts == {NOT_REPRODUCED}:
        return FAILS
    declines = any(finding.artefact == MID_DECLINE for finding in findings)
    return DEPENDS if declines or {REPRODUCED, NOT_REPRODUCED} <= verdicts else INCONCLUSIVE


def _reading_row(finding: Finding, main: Tables) -> dict[str, Any]:
    lattices = finding.lattices.items()
    shortfalls = {name: shortfall(design, main.designs[name]) for name, design in lattices}
    return {
        "note": finding.reading.note,
        "reading": finding.reading.reading,
        **dict(zip(("statistic", "low", "high"), map(float, finding.estimate), strict=True)),
        "verdict": finding.verdict,
        "artefact": finding.artefact,
        "protocol": "; ".join(f"{name}: {protocol(design)}" for name, design in lattices),
        "shorter": "; ".join(f"{name}: {text}" for name, text in shortfalls.items() if text),
    }


def _claim_row(claim: Claim, findings: list[Finding]) -> dict[str, Any]:
    changing = [each.reading.note for each in findings if each.verdict != findings[0].verdict]
    return {
        "criterion": claim.criterion(),
        "source": claim.source,
        "depends_on": ", ".join(dict.fromkeys(changing)),
        "set_after_result": claim.set_after_result,
        "standing": _standing(findings),
    }


def _figure_order(claim: Claim) -> tuple[bool, int, str]:
    """fig2 comes before fig10, and both before a figure that is not in the paper."""
    if claim.figure.startswith("fig"):
        return False, len(claim.figure), claim.figure
    return True, 0, claim.figure


def judge(
    paper: str, claims: Iterable[Claim], main: Tables, readings: Sequence[Reading]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table with a row for each claim, and one with a row for each claim and reading."""
    by_claim, by_reading = [], []
    for claim in sorted(claims, key=_figure_order):
        names = {"paper": paper, "figure": claim.figure, "claim": claim.text, "check": claim.name}
        findings = findings_of(claim, main, readings)
        rows = [names | _reading_row(finding, main) for finding in findings]
        by_reading += rows
        by_claim.append(rows[0] | _claim_row(claim, findings))
    return (
        pd.DataFrame(by_claim, columns=CLAIM_COLUMNS),
        pd.DataFrame(by_reading, columns=READING_COLUMNS),
    )
