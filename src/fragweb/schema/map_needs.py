"""What the species of a web ask of a map: its classes, and its scale."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import Bounds, HabitatRule, rule_text
from fragweb.landscapes.typed import is_length, metres
from fragweb.models.base import Params
from fragweb.models.community import LONGEST, SHORTEST, CommunityParams
from fragweb.schema.messages import join


class MapNeeds(NamedTuple):
    """The values that mean something only on a map, each by a key that has it."""

    rules: dict[str, tuple[str, HabitatRule]]  # by the rule's text
    lengths: dict[str, str]  # by the length

    @classmethod
    def of(cls, points: Sequence[Params]) -> "MapNeeds":
        needs = cls({}, {})
        if isinstance(points[0], CommunityParams):
            needs._note(points[0].community.own.items())
        for params in points:
            if isinstance(params, CommunityParams):
                needs._note([("", vars(params)), *params.swept.items()])
        return needs

    def _note(self, by_species: Iterable[tuple[str, dict[str, Any]]]) -> None:
        for species, values in by_species:
            for parameter, value in values.items():
                if isinstance(value, list | Bounds):
                    self.rules.setdefault(rule_text(value), (join(species, parameter), value))
                elif isinstance(value, str) and is_length(value):
                    self.lengths.setdefault(value, join(species, parameter))

    def check_without_map(self, where: str) -> None:
        if self.rules:
            text, (key, _) = next(iter(self.rules.items()))
            raise FragwebError(
                f"{join(where, 'params', key)} = {text}: a generated landscape has no classes; "
                "this needs landscape: {kind: raster}"
            )
        self.check_scale(None, "a generated landscape has no scale; give a map", where)

    def check_scale(self, cell: Sequence[float] | None, if_none: str, where: str) -> None:
        """`cell` is its width and height in metres."""
        for length, key in self.lengths.items():
            subject = f"{join(where, 'params', key)} = {length}"
            if cell is None:
                raise FragwebError(f"{subject}: {if_none}, or a distance in cells, such as 3")
            cells = metres(length) / math.sqrt(math.prod(cell))
            if not SHORTEST <= cells <= LONGEST:
                raise FragwebError(
                    f"{subject} is {cells:.3g} cells; allowed: {SHORTEST:g} to {LONGEST:,.0f}"
                )
