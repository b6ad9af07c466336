"""A comparison of scenarios in plain sentences."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.analysis.tables import select
from fragweb.analysis.wording import listed
from fragweb.schema.design import Design
from fragweb.schema.scenarios import SCENARIO

_MOST_SPECIES = 6  # told of one by one in a scenario
_MOST_NAMES = 8
_NOTICEABLE_DEBT = 0.05  # of the occupancy


class Account(NamedTuple):
    introduction: str
    sentences: dict[str, list[str]]  # by scenario, the first of its habitat


def first_setting(design: Design) -> dict[str, Any]:
    """Of the parameters that vary besides the scenario."""
    return {name: design.points[0].swept[name] for name in design.varied if name != SCENARIO}


def _figure(number: float) -> str:
    """To about three digits, with no exponent."""
    if number >= 100:
        return f"{number:,.0f}"
    return np.format_float_positional(number, 3, fractional=False, trim="-")


def _percent(share: float) -> str:
    percent = 100 * share
    return f"{_figure(round(percent, 1) or percent)}%"


def _names(species: Sequence[str]) -> str:
    rest = len(species) - _MOST_NAMES
    return listed([*species[:_MOST_NAMES], *([f"{rest:,} more"] if rest > 0 else [])])


def _habitat(row: Any, has_events: bool) -> str:
    def area(name: str) -> str:
        hectares = getattr(row, f"{name}_ha", None)
        share = f"{_percent(getattr(row, name))} of the land"
        return share if hectares is None else f"{_figure(hectares)} ha"

    changes = [f"loses {area('habitat_lost')}"] if row.habitat_lost else []
    changes += [f"gains {area('habitat_gained')}"] if row.habitat_gained else []
    if changes:
        return f"By the end, the habitat {' and '.join(changes)}."
    return "The habitat ends as it began." if has_events else "The habitat stays as it is."


def _deaths(row: Any, replicates: int) -> str:
    runs = round((1 - row.persistence) * replicates)
    how_often = "" if replicates == 1 else f" in {runs} of {replicates} runs"
    when = "" if pd.isna(row.extinction_step) else f", typically by step {row.extinction_step:,.0f}"
    return f"dies out{how_often}{when}"


def _shift(row: Any, base: Any) -> str:
    word = "more" if row.shift > 0 else "less"
    if not base.mean:
        return f"holds {_percent(row.mean)} of the land, where the baseline has none"
    ends = sorted(abs(end) / base.mean for end in (row.low, row.high))
    interval = "" if pd.isna(row.low) else f" ({_percent(ends[0])} to {_percent(ends[1])})"
    return f"holds {_percent(abs(row.shift) / base.mean)} {word} ground{interval}"


def _delay(row: Any) -> str:
    if pd.isna(row.half_paid_steps) or abs(row.debt) < _NOTICEABLE_DEBT * row.after_event:
        return ""
    what = "fall" if row.debt > 0 else "rise"
    size = f" by {_percent(abs(row.debt) / row.after_event)}" if row.after_event else ""
    steps = max(round(row.half_paid_steps), 1)
    time = f"{steps:,} step{'s' * (steps > 1)}"
    if not row.final:
        return f" Half of what the last event left of it was gone within {time}."
    return f" Just after the last event it had yet to {what}{size}, and half of that took {time}."


def _is_shifted(row: Any) -> bool:
    return row.shift != 0 and not row.low <= 0 <= row.high


def _of_species(row: Any, base: Any, replicates: int) -> str:
    facts = [_shift(row, base)] if _is_shifted(row) and row.mean else []
    if row.persistence > base.persistence:
        runs, before = (round(each.persistence * replicates) for each in (row, base))
        facts.append(f"survives in {runs} of {replicates} runs, against {before} in the baseline")
    elif row.persistence < 1:
        facts.append(_deaths(row, replicates))
    return f"{row.species} {', and '.join(facts)}.{_delay(row)}"


def _against_baseline(rows: list[Any], baseline: list[Any], replicates: int) -> list[str]:
    pairs = list(zip(rows, baseline, strict=True))
    moved = [(r, b) for r, b in pairs if _is_shifted(r) or r.persistence != b.persistence]
    moved.sort(key=lambda pair: -abs(pair[0].shift) / max(pair[0].mean, pair[1].mean, 1e-12))
    sentences = [_of_species(row, base, replicates) for row, base in moved[:_MOST_SPECIES]]
    if rest := [row for row, _ in moved[_MOST_SPECIES:]]:
        less = sum(row.shift < 0 for row in rest)
        sentences.append(f"Of {len(rest):,} more species that differ, {less:,} hold less ground.")
    told = {row.species for row, _ in moved}
    if same := [row.species for row in rows if row.species not in told and row.mean]:
        sentences.append(f"There is no clear difference for {_names(same)}.")
    return sentences


def _of_baseline(rows: list[Any], replicates: int) -> list[str]:
    lost = [row for row in rows if row.persistence < 1]
    if not lost:
        return ["Every species survives" + (" in every run." if replicates > 1 else ".")]
    sentences = [f"{r.species} {_deaths(r, replicates)}.{_delay(r)}" for r in lost[:_MOST_SPECIES]]
    if rest := len(lost[_MOST_SPECIES:]):
        sentences.append(f"{rest:,} more species die out in some or all runs.")
    return sentences


def account(comparison: pd.DataFrame, design: Design) -> Account:
    """At the first setting of whatever else is swept."""
    setting = first_setting(design)
    table = select(comparison, **setting)
    baseline, *others = design.scenarios
    introduction = f"One scenario was run, {baseline}."
    if others:
        introduction = (
            f"Each scenario is compared with {baseline}, over steps {design.burn_in + 1:,} to "
            f"{design.steps:,} of runs that share their random numbers."
        )
        introduction += (
            f" Brackets give 95% intervals over {design.replicates:,} replicates."
            if design.replicates > 1
            else " With one replicate, any difference may be chance."
        )
    if setting:
        values = ", ".join(f"{name} = {value}" for name, value in setting.items())
        introduction += f" This is at {values}; scenarios.csv has the whole sweep."
    rows = {name: list(select(table, scenario=name).itertuples()) for name in design.scenarios}
    told = {}
    for name, own in rows.items():
        sentences = [_habitat(own[0], bool(design.scenarios[name]))]
        if name == baseline:
            sentences += _of_baseline(own, design.replicates)
        else:
            sentences += _against_baseline(own, rows[baseline], design.replicates)
        if moving := [row.species for row in own if not row.settled]:
            sentences.append(f"Not settled when the run ended: {_names(moving)}; run more steps.")
        told[name] = sentences
    return Account(introduction, told)
