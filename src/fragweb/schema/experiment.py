"""An experiment as users write it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from fragweb.models import all_models
from fragweb.models.base import Strict
from fragweb.schema.messages import not_one_of

Scale = Literal["smoke", "standard", "paper"]
MAX_CELLS = 30_000_000


def _shape_of(value: Any) -> str:
    if isinstance(value, Mapping | Strict):
        return "<mapping>"
    return "<list>" if isinstance(value, Iterable) and not isinstance(value, str) else "<one>"


def _by_shape(expected: str) -> Discriminator:
    """Choose a union's branch by the input's shape, so that an error speaks of that one alone."""
    return Discriminator(
        _shape_of, custom_error_type="shape", custom_error_message=f"should be {expected}"
    )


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
        start, to, step = self._decimals()
        return int((to - start) / step) + 1

    def values(self) -> list[float]:
        start, _, step = self._decimals()
        return [float(start + index * step) for index in range(self.count())]


class Bounds(Strict):
    """Habitat is where the map's value lies within these, ends included."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        return self


Values = Annotated[
    Annotated[list[Any], Field(min_length=1), Tag("<list>")] | Annotated[Range, Tag("<mapping>")],
    _by_shape("a list of values, or {from, to, step}"),
]
Sweep = Annotated[
    Annotated[dict[str, Values], Tag("<mapping>")]
    | Annotated[list[dict[str, Values]], Field(min_length=1), Tag("<list>")],
    _by_shape("a mapping of parameters to values, or a list of such mappings"),
]
Side = Annotated[int, Field(ge=2)]
Size = Annotated[
    Annotated[Side, Tag("<one>")] | Annotated[tuple[Side, Side], Tag("<list>")],
    _by_shape("a number of cells, or [rows, columns]"),
]
HabitatRule = Annotated[
    Annotated[list[float], Field(min_length=1), Tag("<list>")]
    | Annotated[Bounds, Tag("<mapping>")],
    _by_shape("a list of classes such as [41, 42], or bounds such as {min: 0.3}"),
]


class Pattern(Strict):
    """A generated pattern of habitat. These keys may stand in `params` and `sweep` too."""

    s: float | None = Field(None, gt=0, le=1, description="share of habitat; by default 1 − D")
    q: float | None = Field(None, ge=0, le=1, description="chance that habitat neighbours habitat")
    clustering: float | None = Field(
        None, gt=-1, lt=1, description="in place of q, which is then s + clustering × (1 − s)"
    )


class LandscapeSpec(Pattern):
    kind: Literal["random", "clustered", "raster"]
    path: str | None = Field(None, description="raster: a GeoTIFF or ESRI ASCII grid")
    habitat: HabitatRule | None = Field(None, description="raster: which values are habitat")
    band: int | None = Field(None, ge=1, description="raster: the band, if there are several")
    coarsen: int = Field(1, ge=1, description="raster: merge N × N cells into a patch")
    loss: Literal["random", "edge"] = Field("random", description="raster: how D is removed")

    @field_validator("path", mode="before")
    @classmethod
    def _path_as_text(cls, path: Any) -> Any:
        return path.__fspath__() if hasattr(path, "__fspath__") else path

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        given = set(self.model_dump(exclude_defaults=True)) - {"kind"}
        if self.kind == "raster" and (missing := {"path", "habitat"} - given):
            raise ValueError(f"a raster landscape needs {' and '.join(sorted(missing))}")
        if self.kind != "raster" and (misplaced := given - set(Pattern.model_fields)):
            raise ValueError(f"{', '.join(sorted(misplaced))}: allowed only with kind: raster")
        return self


class Experiment(Strict):
    model: str = Field(description="one of those that `fragweb models` lists")
    params: dict[str, Any] = Field({}, description="those left out default to the paper's")
    sweep: Sweep = Field(
        {}, description="values for some params; several give their product, a list their union"
    )
    valid_only: bool = Field(False, description="leave out the points whose q is impossible")
    landscape: LandscapeSpec | None = None
    size: Size | None = Field(None, description="cells along a side, or [rows, columns]")
    steps: int | None = Field(None, ge=1, le=10**9, description="length of a run")
    burn_in: int | None = Field(None, ge=0, description="steps before the first census")
    replicates: int | None = Field(None, ge=1, le=100_000, description="independent runs")
    seed: int = Field(1, ge=0, description="fixes every random number")
    series: bool = Field(False, description="keep a time series")
    snapshots: list[int] = Field([], description="keep the lattice after these steps")
    scales: dict[Scale, dict[str, Any]] = Field({}, description="keys to replace at some scales")

    @field_validator("params", "sweep", mode="before")
    @classmethod
    def _nothing_is_empty(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("model")
    @classmethod
    def _is_a_model(cls, name: str) -> str:
        if name not in all_models():
            raise ValueError(not_one_of("model", name, all_models()))
        return name

    def grids(self) -> list[dict[str, list[Any] | Range]]:
        return self.sweep if isinstance(self.sweep, list) else [self.sweep]

    def as_written(self) -> dict[str, Any]:
        return self.model_dump(by_alias=True, exclude_defaults=True)
