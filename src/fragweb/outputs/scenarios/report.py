"""What the report says of scenarios: the comparison in plain sentences, and its tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.text import listed
from fragweb.experiment.design import SCENARIO, Design
from fragweb.outputs import Answer, Section
from fragweb.outputs.scenarios.tables import first_setting
from fragweb.stats.tables import Tables, select

_MOST_SPECIES = 6  # told of one by one in a scenario
_MOST_NAMES = 8
_NOTICEABLE_DEBT = 0.05  # of the occupancy
_ALMOST_ALL = 99.9  # per cent

_MAX_ROWS = 120
_COMPARISON = {
    "species": "species",
    "mean": "mean",
    "persistence": "persistence",
    "shift": "shift",
    "low": "low",
    "high": "high",
    "extinction_step": "extinct at step",
    "debt": "debt",
    "half_paid_steps": "steps to half",
    "settled": "settled",
}
_EVENTS = {
    "step": "step",
    "event": "event",
    "cells_asked": "cells asked for",
    "cells_changed": "cells changed",
    "changed_ha": "changed (ha)",
}


def _three_digits(number: float) -> str:
    """A number with three significant digits, or all its whole ones, and no exponent."""
    if number >= 100:
        return f"{number:,.0f}"
    return np.format_float_positional(number, 3, fractional=False, trim="-")


def _percent(share: float) -> str:
    """A share as a percentage. Only nothing is 0%, and only everything is 100%."""
    percent = 100 * share
    if _ALMOST_ALL < percent < 100 and not np.isclose(percent, 100):
        percent = _ALMOST_ALL
    return f"{_three_digits(round(percent, 1) or percent)}%"


def _names(species: Sequence[str]) -> str:
    rest = len(species) - _MOST_NAMES
    return listed([*species[:_MOST_NAMES], *([f"{rest:,} more"] if rest > 0 else [])])


def _habitat(row: Any, has_events: bool) -> str:
    def area(name: str) -> str:
        hectares = getattr(row, f"{name}_ha", None)
        share = f"{_percent(getattr(row, name))} of the land"
        return share if hectares is None else f"{_three_digits(hectares)} ha"

    changes = [f"loses {area('habitat_lost')}"] if row.habitat_lost else []
    changes += [f"gains {area('habitat_gained')}"] if row.habitat_gained else []
    if changes:
        return f"By the end, the habitat {' and '.join(changes)}."
    return "The habitat ends as it began." if has_events else "The habitat stays as it is."


def _survivals(row: Any, replicates: int) -> int:
    return round(row.persistence * replicates)


def _deaths(row: Any, replicates: int) -> str:
    runs = replicates - _survivals(row, replicates)
    how_often = "" if replicates == 1 else f" in {runs:,} of {replicates:,} runs"
    by = " by" if replicates == 1 else ", typically by"
    when = "" if pd.isna(row.extinction_step) else f"{by} step {row.extinction_step:,.0f}"
    return f"dies out{how_often}{when}"


def _fate(row: Any, base: Any, replicates: int) -> str:
    """A phrase for a species that dies out under the scenario, or under the baseline."""
    survived, before = _survivals(row, replicates), _survivals(base, replicates)
    if survived > before and replicates == 1:
        return "survives, where in the baseline it dies out"
    if survived > before:
        return (
            f"survives in {survived:,} of {replicates:,} runs, against {before:,} in the baseline"
        )
    if base.persistence == 1:
        return _deaths(row, replicates)
    return f"{_deaths(row, replicates)}; in the baseline it {_deaths(base, replicates)}"


def _shift(row: Any, base: Any) -> str:
    word = "more" if row.shift > 0 else "less"
    if not base.mean:
        return f"holds {_percent(row.mean)} of the land, where the baseline has none"
    # Student's interval may reach beyond the loss of everything.
    ends = sorted(abs(max(end / base.mean, -1)) for end in (row.low, row.high))
    interval = "" if pd.isna(row.low) else f" ({_percent(ends[0])} to {_percent(ends[1])})"
    return f"holds {_percent(abs(row.shift) / base.mean)} {word} ground{interval}"


def _delay(row: Any) -> str:
    if pd.isna(row.half_paid_steps) or abs(row.debt) < _NOTICEABLE_DEBT * row.after_event:
        return ""
    what = "fall" if row.debt > 0 else "rise"
    size = f" by {_percent(abs(row.debt) / row.after_event)}" if row.after_event else ""
    steps = max(round(row.half_paid_steps), 1)
    time = f"{steps:,} steps" if steps > 1 else "1 step"
    if not row.final:
        return f" Half of what the last event left of it was gone within {time}."
    return f" Just after the last event it had yet to {what}{size}, and half of that took {time}."


def _is_shifted(row: Any) -> bool:
    return row.shift != 0 and not row.low <= 0 <= row.high


def _of_species(row: Any, base: Any, replicates: int) -> str:
    facts = [_shift(row, base)] if _is_shifted(row) and row.mean else []
    if min(row.persistence, base.persistence) < 1:
        facts.append(_fate(row, base, replicates))
    return f"{row.species} {', and '.join(facts)}.{_delay(row)}"


def _against_baseline(rows: list[Any], baseline: list[Any], replicates: int) -> list[str]:
    pairs = list(zip(rows, baseline, strict=True))
    moved = [(r, b) for r, b in pairs if _is_shifted(r) or r.persistence != b.persistence]
    moved.sort(key=lambda pair: -abs(pair[0].shift) / max(pair[0].mean, pair[1].mean, 1e-12))
    sentences = [_of_species(row, base, replicates) for row, base in moved[:_MOST_SPECIES]]
    if rest := [row for row, _ in moved[_MOST_SPECIES:]]:
        less = sum(row.shift < 0 for row in rest)
        sentences.append(f"Other species that differ: {len(rest):,}, {less:,} with less ground.")
    told = {row.species for row, _ in moved}
    alike = [row for row in rows if row.species not in told]
    if living := [row.species for row in alike if row.persistence]:
        sentences.append(f"There is no clear difference for {_names(living)}.")
    if lost := [row.species for row in alike if not row.persistence]:
        sentences.append(f"Lost here as in the baseline: {_names(lost)}.")
    return sentences


def _of_baseline(rows: list[Any], replicates: int) -> list[str]:
    lost = [row for row in rows if row.persistence < 1]
    sentences = [f"{r.species} {_deaths(r, replicates)}.{_delay(r)}" for r in lost[:_MOST_SPECIES]]
    if rest := len(lost[_MOST_SPECIES:]):
        sentences.append(f"Other species that die out in some or all runs: {rest:,}.")
    if not lost:
        sentences.append("Every species survives" + (" in every run." if replicates > 1 else "."))
    delayed = [row for row in rows if row.persistence == 1 and _delay(row)]
    return sentences + [f"{r.species} survives.{_delay(r)}" for r in delayed[:_MOST_SPECIES]]


def account(comparison: pd.DataFrame, design: Design) -> Answer:
    """Sentences for each scenario, at the first setting of whatever else is swept."""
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
    by_scenario = {}
    for name, its_rows in rows.items():
        sentences = [_habitat(its_rows[0], bool(design.scenarios[name]))]
        if name == baseline:
            sentences += _of_baseline(its_rows, design.replicates)
        else:
            sentences += _against_baseline(its_rows, rows[baseline], design.replicates)
        if moving := [row.species for row in its_rows if not row.settled]:
            sentences.append(f"Not settled when the run ended: {_names(moving)}; run more steps.")
        by_scenario[name] = sentences
    basis = f"{introduction} The rates are assumptions; nothing is fitted to data."
    return Answer("the scenarios compared", by_scenario, basis)


def _rows(table: pd.DataFrame, keys: list[str], headings: dict[str, str]) -> list[dict[str, Any]]:
    shown = table[[*keys, *(name for name in headings if name in table)]].head(_MAX_ROWS)
    counts = shown.columns.intersection(["cells_asked", "cells_changed", "changed_ha"])
    rounded = {name: shown[name].map(_three_digits) for name in counts}
    return shown.assign(**rounded).rename(columns=headings).to_dict("records")


def section(tables: Tables, files: list[str]) -> Section:
    """The comparison and the events as rows, with warnings of shortfalls and the answer."""
    design, comparison, events = tables.design, tables["scenarios"], tables["events"]
    keys = list(dict.fromkeys([*design.varied, SCENARIO]))
    in_words = comparison.assign(settled=comparison.settled.map({True: "yes", False: "no"}))
    values = {
        "animation": next(file for file in files if file.endswith(".gif")),
        "shows_levels": design.web is None,
        "comparison": _rows(in_words, keys, _COMPARISON),
        "events": _rows(events, keys, _EVENTS),
        "is_cut_short": max(len(comparison), len(events)) > _MAX_ROWS,
    }
    return Section(values, list(events.shortfall.dropna().unique()), account(comparison, design))
