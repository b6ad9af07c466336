"""How a web is described: the keys under `web`."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, Tag, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from fragweb.keys.names import check_path, tidy
from fragweb.sim.models.community import Web
from fragweb.strict import Strict, by_shape

Side = Literal["rows", "columns", "first", "second"]
Traits = dict[str, dict[str, Any]]  # by species, then by parameter
Where = dict[str, list[str]]  # the values that choose a row, by column
SOURCE = "source"  # among a species' traits: where they come from
_Names = list[str | float | bool] | str | float | bool | None  # YAML's `no` or `010` is a name
_TraitsOrPath = Annotated[
    Annotated[str, Tag("<one>")] | Annotated[Traits, Tag("<mapping>")],
    by_shape("a file with a row for each species and a column for each parameter"),
]


def _name(name: Any) -> str:
    if type(name) is int:
        return str(name)
    if not isinstance(name, str):
        raise ValueError(f"a species' name should be text, not {name!r:.60}; put it in quotes")
    if not tidy(name):
        raise ValueError("a species' name is empty")
    return tidy(name)


def _names(names: Any) -> list[str]:
    if names is None:
        return []
    several = isinstance(names, Iterable) and not isinstance(names, str | Mapping)
    return [_name(name) for name in (names if several else [names])]


def _cells(values: Any) -> list[str]:
    listed = values if isinstance(values, list | tuple | set) else [values]
    if not listed or not all(isinstance(value, str | int | float) for value in listed):
        raise ValueError("each column needs a value, or a list of values")
    return [tidy(str(value)) for value in listed]


class WebSpec(Strict):
    eats: dict[str, list[str]] | None = Field(
        None, min_length=1, description="each consumer's prey, such as {hare: [grass]}"
    )
    path: str | None = Field(
        None, description="or a file: an edge list or a matrix, as CSV, TSV or xlsx, or a graph"
    )
    consumers: Side | None = Field(
        None, description="where the file has the consumers, unless its headers say so"
    )
    where: Where = Field({}, description="the rows of an edge list to read, such as {site: meadow}")
    ignore: list[str] = Field([], description="names that are no species, and columns to pass over")
    traits: _TraitsOrPath | None = Field(
        None, description="a table with a row for each species and a column for each parameter"
    )
    # Only in records: the SHA-256 of each file, by name, that `eats` was spelt out from.
    checksums: SkipJsonSchema[dict[str, str]] = Field({})

    @field_validator("eats", mode="before", json_schema_input_type=dict[str, _Names] | None)
    @classmethod
    def _prey_as_lists(cls, eats: Any) -> Any:
        if not isinstance(eats, Mapping):
            return eats
        tidied: dict[str, list[str]] = {}
        for consumer, prey in eats.items():
            if _name(consumer) in tidied:
                raise ValueError(f"the consumer {_name(consumer)!r} is given twice")
            tidied[_name(consumer)] = _names(prey)
        return tidied

    @field_validator("where", mode="before", json_schema_input_type=dict[str, _Names] | None)
    @classmethod
    def _values_as_text(cls, where: Any) -> Any:
        if not isinstance(where, Mapping):
            return {} if where is None else where
        return {tidy(str(column)): _cells(values) for column, values in where.items()}

    @field_validator("ignore", mode="before", json_schema_input_type=_Names)
    @classmethod
    def _ignored_as_a_list(cls, names: Any) -> Any:
        return _names(names)

    @field_validator("path", "traits", mode="before")
    @classmethod
    def _path_as_text(cls, path: Any) -> Any:
        path = path.__fspath__() if hasattr(path, "__fspath__") else path
        return check_path(path) if isinstance(path, str) else path

    @field_validator("consumers", mode="before")
    @classmethod
    def _side_in_any_case(cls, side: Any) -> Any:
        return side.strip().lower() if isinstance(side, str) else side

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.eats is None) == (self.path is None):
            raise ValueError("give either eats, such as {hare: [grass]}, or the path of a file")
        if self.consumers and self.path is None:
            raise ValueError("consumers: allowed only with path; the keys of eats are consumers")
        if self.where and self.path is None:
            raise ValueError("where: allowed only with path, since it chooses a file's rows")
        return self


class WebReading(NamedTuple):
    web: Web
    traits: Traits
    warnings: list[str]  # they name files without their folders
    files: list[str]  # the paths that were read
    checksums: dict[str, str]  # SHA-256, by each file's name
    self_links: tuple[str, ...] = ()  # the species that were given as their own prey
    sources: Mapping[str, str] = {}  # of each species' traits

    def spelt_out(self) -> dict[str, Any]:
        """The keys of a `WebSpec` that needs no file. The traits belong with the parameters."""
        checksums = {"checksums": self.checksums} if self.checksums else {}
        return {"eats": self.web.as_eats(), **checksums}
