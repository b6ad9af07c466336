"""An experiment as users write it."""

import math
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, field_validator, model_validator

from fragweb.keys.events import Event, Scenarios, as_scenarios
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.priority import Priority
from fragweb.keys.unknowns import Choices, Share
from fragweb.keys.web import WebSpec
from fragweb.messages import not_one_of
from fragweb.sim.models import all_models
from fragweb.spelling import duration
from fragweb.strict import Strict, by_shape

Scale = Literal["smoke", "standard", "paper"]


class Range(Strict):
    """Values from `from` to `to`, both included."""

    start: float = Field(alias="from")
    to: float
    step: float

    @model_validator(mode="after")
    def _reaches_its_end(self) -> Self:
        if self.step == 0 or (self.to - self.start) * self.step < 0:
            raise ValueError(f"step = {self.step:g} does not lead from 'from' to 'to'")
        return self

    def _decimals(self) -> list[Decimal]:  # so that the third step of 0.1 is 0.3
        return [Decimal(repr(value)) for value in (self.start, self.to, self.step)]

    def count(self) -> int:
        """The number of values, without listing them."""
        start, to, step = self._decimals()
        return int((to - start) / step) + 1

    def values(self) -> list[float]:
        """The values in order, free of the rounding that adding floats would bring."""
        start, _, step = self._decimals()
        return [float(start + index * step) for index in range(self.count())]


def _length(values: list[Any] | Range) -> int:
    return values.count() if isinstance(values, Range) else len(values)


_Values = Annotated[
    Annotated[list[Any], Field(min_length=1), Tag("<list>")] | Annotated[Range, Tag("<mapping>")],
    by_shape("a list of values, or {from, to, step}"),
]
_Sweep = Annotated[
    Annotated[dict[str, _Values], Tag("<mapping>")]
    | Annotated[list[dict[str, _Values]], Field(min_length=1), Tag("<list>")],
    by_shape("a mapping of parameters to values, or a list of such mappings"),
]
_Side = Annotated[int, Field(ge=2)]
_Size = Annotated[
    Annotated[_Side, Tag("<one>")] | Annotated[tuple[_Side, _Side], Tag("<list>")],
    by_shape("a number of cells, or [rows, columns]"),
]


class Experiment(Strict):
    title: str = Field("", max_length=200, description="the heading of its report")
    description: str = Field("", description="what it asks, for the top of its report")
    model: str = Field(description="one of those that `fragweb models` lists")
    web: WebSpec | None = Field(None, description="who eats whom, for a model that takes a web")
    params: dict[str, Any] = Field({}, description="those left out default to the paper's")
    sweep: _Sweep = Field(
        {}, description="values for some params; several give their product, a list their union"
    )
    uncertain: dict[str, Choices] = Field(
        {}, description="params that each replicate draws for itself, from a range or a list"
    )
    observed: dict[str, Share] = Field(
        {}, description="by species, the share of the cells that suit it which it holds today"
    )
    valid_only: bool = Field(False, description="leave out the points whose q is impossible")
    landscape: LandscapeSpec | None = None
    scenarios: Scenarios = Field(
        {}, description="by name, the events that change the habitat; the first is the baseline"
    )
    priority: Priority | None = Field(None, description="rank the land: what to keep and restore")
    size: _Size | None = Field(None, description="cells along a side, or [rows, columns]")
    steps: int | None = Field(None, ge=1, le=10**9, description="length of a run")
    step_length: str | None = Field(None, description="such as 1 year; it changes only the wording")
    burn_in: int | None = Field(None, ge=0, description="steps before the first census")
    replicates: int | None = Field(None, ge=1, le=100_000, description="independent runs")
    seed: int = Field(1, ge=0, description="fixes every random number")
    series: bool = Field(False, description="keep a time series")
    snapshots: list[int] = Field([], description="keep the lattice after these steps")
    scales: dict[Scale, dict[str, Any]] = Field({}, description="keys to replace at some scales")

    @field_validator("title", "description", mode="before")
    @classmethod
    def _any_scalar_is_text(cls, value: Any) -> Any:
        return value if isinstance(value, list | dict) else "" if value is None else str(value)

    @field_validator("params", "sweep", "uncertain", "observed", mode="before")
    @classmethod
    def _nothing_is_empty(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator(
        "scenarios",
        mode="before",
        json_schema_input_type=dict[str, list[Event] | Event | None]
        | list[dict[str, list[Event]]]
        | None,
    )
    @classmethod
    def _scenarios_by_name(cls, scenarios: Any) -> Any:
        return as_scenarios(scenarios)

    @field_validator("step_length", mode="before")
    @classmethod
    def _is_a_time(cls, text: Any) -> Any:
        return None if text is None else "{:g} {}".format(*duration(str(text)))

    @field_validator("model")
    @classmethod
    def _is_a_model(cls, name: str) -> str:
        if name not in all_models():
            raise ValueError(not_one_of("model", name, all_models()))
        return name

    def grids(self) -> list[dict[str, list[Any] | Range]]:
        """The sweep as a list of mappings, each from parameters to their values."""
        return self.sweep if isinstance(self.sweep, list) else [self.sweep]

    def point_count(self) -> int:
        """The number of points, without listing them. A repeated point counts each time."""
        swept = sum(math.prod(map(_length, grid.values())) for grid in self.grids())
        return swept * max(len(self.scenarios), 1)

    def as_written(self) -> dict[str, Any]:
        """The keys that differ from their defaults, as a user would write them."""
        return self.model_dump(by_alias=True, exclude_defaults=True)
