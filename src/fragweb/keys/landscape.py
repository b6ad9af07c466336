"""How a landscape is described. Loads no NumPy, so the Snakefile can read it."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from fragweb.keys.names import check_path, settle_path
from fragweb.sim.landscapes import HabitatRule, as_habitat_rule
from fragweb.spelling import as_list, is_number, metres
from fragweb.strict import Strict

MAX_CELLS = 30_000_000
_POLYGON_SUFFIXES = (".shp", ".geojson", ".json", ".geojsonl", ".fgb", ".kml", ".kmz", ".gdb")


class Loss(Strict):
    """May stand in `params` and `sweep`, for any model that takes D."""

    lost: float = Field(
        0, ge=0, le=1, description="in place of D: share of the habitat that is destroyed"
    )


class Pattern(Strict):
    """A generated pattern of habitat. These keys may stand in `params` and `sweep` too."""

    s: float | None = Field(None, gt=0, le=1, description="share of habitat; by default 1 − D")
    q: float | None = Field(None, ge=0, le=1, description="chance that habitat neighbours habitat")
    clustering: float | None = Field(
        None, gt=-1, lt=1, description="in place of q, which is then s + clustering × (1 − s)"
    )


class LandscapeSpec(Pattern):
    kind: Literal["random", "clustered", "raster"]
    edges: Literal["torus", "closed"] | None = Field(
        None, description="a generated landscape is a torus unless closed; a map is always closed"
    )
    path: str | None = Field(None, description="raster: a raster or polygon file, or an archive")
    array: SkipJsonSchema[Any] = Field(None, exclude=True, repr=False)  # only from Python
    habitat: HabitatRule | None = Field(None, description="raster: which values are habitat")
    layer: str | None = Field(None, description="raster: the layer, variable or archived file")
    band: int | None = Field(None, ge=1, description="raster: the band, if there are several")
    attribute: str | None = Field(None, description="raster: the column that holds the classes")
    nodata: list[float | Literal["none"]] | Literal["none"] | None = Field(
        None, description="raster: more values that are nodata; none drops the file's own"
    )
    scaled: bool = Field(False, description="raster: apply the file's scale and offset")
    within: list[float] | str | None = Field(
        None, description="raster: [west, south, east, north], or a boundary file"
    )
    cell_size: str | None = Field(None, description="raster: resample to this, such as 90 m")
    coarsen: int = Field(1, ge=1, description="raster: merge N × N cells into a patch")
    loss: Literal["random", "edge"] = Field("random", description="raster: which cells go first")
    barriers: str | None = Field(
        None, description="raster: a vector file of roads, rivers or fences"
    )

    @property
    def wrapped(self) -> bool:
        """Whether the landscape is a torus."""
        return self.kind != "raster" and self.edges != "closed"

    def paths(self) -> dict[str, str]:
        """The keys that name a file, each with a path that this system can open."""
        named = {"path": self.path, "within": self.within, "barriers": self.barriers}
        return {key: settle_path(path) for key, path in named.items() if isinstance(path, str)}

    def spelt_out(self) -> dict[str, Any]:
        """The keys for jobs and records, without the pattern. A file keeps only its name."""
        written = self.model_dump(exclude_defaults=True, exclude=set(Pattern.model_fields))
        if self.array is not None:  # it stands as a file would; `given` has the rest
            written.pop("coarsen", None)
            written = {"habitat": [1.0], "path": "array"} | written
        return written | {key: PurePath(path).name for key, path in self.paths().items()}

    def given(self) -> dict[str, Any]:
        """What `spelt_out` leaves out, for the job that reads the map."""
        if self.array is None:
            return self.paths()
        return self.paths() | {"path": None, "array": self.array, "coarsen": self.coarsen}

    def nodata_values(self) -> list[float]:
        """The numbers given under `nodata`."""
        return [value for value in self.nodata or [] if not isinstance(value, str)]

    def keeps_file_nodata(self) -> bool:
        """Whether the file's own nodata value still counts."""
        return self.nodata != "none" and "none" not in (self.nodata or [])

    @field_validator("path", "barriers", mode="before")
    @classmethod
    def _path_as_text(cls, path: Any) -> Any:
        path = path.__fspath__() if hasattr(path, "__fspath__") else path
        return check_path(path) if isinstance(path, str) else path

    @field_validator("array")
    @classmethod
    def _is_a_numpy_array(cls, array: Any) -> Any:
        if array is not None and not hasattr(array, "__array__"):
            raise ValueError("takes a NumPy array, in fragweb.run; in a config, give a path")
        return array

    @field_validator(
        "habitat", mode="before", json_schema_input_type=HabitatRule | float | str | None
    )
    @classmethod
    def _classes_as_a_list(cls, rule: Any) -> Any:
        return as_habitat_rule(rule)

    @field_validator(
        "nodata", mode="before", json_schema_input_type=list[float | str] | float | str | None
    )
    @classmethod
    def _nodata_as_a_list(cls, nodata: Any) -> Any:
        if nodata is None:
            return None
        words = [word for value in as_list(nodata) for word in str(value).lower().split(",")]
        words = [word.strip() for word in words]
        if not all(is_number(word) or word in ("none", "nan", "na") for word in words):
            raise ValueError("should be a value, a list of values, or none")
        values = [float(word) for word in words if is_number(word)]  # NaN is nodata unasked
        if "none" in words:
            return ["none", *values] if values else "none"
        return values or None

    @field_validator("within", mode="before")
    @classmethod
    def _bounds_or_a_file(cls, within: Any) -> Any:
        if within is None:
            return None
        within = within.__fspath__() if hasattr(within, "__fspath__") else within
        bounds = [] if isinstance(within, Mapping) else as_list(within)
        if isinstance(within, str) and len(bounds) == 1 and isinstance(bounds[0], str):
            return check_path(within)
        if len(bounds) != 4 or any(isinstance(bound, str | bool | None) for bound in bounds):
            raise ValueError("should be [west, south, east, north], or a boundary file")
        west, south, east, north = bounds
        if not (west < east and south < north):
            raise ValueError("should be [west, south, east, north]: the least x and y come first")
        return bounds

    @field_validator("cell_size", mode="before", json_schema_input_type=str | float | None)
    @classmethod
    def _cell_size_in_metres(cls, size: Any) -> Any:
        return None if size is None else f"{metres(size):.12g} m"

    @field_validator("layer", "attribute", mode="before", json_schema_input_type=str | int | None)
    @classmethod
    def _name_as_text(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        given = set(self.model_dump(exclude_defaults=True)) - {"kind", "edges"}
        given |= set() if self.array is None else {"array"}
        if self.kind != "raster" and (misplaced := given - set(Pattern.model_fields)):
            raise ValueError(f"{', '.join(sorted(misplaced))}: allowed only with kind: raster")
        if self.kind == "raster" and (missing := self._needed_keys() - given):
            raise ValueError(f"a raster landscape needs {' and '.join(sorted(missing))}")
        if self.kind == "raster" and self.edges == "torus":
            raise ValueError("edges = torus: a map has closed edges")
        if {"path", "array"} <= given:
            raise ValueError("give path or array, not both")
        if {"cell_size", "coarsen"} <= given and self.array is None:
            raise ValueError("give cell_size or coarsen, not both")
        return self

    def _needed_keys(self) -> set[str]:
        """Polygons and true-or-false arrays need no rule; only the reader can be sure of them."""
        if self.array is not None:
            return set()
        suffix = PurePath(self.path or "").suffix.lower()
        may_be_polygons = self.cell_size or suffix in (*_POLYGON_SUFFIXES, ".gpkg", ".zip", ".gz")
        return {"path"} if may_be_polygons else {"path", "habitat"}
