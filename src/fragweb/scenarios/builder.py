"""The landscapes of an experiment, each with the changes of its scenario."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fragweb.landscapes.build import build_landscape
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.spec import Habitat
from fragweb.scenarios.spec import Scenarios
from fragweb.scenarios.timeline import Layers, Timeline, lay_out
from fragweb.seeds import Seed


class Builder(NamedTuple):
    ground: tuple[int, int] | HabitatMap
    loss: str
    wrapped: bool
    scenarios: Scenarios
    layers: Layers

    def timelines(
        self, habitats: Iterable[Habitat], seed: Seed
    ) -> Iterator[tuple[Habitat, Timeline]]:
        """Of one replicate, each habitat once. Scenarios share the landscape that they start on."""
        hectares = self.ground.hectares_per_cell() if isinstance(self.ground, HabitatMap) else None
        by_start = defaultdict(list)
        for habitat in dict.fromkeys(habitats):
            by_start[habitat.without_scenario()].append(habitat)
        for start, alike in by_start.items():
            built = build_landscape(self.ground, start, self.loss, seed, self.wrapped)
            for each in alike:
                if each.scenario:
                    yield each, lay_out(built, each, self.scenarios, self.layers, seed, hectares)
                else:
                    yield each, Timeline(built, built.habitat, asked=[], changed=[])
