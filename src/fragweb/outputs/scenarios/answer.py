"""The comparison of scenarios in sentences, each of which can be read alone."""

from typing import Any

import pandas as pd

from fragweb.draw.text import Land, counted, listed, percent, rounded, some_names
from fragweb.experiment.design import Design
from fragweb.outputs import Answer
from fragweb.outputs.scenarios.tables import first_setting, is_clear, weights
from fragweb.stats.estimates import half_width
from fragweb.stats.tables import select, species_totals, wide

_MOST_SPECIES = 3  # told of one by one
_MOST_PLANS = 3  # named in one sentence
_NOTICEABLE_DEBT = 0.05  # of the occupancy
_NOTICEABLE_CHANCE = 0.25  # of a shift; an interval narrower than this hides in the rounding
_EXACT_DIGITS = 3  # of an area that was counted, not simulated


class _Account:
    """What is said of one setting's rows of `scenarios`."""

    def __init__(self, comparison: pd.DataFrame, design: Design, land: Land) -> None:
        self.table = comparison.assign(clear=is_clear(comparison))
        self.design = design
        self.land = land
        self.baseline, *self.plans = design.scenarios
        self.rows = {
            name: list(select(self.table, scenario=name).itertuples()) for name in design.scenarios
        }
        self.base = {row.species: row for row in self.rows[self.baseline]}

    def _how_often(self, share: float) -> str:
        runs = self.design.replicates
        if runs == 1:
            return ""
        return " in every run" if share == 1 else f" in {share * runs:,.0f} of {runs:,} runs"

    def _dies(self, row: Any) -> str:
        by = " by" if self.design.replicates == 1 else ", typically by"
        when = "" if pd.isna(row.extinction_step) else f"{by} step {row.extinction_step:,.0f}"
        return f"dies out{self._how_often(1 - row.persistence)}{when}"

    def _fate(self, row: Any) -> str:
        """For a species that survives more or less often than in the baseline."""
        before = self.base[row.species].persistence
        if row.persistence > before:
            there = f"it survives{self._how_often(before)}" if before else "it dies out"
            return f"survives{self._how_often(row.persistence)}; under {self.baseline} {there}"
        there = f"; under {self.baseline} it dies out{self._how_often(1 - before)}"
        return self._dies(row) + (there if before < 1 else "")

    def _shift(self, row: Any) -> str:
        before = self.base[row.species].mean
        if not before:
            return f"holds {self.land.text(row.mean)}, and none under {self.baseline}"
        word = "more" if row.shift > 0 else "less"
        size = f"{percent(abs(row.shift) / before)} {word} ground"
        details = [self.land.text(abs(row.shift))] if self.land.hectares else []
        if row.high - row.shift > _NOTICEABLE_CHANCE * abs(row.shift):
            # An interval may reach beyond the loss of everything.
            ends = sorted(abs(max(end / before, -1)) for end in (row.low, row.high))
            details.append(f"chance between runs allows {percent(ends[0])} to {percent(ends[1])}")
        return f"holds {size}" + (f" ({'; '.join(details)})" if details else "")

    def _delay(self, row: Any) -> list[str]:
        if pd.isna(row.half_paid_steps) or abs(row.debt) < _NOTICEABLE_DEBT * row.after_event:
            return []
        verb = "lose" if row.debt > 0 else "gain"
        time = counted(max(row.half_paid_steps, 1), "step")
        return [
            f"After the last event, {row.species} goes on to {verb} "
            f"{self.land.text(abs(row.debt))}, half of it within {time}."
        ]

    def _habitat(self, name: str) -> str:
        row = self.rows[name][0]
        changes = [
            f"{verb} {self.land.text(share, _EXACT_DIGITS if self.land.hectares else 2)}"
            for verb, share in (("loses", row.habitat_lost), ("gains", row.habitat_gained))
            if share
        ]
        if changes:
            return f"By the end, the habitat {' and '.join(changes)}."
        if self.design.scenarios[name]:
            return "The habitat ends as it began."
        return "The habitat stays as it is."

    def _size(self, row: Any) -> float:
        """How much a shift matters to its species, from 0 to 1."""
        return abs(row.shift) / (max(row.mean, self.base[row.species].mean) or 1)

    def _changes_fate(self, row: Any) -> bool:
        return row.persistence != self.base[row.species].persistence

    def of_plan(self, name: str) -> list[str]:
        rows = self.rows[name]
        moved = [row for row in rows if row.clear or self._changes_fate(row)]
        moved.sort(key=lambda row: (not self._changes_fate(row), -self._size(row)))
        sentences = [self._habitat(name)]
        for row in moved[:_MOST_SPECIES]:
            facts = [self._shift(row)] if row.clear and row.mean else []
            if self._changes_fate(row) or not facts:
                facts.append(self._fate(row))
            sentences.append(f"{row.species} {', and '.join(facts)}.")
        rest = moved[_MOST_SPECIES:]
        alike = [row for row in rows if row.species not in {each.species for each in moved}]
        groups = {
            "Also with less ground": [row for row in rest if row.shift < 0],
            "Also with more ground": [row for row in rest if row.shift > 0],
            "No clear difference": [row for row in alike if row.persistence],
        }
        for label, group in groups.items():
            sentences += [f"{label}: {some_names([r.species for r in group])}."] if group else []
        # A debt beyond the shift is the start still fading, which is no effect of the plan.
        delayed = [row for row in moved[:1] if 0 < -row.debt * row.shift <= 1.1 * row.shift**2]
        return sentences + [sentence for row in delayed for sentence in self._delay(row)]

    def of_baseline(self) -> list[str]:
        rows = self.rows[self.baseline]
        lost = [row for row in rows if row.persistence < 1]
        sentences = [f"{row.species} {self._dies(row)}." for row in lost[:_MOST_SPECIES]]
        if rest := [row.species for row in lost[_MOST_SPECIES:]]:
            sentences.append(f"Also lost in some or all runs: {some_names(rest)}.")
        if not lost:
            sentences.append(f"Every species survives{self._how_often(1)}.")
        delays = [sentence for row in rows for sentence in self._delay(row)]
        return [self._habitat(self.baseline), *sentences, *delays[:_MOST_SPECIES]]

    def cautions(self) -> list[str]:
        found = []
        if lost := [row for row in self.base.values() if row.persistence < 1]:
            fates = [
                f"{row.species} dies out{self._how_often(1 - row.persistence)}" for row in lost
            ]
            found.append(
                f"Under {self.baseline}, the baseline, {some_names(fates, _MOST_SPECIES)}."
            )
            if not any(self.design.scenarios[self.baseline]):
                found[-1] += " If that is not expected, check the rates before comparing plans."
        if len(moving := self.table[~self.table.settled]):
            species = some_names(list(moving.species.unique()), _MOST_SPECIES)
            under = some_names(list(moving.scenario.unique()), _MOST_PLANS)
            found.append(
                f"The runs do not show that {species} had settled by their end, under {under}. "
                "Run more steps or replicates before relying on these numbers."
            )
        return found

    def fates(self) -> list[str]:
        """The plans under which a species' fate turns in most runs."""
        sentences = []
        for species, base in self.base.items():
            rows = select(self.table, species=species)
            turned = rows[(rows.persistence > 0.5) != (base.persistence > 0.5)]
            if len(turned):
                verb = "dies out" if base.persistence > 0.5 else "survives"
                often = " in half the runs or more" if self.design.replicates > 1 else ""
                under = some_names(list(turned.scenario), _MOST_PLANS)
                sentences.append(
                    f"{species} {verb}{often} under {under}, unlike under {self.baseline}."
                )
        return sentences[:_MOST_SPECIES]

    def largest(self) -> list[str]:
        rows = [row for name in self.plans for row in self.rows[name] if row.clear and row.mean]
        if not rows or len(self.base) == 1:
            return []
        row = max(rows, key=self._size)
        return [f"{row.species} is the most affected: under {row.scenario} it {self._shift(row)}."]


