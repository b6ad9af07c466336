"""The papers' claims, readings and effects, each in one table, and the conclusions that follow."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from fragweb.draw.text import listed
from fragweb.errors import FragwebError
from fragweb.papers.claims import (
    CLAIM_COLUMNS,
    DEPENDS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    READING_COLUMNS,
    REPRODUCED,
    STRESS,
)
from fragweb.papers.effects import EFFECT_COLUMNS
from fragweb.stats.tables import select
from fragweb.store.job import Job

_COLUMNS = {"claims": CLAIM_COLUMNS, "effects": EFFECT_COLUMNS, "readings": READING_COLUMNS}
_CONCLUSION_COLUMNS = [
    "paper",
    "name",
    "conclusion",
    "source",
    "claims",
    "figure",
    "standing",
    "reason",
    "caveat",
]
_WORST_FIRST = (FAILS, INCONCLUSIVE, DEPENDS, HOLDS)
_REASONS = {
    FAILS: "Not reproduced",
    INCONCLUSIVE: "Not settled",
    DEPENDS: "It turns on the reading",
}


def _quoted(statements: Iterable[str]) -> str:
    return listed([f"“{statement}”" for statement in dict.fromkeys(statements)])


def _caveats(readings: pd.DataFrame, notes: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each stress test that reverses the verdict on one of these claims."""
    main = readings.check.map(select(readings, note="").set_index("check").verdict)
    outcomes = {NOT_REPRODUCED: "we do not find", REPRODUCED: "we do find"}
    decided = readings.verdict.isin(outcomes) & main.isin(outcomes)
    reversed_by_stress = readings[decided & (readings.verdict != main) & (readings.kind == STRESS)]
    for key, rows in reversed_by_stress.groupby(["note", "reading", "verdict"], sort=False):
        note, reading, verdict = key
        how = notes[note]["readings"][reading]["stress"]
        yield f"{how[0].upper()}{how[1:]}, {outcomes[verdict]} {_quoted(rows.claim)}."


def conclusion_table(
    papers: Mapping[str, Any], claims: pd.DataFrame, readings: pd.DataFrame
) -> pd.DataFrame:
    """A row for each conclusion, which stands as the weakest of its claims does.

    `papers` has the `conclusions` and `notes` of each paper's YAML.
    """
    rows = []
    for paper, about in papers.items():
        stated = select(claims, paper=paper)
        for name, each in about["conclusions"].items():
            if unknown := set(each["claims"]) - set(stated.check):
                raise FragwebError(f"{paper}.conclusions.{name}: there is no claim {min(unknown)}")
            own = stated[stated.check.isin(each["claims"])]
            standing = min(own.standing, key=_WORST_FIRST.index)
            weakest = select(own, standing=standing).claim
            judged = select(readings, paper=paper)
            rows.append(
                {
                    "paper": paper,
                    "name": name,
                    "conclusion": each["text"],
                    "source": each["source"],
                    "claims": ", ".join(each["claims"]),
                    "figure": each["figure"],
                    "standing": standing,
                    "reason": ""
                    if standing == HOLDS
                    else f"{_REASONS[standing]}: {_quoted(weakest)}.",
                    "caveat": " ".join(
                        _caveats(judged[judged.check.isin(own.check)], about["notes"])
                    ),
                }
            )
    return pd.DataFrame(rows, columns=_CONCLUSION_COLUMNS)


def gather(job: Job) -> None:
    """The job: put the papers' tables together, and draw the conclusions from them."""
    tables = {}
    for name, columns in _COLUMNS.items():
        parts = [part for part in job.read_all(f"{name}/") if len(part)]
        tables[name] = (
            pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
        )
    papers = job.spec.get("papers", {})  # the record of an earlier release names none
    tables["conclusions"] = conclusion_table(papers, tables["claims"], tables["readings"])
    for path in job.task.outputs:
        job.write_table(tables[path.removesuffix(".parquet")], path)
