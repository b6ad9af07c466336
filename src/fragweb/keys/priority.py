"""What a user asks of a ranking of the land. Loads no NumPy, so the Snakefile can read it."""

import os
from pathlib import PurePath
from typing import Any

from pydantic import Field, field_validator

from fragweb.keys.names import check_path, settle_path, tidy
from fragweb.sim.landscapes import HabitatRule, as_habitat_rule
from fragweb.strict import Strict

_FILES = ("cost", "exclude", "parcels")


class Priority(Strict):
    species: list[str] | None = Field(
        None, alias="for", min_length=1, description="the species to rank it for; by default all"
    )
    classes: HabitatRule | None = Field(None, description="the land that may be restored")
    cost: str | None = Field(None, description="a raster of prices per hectare")
    exclude: str | None = Field(None, description="a file of places that are never chosen")
    parcels: str | None = Field(None, description="a file of polygons, to be ranked whole")

    def paths(self) -> dict[str, str]:
        """The keys that name a file, each with a path that this system can open."""
        return {key: settle_path(path) for key in _FILES if (path := getattr(self, key))}

    def spelt_out(self) -> dict[str, Any]:
        """The keys that are given, for jobs and records. Files lose their folders."""
        names = {key: PurePath(path).name for key, path in self.paths().items()}
        return self.model_dump(by_alias=True, exclude_none=True) | names

    @field_validator(
        "species", mode="before", json_schema_input_type=list[str | int] | str | int | None
    )
    @classmethod
    def _names_as_a_list(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str | int) else names
        if not isinstance(names, list | tuple):
            return names
        return sorted({tidy(str(name)) for name in names})

    @field_validator(
        "classes", mode="before", json_schema_input_type=HabitatRule | float | str | None
    )
    @classmethod
    def _classes_as_a_list(cls, rule: Any) -> Any:
        return as_habitat_rule(rule)

    @field_validator(*_FILES, mode="before")
    @classmethod
    def _names_a_file(cls, path: Any) -> Any:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise ValueError("should be the path of a file")
        return None if path is None else check_path(os.fspath(path))