def _is_above_zero(runs: pd.Series) -> bool:
    margin = half_width(runs.std(), len(runs)) if len(runs) > 1 else 0
    return bool(runs.mean() > margin)


def _leaders(merits: pd.DataFrame) -> list[str]:
    """The best column of `[replicate, plan]`, and those that the runs cannot tell from it."""
    order = merits.mean().sort_values(ascending=False, kind="stable").index
    return [name for name in order if not _is_above_zero(merits[order[0]] - merits[name])]


def _change(runs: pd.Series) -> str:
    if not (_is_above_zero(runs) or _is_above_zero(-runs)):
        return "about as much ground as"
    return f"{percent(abs(runs.mean()))} {'more' if runs.mean() > 0 else 'less'} ground than"


def _ranking(account: _Account, runs: pd.DataFrame) -> list[str]:
    """Which plan is best and which is worst for the species together, and for its area."""
    weight = weights(account.table)
    if not account.plans or weight.empty:
        return []
    held = {
        name: wide(select(runs, scenario=name), "replicate")[weight.index]
        for name in account.design.scenarios
    }
    shifts = {name: held[name] - held[account.baseline] for name in account.plans}
    merits = pd.DataFrame({name: shift @ weight for name, shift in shifts.items()})
    who = weight.index[0] if len(weight) == 1 else "the average species"
    if 1 < len(weight) < len(account.base):
        who = "the average surviving species"

    def holds(name: str) -> str:
        return f"{who} holds {_change(merits[name])} under {account.baseline}"

    if len(account.plans) == 1:
        return [f"Under {account.plans[0]}, {holds(account.plans[0])}."]
    best, worst = _leaders(merits), _leaders(-merits)
    if len(best) == len(account.plans):
        return [f"The runs cannot tell the plans apart. Under {best[0]}, {holds(best[0])}."]

    def place(word: str, names: list[str]) -> str:
        rivals = some_names(names[1:], _MOST_PLANS) if names[1:] else ""
        tie = f" The runs cannot tell it from {rivals}." if rivals else ""
        return f"The {word} plan is {names[0]}: {holds(names[0])}.{tie}"

    sentences = [place("best", best), place("worst", worst)]
    areas = {name: account.rows[name][0].habitat_differs for name in account.plans}
    gains = pd.DataFrame(
        {
            name: shifts[name].mean(axis=1) / area
            for name, area in areas.items()
            if area and _is_above_zero(merits[name])
        }
    )
    if gains.shape[1] > 1:
        first, *rivals = _leaders(gains)
        unit = "ha" if account.land.hectares else "cells"
        tie = f" The runs cannot tell it from {some_names(rivals, _MOST_PLANS)}." if rivals else ""
        sentences.append(
            f"For its size, {first} gains most: {rounded(gains[first].mean())} {unit} of ground "
            f"for {who}, for each {'hectare' if unit == 'ha' else 'cell'} that it changes.{tie}"
        )
    return sentences


def answer(
    comparison: pd.DataFrame, replicates: pd.DataFrame, design: Design, land: Land
) -> Answer:
    """The answer at the first setting of whatever else is swept."""
    setting = first_setting(design)
    account = _Account(select(comparison, **setting), design, land)
    findings = {account.baseline: account.of_baseline()}
    findings |= {name: account.of_plan(name) for name in account.plans}
    runs = select(species_totals(replicates), **setting)
    lead = [*account.fates(), *_ranking(account, runs), *account.largest()]
    if not lead:
        lead = [f"{name}: {' '.join(findings[name])}" for name in list(findings)[:_MOST_PLANS]]
    cautions = account.cautions()
    if setting:
        values = listed([f"{name} = {value}" for name, value in setting.items()])
        cautions.append(f"This answer is for {values}; scenarios.csv has the whole sweep.")
    return Answer(cautions, lead, (), findings)
