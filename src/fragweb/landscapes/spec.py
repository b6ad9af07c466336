"""How a landscape is described. Loads no NumPy, so the Snakefile can read it."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, Tag, field_validator, model_validator

from fragweb.strict import Strict, by_shape

MAX_CELLS = 30_000_000


class Habitat(NamedTuple):
    """With the landscape's kind and a seed, this fixes a landscape."""

    s: float | None  # None: all cells, or the map's habitat
    q: float | None  # None: scattered at random
    D: float
    p: float


class Bounds(Strict):
    """Habitat is where the map's value lies within these, ends included."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        return self


HabitatRule = Annotated[
    Annotated[list[float], Field(min_length=1), Tag("<list>")]
    | Annotated[Bounds, Tag("<mapping>")],
    by_shape("a list of classes such as [41, 42], or bounds such as {min: 0.3}"),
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
