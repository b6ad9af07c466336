"""A paper's statements as checks, and its tables under each reading of its text."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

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
]
VERDICTS = REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
# How a claim stands over all its readings, if it is not inconclusive.
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"


@dataclass(frozen=True)
class Claim:
    figure: str
    text: str
    name: str
    measure: Callable[[Tables], Estimate]
    statistic: str
    above: float
    below: float
    source: str  # the section or caption that makes the statement
    set_after_result: bool = False  # the criterion was written or changed knowing its result
    alive: tuple[str, ...] = ()  # species without which the statement means nothing
    loses: tuple[str, ...] = ()  # species whose loss it asserts

    def criterion(self) -> str:
        limits = {"above": self.above, "below": self.below}
        words = " and ".join(f"{side} {v:g}" for side, v in limits.items() if math.isfinite(v))
        return f"{self.statistic} Must be {words}."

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
    one function can serve several figures.
    """

    def __call__(
        self,
        figure: str,
        text: str,
        above: float = -math.inf,
        below: float = math.inf,
        *,
        source: str,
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
                    source=source,
                    set_after_result=set_after_result,
                    alive=alive,
                    loses=loses,
                )
            )
            return measure

        return add


STANDINGS = {
    HOLDS: "Holds under every reading",
    FAILS: "Fails under every reading",
    DEPENDS: "Depends on the reading",
    INCONCLUSIVE: "Inconclusive",
}


def totals(standings: Iterable[str]) -> str:
    """The standings counted in words, as in: 9 hold under every reading, 1 fails …"""
    counts = Counter(standings)

    def counted(standing: str, one: str, several: str) -> str:
        return f"{counts[standing]} {one if counts[standing] == 1 else several}"

    parts = [
        f"{counted(HOLDS, 'holds', 'hold')} under every reading",
        f"{counted(FAILS, 'fails', 'fail')} under every reading",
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


def readings_of(job: Job) -> list[Reading]:
    """Those besides the main one."""
    return [Reading(**each) for each in job.spec["readings"]]
