"""The parameters that mean something only on a map: habitat rules, and lengths with a unit."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.names import some
from fragweb.messages import join
from fragweb.sim.landscapes import Bounds, HabitatRule, rule_text
from fragweb.sim.models import Params
from fragweb.sim.models.community import LONGEST, SHORTEST, CommunityParams
from fragweb.spelling import is_length, metres

_MANY_CELLS = 20  # on a map, a bare distance of so many was more likely meant in metres


class MapNeeds(NamedTuple):
    """The values that mean something only on a map, each by a key that has it."""

    rules: dict[str, tuple[str, HabitatRule]]  # by the rule's text
    lengths: dict[str, str]  # by the length
    far: dict[str, float]  # long distances with no unit, by their keys

    @classmethod
    def of(cls, points: Sequence[Params]) -> "MapNeeds":
        needs = cls({}, {}, {})
        for community in dict.fromkeys(
            p.community for p in points if isinstance(p, CommunityParams)
        ):
            needs._note(community.fixed.items())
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
                elif parameter == "dispersal" and isinstance(value, float) and value >= _MANY_CELLS:
                    self.far.setdefault(join(species, parameter), value)

    def unit_warnings(self) -> list[str]:
        if not self.far:
            return []
        key, cells = min(self.far.items(), key=lambda item: (item[1], item[0]))
        others = f". The same goes for {some(self.far.keys() - {key})}" if len(self.far) > 1 else ""
        return [
            f"{key} = {cells:g} has no unit, so it is {cells:g} cells of the map. If metres are "
            f"meant, write {cells:g} m{others}"
        ]

    def check_without_map(self, where: str) -> None:
        if self.rules:
            text, (key, _) = next(iter(self.rules.items()))
            raise FragwebError(
                f"{join(where, 'params', key)} = {text}: a generated landscape has no classes; "
                "this needs landscape: {kind: raster}"
            )
        self.check_scale(None, "a generated landscape has no scale; give a map", where)

    def check_scale(self, cell: Sequence[float] | None, if_none: str, where: str) -> None:
        """Raise unless each length is an allowed number of cells.

        `cell` is a cell's width and height in metres, and `if_none` is what to say without one.
        """
        for length, key in self.lengths.items():
            subject = f"{join(where, 'params', key)} = {length}"
            if cell is None:
                raise FragwebError(f"{subject}: {if_none}, or a distance in cells, such as 3")
            cells = metres(length) / math.sqrt(math.prod(cell))
            if not SHORTEST <= cells <= LONGEST:
                raise FragwebError(
                    f"{subject} is {cells:.3g} cells; allowed: {SHORTEST:g} to {LONGEST:,.0f}"
                )
