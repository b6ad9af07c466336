"""Clearing and restoring during a run: from events to the cells that change, step by step."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from fragweb.sim.landscapes import Amount, Habitat
from fragweb.sim.landscapes.landscape import USUAL, Change, Landscape
from fragweb.sim.seeds import Seed

_SAMPLED = 32  # one cell in so many
_SPARE = 6  # samples; enough for the small amounts, where sorting all cells would show
# That of `PCG64.jumped`: the period over the golden ratio.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


class Intervention(NamedTuple):
    """An event on the landscape's grid. It has an `amount`, a `place`, an `other_map` or `lines`.

    With none of them, it only introduces species.
    """

    step: int
    over: int = 1  # the steps over which an amount is spread
    restores: bool = False
    amount: Amount | None = None
    order: str | np.ndarray = "random"  # or "edge", or each cell's rank from 0; −1 is never
    place: np.ndarray | None = None  # a mask, or the share of each cell that it covers
    restorable: np.ndarray | None = None  # cells that may become habitat, though they never were
    other_map: np.ndarray | None = None  # masks of where it has data, its habitat, and each niche
    lines: np.ndarray | None = None  # all the barriers that there are after it
    within: np.ndarray | None = None  # a mask that confines an amount or an introduction
    permanent: bool = False
    quality: int = USUAL  # of the cells that it restores
    introduces: tuple[str, ...] = ()

    @property
    def steps(self) -> range:
        return range(self.step, self.step + self.over)


class Timeline(NamedTuple):
    landscape: Landscape  # as the run begins, with its changes to come
    final: np.ndarray  # the habitat when they are over
    asked: list[int]  # by each event, in cells: its amount, its place, or the maps' differences
    changed: list[int]
    replanted: Sequence[int] = ()  # of those, the restored cells that an earlier event had cleared


def steps_to(targets: np.ndarray, wrapped: bool) -> np.ndarray:
    """Each cell's taxicab distance to the nearest target, in cells; all alike with no target."""
    if not wrapped:
        return scipy.ndimage.distance_transform_cdt(~targets, metric="taxicab")
    rows, columns = targets.shape
    above, beside = rows // 2, columns // 2
    padded = np.pad(targets, ((above, above), (beside, beside)), mode="wrap")
    return steps_to(padded, wrapped=False)[above : above + rows, beside : beside + columns]


