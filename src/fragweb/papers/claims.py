"""A paper's statements as checks, and its tables under each reading of its text."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from fragweb.draw.text import listed
from fragweb.experiment.design import Design
from fragweb.stats.estimates import Estimate
from fragweb.stats.tables import Tables, experiment_of
from fragweb.store.job import Job

CLAIM_COLUMNS = [
    "paper",
    "figure",
    "claim",
    "statistic",
    "low",
    "high",
    "criterion",
    "verdict",
    "check",
    "source",
    "depends_on",
    "set_after_result",
    "standing",
]
READING_COLUMNS = [
    "paper",
    "figure",
    "claim",
    "check",
    "note",
    "reading",
    "statistic",
    "low",
    "high",
    "verdict",
    "artefact",
    "protocol",
    "shorter",
    "kind",
    "near_bound",
]
VERDICTS = REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
# How a claim stands over all its readings, if it is not inconclusive.
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"


# The kinds of reading. Only fair ones decide a standing.
FAIR, RULED_OUT, STRESS = "fair", "ruled out", "stress test"
_SMALL_CHANGE = 1.25  # of a tolerance
_SCARCE = 0.05  # an occupancy below which differences are no longer taken as relative


class Tolerance(float):
    """A bound that stands for the same words in every paper."""

    words: str

    def __new__(cls, value: float, words: str) -> Self:
        bound = super().__new__(cls, value)
        bound.words = words
        return bound


NO_IMPACT = Tolerance(0.1, "no impact")  # below it lies the `relative_gap`
AGREES = Tolerance(0.2, "agrees")  # likewise
MUCH_GREATER = Tolerance(1.5, "much greater")  # above it lies the ratio


def _scaled(bound: float, factor: float) -> float:
    return bound * factor if isinstance(bound, Tolerance) else bound


def relative_gap(one: Any, other: Any) -> Any:
    """How far two occupancies lie apart, as a share of the larger, or of 0.05 if both are less."""
    return abs(one - other) / np.maximum(np.maximum(one, other), _SCARCE)


@dataclass(frozen=True)
class Claim:
    figure: str
    text: str
    name: str
    measure: Callable[[Tables], Estimate]
    statistic: str
    above: float
    below: float
    source: str  # the section or caption that makes the statement, with any quotation
    set_after_result: bool = False  # the criterion was written or changed knowing its result
    alive: tuple[str, ...] = ()  # species without which the statement means nothing
    loses: tuple[str, ...] = ()  # species whose loss it asserts

    def criterion(self) -> str:
        limits = {"above": self.above, "below": self.below}
        words = " and ".join(f"{side} {v:g}" for side, v in limits.items() if math.isfinite(v))
        shared = [
            f' (our bound for "{v.words}")' for v in limits.values() if isinstance(v, Tolerance)
        ]
        return f"{self.statistic} Must be {words}{''.join(shared)}."

    def is_near_its_bound(self, estimate: Estimate) -> bool:
        """Whether a small change in its tolerance, if it has one, would change the verdict."""
        moved = [
            replace(self, above=_scaled(self.above, factor), below=_scaled(self.below, factor))
            for factor in (_SMALL_CHANGE, 1 / _SMALL_CHANGE)
        ]
        return any(claim.verdict(estimate) != self.verdict(estimate) for claim in moved)

    def verdict(self, estimate: Estimate) -> str:
        """The whole interval must lie inside the range, or outside it."""
        if self.above < estimate.low and estimate.high < self.below:
            return REPRODUCED
        if estimate.high <= self.above > -math.inf or estimate.low >= self.below < math.inf:
            return NOT_REPRODUCED
        return INCONCLUSIVE


class Claims(list[Claim]):
    """A paper's claims, and the decorator that adds one.

    The function's docstring says what it measures. Other keywords are passed on to it, so that
    one function can serve several figures. A claim that fails must `quote` the paper's words.
    """

    def __call__(
        self,
        figure: str,
        text: str,
        above: float = -math.inf,
        below: float = math.inf,
        *,
        source: str,
        quote: str = "",
        set_after_result: bool = False,
        alive: tuple[str, ...] = (),
        loses: tuple[str, ...] = (),
        **given: Any,
    ) -> Callable[[Callable[..., Estimate]], Callable[..., Estimate]]:
        def add(measure: Callable[..., Estimate]) -> Callable[..., Estimate]:
            statistic = " ".join((inspect.getdoc(measure) or "").format(**given).split())
            name = "_".join([measure.__name__, *map(str, given.values())])
            if any(claim.name == name for claim in self):
                raise ValueError(f"two claims are named {name}")
            self.append(
                Claim(
                    figure=figure,
                    text=text,
                    name=name,
                    measure=partial(measure, **given),
                    statistic=statistic,
                    above=above,
                    below=below,
                    source=f"{source}: “{quote}”" if quote else source,
                    set_after_result=set_after_result,
                    alive=alive,
                    loses=loses,
                )
            )
            return measure

        return add


STANDINGS = {
    HOLDS: "Holds",
    FAILS: "Fails",
    DEPENDS: "Depends on the reading",
    INCONCLUSIVE: "Inconclusive",
}


def totals(standings: Iterable[str]) -> str:
    """The standings counted in words, as in: 9 hold, 1 fails and 2 depend on the reading."""
    counts = Counter(standings)

    def counted(standing: str, one: str, several: str) -> str:
        return f"{counts[standing]} {one if counts[standing] == 1 else several}"

    parts = [
        counted(HOLDS, "holds", "hold"),
        counted(FAILS, "fails", "fail"),
        f"{counted(DEPENDS, 'depends', 'depend')} on the reading",
    ]
    if counts[INCONCLUSIVE]:
        parts.append(f"{counted(INCONCLUSIVE, 'is', 'are')} inconclusive")
    return listed(parts)


Value = TypeVar("Value")


@dataclass(frozen=True)
class Reads:
    """The names that a claim looked up."""

    tables: set[str]
    designs: set[str]
    options: set[str]


@dataclass(frozen=True)
class Reading:
    note: str
    reading: str
    options: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, str] = field(default_factory=dict)  # the table that stands for each
    kind: str = FAIR

    @property
    def experiments(self) -> dict[str, str]:
        return {experiment_of(use): experiment_of(other) for use, other in self.tables.items()}

    def applied_to(self, main: Tables) -> Tables:
        frames = {use: main[other] for use, other in self.tables.items()}
        designs = {name: main.designs[other] for name, other in self.experiments.items()}
        return Tables(
            {**main.frames, **frames}, {**main.designs, **designs}, {**main.options, **self.options}
        )

    def affects(self, reads: Reads) -> bool:
        return bool(
            reads.tables & set(self.tables)
            or reads.designs & set(self.experiments)
            or reads.options & set(self.options)
        )


MAIN = Reading(note="", reading="main")


class _Watched(Mapping[str, Value]):
    """A mapping that remembers which of its values were asked for."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._values = values
        self.asked: set[str] = set()

    def __getitem__(self, name: str) -> Value:
        value = self._values[name]
        self.asked.add(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def measure_and_watch(claim: Claim, tables: Tables) -> tuple[Estimate, Reads]:
    frames = _Watched(tables.frames)
    designs = _Watched(tables.designs)
    options = _Watched(tables.options)
    estimate = claim.measure(Tables(frames, designs, options))
    return estimate, Reads(frames.asked, designs.asked, options.asked)


def is_simulated(table: str, design: Design) -> bool:
    """Whether a table holds the results of a lattice."""
    return design.model.lattice is not None and not table.endswith(".landscapes")


def simulated(reads: Reads, tables: Tables) -> list[str]:
    names = sorted(reads.tables)
    return [name for name in names if is_simulated(name, tables.designs[experiment_of(name)])]


def lattice_designs(reads: Reads, tables: Tables) -> dict[str, Design]:
    """The experiments behind them."""
    names = map(experiment_of, simulated(reads, tables))
    return {name: tables.designs[name] for name in names}


def protocol(design: Design) -> str:
    rows, columns = design.shape
    replicates = f"{design.replicates} replicate{'' if design.replicates == 1 else 's'}"
    return f"{rows} × {columns}, {design.steps:,} steps, {replicates}"


def shortfall(design: Design, main: Design) -> str:
    """How a lattice run is shorter than the main reading's, or else than the paper's protocol."""
    published = design.model.lattice
    cells = math.prod(design.shape)
    assert published is not None
    yardsticks = {
        "the main reading": {
            "cells": cells < math.prod(main.shape),
            "steps": design.steps < main.steps,
            "replicates": design.replicates < main.replicates,
        },
        "the paper's main protocol": {
            "cells": cells < published.size**2,
            "steps": design.steps < published.steps,
        },
    }
    for yardstick, fewer in yardsticks.items():
        if lacking := [name for name, is_fewer in fewer.items() if is_fewer]:
            return f"fewer {' and '.join(lacking)} than {yardstick}"
    return ""


def readings_of(job: Job, key: str = "readings") -> list[Reading]:
    """The readings besides the main one; with the key `together`, those that were run jointly."""
    return [Reading(**each) for each in job.spec.get(key, [])]


def combined(parts: Sequence[Reading], together: Sequence[Reading], reads: Reads) -> Reading | None:
    """Several readings at once; None if two change a table that is read, with no joint run."""
    tables = {}
    for use in {use for part in parts for use in part.tables} & reads.tables:
        changing = [part for part in parts if use in part.tables]
        names = joined_names(changing)
        runs = [each for each in (*changing, *together) if (each.note, each.reading) == names]
        if not runs:
            return None
        tables[use] = runs[0].tables[use]
    options = {name: value for part in parts for name, value in part.options.items()}
    return Reading(*joined_names(parts), options, tables)


def joined_names(parts: Sequence[Reading]) -> tuple[str, str]:
    """The note and the name of several readings at once."""
    return "+".join(part.note for part in parts), "+".join(part.reading for part in parts)
