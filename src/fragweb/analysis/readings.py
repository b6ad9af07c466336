"""A paper's tables under each of its readings, and which of them a claim reads."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fragweb.analysis.claims import Claim
from fragweb.analysis.estimates import Estimate
from fragweb.analysis.tables import Tables, experiment_of
from fragweb.schema.design import Design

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
