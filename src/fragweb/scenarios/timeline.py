"""From a scenario's events to the cells that change, step by step."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from fragweb.landscapes.landscape import Change, Landscape
from fragweb.landscapes.spec import Habitat
from fragweb.scenarios.spec import Amount, Event, Scenarios
from fragweb.seeds import Seed

# What events read from files, on the landscape's grid, by keys such as road.0.destroy:
#   destroy, restore, classes: a mask.  order: each cell's rank, from 0.
#   map: masks of where it has data, of its habitat, and of each niche.
Layers = Mapping[str, np.ndarray]


class Timeline(NamedTuple):
    landscape: Landscape  # as the run begins, with its changes to come
    final: np.ndarray  # the habitat when they are over
    asked: list[int]  # by each event, in cells: its amount, its place, or the maps' differences
    changed: list[int]


def steps_to(targets: np.ndarray, wrapped: bool) -> np.ndarray:
    """From each cell to the nearest target, along rows and columns. With no target, all alike."""
    if not wrapped:
        return scipy.ndimage.distance_transform_cdt(~targets, metric="taxicab")
    rows, columns = targets.shape
    above, beside = rows // 2, columns // 2
    padded = np.pad(targets, ((above, above), (beside, beside)), mode="wrap")
    return steps_to(padded, wrapped=False)[above : above + rows, beside : beside + columns]


def _lowest(priorities: np.ndarray, cells: np.ndarray, count: int) -> np.ndarray:
    """By value, since the order that a partition leaves differs between CPUs."""
    if count == 0 or count >= cells.size:
        return cells[:count]
    values = priorities[cells]
    return cells[values <= np.partition(values, count - 1)[count - 1]][:count]


class _Land:
    """A landscape on its way through a scenario."""

    def __init__(self, start: Landscape, was_whole: bool, hectares_per_cell: float | None) -> None:
        self.valid = start.valid
        self.wrapped = start.wrapped
        self.habitat = start.habitat.copy()
        self.once_habitat = (start.valid if was_whole else start.intact).copy()
        self.niches = start.niches
        self.changes: list[Change] = []
        self.cells_in: dict[str, float] = {
            "": int(np.count_nonzero(start.valid)),
            "%": int(np.count_nonzero(start.habitat)) / 100,
            "ha": 1 / (hectares_per_cell or np.nan),
        }

    def make(self, change: Change) -> int:
        """Returns the number of cells that it changed."""
        self.habitat.ravel()[change.destroyed] = False
        self.habitat.ravel()[change.restored] = True
        self.once_habitat.ravel()[change.restored] = True
        self.niches = change.niches or self.niches
        cells = change.destroyed.size + change.restored.size
        if cells or change.niches:
            self.changes.append(change)
        return cells


class _Work:
    """One event, carried out at each of its steps."""

    def __init__(
        self, event: Event, land: _Land, layers: Layers, key: str, stream: np.random.SeedSequence
    ) -> None:
        self.asked = 0
        self.changed = 0
        self._event = event
        self._amount = event.amount
        self._restores = event.action == "restore"
        self._land = land
        self._layer = lambda name: layers[f"{key}.{name}"]
        self._stream = stream
        self._priorities = np.empty(0)

    def do(self, step: int) -> None:
        if self._event.map:
            self.asked = self.changed = self._land.make(self._to_the_other_map(step))
            return
        cells = self._instalment(step, self._amount) if self._amount else self._in_the_place()
        change = Change(step, restored=cells) if self._restores else Change(step, cells)
        self.changed += self._land.make(change)

    def _eligible(self) -> np.ndarray:
        land = self._land
        if not self._restores:
            return land.habitat
        if self._event.classes:
            return (land.once_habitat | self._layer("classes")) & land.valid & ~land.habitat
        return (land.once_habitat if self._amount else land.valid) & ~land.habitat

    def _in_the_place(self) -> np.ndarray:
        place = self._layer(self._event.action)
        self.asked = int(np.count_nonzero(place))
        return np.flatnonzero(place & self._eligible())

    def _instalment(self, step: int, amount: Amount) -> np.ndarray:
        event = self._event
        eligible = np.flatnonzero(self._eligible())
        if step == event.step:
            is_all = amount.unit == "all"
            cells = eligible.size if is_all else amount.value * self._land.cells_in[amount.unit]
            self.asked = round(cells)
            self._priorities = self._new_priorities()
        done = step - event.step
        count = self.asked * (done + 1) // event.over - self.asked * done // event.over
        chosen = _lowest(self._priorities, eligible, count)
        if step == event.steps[-1]:
            self._priorities = np.empty(0)  # eight bytes to a cell, for each event
        return chosen

    def _new_priorities(self) -> np.ndarray:
        """Lowest first: a whole rank from the order, plus a fraction that breaks its ties."""
        land = self._land
        ties = np.random.default_rng(self._stream).random(land.habitat.size)
        if self._event.order == "random":
            return ties
        if self._event.order != "edge":
            return self._layer("order").ravel() + ties
        # As with `loss: edge`, the rim of the map and of its nodata is no border.
        across = land.habitat if self._restores else land.valid & ~land.habitat
        return steps_to(across, land.wrapped).ravel() + ties

    def _to_the_other_map(self, step: int) -> Change:
        land = self._land
        has_data, habitat, *niches = self._layer("map")
        differs = has_data & land.valid & (habitat != land.habitat)
        new_niches = {
            rule: np.where(habitat, new, old)
            for (rule, old), new in zip(sorted(land.niches.items()), niches, strict=True)
        }
        gone, come = np.flatnonzero(differs & ~habitat), np.flatnonzero(differs & habitat)
        return Change(step, gone, come, new_niches or None)


def _streams(events: list[Event], seed: Seed) -> Iterator[np.random.SeedSequence]:
    """Named by step and action, so that like events of two scenarios choose alike."""
    earlier = Counter[tuple[int, int]]()
    for event in events:
        name = event.step, int(event.action == "restore")
        yield seed.sequence("events", *name, earlier[name])
        earlier[name] += 1


def lay_out(
    built: Landscape,
    habitat: Habitat,
    scenarios: Scenarios,
    layers: Layers,
    seed: Seed,
    hectares_per_cell: float | None,
) -> Timeline:
    """Events of one step happen in the order written, after a loss that was put off until then."""
    events = scenarios[habitat.scenario]
    start = built.intact_until(habitat.onset)
    land = _Land(start, habitat.was_whole, hectares_per_cell)
    works = [
        _Work(event, land, layers, f"{habitat.scenario}.{number}", stream)
        for number, (event, stream) in enumerate(zip(events, _streams(events, seed), strict=True))
    ]

    def make_the_loss(step: int) -> None:
        land.make(Change(step, np.flatnonzero(built.intact & ~built.habitat & land.habitat)))

    due: list[tuple[int, Callable[[int], None]]] = [(c.step, make_the_loss) for c in start.changes]
    due += [(step, work.do) for work, e in zip(works, events, strict=True) for step in e.steps]
    for step, do in sorted(due, key=lambda task: task[0]):
        do(step)
    asked, changed = [work.asked for work in works], [work.changed for work in works]
    return Timeline(replace(start, changes=tuple(land.changes)), land.habitat, asked, changed)
