"""What a lattice model offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from fragweb.sim.kernels.random import new_stream
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.landscapes.metrics import local_density
from fragweb.sim.seeds import Seed


class StoppingRule(Protocol):
    """Ends a run before its last step. It brings its own burn-in."""

    burn_in: int

    def is_met(self, running_mean: np.ndarray) -> bool:
        """Whether the run may end, given the mean so far. Asked after every census."""


class Tally(Protocol):
    """How often each cell of one point was occupied."""

    def add(self) -> None:
        """Count the last census."""

    def sums(self) -> np.ndarray:
        """The counts `[level, row, column]`, or one layer for all levels together."""


class Extinctions(NamedTuple):
    """Of each species of one point."""

    extinct_at: np.ndarray  # the first step after which it held no cell; NaN if it lives
    lost_all_prey: np.ndarray  # it died out, and so had each of its prey by that step


class Automaton(ABC):
    """One replicate of one or more points, each on its landscape."""

    absorbing = True  # whether an empty lattice stays empty
    stopping_rule: StoppingRule | None = None

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        self.points = points
        self.landscapes = landscapes  # as they are now
        self.lead_in: int = points[0].lead_in()
        self.steps_done = 0  # those of the lead-in too
        self.stream = new_stream(seed.sequence("dynamics"))

    def advance(self, steps: int, census: bool) -> np.ndarray:
        """Run; with `census`, return the occupied cells `[point, column]`, summed over steps.

        How a run is cut into calls, and whether they count, does not change its course.
        """
        totals = []
        while steps:
            self.make_due_changes()
            span = min([steps, *(self._steps_to_change(e) for e in self.landscapes if e.changes)])
            totals.append(self.run_steps(span, census))
            self.steps_done += span
            steps -= span
        return sum(totals[1:], totals[0])

    def make_due_changes(self) -> None:
        """Change the landscapes as this step asks. No random number is drawn for it."""
        while due := [
            point
            for point, landscape in enumerate(self.landscapes)
            if landscape.changes and self._steps_to_change(landscape) == 0
        ]:
            self.landscapes = list(self.landscapes)
            for point in due:
                self.landscapes[point] = self.landscapes[point].after_next_change()
            self.follow_landscapes(due)

    def take_over(self, trunk: Self, origins: Sequence[int]) -> None:
        """Go on from where `trunk` is, each point as a copy of its origin there.

        No landscape has changed yet. A model that `branches` adds its cells to this.
        """
        self.steps_done = trunk.steps_done
        self.stream[:] = trunk.stream

    def follow_guides(self, guides: Sequence[int]) -> None:
        """Let each point draw as another does, in a model where that depends on the state."""
        raise NotImplementedError

    def _steps_to_change(self, landscape: Landscape) -> int:
        return self.lead_in + landscape.changes[0].step - self.steps_done

    @abstractmethod
    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        """As `advance`, while no landscape changes."""

    @abstractmethod
    def follow_landscapes(self, points: Sequence[int]) -> None:
        """These points' landscapes have changed. Populations outside the habitat die at once."""

    @abstractmethod
    def state(self, point: int) -> np.ndarray:
        """The cells `[level, row, column]`: 0 where the level is absent, else 1 or the rank."""

    @abstractmethod
    def place(self, state: np.ndarray) -> None:
        """Give every point this state, as far as its habitat allows."""

    @abstractmethod
    def is_empty(self) -> bool:
        """Whether every species of every point has died out."""

    def presence(self, point: int) -> np.ndarray:
        """What each cell added to the last census, `[level, row, column]`."""
        return self.state(point) > 0

    # The rest unpack the whole state. An automaton with many levels has cheaper ways.

    def survivors(self, point: int) -> np.ndarray:
        """Whether each column is present."""
        params = self.points[point]
        ranks = map(set, map(np.unique, self.state(point)))
        left = dict(zip(params.species(), ranks, strict=True))
        return np.array([(column.rank or 1) in left[column.species] for column in params.columns()])

    def suitable_cells(self, point: int) -> np.ndarray:
        """The number of cells that suit each species now."""
        cells = np.count_nonzero(self.landscapes[point].habitat)
        return np.full(len(self.points[point].species()), cells)

    def richness(self, point: int) -> np.ndarray:
        """The number of levels that are present, `[row, column]`."""
        return (self.state(point) > 0).sum(axis=0, dtype=np.uint16)

    def densities(self, point: int) -> np.ndarray:
        """`[level, (occupancy, local density)]`; an absent level has no local density."""
        valid, wrapped = self.landscapes[0].valid, self.landscapes[0].wrapped
        cells = np.count_nonzero(valid)
        return np.array(
            [
                (np.count_nonzero(level) / cells, local_density(level, valid, wrapped))
                if level.any()
                else (0.0, np.nan)
                for level in self.state(point) > 0
            ]
        )

    def new_tally(self, point: int, censuses: int, by_level: bool) -> Tally:
        """An empty tally of one point, for up to so many censuses."""
        return _PlainTally(self, point, by_level)

    def extinctions(self, point: int) -> Extinctions | None:
        """When each species died out; None if the model does not follow that."""
        return None


class _PlainTally:
    def __init__(self, automaton: Automaton, point: int, by_level: bool) -> None:
        self._automaton = automaton
        self._point = point
        self._by_level = by_level
        self._sums = np.zeros(automaton.state(point).shape, np.float32)

    def add(self) -> None:
        self._sums += self._automaton.presence(self._point)

    def sums(self) -> np.ndarray:
        return self._sums if self._by_level else self._sums.sum(axis=0, keepdims=True)
