"""The comparison of scenarios in sentences, each of which can be read alone."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.clock import Clock
from fragweb.draw.text import Land, listed, percent, rounded, signed, some_names
from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.keys.events import each_event, last_step
from fragweb.outputs import Answer
from fragweb.outputs.scenarios.ranking import of_whole_web, rank
from fragweb.outputs.scenarios.tables import acts_by_area, is_clear, weights
from fragweb.stats.estimates import mean_interval
from fragweb.stats.fates import difference, runs_by
from fragweb.stats.tables import first_setting, select, species_totals

_MOST_SPECIES = 3  # told of one by one
_MOST_PLANS = 3  # named in one sentence
_NOTICEABLE_DEBT = 0.05  # of the occupancy
_NOTICEABLE_CHANCE = 0.25  # of a shift; an interval narrower than this hides in the rounding
_EXACT_DIGITS = 3  # of an area that was counted, not simulated
_NOTICEABLE_DELAY = 5  # steps
_OTHER_ACTIONS = {"barrier": "adds a barrier", "open": "opens a barrier"}
_NEARLY_ALL = 0.9
_FEW_DRAWS = 0.1  # wide ranges are bound to lose a species in some draws


def _between(low: float, high: float, unit: str) -> str:
    """The percentiles of a change, such as "−20 to +90 ha in nine draws of ten"."""
    span = " to ".join(dict.fromkeys(map(signed, (low, high))))
    return f"{span}{'' if unit.startswith('%') else ' '}{unit} in nine draws of ten"


class _Account:
    """What is said of one setting's rows of `scenarios`."""

    def __init__(self, comparison: pd.DataFrame, design: Design, land: Land) -> None:
        self.table = comparison.assign(clear=is_clear(comparison))
        self.design = design
        self.land = land
        self.clock = Clock.of(design)
        self.run = "draw" if design.has_draws else "run"
        self.on_average = " on average" if design.has_draws else ""
        self._negligible = _FEW_DRAWS if design.has_draws else 0
        self.baseline, *self.plans = design.scenarios
        self.rows = {
            name: list(select(self.table, scenario=name).itertuples()) for name in design.scenarios
        }
        self.base = {row.species: row for row in self.rows[self.baseline]}

    def _how_often(self, share: float) -> str:
        runs = self.design.replicates
        if runs == 1:
            return ""
        if share == 1:
            return f" in every {self.run}"
        return f" in {share * runs:,.0f} of {runs:,} {self.run}s"

    def _dies(self, row: Any) -> str:
        if row.extinction_step == 0 and not row.persistence:
            return "is absent from the start"
        by = " by" if self.design.replicates == 1 else ", typically by"
        when = (
            "" if pd.isna(row.extinction_step) else f"{by} {self.clock.moment(row.extinction_step)}"
        )
        return f"dies out{self._how_often(1 - row.persistence)}{when}"

    def _fate(self, row: Any) -> str:
        """For a species that survives more or less often than in the baseline."""
        before = self.base[row.species].persistence
        if row.persistence > before:
            there = f"it survives{self._how_often(before)}" if before else "it does not"
            return f"survives{self._how_often(row.persistence)}; under {self.baseline} {there}"
        there = f"; under {self.baseline} it dies out{self._how_often(1 - before)}"
        return self._dies(row) + (there if before < 1 else "")

    def _shift(self, row: Any) -> str:
        before = self.base[row.species].mean
        if not before:
            return (
                f"holds {self.land.text(row.mean)}{self.on_average}, and none under {self.baseline}"
            )
        share = percent(abs(row.shift) / before)
        size = f"{self.land.text(abs(row.shift))} ({share})" if self.land.hectares else share
        holds = f"holds {size} {'more' if row.shift > 0 else 'less'} ground{self.on_average}"
        whole = self.land.whole
        if self.design.has_draws:
            return f"{holds} ({_between(row.p05 * whole, row.p95 * whole, self.land.unit)})"
        if max(row.high - row.shift, row.shift - row.low) > _NOTICEABLE_CHANCE * abs(row.shift):
            # An interval may reach beyond the loss of everything.
            ends = sorted(abs(max(end, -before)) for end in (row.low, row.high))
            span = f"{rounded(ends[0] * whole)} to {self.land.text(ends[1])}"
            return f"{holds}, though chance between runs allows {span}"
        return holds

    def _delay(self, row: Any) -> list[str]:
        is_slow = row.half_paid_steps >= _NOTICEABLE_DELAY
        if not is_slow or abs(row.debt) < _NOTICEABLE_DEBT * row.after_event:
            return []
        change = f"{row.species}'s {'loss' if row.debt > 0 else 'gain'}"
        part = f"Part of {change} is delayed: {self.land.text(abs(row.debt))} comes"
        if row.shift and abs(row.debt) > _NEARLY_ALL * abs(row.shift):
            part = f"Nearly all of {change} comes"
        time = self.clock.span(row.half_paid_steps)
        return [f"{part} after the last event, and half of that takes {time}."]

    def _introduced(self, name: str) -> list[tuple[Any, bool]]:
        """The rows of the species that a plan introduces, and whether each then holds a cell."""
        events = sorted(self.design.scenarios[name], key=lambda event: -event.step)
        first = {species: event.step for event in events for species in event.introduce or ()}
        rows = [row for row in self.rows[name] if row.species in first]
        return [(row, not row.extinction_step <= first[row.species]) for row in rows]

    def failed_introductions(self, name: str) -> list[str]:
        """Of species that a plan brings in, and that are lost in most runs, as in the baseline."""
        return [
            f"{row.species}, brought in under {name}, {self._dies(row)}."
            if arrives
            else f"Under {name}, no cell suits {row.species} in time to bring it in."
            for row, arrives in self._introduced(name)
            if max(row.persistence, self.base[row.species].persistence) <= 0.5
        ][:_MOST_SPECIES]

    def _habitat(self, name: str) -> str:
        row = self.rows[name][0]
        changes = [
            f"{verb} {self.land.text(share, _EXACT_DIGITS if self.land.hectares else 2)}"
            for verb, share in (("loses", row.habitat_lost), ("gains", row.habitat_gained))
            if share
        ]
        events = self.design.scenarios[name]
        said = [f"By the end, the habitat {' and '.join(changes)}."] if changes else []
        if not changes:
            is_undone = any(event.changes_habitat for event in events)
            said = ["The habitat ends as it began." if is_undone else "The habitat stays as it is."]
        actions = {event.action for event in events}
        others = [text for action, text in _OTHER_ACTIONS.items() if action in actions]
        if brought := [row.species for row, arrives in self._introduced(name) if arrives]:
            others.append(f"brings in {some_names(brought)}")
        return " ".join(said + ([f"The plan {listed(others)}."] if others else []))

    def _size(self, row: Any) -> float:
        """How much a shift matters to its species, from 0 to 1."""
        return abs(row.shift) / (max(row.mean, self.base[row.species].mean) or 1)

    def _changes_fate(self, row: Any) -> bool:
        return abs(row.persistence - self.base[row.species].persistence) > self._negligible / 2

    def of_plan(self, name: str) -> list[str]:
        rows = self.rows[name]
        moved = [row for row in rows if row.clear or self._changes_fate(row)]
        moved.sort(key=lambda row: (not self._changes_fate(row), -self._size(row)))
        sentences = [self._habitat(name), *self.failed_introductions(name)]
        for row in moved[:_MOST_SPECIES]:
            facts = [self._shift(row)] if row.clear and row.mean else []
            if self._changes_fate(row) or not facts:
                facts.append(self._fate(row))
            sentences.append(f"{row.species} {'. It '.join(facts)}.")
        rest = moved[_MOST_SPECIES:]
        alike = [row for row in rows if row.species not in {each.species for each in moved}]
        groups = {
            f"Also with less ground{self.on_average}": [row for row in rest if row.shift < 0],
            f"Also with more ground{self.on_average}": [row for row in rest if row.shift > 0],
            f"No clear difference{self.on_average}": [row for row in alike if row.persistence],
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
            sentences.append(f"Also lost in some or all {self.run}s: {some_names(rest)}.")
        if not lost:
            sentences.append(f"Every species survives{self._how_often(1)}.")
        delays = [sentence for row in rows for sentence in self._delay(row)]
        return [self._habitat(self.baseline), *sentences, *delays[:_MOST_SPECIES]]

    def cautions(self) -> list[str]:
        found = []
        present = [row for row in self.base.values() if row.extinction_step != 0]
        if absent := [row.species for row in self.base.values() if row.extinction_step == 0]:
            found.append(
                f"Absent from the start of {self.baseline}, the baseline: {some_names(absent)}."
            )
        if lost := [row for row in present if row.persistence < 1 - self._negligible]:
            fates = [
                f"{row.species} dies out{self._how_often(1 - row.persistence)}" for row in lost
            ]
            found.append(
                f"Under {self.baseline}, the baseline, {some_names(fates, _MOST_SPECIES)}."
            )
            if not any(self.design.scenarios[self.baseline]):
                given = "ranges" if self.design.unknowns else "rates"
                found[-1] += f" If that is not expected, check the {given} before comparing plans."
        return [*found, *self._mixed(), *self._unsettled()]

    def _mixed(self) -> list[str]:
        design = self.design
        late = [
            n for n, events in design.scenarios.items() if (last_step(events) or 0) > design.burn_in
        ]
        if not late:
            return []
        return [
            f"Under {some_names(late, _MOST_PLANS)}, an event falls within the period that is "
            "averaged, so the numbers mix the time before and after it. Raise burn_in."
        ]

    def _unsettled(self) -> list[str]:
        plans: dict[str, list[str]] = {}
        for name, rows in self.table[~self.table.settled].groupby(SCENARIO, sort=False):
            plans.setdefault(some_names(list(rows.species), _MOST_SPECIES), []).append(str(name))
        cases = [f"{who} under {some_names(names, _MOST_PLANS)}" for who, names in plans.items()]
        if not cases:
            return []
        more = "; and others" if cases[_MOST_PLANS:] else ""
        return [
            f"Not clearly settled by the end of the runs: {'; '.join(cases[:_MOST_PLANS])}{more}. "
            "Run more steps or replicates before relying on these numbers."
        ]

    def fates(self) -> list[str]:
        """The plans under which a species' fate turns in most runs."""
        sentences = []
        for species, base in self.base.items():
            rows = select(self.table, species=species)
            turned = rows[(rows.persistence > 0.5) != (base.persistence > 0.5)]
            if self.design.has_draws:  # 49% against 51% is no turn
                turned = turned[(turned.persistence - base.persistence).abs() > _FEW_DRAWS]
            if len(turned):
                verb = "dies out" if base.persistence > 0.5 else "survives"
                shares = 1 - turned.persistence if base.persistence > 0.5 else turned.persistence
                often = self._how_often(shares.min())
                if shares.min() < shares.max():
                    often += " or more"
                under = some_names(list(turned.scenario), _MOST_PLANS)
                most = turned.loc[turned["mean"].idxmax()]
                ground = self.land.text(most["mean"]) + self.on_average
                held = (
                    "" if base.persistence > 0.5 else f" Under {most.scenario} it holds {ground}."
                )
                sentences.append(
                    f"{species} {verb}{often} under {under}, unlike under {self.baseline}.{held}"
                )
        return sentences[:_MOST_SPECIES]

    def largest(self) -> list[str]:
        rows = [row for name in self.plans for row in self.rows[name] if row.clear and row.mean]
        if not rows or len(self.base) == 1 or self.fates():
            return []
        row = max(rows, key=self._size)
        return [f"{row.species} is the most affected: under {row.scenario} it {self._shift(row)}."]


def _is_gain(mean: float, low: float) -> bool:
    """Whether an interval lies above zero. With one run, any gain counts."""
    return bool(low > 0 or (np.isnan(low) and mean > 0))


class _Contest:
    """What is said of the plans against each other, from the whole web's rows of `ranking`."""

    def __init__(self, account: _Account, runs: pd.DataFrame) -> None:
        self._account = account
        self._runs = runs
        self._pairs = of_whole_web(rank(runs))
        self._living = list(weights(account.table).index)
        self._who = self._living[0] if len(self._living) == 1 else "the average species"
        table = account.table
        revived = table.species[~table.species.isin(self._living) & (table.persistence > 0)]
        # Without these words, a plan that saves a species could seem only to do harm.
        self._aside = (
            f"Leaving {some_names(list(revived.unique()))} aside, " if len(revived) else ""
        )
        self._order = []
        if len(self._pairs):
            merits = self._pairs["mean"].xs(account.baseline, level="other")
            self._order = list(merits.sort_values(ascending=False, kind="stable").index)

    def _beats(self, name: str, other: str) -> bool:
        return _is_gain(*self._pairs.loc[(name, other), ["mean", "mean_low"]])

    def _holds(self, name: str) -> str:
        account = self._account
        row = self._pairs.loc[name, account.baseline]
        change = "about as much ground as"
        if self._beats(name, account.baseline) or self._beats(account.baseline, name):
            word = "more" if row["mean"] > 0 else "less"
            change = f"{percent(abs(row['mean']))} {word} ground than"
        holds = f"{self._who} holds {change} under {account.baseline}"
        if account.design.has_draws:
            return f"{holds} ({_between(100 * row.p05, 100 * row.p95, '%')})"
        return holds

    def _place(self, word: str, names: list[str]) -> str:
        """Names a plan for its place, with those that cannot be told from it."""
        account = self._account
        if len(names) == 1:
            return f"The {word} plan{account.on_average} is {names[0]}: {self._holds(names[0])}."
        return (
            f"The {word} plans{account.on_average} are {some_names(names, _MOST_PLANS)}, which "
            f"the {account.run}s cannot tell apart. Under {names[0]}, {self._holds(names[0])}."
        )

    def odds(self) -> list[str]:
        """How often the best plan beats the next, or a lone plan the baseline."""
        account, design = self._account, self._account.design
        if not self._order or design.replicates == 1:
            return []
        pair = [*self._order, account.baseline][:2]
        winner, loser = pair if self._pairs.better[*pair] >= 0.5 else pair[::-1]
        row = self._pairs.loc[winner, loser]
        runs = f"the {design.replicates:,} {account.run}s"
        runs += " that fit the observations" if design.experiment.observed else ""
        often = f"{'all' if row.better == 1 else percent(row.better)} of {runs}"
        if not row.p05 and not row.p95:
            return [f"For {self._who}, {winner} and {loser} tie in nearly all of {runs}."]
        ties = ", a tie counting half" if 0 in (row.p05, row.p50, row.p95) else ""
        chance = ", which could be chance" if row.low <= 0.5 else ""
        return [f"For {self._who}, {winner} beats {loser} in {often}{ties}{chance}."]

    def addition(self, name: str) -> list[str]:
        """What a plan's further events do, if it has all the events of a smaller plan."""
        account = self._account
        plans = account.design.scenarios
        parts = [
            other
            for other in account.plans
            if 0 < len(plans[other]) < len(plans[name])
            and all(event in plans[name] for event in plans[other])
        ]
        if not parts:
            return []
        part = max(parts, key=lambda other: len(plans[other]))
        species, runs = runs_by(self._runs, SCENARIO)
        shifts = zip(species, *difference(runs[name], runs[part]), strict=True)
        clear = [
            (who, shift)
            for who, shift, low, high in shifts
            if _is_gain(shift, low) or _is_gain(-shift, -high)
        ]
        changes = [
            f"{who} {account.land.text(abs(shift))} {'more' if shift > 0 else 'less'}"
            for who, shift in sorted(clear, key=lambda pair: -abs(pair[1]))[:_MOST_SPECIES]
        ]
        if not changes:
            return [f"No species does clearly better or worse under {name} than under {part}."]
        changes[0] += " ground"
        return [f"Compared with {part}, {name} gives {listed(changes)}{account.on_average}."]

    def basis(self) -> list[str]:
        if not self._order or len(self._account.base) == 1:
            return []
        absent = [name for name in self._account.base if name not in self._living]
        but = f" It leaves out {some_names(absent)}, lost in the baseline." if absent else ""
        return [f"The average species has the mean of the species' changes in per cent.{but}"]

    def for_its_size(self) -> list[str]:
        account = self._account
        if not self._order:
            return []
        species, runs = runs_by(self._runs, SCENARIO)
        even = np.isin(species, self._living) / len(self._living)
        areas = {
            name: account.rows[name][0].habitat_differs
            for name in self._order
            if acts_by_area(account.design, name)
        }
        gains = {
            name: (runs[name].held - runs[account.baseline].held) @ even / area
            for name, area in areas.items()
            if area and self._beats(name, account.baseline)
        }
        if len(gains) < 2:
            return []
        first = max(gains, key=lambda name: gains[name].mean())
        rivals = [
            name
            for name in gains
            if name != first and not _is_gain(*mean_interval(gains[first] - gains[name])[:2])
        ]
        unit, one = ("ha", "hectare") if account.land.hectares else ("cells", "cell")
        gain = f"{rounded(gains[first].mean())} {unit} of ground for {self._who}"
        if rivals:
            return [
                f"For their size, {some_names([first, *rivals], _MOST_PLANS)} gain most"
                f"{account.on_average}, and about equally: up to {gain}, for each {one} changed."
            ]
        return [
            f"For its size, {first} gains most{account.on_average}: {gain}, for each {one} changed."
        ]

    def sentences(self) -> list[str]:
        """The `_verdicts`, each naming any species that they leave out though a plan saves it."""
        if not self._aside:
            return self._verdicts()
        return [f"{self._aside}{each[0].lower()}{each[1:]}" for each in self._verdicts()]

    def _verdicts(self) -> list[str]:
        """Which plan is best and which is worst for the species together, and for its area."""
        account = self._account
        if not self._order:
            return []
        best, worst = self._order[0], self._order[-1]
        odds = self.odds() if account.design.has_draws else []
        if best == worst:
            return [f"Under {best}, {self._holds(best)}.", *odds]
        as_good = [name for name in self._order[1:] if not self._beats(best, name)]
        as_bad = [name for name in self._order[-2::-1] if not self._beats(name, worst)]
        if len(as_good) == len(self._order) - 1:
            apart = f"The {account.run}s cannot tell the plans apart{account.on_average}."
            return [f"{apart} Under {best}, {self._holds(best)}.", *odds]
        all_harm = self._beats(account.baseline, best)
        bottom = "least helpful" if self._beats(worst, account.baseline) else "worst"
        as_bad = [name for name in as_bad if name not in (best, *as_good)]
        return [
            *([f"Every plan does harm{account.on_average}."] if all_harm else []),
            self._place("least harmful" if all_harm else "best", [best, *as_good]),
            *odds,
            self._place(bottom, [worst, *as_bad]),
            *([] if account.design.has_draws else self.for_its_size()),
        ]


def asides(
    comparison: pd.DataFrame, replicates: pd.DataFrame, design: Design, land: Land
) -> list[str]:
    """What the answer leaves out of the ranking, to stay short."""
    runs = select(species_totals(replicates), **first_setting(design))
    contest = _Contest(_Account(comparison, design, land), runs)
    return contest.for_its_size() if design.has_draws else contest.odds()


def answer(
    comparison: pd.DataFrame, replicates: pd.DataFrame, design: Design, land: Land
) -> Answer:
    """The answer at the first setting of whatever else is swept."""
    setting = first_setting(design)
    account = _Account(select(comparison, **setting), design, land)
    findings = {account.baseline: account.of_baseline()}
    contest = _Contest(account, select(species_totals(replicates), **setting))
    findings |= {name: account.of_plan(name) + contest.addition(name) for name in account.plans}
    failures = [each for name in account.plans for each in account.failed_introductions(name)]
    lead = [*account.fates(), *failures[:_MOST_PLANS], *contest.sentences(), *account.largest()]
    if not lead:
        lead = [f"{name}: {' '.join(findings[name])}" for name in list(findings)[:_MOST_PLANS]]
    cautions = account.cautions()
    if setting:
        values = listed([f"{name} = {value}" for name, value in setting.items()])
        cautions.append(f"This answer is for {values}; scenarios.csv has the whole sweep.")
    basis = contest.basis()
    if any(event.changes_barriers for _, event in each_event(design.scenarios)):
        basis.append("Nothing steers towards a gap in a barrier, so passages are undervalued.")
    return Answer(cautions, lead, basis, findings)