def _lowest(priorities: np.ndarray, eligible: np.ndarray, count: int) -> np.ndarray:
    """The flat indices of the `count` eligible cells of lowest priority, or of all.

    A sample gives a bound, and only the cells below it are sorted.
    """
    values = priorities[eligible]
    if count >= values.size:
        return np.flatnonzero(eligible)
    sample = np.sort(values[::_SAMPLED])
    bound = sample[min(count // _SAMPLED + _SPARE, sample.size - 1)]
    cells = np.flatnonzero(eligible & (priorities <= bound))
    if cells.size < count:
        cells = np.flatnonzero(eligible)
    return cells[np.argsort(priorities[cells], kind="stable")[:count]]


def highest(values: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` highest of the flat `values`.

    Ties are broken by a fixed shuffle, which favours no part of the map.
    """
    if count == 0:
        return np.zeros(values.size, bool)
    cut = np.partition(values, -count)[-count]
    chosen = values > cut
    # NumPy guarantees this generator's stream, so a map is the same in every version.
    tied = np.random.RandomState(0).permutation(np.flatnonzero(values == cut))
    chosen[tied[: count - chosen.sum()]] = True
    return chosen


def most_covered(cover: np.ndarray) -> np.ndarray:
    """The flat indices of the cells with the largest `cover`, as many as equal its area."""
    cells = np.flatnonzero(cover)
    shares = cover.ravel()[cells]
    return cells[highest(shares, round(shares.sum(dtype=float)))]


def _cells_of(place: np.ndarray) -> np.ndarray:
    return np.flatnonzero(place) if place.dtype == bool else most_covered(place)


class _Ties:
    """Random numbers for each event. Like events of two scenarios get the same."""

    def __init__(self, seed: Seed) -> None:
        self._generator = np.random.PCG64(seed.sequence("events"))
        self._start = self._generator.state
        self._earlier = Counter[tuple[int, bool]]()

    def draw(self, step: int, restores: bool, count: int) -> np.ndarray:
        """Random 32-bit words, from a stretch of the stream named by step and action.

        Seeding anew would take longer.
        """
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
        self.cleared = np.zeros_like(start.valid)  # by an event
        self.sealed = np.zeros_like(start.valid)  # by a permanent one
        self.niches = start.niches
        self.changes: list[Change] = []
        self.cells_in: dict[str, float] = {
            "": int(np.count_nonzero(start.valid)),
            "%": int(np.count_nonzero(start.habitat)) / 100,
            "ha": 1 / (hectares_per_cell or np.nan),
        }

    def make(self, change: Change) -> int:
        """Make a change; return how many cells it changed, if only in whom they suit."""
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
        if cells or change.niches or change.lines is not None or change.introduced:
            self.changes.append(change)
        return cells


class _Work:
    """One event, carried out at each of its steps."""

    def __init__(self, event: Intervention, land: _Land, ties: _Ties) -> None:
        self.asked = 0
        self.changed = 0
        self.replanted = 0
        self._event = event
        self._land = land
        self._ties = ties
        self._priorities = np.empty(0)

    def do(self, step: int) -> None:
        event, land = self._event, self._land
        if event.other_map is not None:
            self.asked = self.changed = land.make(self._to_map(step, event.other_map))
        elif event.lines is not None:
            land.make(Change(step, lines=event.lines))
        elif event.amount or event.place is not None:
            cells = self._instalment(step, event.amount) if event.amount else self._in_the_place()
            change = self._restoring(step, cells) if event.restores else self._clearing(step, cells)
            self.changed += land.make(change)
        else:
            site = np.flatnonzero(self._confined(land.habitat))
            land.make(Change(step, introduced=event.introduces, site=site))

    def _restoring(self, step: int, cells: np.ndarray) -> Change:
        event = self._event
        self.replanted += int(np.count_nonzero(self._land.cleared.ravel()[cells]))
        return Change(step, restored=cells, quality=event.quality, introduced=event.introduces)

    def _clearing(self, step: int, cells: np.ndarray) -> Change:
        event, land = self._event, self._land
        land.cleared.ravel()[cells] = True
        if event.permanent:
            land.sealed.ravel()[cells] = True
            if event.place is not None:  # a road across a field is not planted either
                land.sealed.ravel()[_cells_of(event.place * ~land.habitat)] = True
        return Change(step, cells)

    def _confined(self, cells: np.ndarray) -> np.ndarray:
        return cells if self._event.within is None else cells & self._event.within

    def _eligible(self) -> np.ndarray:
        event, land = self._event, self._land
        if not event.restores:
            return self._confined(land.habitat)
        if event.restorable is not None:
            able = (land.once_habitat | event.restorable) & land.valid
        else:
            able = land.once_habitat if event.amount else land.valid
        return self._confined(able & ~(land.habitat | land.sealed))

    def _in_the_place(self) -> np.ndarray:
        place = self._event.place
        assert place is not None
        self.asked = round(place.sum(dtype=float))
        return _cells_of(place * self._eligible())

    def _instalment(self, step: int, amount: Amount) -> np.ndarray:
        event = self._event
        eligible = self._eligible().ravel()
        if isinstance(event.order, np.ndarray):
            eligible = eligible & (event.order.ravel() >= 0)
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
        ties = self._ties.draw(event.step, event.restores, land.habitat.size)
        if isinstance(event.order, np.ndarray):
            ranks = event.order
        elif event.order == "edge":
            # As in `generate.destroy`, the rim of the map and of its nodata is no border.
            across = land.habitat if event.restores else land.valid & ~land.habitat
            ranks = steps_to(across, land.wrapped)
        else:
            return ties
        return ranks.ravel().astype(np.int64) << 32 | ties

    def _to_map(self, step: int, other_map: np.ndarray) -> Change:
        land = self._land
        has_data, habitat, *niches = other_map
        differs = has_data & land.valid & ~land.sealed & (habitat != land.habitat)
        new_niches = {
            rule: np.where(habitat, new, old)
            for (rule, old), new in zip(sorted(land.niches.items()), niches, strict=True)
        }
        gone, come = np.flatnonzero(differs & ~habitat), np.flatnonzero(differs & habitat)
        return Change(step, gone, come, new_niches or None)


def lay_out(
    built: Landscape,
    habitat: Habitat,
    events: Sequence[Intervention],
    seed: Seed,
    hectares_per_cell: float | None,
) -> Timeline:
    """The landscape with the changes that the events will make, and how many cells each changes.

    Events of one step happen in their order, after a loss that was put off until then.
    """
    start = built.intact_until(habitat.onset)
    land = _Land(start, habitat.was_whole, hectares_per_cell)
    ties = _Ties(seed)
    works = [_Work(event, land, ties) for event in events]

    def make_the_loss(step: int) -> None:
        land.make(Change(step, np.flatnonzero(built.intact & ~built.habitat & land.habitat)))

    due: list[tuple[int, Callable[[int], None]]] = [(c.step, make_the_loss) for c in start.changes]
    due += [(step, work.do) for work, e in zip(works, events, strict=True) for step in e.steps]
    for step, do in sorted(due, key=lambda task: task[0]):
        do(step)
    asked, changed = [work.asked for work in works], [work.changed for work in works]
    landscape = replace(start, changes=tuple(land.changes))
    return Timeline(landscape, land.habitat, asked, changed, [work.replanted for work in works])
