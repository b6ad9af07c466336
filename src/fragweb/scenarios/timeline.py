"""From a scenario's events to the cells that change, step by step."""

from collections import Counter
from collections.abc import Callable, Mapping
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
_SAMPLED = 32  # one cell in so many
_SPARE = 6  # samples; enough for the small amounts, where sorting all cells would show
# That of `PCG64.jumped`: the period over the golden ratio.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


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


def _lowest(priorities: np.ndarray, eligible: np.ndarray, count: int) -> np.ndarray:
    """So many of the eligible cells, or all. A sample gives a bound, and only those below it are
    sorted."""
    values = priorities[eligible]
    if count >= values.size:
        return np.flatnonzero(eligible)
    sample = np.sort(values[::_SAMPLED])
    bound = sample[min(count // _SAMPLED + _SPARE, sample.size - 1)]
    cells = np.flatnonzero(eligible & (priorities <= bound))
    if cells.size < count:
        cells = np.flatnonzero(eligible)
    return cells[np.argsort(priorities[cells], kind="stable")[:count]]


class _Ties:
    """Random numbers for each event. Like events of two scenarios get the same."""

    def __init__(self, seed: Seed) -> None:
        self._generator = np.random.PCG64(seed.sequence("events"))
        self._start = self._generator.state
        self._earlier = Counter[tuple[int, bool]]()

    def draw(self, step: int, restores: bool, count: int) -> np.ndarray:
        """From a stretch of the stream named by step and action. Seeding anew would take longer."""
        stretch = self._earlier[step, restores] << 32 | step << 1 | restores
        self._earlier[step, restores] += 1
        self._generator.state = self._start
        self._generator.advance(stretch * _JUMP % 2**128)
        return self._generator.random_raw(-(-count // 2)).view(np.uint32)[:count]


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
        """Returns the number of cells that it changed, if only in whom they suit."""
        self.habitat.ravel()[change.destroyed] = False
        self.habitat.ravel()[change.restored] = True
        self.once_habitat.ravel()[change.restored] = True
        cells = change.destroyed.size + change.restored.size
        if change.niches:
            kept = self.habitat.copy()
            kept.ravel()[change.restored] = False
            other = [niche != self.niches[rule] for rule, niche in change.niches.items()]
            cells += int(np.count_nonzero(kept & np.any(other, axis=0)))
            self.niches = change.niches
        if cells or change.niches:
            self.changes.append(change)
        return cells


class _Work:
    """One event, carried out at each of its steps."""

    def __init__(self, event: Event, land: _Land, layers: Layers, key: str, ties: _Ties) -> None:
        self.asked = 0
        self.changed = 0
        self._event = event
        self._amount = event.amount
        self._restores = event.action == "restore"
        self._land = land
        self._layer = lambda name: layers[f"{key}.{name}"]
        self._ties = ties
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
        eligible = self._eligible().ravel()
        if step == event.step:
            if amount.unit == "all":
                self.asked = int(np.count_nonzero(eligible))
            else:
                self.asked = round(amount.value * self._land.cells_in[amount.unit])
            self._priorities = self._new_priorities()
        done = step - event.step
        count = self.asked * (done + 1) // event.over - self.asked * done // event.over
        chosen = _lowest(self._priorities, eligible, count)
        if step == event.steps[-1]:
            self._priorities = np.empty(0)  # or every event would keep its own
        return chosen

    def _new_priorities(self) -> np.ndarray:
        """Lowest first: a rank from the order, above 32 random bits that break its ties."""
        event, land = self._event, self._land
        ties = self._ties.draw(event.step, self._restores, land.habitat.size)
        if event.order == "random":
            return ties
        if event.order == "edge":
            # As with `loss: edge`, the rim of the map and of its nodata is no border.
            across = land.habitat if self._restores else land.valid & ~land.habitat
            ranks = steps_to(across, land.wrapped)
        else:
            ranks = self._layer("order")
        return ranks.ravel().astype(np.int64) << 32 | ties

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
    ties = _Ties(seed)
    works = [
        _Work(event, land, layers, f"{habitat.scenario}.{number}", ties)
        for number, event in enumerate(events)
    ]

    def make_the_loss(step: int) -> None:
        land.make(Change(step, np.flatnonzero(built.intact & ~built.habitat & land.habitat)))

    due: list[tuple[int, Callable[[int], None]]] = [(c.step, make_the_loss) for c in start.changes]
    due += [(step, work.do) for work, e in zip(works, events, strict=True) for step in e.steps]
    for step, do in sorted(due, key=lambda task: task[0]):
        do(step)
    asked, changed = [work.asked for work in works], [work.changed for work in works]
    return Timeline(replace(start, changes=tuple(land.changes)), land.habitat, asked, changed)
