"""Where the models live. This file has the terms that describe a landscape, and loads no NumPy."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, Tag, model_validator

from fragweb.spelling import as_list, range_advice
from fragweb.strict import Strict, by_shape

_PADDED = re.compile(r"0\d+(\.\d+)?|\d+\.\d*0")


class Habitat(NamedTuple):
    """With the landscape's kind and a seed, this fixes a landscape."""

    s: float | None  # None: all cells, or the map's habitat
    q: float | None  # None: scattered at random
    D: float  # the share of all cells that is destroyed
    p: float
    lost: float = 0.0  # in place of D: the share of the habitat that is destroyed
    # The rest is set only in an experiment with scenarios, which has landscapes for each.
    scenario: str = ""
    onset: int = 0  # the step after which D or `lost` is destroyed
    was_whole: bool = False  # every cell was habitat before that loss

    def without_scenario(self) -> "Habitat":
        """The same habitat with the scenario's fields at their defaults."""
        return Habitat(self.s, self.q, self.D, self.p, self.lost)

    def as_stored(self) -> dict[str, Any]:
        """The fields by name; those of a scenario only if there is one."""
        unset = () if self.scenario else ("scenario", "onset", "was_whole")
        return {name: value for name, value in self._asdict().items() if name not in unset}

    def share_left(self, share: float) -> float:
        """The share of all cells that is habitat after the loss, if `share` was before."""
        return max(share * (1 - self.lost) - self.D, 0.0)

    def cells_destroyed(self, habitat_cells: int, valid_cells: int) -> int:
        """The number of habitat cells that `D` or `lost` destroys."""
        return min(round(self.D * valid_cells + self.lost * habitat_cells), habitat_cells)


class Bounds(Strict):
    """Habitat is where the map's value lies within these, ends included."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min = {self.min:g} is above max = {self.max:g}")
        return self


HabitatRule = Annotated[
    Annotated[list[float | str], Field(min_length=1), Tag("<list>")]
    | Annotated[Bounds, Tag("<mapping>")],
    by_shape("a list of classes such as [41, 42], or bounds such as {min: 0.3}"),
]


def as_classes(written: Any) -> list[Any]:
    """One class or several, as a list. A code such as "5.10" or "041" keeps its spelling."""
    classes = []
    for item in written if isinstance(written, list | tuple) else [written]:
        found = as_list(item)
        if isinstance(item, str) and len(words := re.findall(r"[^\s,;\[\]]+", item)) == len(found):
            found = [w if _PADDED.fullmatch(w) else f for w, f in zip(words, found, strict=True)]
        classes += [str(each).lower() if isinstance(each, bool) else each for each in found]
    return classes


def as_habitat_rule(rule: Any) -> Any:
    """A rule ready for validation: classes in any spelling become a list."""
    if rule is None or isinstance(rule, Mapping | Bounds):
        return rule
    classes = as_classes(rule)
    for name in classes:
        if isinstance(name, str) and ":" in name and (advice := range_advice(name)):
            raise ValueError(advice)
    return classes


def rule_text(rule: HabitatRule) -> str:
    """A rule's name, in tables and messages: `41, 42` or `min 0.3`."""
    if isinstance(rule, Bounds):
        return ", ".join(f"{end} {value:.15g}" for end, value in rule if value is not None)
    return ", ".join(name if isinstance(name, str) else f"{name:.15g}" for name in rule)


def rule_as_written(rule: HabitatRule) -> list[float | str] | dict[str, float]:
    """A rule as plain data: a list of classes, or a dict of its bounds."""
    return rule.model_dump(exclude_none=True) if isinstance(rule, Bounds) else rule


class Amount(NamedTuple):
    value: float
    unit: Literal["", "%", "ha", "all"]  # with none, a share of the valid cells


FULL_QUALITY = 64  # a quality is kept as a level: a whole number of 64ths


def level_of(quality: float) -> int:
    """The nearest level; only a quality of 0 has level 0."""
    return max(round(quality * FULL_QUALITY), int(quality > 0))


def quality_text(quality: float | str | Mapping[str, float]) -> str:
    """A quality in tables and messages: `0.5`, `41: 1, 42: 0.4`, or a file's name."""
    if isinstance(quality, Mapping):
        return ", ".join(f"{name}: {value:.15g}" for name, value in sorted(quality.items()))
    return PureWindowsPath(quality).name if isinstance(quality, str) else f"{quality:.15g}"


class QualityRule(NamedTuple):
    """A quality that is read from a map, for the species with one habitat."""

    source: str | dict[str, float]  # a raster's path, or a value for each class
    habitat: HabitatRule | None

    @property
    def name(self) -> str:
        """Its key in the `qualities` of a map and a landscape."""
        where = f" in {rule_text(self.habitat)}" if self.habitat else ""
        return quality_text(self.source) + where
